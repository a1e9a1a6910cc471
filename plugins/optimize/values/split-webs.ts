import type { Instruction, Node, Operand, PassContext, Procedure, Register } from "../../../core/index.js";
import { Access } from "../../../core/index.js";
import {
  Editor,
  isVirtual,
  registerOf,
  ssa,
  type Value,
  withAddress,
  withOperands,
} from "../../../core/passes/index.js";

/**
 * Gives a virtual register of its own to each set of values that meet. After code has been copied, or a variable has
 * been given one register throughout, most values are then set once again, and the other passes can follow them.
 */
export function splitWebs(procedure: Procedure, context: PassContext): Node[] {
  const form = context.get(ssa, procedure);
  const { nodes, effects } = form.flow;
  const parents = new Map<Value, Value>();
  const rootOf = (value: Value): Value => {
    let root = value;
    while (parents.has(root)) root = parents.get(root)!;
    if (root !== value) parents.set(value, root);
    return root;
  };
  const join = (a: Value, b: Value): unknown => rootOf(a) !== rootOf(b) && parents.set(rootOf(a), rootOf(b));
  for (const [value, reads] of form.readers) {
    if (value.kind === "merge") for (const input of form.inputsOf(value)) join(input.value, value);
    for (const at of reads)
      if (isUpdated(nodes[at] as Instruction, effects[at]!.access, value)) join(form.after(at, value.register), value);
  }
  const numbers = new Map<Value, number>();
  const used = new Set<number>();
  const renamed = (register: Register, value: Value): Register => {
    const root = rootOf(value);
    if (!numbers.has(root)) numbers.set(root, used.has(register.number) ? procedure.virtuals!++ : register.number);
    used.add(register.number);
    return registerOf(numbers.get(root)!, register.size);
  };
  const editor = new Editor(procedure);
  nodes.forEach((node, at) => {
    if (node.kind !== "instruction") return;
    const read = (register: Register | undefined): Register | undefined =>
      isVirtual(register) ? renamed(register, form.before(at, register.number)) : register;
    const operands = node.operands.map((operand, index): Operand => {
      if (operand.kind === "memory") {
        const [base, scaled] = [read(operand.base), read(operand.index)];
        return base === operand.base && scaled === operand.index ? operand : withAddress(operand, base, scaled);
      }
      if (!isVirtual(operand)) return operand;
      const access = effects[at]!.access;
      // An operand that is ignored, as in `sbb v8, v8`, goes with the one that it repeats.
      const isSet = access[index]! & Access.mayWrite || (!access[index] && node.operands[0] === operand);
      return isSet ? renamed(operand, form.after(at, operand.number)) : read(operand)!;
    });
    if (operands.some((operand, index) => operand !== node.operands[index]))
      editor.replace(at, withOperands(node, operands));
  });
  return editor.finish() ?? procedure.nodes;
}

/** Whether one operand stands for both the value and the next. */
function isUpdated({ operands }: Instruction, access: readonly number[], { register }: Value): boolean {
  const isUpdate = (bits: number): boolean =>
    (bits & Access.mayWrite) !== 0 && bits !== (Access.write | Access.mayWrite);
  return operands.some(
    (operand, index) => isVirtual(operand) && operand.number === register && isUpdate(access[index]!),
  );
}
