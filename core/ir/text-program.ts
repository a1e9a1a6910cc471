// Makes a program that a format can write out of a file of IR text.
import { functionsOf } from "../contracts/format.js";
import { ExitCode, fail } from "../diagnostics/compile-error.js";
import { parseOptionLine } from "../options/arguments.js";
import { verifyPhase } from "../passes/verify-phase.js";
import { Scope, type Unit } from "../semantics/scope.js";
import type { Position, SourceFile } from "../source/source-file.js";
import { labelsOf, type Chunk } from "./program.js";
import type { LinkSymbol } from "./symbols.js";
import { readText, refuseUndefined, type ProgramText } from "./text-reader.js";
import { verifyProgram } from "./verify.js";

/** The steps of the front end that a program needs however it is written. */
export interface FrontEndSteps {
  readonly unit: Unit;
  compile(file: SourceFile): void;
  start(): void;
  /** Lets the format finish, adds the dynamic items that are used, and reports the names that stay undefined. */
  complete(): void;
}

const STARTUP_NAMES = ["__startup", "__entry"];

const isBuiltIn = ({ position }: LinkSymbol): boolean => position?.file.builtIn ?? false;

export function readIrFile(file: SourceFile, steps: FrontEndSteps): Pick<ProgramText, "program" | "signatures"> {
  const { settings, diagnostics, image } = steps.unit;
  const text = readText(file, (heading) => {
    applyHeading(heading, steps);
    return settings;
  });
  const { program } = image;
  if (text.program.chunks.length === 0) fail(`'${file.name}' holds no procedure and no data`);
  for (const root of text.program.roots) program.roots.add(root);
  const startup = text.program.chunks.filter(({ symbol }) => STARTUP_NAMES.includes(symbol.name));
  // Text without a heading does not say which chunks the compiler made.
  for (const { symbol } of text.heading.format ? [] : startup)
    symbol.position = { ...symbol.position!, file: { ...file, builtIn: true } };
  if (text.heading.format || startup.length > 0) adoptWhole(text, steps);
  else completeFragment(text, steps);
  const hasValues = program.chunks.some((chunk) => chunk.kind === "procedure" && chunk.virtuals !== undefined);
  program.progress = text.program.progress ?? (hasValues ? { phase: "values", passed: [] } : undefined);
  if (!diagnostics.hasErrors) bindAndVerify(text, steps.unit);
  return { program, signatures: text.signatures };
}

/** What the text leaves to the format becomes the format's own symbol of that name. */
function bindAndVerify(text: ProgramText, { settings, diagnostics, instructions, image: { program } }: Unit): void {
  const markers = functionsOf(settings.format)
    .segments(program)
    .flatMap(({ start, end }) => [start ?? [], end ?? []].flat());
  for (const symbol of text.outside) {
    const marker = markers.find(({ name }) => name === symbol.name);
    if (marker) symbol.formula ??= { operator: "+", left: { symbol: marker, value: 0 }, right: { value: 0 } };
  }
  const faults = verifyProgram(program, instructions, markers);
  if (faults.length === 0) faults.push(...verifyPhase(program, program.progress?.phase ?? "lowered", instructions));
  for (const { message, position } of faults) diagnostics.error(message, position);
}

/** The command line wins over the text's options. */
function applyHeading({ options: words, lacks, format }: ProgramText["heading"], steps: FrontEndSteps): void {
  const { options, settings, sources } = steps.unit;
  for (const { text, position } of lacks)
    fail(`the source used ${text}, which IR text cannot hold; delete this line to build without it`, position);
  const hasFormat = options.format.given;
  for (const word of words) {
    const use = parseOptionLine(options, word);
    const spec = options.find(use.option)!;
    if (spec.type === "print" || (spec.scope === "command-line" && spec.group !== "formats"))
      fail(`${word.text} cannot be set from IR text; give it on the command line`, word.position, ExitCode.badOption);
    const isOverruled = spec.group === "formats" ? hasFormat : options.handleOf(spec).given;
    if (!isOverruled) options.apply(use);
  }
  if (format?.bits && format.bits !== settings.bits)
    steps.compile(sources.builtIn("mode", `#code32 ${format.bits === 32 ? "TRUE" : "FALSE"}`));
}

/** Lets formats and built-in text find a symbol by its name. The first of several namesakes wins. */
function declare({ globals }: Unit, symbols: readonly LinkSymbol[]): void {
  for (const symbol of symbols) {
    const { name, kind, position, formula } = symbol;
    if (kind === "internal" || globals.find(name) || (formula && name.startsWith("__"))) continue;
    globals.forwards.delete(name);
    globals.add({ text: name, position: position! }, { kind: "label", symbol }, false);
  }
}

