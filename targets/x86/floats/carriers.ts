// A float that comes from several places, as a function's result may, or goes to several, is carried in virtual registers.
import { Access, type Instruction, type Memory, type Node, type PassContext } from "../../../core/index.js";
import { append, type Body, Editor, isOp, isVirtual, like, mentions } from "../../../core/passes/index.js";
import { withOperands } from "../../../core/passes/index.js";
import type { Variables } from "./variables.js";
import { addFloat, memoryOf, wordAt } from "./x87.js";

/** By their numbers, the nodes that name each virtual register that is only ever moved whole, to or from memory. */
function onlyMoved({ flow }: Body): Map<number, number[]> {
  const moves = new Map<number, number[]>();
  const others = new Set<number>();
  flow.nodes.forEach((node, at) => {
    if (node.kind !== "instruction") return;
    const isMove = (isOp(node, "mov") && node.operands.some(({ kind }) => kind !== "register")) || isOp(node, "push");
    for (const operand of node.operands) {
      if (isVirtual(operand) && isMove && operand.size === 4) append(moves, operand.number, at);
      else
        for (const each of operand.kind === "memory" ? [operand.base, operand.index] : [operand])
          if (isVirtual(each)) others.add(each.number);
    }
  });
  for (const number of others) moves.delete(number);
  return moves;
}

/** Gives such registers a variable in their place, so that each move is part of a plain copy. */
export function withoutCarriers(body: Body, variables: Variables, context: PassContext): Node[] | undefined {
  const { procedure } = body.use;
  const { nodes, effects } = body.flow;
  const moves = onlyMoved(body);
  const editor = new Editor(procedure);
  const sets = (at: number): boolean =>
    isVirtual((nodes[at] as Instruction).operands[0]) && !!(effects[at]!.access[0]! & Access.write);
  const replace = (number: number, place: Memory): void => {
    for (const at of moves.get(number)!) {
      const [node, held] = [nodes[at] as Instruction, editor.newRegister()];
      const renamed = withOperands(
        node,
        node.operands.map((each) => (mentions(each, number) ? held : each)),
      );
      editor.replace(
        at,
        sets(at) ? [renamed, like(node, "mov", place, held)] : [like(node, "mov", held, place), renamed],
      );
    }
    moves.delete(number);
  };
  /** The register, if it is set or read in several places and this move is between it and a variable. */
  const carrierAt = (at: number): number | undefined => {
    const register = isOp(nodes[at], "mov") ? (nodes[at] as Instruction).operands.find(isVirtual) : undefined;
    return register && (moves.get(register.number)?.length ?? 0) > 2 ? register.number : undefined;
  };
  for (const { place, isLoose, mentions: all } of variables.all) {
    if (place.size === 4 && !isLoose) continue;
    all.forEach(({ at }, index) => {
      const parts = place.size === 4 ? [at] : [at, all[index + 1]?.at ?? -1];
      const carriers = parts.map(carrierAt);
      if (carriers.includes(undefined) || new Set(carriers).size < parts.length) return;
      const offsets = parts.map((part) => memoryOf(nodes[part] as Instruction)!.value - place.value);
      if (offsets.toSorted().join() !== (place.size === 4 ? "0" : "0,4")) return;
      const carried = addFloat(procedure, context, place.size);
      carriers.forEach((number, word) => replace(number!, wordAt(carried, offsets[word]!)));
    });
  }
  return editor.finish();
}
