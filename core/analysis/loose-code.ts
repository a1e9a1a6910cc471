// Assembly that stands outside any function.
import { instruction, label, symbolsIn } from "../ir/nodes.js";
import { type Chunk, labelsOf, type Procedure, type Program } from "../ir/program.js";

function asProcedure(run: readonly Chunk[]): Procedure {
  const [{ symbol, section, bits }] = run as [Chunk];
  const nodes = run.flatMap((chunk, at) => (at > 0 ? [label(chunk.symbol), ...chunk.nodes] : chunk.nodes));
  return {
    kind: "procedure",
    symbol,
    section,
    bits,
    nodes: [...nodes, instruction("return", [], symbol.position)],
    frame: { parameters: [], locals: [], popBytes: 0, exit: "none" },
    convention: "fastcall",
    goal: "size",
    cpu: 0,
    dynamic: false,
  };
}

/** Each stretch of it that has a label in use, as a function with no frame. */
export function looseCodeOf({ chunks }: Program): Procedure[] {
  const runs: Chunk[][] = [];
  chunks.forEach((chunk, at) => {
    if (chunk.kind !== "raw") return;
    if (chunks[at - 1]?.kind === "raw") runs.at(-1)!.push(chunk);
    else runs.push([chunk]);
  });
  const code = runs.filter((run) => run.some(({ nodes }) => nodes.some(({ kind }) => kind === "instruction")));
  if (code.length === 0) return [];
  const named = new Set(chunks.flatMap(({ nodes }) => nodes.flatMap(symbolsIn)));
  for (const { formula } of named)
    for (const side of formula ? [formula.left, formula.right] : []) if (side.symbol) named.add(side.symbol);
  return code.map(asProcedure).filter((procedure) => labelsOf(procedure).some((symbol) => named.has(symbol)));
}
