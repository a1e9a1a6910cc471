import { ExitCode, fail, lineText, locate, printInstruction, readable } from "../../core/index.js";
import type { Image, PlacedChunk, Plugin, Position } from "../../core/index.js";
import { type Chain, chainsOf, isCode, MOST_CHAINS, nameOf } from "./sources/places.js";
import { type Piece, piecesOf, placeText } from "./sources/places.js";
import { requestTrace } from "./sources/trace.js";

const name = "where";
const LONGEST_SOURCE_TEXT = 160;

const hex = (value: number): string => `0x${value.toString(16).toUpperCase()}`;
const indented = (lines: readonly string[]): string[] => lines.map((line) => `  ${line}`);

/** Crash reports give addresses in hexadecimal, often with nothing to show it. */
function addressIn(text: string): number {
  const [, digits] = /^(?:0x)?0*([\da-f]{1,8})h?$/i.exec(text.trim()) ?? [];
  if (digits) return parseInt(digits, 16);
  const advice = text.includes(":") ? "; give the offset without its segment" : "";
  return fail(`--where takes hexadecimal addresses of 32 bits, not '${text}'${advice}`, undefined, ExitCode.badOption);
}

function sourceLine(position: Position, what: string): string {
  const { file } = position;
  const text = readable(lineText(file, locate(position).line).trim().slice(0, LONGEST_SOURCE_TEXT), file);
  return `${placeText(position)}: ${what}${file.builtIn ? "" : `: ${text}`}`;
}

function chainLines(chain: Chain): string[] {
  return chain.map(({ owner, position }, depth) => {
    const what = owner.kind === "function" ? `'${nameOf(owner)}'` : "no function";
    return sourceLine(position, depth ? `inlined into ${what}` : `in ${what}`);
  });
}

function placeLines(piece: Piece): string[] {
  const chains = chainsOf(piece);
  const places = [...new Map(chains.map(chainLines).map((lines) => [lines.join("\n"), lines])).values()];
  if (places.length < 2) return places.flat();
  const count = `${chains.length === MOST_CHAINS ? "at least " : ""}${places.length}`;
  const listed = places.flatMap((lines) => lines.map((line, depth) => `${depth ? " " : "-"} ${line}`));
  return [`The code is shared by ${count} places:`, ...listed];
}

function holds({ address: start, size }: { address: number; size: number }, address: number): boolean {
  return address >= start && address < start + size;
}

/** An address from the stack lies just after its call, and so perhaps in the next statement. */
function returnLines(before: Piece | undefined, here: readonly string[]): string[] {
  if (before?.node.kind !== "instruction" || before.node.op !== "call") return [];
  const lines = placeLines(before);
  return String(lines) === String(here)
    ? []
    : ["As a return address, it belongs to the call before:", ...indented(lines)];
}

function codeLines(pieces: readonly Piece[], address: number): string[] {
  const piece = pieces.find((each) => holds(each, address));
  const here = piece ? placeLines(piece) : [];
  const before = pieces.find((each) => each.address + each.size === address);
  const isAstray = piece?.node.kind === "instruction" && piece.address !== address;
  const doubt = "No instruction starts there. Are the sources and options those of the program that ran?";
  return [...here, ...returnLines(before, here), ...(isAstray ? [doubt] : [])];
}

function dataLines({ chunk: { kind, symbol } }: PlacedChunk): string[] {
  const what = kind === "variable" ? `the variable '${nameOf(symbol)}'` : `a ${kind}`;
  return symbol.position ? [sourceLine(symbol.position, `in ${what}`)] : [];
}

function heading({ chunk: { symbol }, address: start, nodes }: PlacedChunk, address: number): string {
  const { node } = nodes.find((each) => holds(each, address)) ?? {};
  const text = node?.kind === "instruction" ? `: ${printInstruction(node, nameOf)}` : "";
  return `${hex(address)} is ${nameOf(symbol)}${address > start ? `+${hex(address - start)}` : ""}${text}`;
}

function outsideChunks({ segments, chunks }: Image, address: number): string {
  const segment = segments.find(({ origin, size }) => holds({ address: origin, size }, address));
  if (segment) return `${hex(address)} is in the segment '${segment.name}', but in no function or variable`;
  const code = chunks.filter((placed) => isCode(placed) && placed.size > 0);
  const end = code.reduce((most, each) => Math.max(most, each.address + each.size), 0);
  const range = code.length > 0 ? `, whose code lies from ${hex(code[0]!.address)} to ${hex(end - 1)}` : "";
  return `${hex(address)} is outside the program${range}`;
}

/** Where segments count from the same address, each of them has an answer. That for code comes first. */
function answer(image: Image, address: number): string[] {
  const near = image.chunks.filter((placed) => holds(placed, address) || holds(placed, address - 1));
  const pieces = near.filter(isCode).flatMap(piecesOf);
  const found = near.filter((placed) => holds(placed, address)).sort((a, b) => Number(isCode(b)) - Number(isCode(a)));
  const [first, ...others] = found;
  const otherLines = others.flatMap((placed) => [
    `In the segment '${placed.segment.name}', ${heading(placed, address)}`,
    ...indented(isCode(placed) ? codeLines(piecesOf(placed), address) : dataLines(placed)),
  ]);
  return [
    first ? heading(first, address) : outsideChunks(image, address),
    ...indented([...(first && !isCode(first) ? dataLines(first) : []), ...codeLines(pieces, address)]),
    ...otherLines,
  ];
}

/** --where */
export const where: Plugin = {
  name,
  apply(compilation): void {
    const { hooks, options } = compilation;
    const wanted = options.declare({
      type: "list",
      long: name,
      argument: "addresses",
      separator: ",",
      group: "reports",
      scope: "command-line",
      help: "write no file, and print the source at each of these hexadecimal addresses",
    });
    requestTrace(compilation, name, () => wanted.value.length > 0);
    hooks.done.tap(name, (_, image) => {
      if (wanted.value.length === 0) return;
      const lines = wanted.value.map(addressIn).flatMap((address) => answer(image, address));
      options.printers.push(() => `${lines.join("\n")}\n`);
    });
  },
};
