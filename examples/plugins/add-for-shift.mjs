// A peephole pass: `add bx, bx` for `shl bx, 1`. It is as short, sets the same flags, and is quicker on a 486.
//   c-- --plugin add-for-shift.mjs --print-after=add-for-shift program.c--
import { instruction } from "cmmc";

const name = "add-for-shift";

function doubles(node) {
  // Inline assembly is `written`, and stays as it is.
  if (node.kind !== "instruction" || node.op !== "shl" || node.written) return false;
  const [target, count] = node.operands;
  return target.kind === "register" && count.kind === "immediate" && count.value === 1 && !count.symbol;
}

const add = ({ operands: [target], position }) => instruction("add", [target, target], position);

const pass = {
  name,
  description: "double a register by adding it to itself",
  // Among virtual registers `shl` may have three operands, and by now it has two.
  phase: "encoded",
  onProcedure: ({ nodes }) =>
    nodes.some(doubles) ? nodes.map((node) => (doubles(node) ? add(node) : node)) : undefined,
};

export default {
  name,
  apply({ hooks }) {
    hooks.lowered.tap(name, (passes) => passes.add(pass));
  },
};
