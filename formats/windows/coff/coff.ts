import { ExitCode, fail, proceduresOf, symbolsIn } from "../../../core/index.js";
import type { Compilation, External, Format, LinkSymbol, Plugin, Program, SegmentPlan } from "../../../core/index.js";
import { imagePlan, postPlan, publish, separately } from "../../../core/kit/index.js";
import { type Bodies, type Boundary, guardFunctions } from "../guards/index.js";
import { probeLargeFrames } from "../stack-probes.js";
import { type CoffContents, coffFile } from "./coff-file.js";
import { isCName, WindowsNames } from "./coff-names.js";
import { BSS, DATA, MIXED, partData, type Parting, TEXT, WRITABLE_TEXT } from "./coff-sections.js";

const name = "coff";

/** What KolibriOS looks for in a library, and in a driver. */
const KOLIBRI_NAMES = [["EXPORTS"], ["_EXPORTS"], ["START", "version"]];
const C_MAIN_PARAMETERS = ["argc", "argv", "envp"];

/** What is known once the source has been read. */
interface Build {
  readonly program: Program;
  readonly publics: readonly LinkSymbol[];
  readonly post: SegmentPlan;
  readonly isForWindows: boolean;
  /** Set after the last pass. */
  parting?: Parting;
}

function isForWindows({ settings: { format }, names }: Compilation): boolean {
  const isForKolibri = KOLIBRI_NAMES.some((all) => all.every((each) => names.find(each)));
  return format.system === "windows" || (format.system === "none" && !isForKolibri);
}

/** C's start-up code calls `_main` as cdecl, whatever `main` is. */
function addCMain({ names }: Compilation, program: Program): void {
  const symbol = names.find("main");
  const main = proceduresOf(program).find((procedure) => procedure.symbol === symbol);
  if (!main || names.find("_main")) return;
  const passed = C_MAIN_PARAMETERS.slice(0, main.frame.parameters.length).map((each) => `__${each}`);
  const parameters = passed.map((each) => `dword ${each}`).join();
  names.compile("_main", `void cdecl _export _main(${parameters}) { main(${passed.join()}); }`);
}

const isForC = (symbol: LinkSymbol): boolean => Boolean(symbol.exported) || isCName(symbol.name);
const isFromC = (external: External): boolean => Boolean(external.library) || isCName(external.name);

/** With no Windows format, an object is taken to have callbacks only if some name shows that it deals with C. */
function boundaryOf({ settings }: Compilation, { program, publics }: Build): Boundary {
  const used = program.chunks.flatMap(({ nodes }) => nodes.flatMap(symbolsIn));
  const dealsWithC = publics.some(isForC) || used.some(({ external }) => external && isFromC(external));
  return {
    entries: new Set(publics.filter(isForC)),
    hasCallbacks: settings.format.system === "windows" || dealsWithC,
    keepsRegisters: isFromC,
  };
}

function plansOf({ post, parting }: Build): SegmentPlan[] {
  const isData: SegmentPlan["holds"] = (chunk) => (parting ? parting.data.has(chunk) : chunk.section === "data");
  const image = imagePlan(0);
  const code: SegmentPlan = { ...image, name: "code", holds: (chunk) => image.holds(chunk) && !isData(chunk) };
  return [code, { ...image, name: "data", holds: isData }, post].map((plan) => separately(plan));
}

/** A name that C cannot spell is for other C-- modules, whose calls must not meet a guard. */
function contentsOf(build: Build, names: WindowsNames, bodies: Bodies): CoffContents {
  const publics = build.publics.map((symbol) => ({
    name: symbol.name,
    symbol: isForC(symbol) ? symbol : (bodies.get(symbol) ?? symbol),
    isFunction: symbol.kind === "function",
  }));
  if (!build.isForWindows) {
    return { sections: [WRITABLE_TEXT, DATA, BSS], publics, nameOf: ({ external }) => external!.name };
  }
  return {
    sections: [build.parting!.writesCode ? MIXED : TEXT, DATA, BSS],
    publics: [...publics, ...names.aliasesOf(build.publics)],
    nameOf: (symbol) => names.ofExternal(symbol),
  };
}

type Target = Pick<Format, "system" | "defines" | "convention">;

/** With a 32-bit format such as /W32C or /MEOS, in either order, the object is for that system. */
export const coff: Plugin = {
  name,
  apply(compilation): void {
    const { options, hooks, settings } = compilation;
    const wanted = options.variable(false);
    const names = new WindowsNames(compilation);
    let built: Build | undefined;

    const formatFor = ({ system, defines, convention = "pascal" }: Target): Format => ({
      name: "COFF",
      extension: ".obj",
      bits: 32,
      system,
      defines,
      convention,
      linksExternals: true,
      finish(program) {
        const forWindows = isForWindows(compilation);
        if (forWindows) addCMain(compilation, program);
        built = { program, publics: publish(program), post: postPlan(compilation), isForWindows: forWindows };
      },
      segments: () => plansOf(built!),
      emit: (image) => coffFile(image, contentsOf(built!, names, bodies)),
    });
    const plain = formatFor({ system: "none", defines: [] });
    options.declare({
      type: "action",
      name: "COFF",
      group: "formats",
      scope: "before-code",
      help: "write a 32-bit COFF object, with no start-up code",
      holds: () => wanted.value,
      run() {
        wanted.set(true);
        if (options.format.value?.bits !== 32) options.format.set(plain);
      },
    });
    hooks.startup.tap({ name, stage: -2000 }, () => {
      const { format } = settings;
      if (!wanted.value || format.bits !== 32) return;
      if (format.system === "wasi")
        fail(
          "/COFF writes x86 code, so it does not go with /WASM",
          options.placeOf(options.format),
          ExitCode.badOption,
        );
      options.format.set(formatFor(format));
    });
    hooks.lowered.tap(name, () => built && names.survey(built.program));
    hooks.layout.tap(
      { name, stage: -120 },
      ({ chunks }) => void (built && (built.parting = partData(chunks, compilation.instructions))),
    );
    const bodies = guardFunctions(compilation, name, () =>
      built?.isForWindows ? boundaryOf(compilation, built) : undefined,
    );
    hooks.layout.tap({ name, stage: -100 }, (program) => void (built?.isForWindows && probeLargeFrames(program)));
  },
};
