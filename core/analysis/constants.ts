// The constants that registers hold, along a run of code that no jump joins.
import { isGeneral, isVirtual } from "../ir/matching.js";
import type { Instruction } from "../ir/nodes.js";
import { numberIn, sizedImmediate } from "../ir/numbers.js";
import { type Immediate, immediate, type Operand } from "../ir/operands.js";
import { generalRegister, isHighByte, type Register, SP } from "../ir/registers.js";
import { Access, type Effects, registerMask, type StateMask } from "../isa/effects.js";
import { signed } from "../isa/match.js";
import type { ControlFlow } from "./control-flow.js";

export interface HeldConstant {
  readonly register: Register;
  readonly value: Immediate;
  /** The node that set it. */
  readonly at: number;
}

/** How many nodes are looked back over. */
const SEARCHED = 40;
const ZERO = immediate(0);

/** The constant that an instruction surely leaves in its first operand, whatever that held. */
export function constantSetBy({ op, operands }: Instruction): Immediate | undefined {
  const [to, from] = operands;
  if (to?.kind !== "register" || operands.length !== 2) return undefined;
  if (op === "xor" || op === "sub") return from === to ? ZERO : undefined;
  if (op === "or") return numberIn(from, to.size) === -1 ? (from as Immediate) : undefined;
  return op === "mov" && from?.kind === "immediate" ? from : undefined;
}

const isTracked = (operand: Operand | undefined): operand is Register =>
  isVirtual(operand) || (isGeneral(operand) && operand !== generalRegister(SP, Math.max(operand.size, 2)));

export class Constants {
  /** `parts` are those of a general register that nothing has written to since. */
  private held: (HeldConstant & { parts: StateMask })[] = [];
  /** What the last node has pushed. */
  private pushed: { readonly value: Immediate; readonly bytes: number } | undefined;
  private heldParts: StateMask = 0;

  /** The general registers that hold constants. */
  get mask(): StateMask {
    return this.heldParts;
  }

  /** Notes an instruction. `changes` is what it may write, with all that it calls. */
  pass(node: Instruction, at: number, effects: Effects, changes = effects.mayWrite): void {
    const { op, operands } = node;
    const [to, from] = operands;
    const popped = op === "pop" && effects.stackDelta === this.pushed?.bytes ? this.pushed?.value : undefined;
    const copied = op === "mov" && from?.kind === "register" ? this.valueOf(from) : undefined;
    const value = effects.other || !isTracked(to) ? undefined : (popped ?? copied ?? constantSetBy(node));
    const isPush = op === "push" && to?.kind === "immediate" && !effects.other;
    this.pushed = isPush ? { value: to, bytes: -effects.stackDelta! } : undefined;
    if (this.held.length > 0) this.forgetWritten(operands, effects, changes);
    if (!value) return;
    const parts = registerMask(to as Register);
    this.held.push({ register: to as Register, value, at, parts });
    this.heldParts |= parts;
  }

  forgetAll(): void {
    if (this.held.length > 0) this.held = [];
    this.heldParts = 0;
    this.pushed = undefined;
  }

  /** What has been put in a register, or in one that it is a part of. */
  heldIn(register: Register): HeldConstant | undefined {
    const wanted = registerMask(register);
    return this.held.find(({ register: set, parts }) =>
      isVirtual(register) ? set.number === register.number && set.size >= register.size : wanted && !(wanted & ~parts),
    );
  }

  valueOf(register: Register): Immediate | undefined {
    const held = this.heldIn(register);
    if (!held || held.register === register) return held?.value;
    const { value, symbol } = held.value;
    return symbol ? undefined : sizedImmediate(isHighByte(register) ? value >> 8 : value, register.size);
  }

  /** A general register of this size that holds the value. */
  holder(wanted: Immediate, size: number): Register | undefined {
    for (const { register } of this.held) {
      if (isVirtual(register) || isHighByte(register) || (size === 1 && register.number >= SP)) continue;
      const part = generalRegister(register.number, size);
      const its = this.valueOf(part);
      if (its && its.symbol === wanted.symbol && signed(its.value, size) === signed(wanted.value, size)) return part;
    }
    return undefined;
  }

  private forgetWritten(operands: readonly Operand[], { access }: Effects, changes: StateMask): void {
    const isWritten = ({ number }: Register): boolean =>
      operands.some((each, index) => isVirtual(each) && each.number === number && access[index]! & Access.mayWrite);
    this.heldParts &= ~changes;
    this.held = this.held.filter((each) =>
      isVirtual(each.register) ? !isWritten(each.register) : (each.parts &= ~changes),
    );
  }
}

/** What holds on reaching a node from above. Without `mayWrite`, which gives that of each node, a call changes all. */
export function constantsBefore(flow: ControlFlow, at: number, mayWrite?: ArrayLike<number>): Constants {
  const { nodes, effects, entries } = flow;
  let start = at;
  while (start > Math.max(at - SEARCHED, 0) && entries[start - 1] === 0 && flow.continues(start - 1)) start--;
  const constants = new Constants();
  for (let index = start; index < at; index++) {
    const [node, own] = [nodes[index]!, effects[index]!];
    const calls = own.flow === "call" || own.flow === "interrupt";
    if (node.kind === "instruction") constants.pass(node, index, own, mayWrite?.[index] ?? (calls ? -1 : own.mayWrite));
    else if (node.kind !== "label") constants.forgetAll();
  }
  return constants;
}
