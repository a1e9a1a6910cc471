import type { Instruction } from "../ir/nodes.js";
import type { Memory, Slot } from "../ir/operands.js";
import { Choice } from "../isa/choices.js";
import { Access } from "../isa/effects.js";
import type { Routine } from "./call-graph.js";
import { hasSeparateDestination } from "./effects.js";
import { indexesStayInside } from "./index-ranges.js";
import { reachesLinks } from "./links.js";
import { bytesReached, straysFromSlot } from "./memory-size.js";
import type { RegisterUse } from "./register-use.js";

/** How a procedure reaches its parameters and locals. */
export interface SlotUse {
  /** Those that are only ever read and written by name, a machine word at most, by integer instructions. */
  readonly plain: ReadonlySet<Slot>;
  /** Something may reach a slot by another's address, so all must stay where they are, with the arguments. */
  readonly escapes: boolean;
  /** Those whose addresses it takes, and those that it indexes or reaches past. */
  readonly addressed: ReadonlySet<Slot>;
  /** It takes the address of a slot. */
  readonly lends: boolean;
  /** What would be `plain` if nothing escaped. */
  readonly named: ReadonlySet<Slot>;
  /** By the address of a slot it reaches the saved (E)BP or the return address. */
  readonly reachesLinks: boolean;
  /** A constant index leads out of a slot. */
  readonly strays: boolean;
}

class SlotScan implements SlotUse {
  readonly plain: Set<Slot>;
  readonly addressed = new Set<Slot>();
  readonly named: Set<Slot>;
  lends = false;
  escapes: boolean;
  reachesLinks = false;
  strays = false;
  private readonly word: number;
  /** The nodes that index a slot. */
  private readonly indexed: number[] = [];

  constructor(
    private readonly use: RegisterUse,
    private readonly routine: Routine,
  ) {
    const { procedure, flow, lendsFrame } = use;
    const slots = [...procedure.frame.parameters, ...procedure.frame.locals];
    this.word = procedure.bits / 8;
    this.plain = new Set(slots.filter(({ size, volatile }) => size <= this.word && !volatile));
    // Once some uses go by ESP, the rest no longer tell how a slot is reached.
    this.escapes = lendsFrame || (slots.length > 0 && !!procedure.frame.byStackPointer);
    for (let at = 0; at < flow.nodes.length && slots.length > 0; at++) {
      const node = flow.nodes[at]!;
      if (node.kind !== "instruction") continue;
      for (let index = 0; index < node.operands.length; index++) {
        const operand = node.operands[index]!;
        if (operand.kind === "memory" && operand.slot) this.visit(node, index, operand.slot, at);
      }
    }
    if (!this.escapes && this.indexed.length > 0) this.escapes = !indexesStayInside(use, this.indexed, this.plain);
    this.named = this.escapes ? new Set(this.plain) : this.plain;
    if (this.escapes) this.reachesLinks = reachesLinks(procedure, use.table);
    if (this.escapes) for (const slot of this.plain) if (!slot.temporary) this.plain.delete(slot);
  }

  private visit(node: Instruction, index: number, slot: Slot, at: number): void {
    const { word, use } = this;
    const operand = node.operands[index] as Memory;
    const { access, other } = use.flow.effects[at]!;
    const isIndexed = operand.base !== undefined || operand.index !== undefined;
    const bytes = node.op === "lea" ? Infinity : bytesReached(node, operand, use.table, use.procedure.bits);
    const strays = !isIndexed && bytes < Infinity && straysFromSlot(operand, bytes, word);
    const mayLeave = bytes === Infinity || !!operand.symbol || (isIndexed && slot.offset > 0);
    if (mayLeave || strays || isIndexed) this.addressed.add(slot);
    this.lends ||= node.op === "lea";
    this.strays ||= strays;
    if (strays || (mayLeave && !slot.confined)) this.escapes = true;
    else if (isIndexed && !slot.temporary && !slot.confined) this.indexed.push(at);
    const isWhole = operand.value === 0 && !isIndexed && bytes <= word && (operand.segment?.name ?? "ss") === "ss";
    const isWritten = (access[index]! & Access.mayWrite) !== 0;
    // A caller that removes the arguments itself may read them first.
    const isSeen = slot.offset > 0 && this.routine.argumentsLast;
    const isOdd = isWritten ? isSeen || bytes < slot.size : bytes > slot.size && (node.written || node.op !== "push");
    if (!isWhole || isOdd || other || !this.takesRegister(node, index)) this.plain.delete(slot);
  }

  private takesRegister(node: Instruction, index: number): boolean {
    const {
      table: { instructions },
      procedure,
    } = this.use;
    if (hasSeparateDestination(node, instructions)) return true;
    if (instructions.traits(node.op).flow !== "next") return false;
    return (instructions.choices(node, procedure.bits)[index]! & Choice.register) !== 0;
  }
}

export function slotUse(use: RegisterUse, routine: Routine): SlotUse {
  return new SlotScan(use, routine);
}
