import type { Editor } from "../ir/editor.js";
import { isVirtual } from "../ir/matching.js";
import type { Instruction, Node } from "../ir/nodes.js";
import type { Memory, Operand } from "../ir/operands.js";
import type { Procedure } from "../ir/program.js";
import { Access, type Effects } from "../isa/effects.js";
import type { InstructionSet } from "../isa/instruction-set.js";
import { type EffectTable, hasSeparateDestination } from "./effects.js";

/** Whether the instruction only computes its first operand from the others, setting no flag that is read. */
export function isComputation(node: Instruction, instructions: InstructionSet): boolean {
  const { op, operands } = node;
  if (node.written || operands[0]?.kind !== "register") return false;
  if (op === "mov") return isInteger(operands[0]) && isInteger(operands[1]!);
  return op === "lea" || instructions.traits(op).extends !== undefined || hasSeparateDestination(node, instructions);
}

function isInteger(operand: Operand): boolean {
  return operand.kind !== "register" || operand.family === "virtual" || operand.family === "general";
}

export function isVolatile({ slot, symbol }: Memory): boolean {
  return (slot ?? symbol)?.volatile === true;
}

/** A read through a bare address or another segment may be meant for a device, or as a probe. */
export function mustBeRead({ op, operands }: Instruction): boolean {
  return (
    op !== "lea" &&
    operands.some(
      (operand) =>
        operand.kind === "memory" && (isVolatile(operand) || (!operand.slot && (!operand.symbol || !!operand.segment))),
    )
  );
}

/** How often each virtual register is set and read. One that is set once is set before every read of it. */
export class Counts {
  readonly definitions: Int32Array;
  readonly uses: Int32Array;
  /** The last node that sets it. */
  readonly definedAt: Int32Array;

  constructor(
    private readonly procedure: Procedure,
    nodes: readonly (Node | undefined)[],
    private readonly table: EffectTable,
    effects?: readonly Effects[],
  ) {
    const count = procedure.virtuals!;
    this.definitions = new Int32Array(count);
    this.uses = new Int32Array(count);
    this.definedAt = new Int32Array(count);
    for (let at = 0; at < nodes.length; at++) {
      const node = nodes[at];
      if (node?.kind === "instruction") this.count(node, at, 1, effects?.[at]);
    }
  }

  isSetOnce(operand: Operand | undefined): boolean {
    return isVirtual(operand) && this.definitions[operand.number] === 1;
  }

  /** Set once and read once. */
  isTemporary(operand: Operand | undefined): boolean {
    return isVirtual(operand) && this.definitions[operand.number] === 1 && this.uses[operand.number] === 1;
  }

  /** Counts an instruction in, or with a `step` of -1 out. */
  count(node: Instruction, at: number, step: number, effects?: Effects): void {
    const { operands } = node;
    for (let index = 0; index < operands.length; index++) {
      const operand = operands[index]!;
      if (operand.kind === "memory") {
        if (operand.base?.family === "virtual") this.uses[operand.base.number]! += step;
        if (operand.index?.family === "virtual") this.uses[operand.index.number]! += step;
      } else if (operand.kind === "register" && operand.family === "virtual") {
        const access = (effects ??= this.table.of(node, this.procedure.bits)).access[index]!;
        if (access & Access.read || (access && !(access & Access.write))) this.uses[operand.number]! += step;
        if (!(access & Access.mayWrite)) continue;
        this.definitions[operand.number]! += step;
        if (step > 0) this.definedAt[operand.number] = at;
      }
    }
  }

  /** Removes the computations whose results are never read. */
  removeUnused(editor: Editor): void {
    const { nodes } = editor;
    for (let at = nodes.length - 1; at >= 0; at--) {
      const node = nodes[at];
      if (node?.kind !== "instruction") continue;
      const to = node.operands[0];
      if (
        !isVirtual(to) ||
        this.uses[to.number]! > 0 ||
        !isComputation(node, this.table.instructions) ||
        mustBeRead(node)
      )
        continue;
      this.count(node, at, -1);
      editor.remove(at);
    }
  }
}
