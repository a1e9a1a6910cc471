// Finds which mentions of registers and slots are of one value, and which values must stay in their registers.
import type { Effects, Instruction, Memory, Node, Operand, Register, Slot, StateMask } from "../../../core/index.js";
import { Access, ALL_REGISTERS, BP, FIRST_VIRTUAL } from "../../../core/index.js";
import { isHighByte, registerMask, SP, wholeNumber } from "../../../core/index.js";
import type { Body } from "../../../core/passes/index.js";
import { FRAME_POINTER, LOW_WORDS, registerOf, registersIn } from "../../../core/passes/index.js";
import { STACK_POINTER, STATUS_FLAGS, wholeMask, withOperands } from "../../../core/passes/index.js";
import { PINNED, Webs } from "./webs.js";

/** One place where an instruction names a register, or a slot that a register can stand for. */
export interface Mention {
  readonly at: number;
  /** The index of the operand. */
  readonly operand: number;
  /** With `destination`, the result becomes an operand of its own. */
  readonly role: "source" | "base" | "index" | "result" | "destination";
  readonly web: number;
}

export interface Traced {
  readonly webs: Webs;
  /** In the order of the nodes; for each node, what it reads comes first. */
  readonly mentions: readonly Mention[];
  /** The slots that may be read before they are set, each with the web of what it holds at the entry. */
  readonly received: readonly (readonly [Slot, number])[];
}

/** How one instruction is treated. */
interface Visit {
  readonly at: number;
  readonly node: Instruction;
  readonly effects: Effects;
  /** The registers that it must have as they are; -1 for all. */
  readonly fixed: StateMask;
}

const PROGRAM_REGISTERS = 0xff & ~(1 << SP) & ~(1 << BP);
const PROGRAM_PARTS = ALL_REGISTERS & ~STACK_POINTER & ~FRAME_POINTER;

function namesSlot({ operands }: Instruction): boolean {
  return (
    (operands[0] as Memory | undefined)?.slot !== undefined || (operands[1] as Memory | undefined)?.slot !== undefined
  );
}

class Tracer implements Traced {
  readonly webs: Webs;
  readonly mentions: Mention[] = [];
  readonly received: [Slot, number][] = [];
  /** A general register's place is its number, and those of the slots follow. */
  private readonly places: Map<Slot, number>;
  private readonly word: number;
  /** Where there are virtual registers, the real ones that are left must stay. */
  private readonly isSlotsOnly: boolean;
  /** The parts of registers that a virtual register takes up. */
  private readonly parts: StateMask;

  constructor(
    private readonly body: Body,
    private readonly nodes: readonly Node[],
    slots: readonly Slot[],
  ) {
    const { flow, use } = body;
    this.places = new Map(slots.map((slot, index) => [slot, FIRST_VIRTUAL + index]));
    this.webs = new Webs(flow.blocks, FIRST_VIRTUAL + slots.length);
    this.isSlotsOnly = use.procedure.virtuals !== undefined;
    this.word = use.procedure.bits / 8;
    this.parts = this.word === 2 ? LOW_WORDS : -1;
    for (let at = 0; at < nodes.length; at++) if (this.matters(at)) this.trace(at);
    this.webs.connect((place, web) => {
      const slot = slots[place - FIRST_VIRTUAL];
      if (slot) this.received.push([slot, web]);
      else this.webs.join(web, PINNED);
    });
  }

  /** Rules out the many nodes that touch no register and no slot, such as `push 5`. */
  private matters(at: number): boolean {
    const { flow, use } = this.body;
    const node = this.nodes[at]!;
    if (node.kind !== "instruction") return false;
    if (this.isSlotsOnly) return node.operands.some((operand) => this.placeOf(operand) >= 0);
    const { readsMemory, writesMemory, flow: kind } = flow.effects[at]!;
    if ((use.reads[at]! | use.mayWrite[at]!) & PROGRAM_PARTS || (kind !== "next" && flow.targets[at]! < 0)) return true;
    return (readsMemory || writesMemory) && (use.saved.has(at) || namesSlot(node));
  }

  private trace(at: number): void {
    const node = this.nodes[at] as Instruction;
    const effects = node === this.body.flow.nodes[at] ? this.body.flow.effects[at]! : this.effectsOfPlainForm(node);
    const isFixed =
      node.written || (effects.other && this.followsPrefix(at)) || effects.flow !== "next" || node.op === "forget";
    const visit = { at, node, effects, fixed: isFixed ? -1 : effects.implicit };
    const [pinnedBefore, pinnedAfter] =
      visit.fixed & PROGRAM_PARTS && !this.isSlotsOnly ? this.fixedRegisters(visit) : [0, 0];
    forEachRegister(pinnedBefore, (place) => this.webs.join(this.webs.use(at, place), PINNED));
    for (let index = 0; index < node.operands.length && node.op !== "forget"; index++) this.traceRead(visit, index);
    for (let index = 0; index < node.operands.length && node.op !== "forget"; index++) this.traceWrite(visit, index);
    forEachRegister(pinnedAfter, (place) => this.webs.define(at, place, PINNED));
  }

