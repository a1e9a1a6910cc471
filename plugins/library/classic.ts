// The procedures that 16-bit programs may call with no include, and those that the classic headers add.
import { fail } from "../../core/index.js";
import type { Compilation } from "../../core/index.js";
import { catalogueOf, type Entry } from "./catalogue.js";
import type { LookAhead } from "./look-ahead.js";

const name = "classic";

const BUILT_IN_FILES = `copying digits files images keyboard machine mouse pixels process random screen shapes strings
  vga-ports xms`.split(/\s+/);
const USERS_OF_THE_SEED = ["RAND", "SRAND", "RANDOMIZE", "srand"];

export class ClassicProcedures {
  private readonly fromHeaders = new Map<string, Entry>();
  private readonly sharedTexts = new Set<string>();
  private builtIn: Map<string, Entry> | undefined;

  constructor(
    private readonly compilation: Compilation,
    private readonly program: LookAhead,
  ) {
    const { hooks, options, settings } = compilation;
    // A name that the program seems to declare somewhere is left to it. If it never does, `missing` gives ours.
    hooks.supply.tap({ name, stage: 50 }, (wanted, { file }) => {
      const mayBeOurs = settings.bits === 16 && (!file.builtIn || wanted.startsWith("__"));
      const entry = mayBeOurs ? this.find(wanted) : undefined;
      return entry && !this.program.declares(wanted) ? this.textOf(entry) : undefined;
    });
    hooks.missing.tap(name, (wanted, position) => {
      const entry = this.find(wanted);
      if (!entry || settings.bits === 16) return entry && this.textOf(entry);
      // A name with small letters is more likely that of a C function whose header was forgotten.
      return /[a-z]/.test(wanted)
        ? undefined
        : fail(`'${wanted}' is not defined; only 16-bit code has it built in`, position);
    });
    options.define("__EXPANDS_RANDOM__", () =>
      USERS_OF_THE_SEED.some((each) => this.program.expands(each)) ? 1 : undefined,
    );
  }

  isFromHeader(wanted: string): boolean {
    return this.fromHeaders.has(wanted);
  }

  /** Declares a header's procedures at once, so that they win over their namesakes in the C library. */
  declareHeader(header: string): void {
    const { names, settings } = this.compilation;
    if (settings.bits !== 16) return;
    for (const [wanted, entry] of this.read(`headers/${header}`)) {
      this.fromHeaders.set(wanted, entry);
      const isProgramsOwn = this.program.declares(wanted) || names.find(wanted)?.position?.file.builtIn === false;
      if (!isProgramsOwn) names.compile(wanted, this.textOf(entry));
    }
  }

  private find(wanted: string): Entry | undefined {
    this.builtIn ??= new Map(BUILT_IN_FILES.flatMap((file) => [...this.read(`built-in/${file}`)]));
    return this.fromHeaders.get(wanted) ?? this.builtIn.get(wanted);
  }

  private read(path: string): ReadonlyMap<string, Entry> {
    const file = this.compilation.sources.readInstalled(`lib/cmmc/classic/${path}.h--`);
    return file ? catalogueOf(file) : new Map();
  }

  private textOf({ declaration, shared }: Entry): string {
    if (this.sharedTexts.has(shared)) return declaration;
    this.sharedTexts.add(shared);
    return `${shared}\n${declaration}`;
  }
}
