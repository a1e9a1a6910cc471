// The code for values that stay in memory.
import type { Instruction, Memory, Procedure, Register, Slot } from "../../../core/index.js";
import { Access, AX, BP, BX, CX, DI, DX, memory, SI } from "../../../core/index.js";
import type { Body, ControlFlow, EffectTable } from "../../../core/passes/index.js";
import { isVirtual, like, mapRegisters, mentions, namedBy } from "../../../core/passes/index.js";
import { registerOf, registersIn, sameOperand, withOperands } from "../../../core/passes/index.js";
import { type Colouring, type Group, IN_MEMORY, PREFERENCE } from "./colouring.js";
import { addressRegisters, nodeOf, operandRegisters, timesWritten } from "./lives.js";
import { SIX_REGISTERS } from "./occupancy.js";
import { addRanges, overlap, type Ranges } from "./ranges.js";

/** A value in memory that one instruction needs in a register. */
interface Need {
  readonly number: number;
  size: number;
  allowed: number;
  isRead: boolean;
  isWritten: boolean;
}

/** How many places in memory are tried for sharing before a new one is made. */
const PLACES_TRIED = 12;
const ADDRESS_PREFERENCE = [SI, DI, BX, CX, DX, AX, BP];

const SPILL = "spill";

/** Each store to one replaces all that it holds, and only its name reaches it. */
export function isSpillSlot({ temporary, typeName }: Slot): boolean {
  return temporary === true && typeName === SPILL;
}

export class Spills {
  /** What stands in the place of each node that names a value in memory. */
  readonly replacements = new Map<number, Instruction[]>();
  readonly slots: Slot[] = [];
  private readonly homes = new Map<Group, Slot>();
  private readonly rooms: { slot: Slot; ranges: Ranges }[] = [];
  private readonly borrowed: Memory[] = [];
  /** The registers that the replacements have taken, at each point. */
  private readonly scratch: Uint8Array;

  private readonly procedure: Procedure;
  private readonly flow: ControlFlow;

  constructor(
    private readonly body: Body,
    private readonly colouring: Colouring,
    private readonly table: EffectTable,
  ) {
    const { spilled, occupancy } = colouring;
    this.procedure = body.use.procedure;
    this.flow = body.flow;
    this.scratch = new Uint8Array(spilled.length > 0 ? occupancy.taken.length : 0);
    while (spilled.length > 0) {
      const stale = new Set(spilled.splice(0).flatMap((life) => life.mentions.map(nodeOf)));
      for (const at of stale) this.replace(at);
    }
  }

  private isSpilled(register: Register | undefined): boolean {
    return isVirtual(register) && this.colouring.groups[register.number]!.register === IN_MEMORY;
  }

  private newSlot(): Slot {
    const slot = {
      name: `t${this.slots.length}`,
      typeName: SPILL,
      size: this.procedure.bits / 8,
      offset: 0,
      temporary: true,
    };
    this.slots.push(slot);
    return slot;
  }

  private homeOf(number: number, size: number): Memory {
    const part = this.colouring.groups[number]!;
    const group = part.whole ?? part;
    let slot = this.homes.get(group) ?? this.parameterFor(group);
    if (!slot) {
      let room = this.rooms.slice(0, PLACES_TRIED).find(({ ranges }) => !overlap(ranges, group.ranges));
      if (!room) this.rooms.push((room = { slot: this.newSlot(), ranges: [] }));
      addRanges(room.ranges, group.ranges);
      slot = room.slot;
    }
    this.homes.set(group, slot);
    return memory(size, { slot });
  }

  /** The place where it arrived, unless a store there would change an argument that the caller reads again. */
  private parameterFor({ members }: Group): Slot | undefined {
    const mayStore = !this.body.summary.routine.argumentsLast;
    if (!mayStore && (members.length > 1 || timesWritten(members[0]!) > 1)) return undefined;
    return members.find(({ parameter }) => parameter)?.parameter;
  }

  private replace(at: number): void {
    const { taken } = this.colouring.occupancy;
    for (const point of [2 * at, 2 * at + 1]) {
      taken[point]! &= ~this.scratch[point]!;
      this.scratch[point] = 0;
    }
    const original = this.flow.nodes[at] as Instruction;
    const inMemory = original.operands.map((operand) =>
      operand.kind === "register" && this.isSpilled(operand) ? this.homeOf(operand.number, operand.size) : operand,
    );
    if (original.op === "mov" && !original.written && sameOperand(inMemory[0], inMemory[1]))
      return void this.replacements.set(at, []);
    let node = this.withMemoryOperand(original, inMemory);
    const [before, after]: [Instruction[], Instruction[]] = [[], []];
    let used = 0;
    for (const need of this.needsOf(node)) {
      const { number, size } = need;
      let register = this.freeRegister(at, need) ?? this.evictFor(at, need, false);
      if (register === undefined)
        register = this.borrow(at, need, used, before, after) ?? this.evictFor(at, need, true)!;
      used |= 1 << register;
      if (need.isRead) before.push(like(node, "mov", registerOf(register, size), this.homeOf(number, size)));
      if (need.isWritten) after.unshift(like(node, "mov", this.homeOf(number, size), registerOf(register, size)));
      node = mapRegisters(node, (each) =>
        isVirtual(each) && each.number === number ? registerOf(register, each.size) : each,
      );
    }
    this.replacements.set(at, [...before, node, ...after]);
  }

