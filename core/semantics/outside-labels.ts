import type { Chunk, Program } from "../ir/program.js";
import type { InstructionSet } from "../isa/instruction-set.js";

const isLabel = ({ kind, symbol, nodes }: Chunk): boolean => kind === "raw" && symbol.kind === "label" && !nodes.length;

/**
 * Where data has a segment of its own, a label outside any function marks a place among the variables beside it.
 * It stays with the code if assembly follows it or something jumps to it.
 */
export function moveLabelsToData({ chunks }: Program, instructions: InstructionSet): void {
  const inFile = chunks.filter(({ section }) => section !== "post");
  if (!inFile.some(isLabel)) return;
  const entered = new Set(
    chunks
      .flatMap(({ nodes }) => nodes)
      .flatMap((node) => (node.kind === "instruction" && instructions.isBranch(node.op) ? node.operands : []))
      .map((operand) => operand.kind === "immediate" && operand.symbol),
  );
  let [before, labels] = [undefined as Chunk | undefined, [] as Chunk[]];
  for (const after of [...inFile, undefined]) {
    if (after && isLabel(after)) {
      labels.push(after);
      continue;
    }
    const startsAssembly = after?.kind === "raw" && after.section === "code";
    const isAmongData = !startsAssembly && (before?.kind === "variable" || after?.kind === "variable");
    for (const label of labels) if (isAmongData && !entered.has(label.symbol)) label.section = "data";
    [before, labels] = [after, []];
  }
}
