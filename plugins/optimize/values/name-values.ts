import type { Effects, Instruction, Memory, Node, Operand } from "../../../core/index.js";
import type { Procedure, ProcedurePass, Register, Slot } from "../../../core/index.js";
import { Access, ALL_REGISTERS, BP, FIRST_VIRTUAL, immediate, instruction } from "../../../core/index.js";
import { isHighByte, memory, registerMask, SP, wholeNumber } from "../../../core/index.js";
import type { Body, EffectTable } from "../../../core/passes/index.js";
import { BINARY_OPERATIONS, callGraph, effectTable, FRAME_POINTER, hasFrame } from "../../../core/passes/index.js";
import { isCompiled, isOp, LOW_WORDS, ownsItsFrame, registerOf } from "../../../core/passes/index.js";
import { registersIn, STACK_POINTER, STATUS_FLAGS, summaries, UNARY_OPERATIONS } from "../../../core/passes/index.js";
import { wholeMask, withAddress, withOperands } from "../../../core/passes/index.js";
import { plainForms } from "./plain-forms.js";
import { PINNED, Webs } from "./webs.js";

const PROGRAM_REGISTERS = 0xff & ~(1 << SP) & ~(1 << BP);
const PROGRAM_PARTS = ALL_REGISTERS & ~STACK_POINTER & ~FRAME_POINTER;
/** What becomes of an instruction. With `SEPARATE`, its destination becomes an operand of its own. */
const [KEEP, RENAME, SEPARATE] = [0, 1, 2];
/** Each may be live throughout, so without a bound the time could grow with the square of the size. */
const MOST_VARIABLES = 64;
const COUNTS_IN_CL = /^(?:s[ah][lr]d?|r[oc][lr])$/;

function namesSlot({ operands }: Instruction): boolean {
  return (
    (operands[0] as Memory | undefined)?.slot !== undefined || (operands[1] as Memory | undefined)?.slot !== undefined
  );
}

/** Renames the registers and plain slots of one procedure. It goes over the nodes twice, in the same order. */
class Namer {
  private readonly nodes: Node[];
  private readonly places = new Map<Slot, number>();
  private readonly webs: Webs;
  /** The web of each register and slot that an operand names, in the order they are met. */
  private readonly met: number[] = [];
  private nextMet = 0;
  private readonly treatments: Uint8Array;
  /** The virtual register of each web that has one. */
  private numbers = new Int32Array(0);
  private nextNumber = FIRST_VIRTUAL;
  private readonly word: number;
  /** The parts of registers that a virtual register takes up. */
  private readonly parts: number;

  constructor(
    private readonly procedure: Procedure,
    private readonly body: Body,
    private readonly table: EffectTable,
  ) {
    const { nodes, temporaries } = plainForms(procedure, body);
    this.nodes = nodes;
    let room = MOST_VARIABLES;
    for (const slot of [...body.slots.plain, ...temporaries])
      if (slot.temporary || room-- > 0) this.places.set(slot, FIRST_VIRTUAL + this.places.size);
    this.webs = new Webs(body.flow.blocks, FIRST_VIRTUAL + this.places.size);
    this.treatments = new Uint8Array(nodes.length);
    this.word = procedure.bits / 8;
    this.parts = procedure.bits === 16 ? LOW_WORDS : -1;
  }

  run(): Node[] {
    const { nodes, webs, procedure } = this;
    const { flow, use } = this.body;
    for (let at = 0; at < nodes.length; at++) {
      const node = nodes[at]!;
      if (node.kind !== "instruction") continue;
      const { readsMemory, writesMemory, flow: kind } = flow.effects[at]!;
      const isIdle =
        !((use.reads[at]! | use.mayWrite[at]!) & PROGRAM_PARTS) && (kind === "next" || flow.targets[at]! >= 0);
      if (!isIdle || ((readsMemory || writesMemory) && (use.saved.has(at) || namesSlot(node)))) this.trace(at);
    }
    const slots = [...this.places.keys()];
    const received: [Slot, number][] = [];
    webs.connect((place, web) => {
      const slot = slots[place - FIRST_VIRTUAL];
      if (slot) received.push([slot, web]);
      else webs.join(web, PINNED);
    });
    this.numbers = new Int32Array(webs.count);
    // A local that may be read before it is set starts at zero.
    const named: Node[] = received
      .toSorted(([a], [b]) => b.offset - a.offset)
      .map(([slot, web]) => {
        const source = slot.offset > 0 ? memory(this.word, { slot }) : immediate(0);
        return instruction("mov", [this.virtualFor(web, this.word)!, source], procedure.symbol.position);
      });
    for (let at = 0; at < nodes.length; at++) {
      const node = nodes[at]!;
      if (this.treatments[at] !== KEEP) named.push(this.rename(at, node as Instruction));
      else if (!isOp(node, "forget") || this.body.live[at]! & this.body.flow.effects[at]!.writes) named.push(node);
    }
    procedure.virtuals = this.nextNumber;
    return named;
  }

