// Resident handlers that need something which DOS takes back when the program ends.
import { alignUp } from "../../../core/index.js";
import type { Chunk, Image, Instruction, InstructionSet, LinkSymbol, Position, Program } from "../../../core/index.js";
import { defineWarning, type Warn } from "../define.js";
import { placeOf } from "../walk.js";
import { followValues, type Functions } from "./known-values.js";
import { allFunctions, isHandler, vectorsOf } from "./vectors.js";

const PARAGRAPH = 16;
const PSP_BYTES = 0x100;
/** DOS puts these vectors back when a program ends. */
const RESTORED_VECTORS = [0x22, 0x23, 0x24];

interface Reference {
  readonly symbol: LinkSymbol;
  readonly position: Position | undefined;
}

/** The program as it was written, which the optimiser does not change. */
interface Written {
  /** The chunks in order, each with what it needs. */
  readonly needs: ReadonlyMap<Chunk, readonly Reference[]>;
  readonly homes: ReadonlyMap<LinkSymbol | undefined, Chunk>;
}

interface ResidentPart {
  /** From the PSP. */
  readonly bytes: number;
  /** The symbol that the size is worked out from. */
  readonly mark: LinkSymbol | undefined;
  readonly position: Position;
}

/** The address of a label, unless it is jumped to or read, may only be a boundary. */
function referencesIn({ op, operands, position }: Instruction, instructions: InstructionSet): Reference[] {
  return operands.flatMap((operand) => {
    if (operand.kind === "register" || !operand.symbol) return [];
    const isBoundary = operand.kind === "immediate" && operand.symbol.kind === "label" && !instructions.isBranch(op);
    return isBoundary || (op === "cmp" && operand.kind === "immediate") ? [] : { symbol: operand.symbol, position };
  });
}

function record({ chunks }: Program, instructions: InstructionSet): Written {
  const [needs, homes] = [new Map<Chunk, Reference[]>(), new Map<LinkSymbol, Chunk>()];
  for (const chunk of chunks) {
    const references: Reference[] = [];
    for (const node of chunk.nodes) {
      if (node.kind === "label") homes.set(node.symbol, chunk);
      else if (node.kind === "instruction") references.push(...referencesIn(node, instructions));
      else if (node.kind === "data")
        for (const { symbol } of node.references)
          if (symbol.kind !== "label") references.push({ symbol, position: node.position });
    }
    homes.set(chunk.symbol, chunk);
    needs.set(chunk, references);
  }
  return { needs, homes };
}

/** The most that the program asks DOS to keep. */
function residentPart(functions: Functions, instructions: InstructionSet, image: Image): ResidentPart | undefined {
  let most: ResidentPart | undefined;
  followValues(functions, instructions, {
    addressOf: (symbol) => (image.has(symbol) ? image.addressOf(symbol) : undefined),
    onInterrupt(number, known, position) {
      const unit = number === 0x27 ? 1 : number === 0x21 && known("ah")?.value === 0x31 ? PARAGRAPH : 0;
      const size = known("dx");
      if (unit && size && size.value * unit > (most?.bytes ?? 0))
        most = { bytes: alignUp(size.value * unit, PARAGRAPH), mark: size.symbol, position };
    },
  });
  return most;
}

/** Gives the test of whether a chunk, or a label in it, is gone once the program has ended. */
function goneTest(
  image: Image,
  { needs, homes }: Written,
  { bytes, mark }: ResidentPart,
): (symbol: LinkSymbol) => boolean {
  const placed = new Map(image.chunks.map((each) => [each.chunk.symbol, each]));
  const order = new Map([...needs.keys()].map((chunk, index) => [chunk, index]));
  // In an EXE file the code counts from the end of the PSP, and the data from the end of the code.
  const code = image.segments.find(({ name }) => name === "code");
  const startOf = ({ section }: Chunk): number =>
    !code ? 0 : PSP_BYTES + (section === "code" ? 0 : alignUp(code.size, PARAGRAPH));
  const markHome = homes.get(mark);
  const endsAtMark = markHome && bytes - startOf(markHome) - image.addressOf(mark!) <= 2 * PARAGRAPH;
  return (symbol) => {
    const home = homes.get(symbol)!;
    const { address, size } =
      placed.get(symbol) ?? (image.has(symbol) ? { address: image.addressOf(symbol), size: 1 } : {});
    if (address !== undefined) return startOf(home) + address + size! > bytes;
    // The optimiser has merged it into other code, which it need not do the next time.
    return Boolean(endsAtMark) && order.get(home)! > order.get(markHome!)!;
  };
}

