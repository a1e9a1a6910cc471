// What makes the text of a program whole, so that it can be compiled again.
import type { Bits, Compilation, IrHeading, OptionSpec, PassList, Program } from "../../core/index.js";

/** The groups of options that still matter once a source has been read. */
const LASTING = new Set<OptionSpec["group"]>(["formats", "output", "optimisation", "code", "start-up", "windows"]);
const NAMES_OF_FILES = new Set<OptionSpec["long"]>(["output", "output-dir", "extension"]);

/** The words that would set an option as it stands. */
function wordsFor(spec: OptionSpec, { options }: Compilation): string[] {
  const word = spec.name ? `/${spec.name}` : `--${spec.long}`;
  if (spec.type === "action") return !spec.default && !spec.argument && spec.holds?.({ option: word }) ? [word] : [];
  const { given, value } = options.handleOf(spec);
  if (!given) return [];
  if (typeof value === "boolean") return [value ? word : `${word}-`];
  return [value].flat().map((each) => `${word}=${String(each)}`);
}

function optionsOf(compilation: Compilation, passes: PassList): string[] {
  const { options, settings } = compilation;
  const matters = (spec: OptionSpec): boolean => {
    if (spec.long !== "optimize")
      return spec.scope === "before-code" || (LASTING.has(spec.group) && !NAMES_OF_FILES.has(spec.long));
    // That is the next command's choice, unless the source has turned it off for every function.
    return options.placeOf(options.handleOf(spec)) !== undefined && !passes.find("drop-unused");
  };
  const words = options.specs.filter(matters).flatMap((spec) => wordsFor(spec, compilation));
  return settings.cpuChosen ? [...words, settings.cpu > 9 ? "--sse2" : `/${settings.cpu}`] : words;
}

/** A format keeps what its own directives say to itself, unless they set an option. */
function lostDirectives({ options }: Compilation): string[] {
  const formats = options.specs.filter(({ group }) => group === "formats").map((spec) => options.ownerOf(spec));
  const kept = options.specs.map((spec) => "directive" in spec && spec.directive?.toLowerCase());
  return [...options.directivesUsed].flatMap(([directive, owner]) =>
    (formats.includes(owner) && !kept.includes(directive)) || directive === "pragma object" ? `#${directive}` : [],
  );
}

export function watchHeading(compilation: Compilation): (passes: PassList) => IrHeading {
  const { hooks, settings } = compilation;
  let bits: Bits;
  hooks.startup.tap("research", () => void (bits = settings.bits));
  return (passes) => ({
    format: settings.format.name,
    bits,
    options: optionsOf(compilation, passes),
    lacks: lostDirectives(compilation),
    progress: passes.progress,
    signatureOf: (symbol) => compilation.names.signatureOf(symbol),
  });
}

/** Lowering ends after the built-in passes that no program can do without, such as those that join the library to it. */
export function onceLowered(passes: PassList, act: (program: Program) => void): void {
  let isDone = false;
  const finish = (program: Program): void => {
    if (!isDone) act(program);
    isDone = true;
  };
  passes.observe({
    before: (pass, program) => void ((pass.optional || !passes.ownerOf(pass)?.builtIn) && finish(program)),
    finish,
  });
}