  private trace(at: number): void {
    const { flow, use, live, summary } = this.body;
    const node = this.nodes[at] as Instruction;
    const isAsItWas = node === flow.nodes[at];
    const effects = isAsItWas ? flow.effects[at]! : this.effectsOfPlainForm(node);
    const { op, operands } = node;
    const isPrefixed = effects.other && this.followsPrefix(at);
    const isFixed = node.written || isPrefixed || effects.flow !== "next" || op === "forget";
    const call = effects.flow === "next" ? undefined : use.calls.get(at);
    const implicit = isFixed ? -1 : effects.implicit;
    let changedAndLive = 0;
    if (implicit & PROGRAM_PARTS) {
      const reads = isAsItWas && use.saved.has(at) ? this.body.savedAndLive(at) : effects.reads;
      const fixedReads = (reads & implicit) | (call ? call.reads : op === "return" ? summary.liveAtExit : 0);
      const fixedWrites = (call ? use.mayWrite[at]! | use.writes[at]! : effects.mayWrite) & implicit;
      const kept = live[at]! & ~(call ? use.writes[at]! : effects.writes);
      changedAndLive = registersIn(fixedWrites) & registersIn(live[at]!);
      this.pinAll(at, registersIn(fixedReads) | (changedAndLive & registersIn(kept)), false);
    }
    const first = operands[0];
    const separates =
      !isFixed &&
      !(live[at]! & STATUS_FLAGS) &&
      (operands.length === 2 ? BINARY_OPERATIONS.has(op) : operands.length === 1 && UNARY_OPERATIONS.has(op)) &&
      effects.access[0] === (Access.read | Access.write | Access.mayWrite) &&
      (first!.kind === "register" || (first!.kind === "memory" && this.places.has(first!.slot!)));
    const before = this.met.length;
    if (op !== "forget") this.traceOperands(at, node, effects, implicit, separates);
    if (this.met.length > before) this.treatments[at] = separates ? SEPARATE : RENAME;
    if (changedAndLive) this.pinAll(at, changedAndLive, true);
  }

  private followsPrefix(at: number): boolean {
    const previous = this.nodes[at - 1];
    return previous?.kind === "instruction" && this.table.instructions.isPrefix(previous.op);
  }

  /** A temporary may stand in a move beside another slot, which the processor has no form for. */
  private effectsOfPlainForm(node: Instruction): Effects {
    const isMove = node.op === "mov";
    const standIn = isMove ? withOperands(node, [registerOf(FIRST_VIRTUAL, 4), registerOf(FIRST_VIRTUAL, 4)]) : node;
    return this.table.of(standIn, this.procedure.bits);
  }

  private pinAll(at: number, registers: number, defines: boolean): void {
    for (let rest = registers & PROGRAM_REGISTERS; rest; rest &= rest - 1) {
      const place = 31 - Math.clz32(rest & -rest);
      if (defines) this.webs.define(at, place, PINNED);
      else this.webs.join(this.webs.use(at, place), PINNED);
    }
  }

  /** Meets what each operand reads, and then what each one writes. */
  private traceOperands(at: number, node: Instruction, effects: Effects, implicit: number, separates: boolean): void {
    const { webs, met } = this;
    const { operands } = node;
    for (let index = 0; index < operands.length; index++) {
      const operand = operands[index]!;
      const access = effects.access[index]!;
      const place = this.placeOf(operand);
      if (place >= 0) {
        const isRead = access & Access.read || (access & Access.mayWrite && !(access & Access.write));
        const web = isRead ? webs.use(at, place) : -1;
        met.push(web);
        if (web >= 0 && operand.kind === "register" && this.isPinned(node, index, effects, implicit))
          webs.join(web, PINNED);
      } else if (operand.kind === "memory") {
        // 16-bit code has so few pairs of address registers that there is nothing to choose.
        const isPinned = implicit === -1 || (this.word === 2 && !!operand.base && !!operand.index);
        if (operand.base) this.traceAddress(at, operand.base, isPinned);
        if (operand.index) this.traceAddress(at, operand.index, isPinned);
      }
    }
    for (let index = 0; index < operands.length; index++) {
      const operand = operands[index]!;
      const access = effects.access[index]!;
      const place = access & Access.mayWrite ? this.placeOf(operand) : -1;
      if (place < 0) continue;
      const web = webs.create();
      const isRegister = operand.kind === "register";
      const isPartial = isRegister && this.body.live[at]! & this.parts & wholeMask(place) & ~registerMask(operand);
      const isUpdate = (access & Access.read || !(access & Access.write)) && !(separates && isRegister);
      if (isPartial || isUpdate) webs.join(web, webs.use(at, place));
      if (isPartial || (isRegister && this.isPinned(node, index, effects, implicit))) webs.join(web, PINNED);
      met.push(webs.define(at, place, web));
    }
  }

