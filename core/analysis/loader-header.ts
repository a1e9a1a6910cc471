// A KolibriOS header tells the loader where the program starts and where its image ends. The two are no range of code.
import type { Node, Reference } from "../ir/nodes.js";
import { type Chunk, labelsOf, type Program } from "../ir/program.js";
import type { LinkSymbol } from "../ir/symbols.js";
import type { Settings } from "../options/settings.js";
import { systemOf } from "./system.js";

const START_OFFSET = 12;
const END_OFFSET = 16;
const PAST_END = 20;

export interface LoaderHeader {
  /** The start and the end. */
  readonly addresses: ReadonlySet<Reference>;
  /** All that the program names, other than as the end of its image. */
  readonly named: ReadonlySet<LinkSymbol>;
}

/** Whether it reads the two by their own addresses, which in a KolibriOS program are their offsets. */
function readsByNumber(node: Node): boolean {
  return (
    node.kind === "instruction" &&
    node.operands.some(
      (each) =>
        each.kind === "memory" &&
        !(each.symbol ?? each.slot ?? each.base ?? each.index) &&
        each.value >>> 0 < PAST_END &&
        each.value + each.size > START_OFFSET,
    )
  );
}

/** The chunks up to the end's address, and the references in them by their offsets; nothing if there is code among them. */
function headerOf(chunks: readonly Chunk[]): { parts: Chunk[]; references: Map<number, Reference> } | undefined {
  const [parts, references] = [[] as Chunk[], new Map<number, Reference>()];
  let offset = 0;
  for (const chunk of chunks) {
    if (offset >= PAST_END) break;
    if (chunk.section === "post") continue;
    parts.push(chunk);
    for (const node of chunk.nodes) {
      if (offset >= PAST_END) break;
      if (node.kind === "label") continue;
      if (node.kind !== "data") return undefined;
      for (const each of node.references) references.set(offset + each.offset, each);
      offset += node.bytes.length;
    }
  }
  return { parts, references };
}

/** The header that the program has written for itself, unless it names the header up to the two or reads them by number. */
export function loaderHeaderOf(program: Program, settings: Settings): LoaderHeader | undefined {
  const isOwn = systemOf(settings, program) === "kolibri" && settings.format.system !== "kolibri";
  const header = isOwn ? headerOf(program.chunks) : undefined;
  if (!header) return undefined;
  const [start, end] = [header.references.get(START_OFFSET), header.references.get(END_OFFSET)];
  const named = new Set<LinkSymbol>();
  const note = (symbol: LinkSymbol | undefined): void => {
    if (!symbol || named.has(symbol)) return;
    named.add(symbol);
    note(symbol.formula?.left.symbol);
    note(symbol.formula?.right.symbol);
  };
  for (const { nodes } of program.chunks) {
    for (const node of nodes) {
      if (readsByNumber(node)) return undefined;
      if (node.kind === "data") for (const each of node.references) note(each === end ? undefined : each.symbol);
      else if (node.kind === "instruction")
        for (const each of node.operands) if (each.kind !== "register") note(each.symbol);
    }
  }
  if (header.parts.some((chunk) => labelsOf(chunk).some((symbol) => named.has(symbol)))) return undefined;
  return { addresses: new Set([start, end].flatMap((each) => each ?? [])), named };
}