  /** The registers whose values must be in place before an instruction, and those that it leaves in place. */
  private fixedRegisters({ at, node, effects, fixed }: Visit): [before: number, after: number] {
    const { flow, use, live, summary } = this.body;
    const call = effects.flow === "next" ? undefined : use.calls.get(at);
    const own = node === flow.nodes[at] && use.saved.has(at) ? this.body.savedAndLive(at) : effects.reads;
    const reads = (own & fixed) | (call ? call.reads : node.op === "return" ? summary.liveAtExit : 0);
    const writes = (call ? use.mayWrite[at]! | use.writes[at]! : effects.mayWrite) & fixed;
    const kept = live[at]! & ~(call ? use.writes[at]! : effects.writes);
    const changedAndLive = registersIn(writes) & registersIn(live[at]!);
    return [registersIn(reads) | (changedAndLive & registersIn(kept)), changedAndLive];
  }

  private followsPrefix(at: number): boolean {
    const previous = this.nodes[at - 1];
    return previous?.kind === "instruction" && this.body.use.table.instructions.isPrefix(previous.op);
  }

  /** A temporary may stand in a move beside another slot, which the processor has no form for. */
  private effectsOfPlainForm(node: Instruction): Effects {
    const { table, procedure } = this.body.use;
    const standIn = registerOf(FIRST_VIRTUAL, 4);
    return table.of(node.op === "mov" ? withOperands(node, [standIn, standIn]) : node, procedure.bits);
  }

  private traceRead(visit: Visit, index: number): void {
    const { at, node, effects, fixed } = visit;
    const operand = node.operands[index]!;
    const place = this.placeOf(operand);
    if (place >= 0) {
      const access = effects.access[index]!;
      if (!(access & Access.read) && (access & Access.write || !access)) return;
      const web = this.webs.use(at, place);
      if (operand.kind === "register" && this.isPinned(visit, index)) this.webs.join(web, PINNED);
      this.mentions.push({ at, operand: index, role: "source", web });
    } else if (operand.kind === "memory") {
      // 16-bit code has so few pairs of address registers that there is nothing to choose.
      const isPinned = fixed === -1 || (this.word === 2 && !!operand.base && !!operand.index);
      for (const role of ["base", "index"] as const) {
        const register = operand[role];
        if (!register || this.placeOf(register) < 0) continue;
        const web = this.webs.use(at, register.number);
        if (isPinned || register.size !== this.word) this.webs.join(web, PINNED);
        this.mentions.push({ at, operand: index, role, web });
      }
    }
  }

  private traceWrite(visit: Visit, index: number): void {
    const { webs } = this;
    const { at, node, effects } = visit;
    const [operand, access] = [node.operands[index]!, effects.access[index]!];
    const place = access & Access.mayWrite ? this.placeOf(operand) : -1;
    if (place < 0) return;
    const web = webs.create();
    const [isRegister, separates] = [operand.kind === "register", this.separates(visit)];
    const isPartial =
      operand.kind === "register" && this.body.live[at]! & this.parts & wholeMask(place) & ~registerMask(operand);
    const isUpdate = (access & Access.read || !(access & Access.write)) && !(separates && isRegister);
    if (isPartial || isUpdate) webs.join(web, webs.use(at, place));
    if (isPartial || (isRegister && this.isPinned(visit, index))) webs.join(web, PINNED);
    this.mentions.push({
      at,
      operand: index,
      role: separates ? "destination" : "result",
      web: webs.define(at, place, web),
    });
  }

  /** Whether it is arithmetic whose flags nothing reads. */
  private separates({ at, node: { op, operands }, effects, fixed }: Visit): boolean {
    return (
      fixed !== -1 &&
      this.body.isDeadAfter(at, STATUS_FLAGS) &&
      this.body.flow.instructions.traits(op).sources === operands.length &&
      effects.access[0] === (Access.read | Access.write | Access.mayWrite)
    );
  }

  private isPinned({ node: { op, operands }, effects, fixed }: Visit, index: number): boolean {
    const register = operands[index] as Register;
    if (effects.other || fixed & registerMask(register) || register.size > this.word || isHighByte(register))
      return true;
    if (register.size === 1 && operands.some((other) => other.kind === "register" && isHighByte(other))) return true;
    return (
      index > 0 &&
      index === operands.length - 1 &&
      register.size === 1 &&
      this.body.flow.instructions.traits(op).countsInCl
    );
  }

  private placeOf(operand: Operand): number {
    if (operand.kind === "memory") return operand.slot ? (this.places.get(operand.slot) ?? -1) : -1;
    if (operand.kind !== "register" || operand.family !== "general" || this.isSlotsOnly) return -1;
    const place = wholeNumber(operand);
    return place === SP || place === BP ? -1 : place;
  }
}

function forEachRegister(registers: number, visit: (number: number) => void): void {
  for (let rest = registers & PROGRAM_REGISTERS; rest; rest &= rest - 1) visit(31 - Math.clz32(rest & -rest));
}

/** `nodes` stand for the body's, index for index. `slots` are those that may live in registers. */
export function traceValues(body: Body, nodes: readonly Node[], slots: readonly Slot[]): Traced {
  return new Tracer(body, nodes, slots);
}