  private traceAddress(at: number, register: Register, isPinned: boolean): void {
    const web = this.webs.use(at, register.number);
    if (isPinned || register.size !== this.word) this.webs.join(web, PINNED);
    this.met.push(register.number === SP || register.number === BP ? PINNED : web);
  }

  private isPinned({ op, operands }: Instruction, index: number, effects: Effects, implicit: number): boolean {
    const register = operands[index] as Register;
    if (effects.other || implicit & registerMask(register) || register.size > this.word || isHighByte(register))
      return true;
    if (register.size === 1 && operands.some((other) => other.kind === "register" && isHighByte(other))) return true;
    return index > 0 && index === operands.length - 1 && register.size === 1 && COUNTS_IN_CL.test(op);
  }

  private placeOf(operand: Operand): number {
    if (operand.kind === "memory") return operand.slot ? (this.places.get(operand.slot) ?? -1) : -1;
    if (operand.kind !== "register" || operand.family !== "general") return -1;
    const place = wholeNumber(operand);
    return place === SP || place === BP ? -1 : place;
  }

  private virtualFor(web: number, size: number): Register | undefined {
    const root = this.webs.find(web);
    if (root === PINNED) return undefined;
    return registerOf((this.numbers[root] ||= this.nextNumber++), size);
  }

  private renamed<Named extends Operand>(operand: Named & { size: number }): Named | Register {
    const web = this.met[this.nextMet++]!;
    return (web >= 0 && this.virtualFor(web, operand.size)) || operand;
  }

  private rename(at: number, node: Instruction): Instruction {
    const { flow } = this.body;
    const { access } = node === flow.nodes[at] ? flow.effects[at]! : this.effectsOfPlainForm(node);
    const operands = node.operands.slice();
    let changed = false;
    for (let index = 0; index < operands.length; index++) {
      const operand = operands[index]!;
      if (this.placeOf(operand) >= 0) operands[index] = this.renamed(operand as Register);
      else if (operand.kind === "memory") {
        const base = operand.base && this.renamed(operand.base);
        const scaled = operand.index && this.renamed(operand.index);
        if (base !== operand.base || scaled !== operand.index) operands[index] = withAddress(operand, base, scaled);
      }
      changed ||= operands[index] !== operand;
    }
    for (let index = 0; index < node.operands.length; index++) {
      const operand = node.operands[index]!;
      if (!(access[index]! & Access.mayWrite) || this.placeOf(operand) < 0) continue;
      const written = this.renamed(operand as Register);
      if (this.treatments[at] === SEPARATE && written.kind === "register") operands.unshift(written);
      else operands[index] = written;
      changed ||= written !== operand || this.treatments[at] === SEPARATE;
    }
    // `sub eax, eax` reads neither operand, but they must stay the same.
    if (access[1] === 0 && node.operands[1] === node.operands[0]) operands[1] = operands[0]!;
    return changed ? withOperands(node, operands) : node;
  }
}

/**
 * Gives each value a virtual register, unless something needs it in a certain register or in memory.
 * Arithmetic whose flags nothing reads gets its destination as an operand of its own.
 */
export const nameValues: ProcedurePass = {
  name: "name-values",
  description: "put locals, parameters and scratch values in virtual registers",
  phase: "lowered",
  leaves: "values",
  preserves: [callGraph, summaries],
  onProcedure(procedure, context) {
    if (procedure.virtuals) return undefined;
    const whole = context.get(summaries);
    if (!ownsItsFrame(whole.of(procedure)) || !(isCompiled(procedure) || hasFrame(procedure))) return undefined;
    return new Namer(procedure, whole.bodyOf(procedure), effectTable(context.compilation.instructions)).run();
  },
};