  private withMemoryOperand(node: Instruction, inMemory: Instruction["operands"]): Instruction {
    const { operands } = node;
    if (operands.some((operand) => operand.kind === "memory")) return node;
    for (let index = operands.length === 3 ? 1 : 0; index < operands.length; index++) {
      const operand = operands[index]!;
      if (
        inMemory[index] === operand ||
        operands.some((other, place) => place !== index && mentions(other, (operand as Register).number))
      )
        continue;
      const folded = withOperands(node, operands.with(index, inMemory[index]!));
      if (this.table.exists(folded, this.procedure.bits)) return folded;
    }
    return node;
  }

  private needsOf(node: Instruction): Need[] {
    const needs: Need[] = [];
    const add = (register: Register | undefined, allowed: number, access: number): void => {
      if (!register || !this.isSpilled(register)) return;
      const { number, size } = register;
      let need = needs.find((each) => each.number === number);
      if (!need) needs.push((need = { number, size, allowed, isRead: false, isWritten: false }));
      need.size = Math.max(need.size, size);
      need.allowed &= allowed;
      need.isRead ||= (access & Access.read) !== 0 || !(access & Access.write);
      need.isWritten ||= (access & Access.mayWrite) !== 0;
    };
    const { access } = this.table.of(node, this.procedure.bits);
    node.operands.forEach((operand, index) => {
      if (operand.kind === "register") add(operand, operandRegisters(operand), access[index]!);
      if (operand.kind !== "memory") return;
      add(operand.base, addressRegisters(this.procedure, operand), Access.read);
      add(operand.index, addressRegisters(this.procedure, operand), Access.read);
    });
    return needs.toSorted((a, b) => Number(a.allowed === 0xff) - Number(b.allowed === 0xff));
  }

  private pointsOf(at: number, { isRead, isWritten }: Need): number[] {
    return isRead && isWritten ? [2 * at, 2 * at + 1] : [isRead ? 2 * at : 2 * at + 1];
  }

  private take(at: number, need: Need, register: number): number {
    const { colouring } = this;
    for (const point of this.pointsOf(at, need)) {
      colouring.occupancy.taken[point]! |= 1 << register;
      this.scratch[point]! |= 1 << register;
    }
    colouring.saved |= colouring.occupancy.savable & (1 << register);
    return register;
  }

  private freeRegister(at: number, need: Need): number | undefined {
    const { occupancy, saved } = this.colouring;
    const { savable, taken } = occupancy;
    const free = this.pointsOf(at, need).reduce(
      (rest, point) => rest & ~taken[point]!,
      need.allowed & (SIX_REGISTERS | savable),
    );
    const choices = free & ~(savable & ~saved) || free;
    // An address is likely to be needed again, so it goes where short-lived values do not.
    const isAddress = !(this.flow.nodes[at] as Instruction).operands.some(
      (operand) => isVirtual(operand) && operand.number === need.number,
    );
    const has = (each: number): boolean => (choices & (1 << each)) !== 0;
    const register = (isAddress ? ADDRESS_PREFERENCE : PREFERENCE).find(has);
    return register === undefined ? undefined : this.take(at, need, register);
  }

  private evictFor(at: number, need: Need, evenItsOwn: boolean): number | undefined {
    const { colouring } = this;
    const { operands } = this.flow.nodes[at] as Instruction;
    const isOwn = ({ members }: Group): boolean =>
      members.some(({ number }) => operands.some((operand) => mentions(operand, number)));
    let best: { register: number; victims: Group[]; weight: number } | undefined;
    for (const register of PREFERENCE) {
      if (!(need.allowed & (1 << register))) continue;
      const points = this.pointsOf(at, need).filter((point) => colouring.occupancy.taken[point]! & (1 << register));
      const owners = [...new Set(points.map((point) => colouring.ownerOf(register, point)))];
      if (owners.length === 0 || owners.some((owner) => !owner || (!evenItsOwn && isOwn(owner)))) continue;
      const weight = owners.reduce((sum, owner) => sum + owner!.weight, 0);
      if (!best || weight < best.weight) best = { register, victims: owners as Group[], weight };
    }
    if (!best) return undefined;
    const { register, victims } = best;
    for (const victim of victims) colouring.evict(victim, () => this.take(at, need, register));
    return register;
  }

  /** Where the program itself holds every register, one of them waits in memory. */
  private borrow(
    at: number,
    need: Need,
    used: number,
    before: Instruction[],
    after: Instruction[],
  ): number | undefined {
    const node = this.flow.nodes[at] as Instruction;
    const { reads, mayWrite } = this.flow.effects[at]!;
    const named = registersIn(node.operands.reduce((mask, operand) => mask | namedBy(operand), reads | mayWrite));
    const choices = need.allowed & SIX_REGISTERS & ~named & ~used;
    const isProgramsOwn = (each: number): boolean =>
      [2 * at, 2 * at + 1].every(
        (point) => this.colouring.occupancy.taken[point]! & (1 << each) && !this.colouring.ownerOf(each, point),
      );
    const number = PREFERENCE.find((each) => choices & (1 << each) && isProgramsOwn(each));
    if (number === undefined) return undefined;
    const register = registerOf(number, this.procedure.bits / 8);
    const place = (this.borrowed[number] ??= memory(register.size, { slot: this.newSlot() }));
    before.push(like(node, "mov", place, register));
    after.push(like(node, "mov", register, place));
    return number;
  }
}
