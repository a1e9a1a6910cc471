import type { Effects, Immediate, Instruction, Node, Operand, Register, StateMask } from "../../../core/index.js";
import { generalRegister, immediate, isHighByte, registerMask, SP } from "../../../core/index.js";
import { isGeneral, signed } from "../../../core/passes/index.js";

const ZERO = immediate(0);
const MINUS_ONE = immediate(-1);

/** The constants that the registers hold, along a run of code that no label joins. */
export class Constants {
  private held: { readonly register: Register; readonly value: Immediate }[] = [];
  private mask: StateMask = 0;

  /**
   * Notes a node, and gives the registers that now hold constants.
   * After a call nothing is known, since these passes use the dead registers of callees too.
   */
  pass(node: Node, window: { effectsOf(node: Instruction): Effects; readonly isPrefixed: boolean }): StateMask {
    if (node.kind !== "instruction") return this.drop(-1);
    const to = node.operands[0];
    const value = isGeneral(to) ? this.resultOf(node, to, node.operands[1]) : undefined;
    if (this.mask === 0 && !value) return 0;
    const { flow, mayWrite, other } = window.effectsOf(node);
    if ((flow !== "next" && flow !== "branch") || other || (value && window.isPrefixed)) return this.drop(-1);
    this.drop(mayWrite);
    if (!value || isHighByte(to as Register) || (to as Register).number === SP) return this.mask;
    this.held.push({ register: to as Register, value });
    return (this.mask |= registerMask(to as Register));
  }

  /** A register of this size that holds the value. */
  holder({ symbol, value }: Immediate, size: number): Register | undefined {
    for (const { register, value: its } of this.held) {
      const isWide = symbol ? register.size === size : register.size >= size && (size > 1 || register.number < 4);
      if (isWide && its.symbol === symbol && signed(its.value, size) === signed(value, size)) {
        return generalRegister(register.number, size);
      }
    }
    return undefined;
  }

  valueOf(register: Register): Immediate | undefined {
    return this.mask === 0 ? undefined : this.held.find((each) => each.register === register)?.value;
  }

  private resultOf({ op }: Instruction, to: Register, from: Operand | undefined): Immediate | undefined {
    if (op === "xor") return from === to ? ZERO : undefined;
    if (from?.kind !== "immediate") return op === "mov" && isGeneral(from) ? this.valueOf(from) : undefined;
    return op === "mov" ? from : op === "or" && !from.symbol && from.value === -1 ? MINUS_ONE : undefined;
  }

  private drop(written: StateMask): StateMask {
    if ((this.mask & written) === 0) return this.mask;
    this.held = this.held.filter(({ register }) => !(registerMask(register) & written));
    return (this.mask = this.held.reduce((mask, { register }) => mask | registerMask(register), 0));
  }
}
