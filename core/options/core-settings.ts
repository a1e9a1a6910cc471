import { functionsOf } from "../contracts/format.js";
import { fail } from "../diagnostics/compile-error.js";
import type { Format } from "../format.js";
import type { Goal } from "../ir/program.js";
import { AX, BP, registerNamed, SP } from "../ir/registers.js";
import type { Options } from "./options.js";
import type { Settings } from "./settings.js";
import type { Option } from "./spec.js";
import { failOption } from "./values.js";

type JumpToMain = Settings["jumpToMain"];

const PROCESSORS = [
  { title: "8086, the default for 16-bit code", directives: ["use8086", "use8088"] },
  { title: "80186", directives: ["use80186"] },
  { title: "80286", directives: ["use80286"] },
  { title: "80386, the default and the least for 32-bit code", directives: ["use80386"] },
  { title: "80486", directives: ["use80486"] },
  { title: "Pentium", directives: ["usePentium", "use80586"] },
  { title: "Pentium MMX", directives: ["useMMX"] },
  { title: "Pentium Pro", directives: ["use80786"] },
  { title: "Pentium II", directives: [] },
  { title: "Pentium III", directives: [] },
] as const;

function declareProcessors(options: Options): Option<number> {
  const cpu = options.variable(0);
  for (const [level, { title, directives }] of PROCESSORS.entries()) {
    const run = (): void => cpu.set(level);
    options.declare({ type: "action", name: String(level), group: "code", help: `compile for the ${title}`, run });
    for (const directive of directives) options.directive(directive, run);
  }
  const run = (): void => cpu.set(PROCESSORS.length);
  options.declare({ type: "action", long: "sse2", group: "code", help: "compile for the Pentium 4, with SSE2", run });
  return cpu;
}

function declareGoals(options: Options): { goal: Option<Goal>; expandInline: Option<boolean> } {
  const goal = options.variable<Goal>("speed", "function");
  const expandInline = options.variable(() => goal.value === "speed", "function");
  const choose = (chosen: Goal): void => {
    goal.set(chosen);
    expandInline.set(undefined);
  };
  const shared = { type: "action", group: "optimisation", invertible: true } as const;
  options.declare({
    ...shared,
    name: "OC",
    long: "size",
    borrowed: ["O1"],
    help: "optimise for code size",
    run: ({ inverted }) => choose(inverted ? "speed" : "size"),
  });
  options.declare({
    ...shared,
    name: "OS",
    long: "speed",
    borrowed: ["O2"],
    help: "optimise for speed",
    default: true,
    run: ({ inverted }) => choose(inverted ? "size" : "speed"),
  });
  options.directive("codesize", () => choose("size"));
  options.directive("speed", () => choose("speed"));
  options.directive("inline", (reader) => expandInline.set(reader.accept("AUTO") ? undefined : reader.flag()));
  return { goal, expandInline };
}

const JUMPS = [
  { jump: "none", help: "do not jump to main; outside COM files, leave out the start-up code" },
  { jump: "short", help: "reach main by a two-byte jump" },
  { jump: "near", help: "reach main by a three-byte jump" },
] as const;

function declareJumps(options: Options): Option<JumpToMain> {
  const chosen = options.variable<JumpToMain>("near");
  for (const [number, { jump, help }] of JUMPS.entries()) {
    const meaning = (inverted: boolean | undefined): JumpToMain => (inverted ? "near" : jump);
    options.declare({
      type: "action",
      name: `J${number}`,
      group: "start-up",
      scope: "before-code",
      help,
      invertible: jump !== "near",
      default: jump === "near",
      holds: ({ inverted }) => chosen.value === meaning(inverted),
      run: ({ inverted }) => chosen.set(meaning(inverted)),
    });
  }
  options.directive("jumptomain", (reader) => {
    const named = JUMPS.find(({ jump }) => reader.accept(jump.toUpperCase()) || reader.accept(jump));
    const jump = named?.jump ?? (reader.flag() ? "near" : "none");
    if (jump !== chosen.value) options.requireBeforeCode("#jumptomain", reader.position);
    chosen.set(jump);
  });
  return chosen;
}

function declareSwitch(options: Options, directive: string): Option<boolean> {
  const variable = options.variable(false);
  options.directive(directive, (reader) => variable.set(reader.flag()));
  return variable;
}

function declareIndexRegisters(options: Options): Option<readonly number[] | undefined> {
  const chosen = options.variable<readonly number[] | undefined>(undefined, "function");
  options.directive("pragma indexregs", (reader) => {
    const words = reader.restOfLine().split(/[\s,;]+/);
    const numbers = words.filter(Boolean).map((word) => {
      const { family, size, number } = registerNamed(word.replace(/^\(e\)/i, "")) ?? {};
      if (family === "general" && size! > 1 && number !== SP && number !== BP && number !== AX) return number!;
      return fail(`#pragma indexregs takes (E)SI, (E)DI, (E)BX, (E)CX and (E)DX, not '${word}'`, reader.position);
    });
    if (!numbers.length || numbers.length > 4) fail("#pragma indexregs takes one to four registers", reader.position);
    chosen.set([...new Set(numbers)]);
  });
  return chosen;
}