function remedyFor({ kind, dynamic, section, symbol }: Chunk): string {
  if (section === "post") return "give it an initial value, and define it before that end";
  if (kind === "procedure" && dynamic)
    return `write @${symbol.name}(); or #setdinproc outside any function, before that end`;
  return "move it before that end, or keep more";
}

export const pastResident = defineWarning(
  {
    number: 29,
    name: "past-resident",
    help: "a resident handler uses code or data that does not stay in memory",
    shown: "always",
  },
  (checker) => {
    const { hooks, instructions, settings, name } = checker;
    const functions = allFunctions(checker);
    const handlers = new Map<LinkSymbol, Warn>();
    let written: Written | undefined;
    checker.onFunction(
      (checked) => isHandler(checked, instructions) && handlers.set(checked.symbol, checker.remember()),
    );
    checker.onLowered((program) => {
      const { system, defines } = settings.format;
      const isProgram = system === "dos" && ["__COM__", "__TEXE__", "__EXE__"].some((each) => defines.includes(each));
      if (isProgram && handlers.size > 0) written = record(program, instructions);
    });
    hooks.done.tap(name, (_files, image) => {
      const part = written && residentPart(functions, instructions, image);
      if (!written || !part) return;
      const isGone = goneTest(image, written, part);
      const vectors = vectorsOf(functions, instructions);
      for (const [handler, warn] of handlers) {
        const own = vectors.get(handler);
        if (own?.every((vector) => RESTORED_VECTORS.includes(vector))) continue;
        // One that is not seen to be installed where it lies may be copied elsewhere first.
        const lost = isGone(handler)
          ? own
            ? [{ symbol: handler, position: handler.position }]
            : []
          : lostBy(handler, written, isGone);
        for (const { symbol, position } of lost)
          warn(describe(handler, written.homes.get(symbol)!, part, position), position);
      }
    });
  },
);

/** The first use of each thing that is gone, by the handler or by the resident code that it reaches. */
function lostBy(handler: LinkSymbol, { needs, homes }: Written, isGone: (symbol: LinkSymbol) => boolean): Reference[] {
  const lost = new Map<Chunk, Reference>();
  // Each with the last place of the user's own on the way to it.
  const reached = new Map([[homes.get(handler)!, handler.position]]);
  for (const [chunk, from] of reached) {
    for (const { symbol, position: own } of needs.get(chunk)!) {
      const home = homes.get(symbol);
      const position = own && !own.file.builtIn ? own : from;
      if (!home || home === chunk || lost.has(home)) continue;
      if (isGone(symbol)) lost.set(home, { symbol, position });
      else if (!reached.has(home)) reached.set(home, position);
    }
  }
  return [...lost.values()];
}

function describe(
  handler: LinkSymbol,
  home: Chunk,
  { mark, position: end }: ResidentPart,
  from: Position | undefined,
): string {
  const what = home.kind === "string" || home.kind === "constant" ? `a ${home.kind}` : `'${home.symbol.name}'`;
  const subject =
    home.symbol === handler ? `the handler ${what}` : `the handler '${handler.name}' needs ${what}, which`;
  const part = mark ? `that ends at '${mark.name}'` : `that ${placeOf(end, from)} keeps`;
  return `${subject} lies past the resident part ${part}, so the next program overwrites it and can crash; ${remedyFor(home)}`;
}
