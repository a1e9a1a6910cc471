// A KolibriOS header tells the loader where the program starts and where its image ends. The two are no range of code.
import { type Node, type Reference, symbolsIn } from "../ir/nodes.js";
import { type Chunk, labelsOf } from "../ir/program.js";
import type { LinkSymbol } from "../ir/symbols.js";

const START_OFFSET = 12;
/** Past the end's address. */
const END_OFFSET = 20;

/** Whether it reads the two by their own addresses, which in a KolibriOS program are their offsets. */
function readsByNumber(node: Node): boolean {
  return (
    node.kind === "instruction" &&
    node.operands.some(
      (each) =>
        each.kind === "memory" &&
        !(each.symbol ?? each.slot ?? each.base ?? each.index) &&
        each.value >>> 0 < END_OFFSET &&
        each.value + each.size > START_OFFSET,
    )
  );
}

/** The start and the end, unless the program names the header up to them or reads them by number. */
export function loaderAddresses(chunks: readonly Chunk[]): Set<Reference> {
  const [addresses, header] = [new Set<Reference>(), new Set<Chunk>()];
  let offset = 0;
  for (const chunk of chunks) {
    for (const node of chunk.section === "post" ? [] : chunk.nodes) {
      if (offset >= END_OFFSET) break;
      header.add(chunk);
      if (node.kind === "label") continue;
      if (node.kind !== "data") return new Set();
      for (const each of node.references)
        if (offset + each.offset >= START_OFFSET && offset + each.offset < END_OFFSET) addresses.add(each);
      offset += node.bytes.length;
    }
    if (offset >= END_OFFSET) break;
    if (chunk.section !== "post") header.add(chunk);
  }
  const names = new Set([...header].flatMap((chunk) => [...labelsOf(chunk)]));
  const isNamed = (symbol: LinkSymbol | undefined): boolean =>
    !!symbol && (names.has(symbol) || isNamed(symbol.formula?.left.symbol) || isNamed(symbol.formula?.right.symbol));
  const isRead = chunks.some(({ nodes }) => nodes.some((node) => readsByNumber(node) || symbolsIn(node).some(isNamed)));
  return isRead ? new Set() : addresses;
}