/** Declares the options that the core itself obeys. */
export class CoreSettings implements Settings {
  /** `#pragma pack` sets it too. */
  readonly packing: Option<number>;

  private readonly processor: Option<number>;
  private readonly goals: ReturnType<typeof declareGoals>;
  private readonly jump: Option<JumpToMain>;
  private readonly indexes: Option<readonly number[] | undefined>;
  private readonly code32: Option<boolean>;
  private readonly dosString: Option<boolean>;
  private readonly aligner: Option<number>;
  private readonly stack: Option<number>;
  private readonly keepsRulesOfC: Option<boolean>;
  private readonly flags: Record<"DE" | "IA" | "CRI" | "A" | "IV" | "BA" | "X", Option<boolean>>;

  constructor(private readonly options: Options) {
    this.processor = declareProcessors(options);
    this.goals = declareGoals(options);
    this.keepsRulesOfC = options.declare({
      type: "flag",
      long: "fast",
      group: "optimisation",
      scope: "before-code",
      help: "promise that the program keeps the rules of C, for faster code",
    });
    this.jump = declareJumps(options);
    this.indexes = declareIndexRegisters(options);
    this.code32 = declareSwitch(options, "code32");
    this.dosString = declareSwitch(options, "dosstring");
    this.aligner = options.declare({
      type: "number",
      name: "AL",
      long: "aligner",
      directive: "aligner",
      group: "code",
      help: "the byte that pads data",
      default: 0,
      max: 255,
    });
    this.packing = options.declare({
      type: "number",
      name: "AS",
      long: "align-members",
      group: "code",
      help: "start every member of a struct on a multiple of n",
      default: 1,
      bare: 8,
      inverted: 1,
      min: 1,
      max: 4096,
      powerOfTwo: true,
    });
    this.stack = options.declare({
      type: "number",
      name: "S",
      long: "stack",
      directive: "stack",
      group: "start-up",
      scope: "before-code",
      help: "bytes of stack, rounded up to a multiple of 4",
      default: 2048,
    });
    const flag = (name: string, long: string, help: string, rest: object): Option<boolean> =>
      options.declare({ type: "flag", name, long, help, group: "code", ...rest });
    this.flags = {
      DE: flag("DE", "wide-products", "keep a product at double width for a division that follows it", {}),
      IA: flag("IA", "bare-mnemonics", "read mnemonics as instructions without $ or asm", { group: "source" }),
      CRI: flag("CRI", "include-once", "skip a file that is included again", { group: "source", default: true }),
      A: flag("A", "align-variables", "align variables", { directive: "alignword", default: true }),
      IV: flag("IV", "initialise-all", "store uninitialised globals in the file, as zeros", {
        directive: "initallvar",
      }),
      BA: flag("BA", "byte-index", "a constant array index counts bytes, not elements", { default: true }),
      X: flag("X", "omit-signature", "leave out the SPHINXC-- signature, as /J0 does", {
        group: "start-up",
        scope: "before-code",
        default: () => this.jump.value === "none",
      }),
    };
  }

  get format(): Format {
    return this.options.format.value ?? failOption("no output format is chosen, and no plugin gives a default one");
  }
  get bits(): Settings["bits"] {
    if (!this.code32.given) return this.format.bits;
    return this.code32.value ? 32 : 16;
  }
  get cpu(): number {
    return this.bits === 32 ? Math.max(3, this.processor.value) : this.processor.value;
  }
  get cpuChosen(): boolean {
    return this.processor.given;
  }
  get goal(): Goal {
    return this.goals.goal.value;
  }
  get fast(): boolean {
    return this.keepsRulesOfC.value;
  }
  get expandInline(): boolean {
    return this.goals.expandInline.value;
  }
  get wideProducts(): boolean {
    return this.flags.DE.value;
  }
  get bareMnemonics(): boolean {
    return this.flags.IA.value;
  }
  get includeOnce(): boolean {
    return this.flags.CRI.value;
  }
  get alignVariables(): boolean {
    return this.flags.A.value;
  }
  get alignerByte(): number {
    return this.aligner.value;
  }
  get structAlignment(): number {
    return this.packing.value;
  }
  get initialiseAll(): boolean {
    return this.flags.IV.value;
  }
  get constantIndexInBytes(): boolean {
    return this.flags.BA.value;
  }
  get indexRegisters(): readonly number[] | undefined {
    return this.indexes.value;
  }
  get dollarStrings(): boolean {
    return this.dosString.value;
  }
  get stackChosen(): boolean {
    return this.stack.given;
  }

  get stackSize(): number {
    const size = Math.ceil(this.stack.value / 4) * 4;
    const format = this.options.format.value;
    return (format && functionsOf(format).stackSize?.(this.stack.given ? size : undefined)) ?? size;
  }
  get jumpToMain(): JumpToMain {
    return this.jump.value;
  }
  get signature(): boolean {
    return !this.flags.X.value;
  }
}
