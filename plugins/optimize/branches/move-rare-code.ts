import type { Instruction, Node, ProcedurePass } from "../../../core/index.js";
import { internalSymbol, label } from "../../../core/index.js";
import { callGraph, controlFlow, jumpTo, mayRewrite, summaries, tidyJumps } from "../../../core/passes/index.js";

const isRare = (node: Node): boolean => node.kind === "label" && node.rare === true;

export const moveRareCode: ProcedurePass = {
  name: "move-rare-code",
  description: "put the blocks that are not expected to run at the end of their function",
  preserves: [callGraph, summaries],
  onProcedure(procedure, context) {
    const { nodes } = procedure;
    if (!nodes.some(isRare) || !mayRewrite(procedure, context)) return undefined;
    const flow = context.get(controlFlow, procedure);
    if (flow.continues(nodes.length - 1)) return undefined;
    const [usual, rare]: [Node[], Node[]] = [[], []];
    for (let at = 0; at < nodes.length; at++) {
      if (!isRare(nodes[at]!) || at === 0 || flow.continues(at - 1)) {
        usual.push(nodes[at]!);
        continue;
      }
      do rare.push(nodes[at++]!);
      while (flow.continues(at - 1) && nodes[at]!.kind !== "label");
      const back = internalSymbol("back");
      if (flow.continues(at - 1)) rare.push(jumpTo(back, nodes[at - 1] as Instruction));
      usual.push(label(back));
      at--;
    }
    return tidyJumps([...usual, ...rare], context.get(callGraph).tabled, context.compilation.instructions);
  },
};
