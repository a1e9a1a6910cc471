// A KolibriOS program is loaded at 0, so most of its variables lie in the first 64K. With a prefix, the address of one
// takes two bytes and not four. The linker, which knows where each lies, takes the mark back from those further on.
import type { Node, Operand, PassContext, ProgramPass } from "../../../core/index.js";
import { proceduresOf } from "../../../core/index.js";
import { callGraph, isPrefixed, mayReshape, summaries, systemOf, withOperands } from "../../../core/passes/index.js";
import { handOn, surroundingsOf } from "../peepholes/surroundings.js";

/** An object file, and a file of a system that relocates, may begin with any bytes and still be moved. */
function staysAtZero({ program, compilation: { settings } }: PassContext): boolean {
  const { linksExternals, system } = settings.format;
  return systemOf(settings, program) === "kolibri" && !linksExternals && system !== "dpmi" && system !== "windows";
}

function isDirect(operand: Operand): boolean {
  return (
    operand.kind === "memory" && !!operand.symbol && !(operand.base ?? operand.index ?? operand.slot ?? operand.segment)
  );
}

export const smallAddresses: ProgramPass = {
  name: "small-addresses",
  description: "under /OC for KolibriOS, reach the variables in the first 64K by 16-bit addresses",
  preserves: [callGraph, summaries],
  onProgram(program, context) {
    if (!staysAtZero(context)) return false;
    const { instructions } = context.compilation;
    const procedures = proceduresOf(program).filter(
      (each) => each.bits === 32 && each.goal === "size" && mayReshape(each, context),
    );
    let changed = false;
    for (const procedure of procedures) {
      const { nodes } = procedure;
      const surroundings = surroundingsOf(procedure, context);
      const marked = nodes.map((node, at): Node => {
        if (node.kind !== "instruction" || node.written || !node.operands.some(isDirect)) return node;
        // Some processors take longer to decode the prefix, which a short loop would notice.
        if (surroundings.inLoop[at] || isPrefixed(nodes, at, instructions)) return node;
        changed = true;
        return withOperands(
          node,
          node.operands.map((each) => (isDirect(each) ? { ...each, small: true } : each)),
        );
      });
      procedure.nodes = marked;
      handOn(marked, surroundings);
    }
    return changed;
  },
};