/** Whatever declares one of these names next is given this symbol. */
function promise({ globals }: Unit, symbols: readonly LinkSymbol[]): void {
  for (const symbol of symbols) {
    const { name, kind } = symbol;
    if (kind !== "internal" && !globals.forwards.has(name)) globals.forwards.set(name, { symbol, calls: [] });
  }
}

/** Public names come first, and labels last. */
function namesOf({ program: { chunks }, declared }: ProgramText): LinkSymbol[] {
  const all = [...chunks.map(({ symbol }) => symbol), ...declared, ...chunks.flatMap(labelsOf)];
  return [...new Set([...all.filter(({ global }) => global), ...all])];
}

/**
 * The text has its start-up code and library in it. The format still goes through its steps, to learn its entry point
 * and plan its segments, but with the text's symbols, and the code that it makes is thrown away.
 */
function adoptWhole(text: ProgramText, steps: FrontEndSteps): void {
  const { unit } = steps;
  const { program } = unit.image;
  refuseUndefined(text);
  for (const { position } of text.heading.includes)
    fail("a whole program has its library in it, and can include nothing", position);
  const symbols = namesOf(text);
  const asRead = symbols.map((symbol) => ({ ...symbol }));
  const own = symbols.filter((symbol) => !isBuiltIn(symbol));
  promise(unit, symbols);
  steps.start();
  refuseOtherFormat(text, unit);
  declare(unit, own);
  program.chunks = [...text.program.chunks];
  functionsOf(unit.settings.format).finish?.(program);
  program.chunks = text.program.chunks;
  symbols.forEach((symbol, at) => Object.assign(symbol, asRead[at], { formula: symbol.formula }));
}

function refuseOtherFormat({ heading, program }: ProgramText, { settings }: Unit): void {
  const { name } = settings.format;
  const advice = "; give the options that it was written with, or write it again";
  if (heading.format && heading.format.text !== name) {
    const message = `this IR was written for ${heading.format.text} output, and cannot be built as ${name}${advice}`;
    fail(message, heading.format.position, ExitCode.badOption);
  }
  const { bits, symbol } = program.chunks.find((chunk) => chunk.symbol.name === "__startup") ?? {};
  if (!heading.format && bits && bits !== settings.bits) {
    const message = `this start-up code is ${bits}-bit, and does not suit ${name} output; give the format that it was made for`;
    fail(message, symbol!.position, ExitCode.badOption);
  }
}

/** The text stands in for a source: the format adds its start-up code, and plugins supply the names that it lacks. */
function completeFragment(text: ProgramText, steps: FrontEndSteps): void {
  const { unit } = steps;
  const { image, globals } = unit;
  const { chunks, roots } = text.program;
  refuseUndefined(text, ({ kind }) => kind === "internal");
  if (roots.size === 0) for (const chunk of chunks) refuseOpenEnd(chunk, unit);
  const wanted = [...text.missing.values(), ...text.outside].filter(({ kind }) => kind !== "internal");
  declare(
    unit,
    namesOf(text).filter((symbol) => !wanted.includes(symbol)),
  );
  promise(unit, [...wanted, ...text.declared.filter(({ name }) => !globals.find(name))]);
  for (const { text: path, position } of text.heading.includes) {
    new Scope(unit).attempt(position!, () => include(path, position!, steps));
  }
  steps.start();
  for (const chunk of chunks) image.program.chunks.push(chunk);
  for (const symbol of wanted) supply(symbol, steps);
  steps.complete();
}

function include(path: string, position: Position, { unit, compile }: FrontEndSteps): void {
  const file = unit.sources.include({ path, angled: false, position });
  if (file) compile(file);
}

/** A header may only announce a name, and give it when it is asked for again. */
function supply(symbol: LinkSymbol, { unit, compile }: FrontEndSteps): void {
  const [name, position] = [symbol.name, symbol.position!];
  unit.image.use(symbol);
  new Scope(unit).attempt(position, () => {
    const ask = (): boolean => {
      if (!unit.globals.find(name)) unit.supply({ text: name, position });
      return unit.globals.find(name) !== undefined;
    };
    const source = ask() ? undefined : unit.hooks.missing.call(name, position);
    if (source === undefined) return;
    compile(unit.sources.builtIn(name, source));
    ask();
  });
}

/** Nothing adds a `return` to a procedure that lacks one, as the checker does in C--. */
function refuseOpenEnd(chunk: Chunk, { instructions }: Unit): void {
  if (chunk.kind !== "procedure" || chunk.frame.exit === "none") return;
  const last = chunk.nodes.findLast((node) => node.kind === "instruction");
  if (last && (last.op === "return" || last.op === "int" || instructions.traits(last.op).leaves)) return;
  const { name, position } = chunk.symbol;
  fail(`'${name}' runs past its end; finish it with 'return', or give it exit=none`, last?.position ?? position);
}
