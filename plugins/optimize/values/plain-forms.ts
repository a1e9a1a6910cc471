// One spelling for each operation, so that the passes over values have few cases.
import type { Instruction, Memory, Node, Procedure, Slot, StateMask } from "../../../core/index.js";
import { AX, DX, Flag, generalRegister, immediate, memory } from "../../../core/index.js";
import { type Body, like, sizeOf, STATUS_FLAGS, wholeMask } from "../../../core/passes/index.js";

function plainForm(node: Instruction, live: StateMask, { cpu, bits }: Procedure): Instruction {
  const first = node.operands[0];
  const second = node.operands[1];
  switch (node.op) {
    case "inc":
    case "dec":
      return live & Flag.carry ? node : like(node, node.op === "inc" ? "add" : "sub", first!, immediate(1));
    case "sub":
    case "xor":
      return first === second && !(live & STATUS_FLAGS) ? like(node, "mov", first!, immediate(0)) : node;
    case "test":
      return first === second ? like(node, "cmp", first!, immediate(0)) : node;
    case "mul":
    case "imul": {
      const size = bits / 8;
      const isLowHalfOnly = !(live & (wholeMask(DX) | STATUS_FLAGS));
      if (second || cpu < 3 || !isLowHalfOnly || (first as Memory).size !== size) return node;
      return like(node, "imul", generalRegister(AX, size), first!);
    }
    default:
      return node;
  }
}

function isMovable(node: Instruction): boolean {
  const [operand] = node.operands;
  return !node.written && !node.site && !!operand && (operand.kind !== "register" || operand.family === "general");
}

/** The procedure's nodes, index for index, with what it pushes for itself held in new slots. */
export function plainForms(procedure: Procedure, { flow, live, use }: Body): { nodes: Node[]; temporaries: Slot[] } {
  const nodes = flow.nodes.slice();
  for (let at = 0; at < nodes.length; at++) {
    const node = nodes[at]!;
    if (node.kind === "instruction" && !node.written && !flow.effects[at]!.other)
      nodes[at] = plainForm(node, live[at]!, procedure);
  }
  const temporaries: Slot[] = [];
  const size = procedure.bits / 8;
  for (const item of use.stack.items) {
    const places = [item.at, ...item.pops];
    if (item.exposed || item.pops.length === 0 || sizeOf(item) !== size) continue;
    if (!places.every((at) => isMovable(nodes[at] as Instruction))) continue;
    const slot = { name: "pushed", typeName: "", size, offset: 0, temporary: true };
    const held = memory(size, { slot });
    temporaries.push(slot);
    for (const at of places) {
      const node = nodes[at] as Instruction;
      const operand = node.operands[0]!;
      nodes[at] = at === item.at ? like(node, "mov", held, operand) : like(node, "mov", operand, held);
    }
  }
  return { nodes, temporaries };
}
