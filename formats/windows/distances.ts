// Where a program does arithmetic on its own addresses, as in `#end - #start`.
import { type Chunk, type Formula, type LinkSymbol, symbolsIn } from "../../core/index.js";

/** The indices of the chunks that hold two subtracted addresses, the lower first. */
export type Span = readonly [first: number, last: number];

export function formulasIn(chunks: readonly Chunk[]): Formula[] {
  const symbols = new Set<LinkSymbol | undefined>(chunks.flatMap(({ nodes }) => nodes.flatMap(symbolsIn)));
  const formulas: Formula[] = [];
  for (const symbol of symbols) {
    if (!symbol?.formula) continue;
    formulas.push(symbol.formula);
    symbols.add(symbol.formula.left.symbol).add(symbol.formula.right.symbol);
  }
  return formulas;
}

/** Gives the index of the chunk that an address lies in. `#a + (#b - #c)` counts as lying with `a`. */
export function chunkFinder(chunks: readonly Chunk[]): (symbol: LinkSymbol | undefined) => number | undefined {
  const indices = new Map<LinkSymbol | undefined, number>();
  chunks.forEach(({ symbol, nodes }, index) => {
    indices.set(symbol, index);
    for (const node of nodes) if (node.kind === "label") indices.set(node.symbol, index);
  });
  return (symbol) => {
    const anchors = new Set([symbol]);
    for (const each of anchors) {
      if (indices.has(each)) return indices.get(each);
      const { operator, left, right } = each?.formula ?? {};
      if (operator === "+") anchors.add(left!.symbol).add(right!.symbol);
      if (operator === "-" && !right!.symbol) anchors.add(left!.symbol);
    }
    return undefined;
  };
}

/** Uninitialised variables lie apart from the rest, so no span has one at either end. */
export function subtractedSpans(chunks: readonly Chunk[]): Span[] {
  const indexOf = chunkFinder(chunks);
  return formulasIn(chunks).flatMap(({ operator, left, right }): Span[] => {
    const [one, other] = [indexOf(left.symbol), indexOf(right.symbol)];
    if (operator !== "-" || one === undefined || other === undefined) return [];
    if (chunks[one]!.section === "post" || chunks[other]!.section === "post") return [];
    return [[Math.min(one, other), Math.max(one, other)]];
  });
}
