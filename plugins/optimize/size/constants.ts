import type { Effects, Immediate, Instruction, Register, StateMask } from "../../../core/index.js";
import { generalRegister, immediate, isHighByte, registerMask, SP, wholeNumber } from "../../../core/index.js";
import { isGeneral, signed } from "./nodes.js";

const ZERO = immediate(0);
const MINUS_ONE = immediate(-1);

/** The constants that the registers hold, along a run of code that no label joins. */
export class Constants {
  private readonly held: { readonly register: Register; readonly value: Immediate }[] = [];

  clear(): void {
    if (this.held.length > 0) this.held.length = 0;
  }

  /** Notes an instruction. After a call nothing is known, since later passes may use the callee's dead registers. */
  pass(node: Instruction, effects: Effects): void {
    if (effects.flow !== "next" && effects.flow !== "branch") return this.clear();
    const [to, from] = node.operands;
    const value = isGeneral(to) && !effects.other && !isHighByte(to) ? this.resultOf(node.op, to, from) : undefined;
    this.drop(effects.mayWrite);
    if (value && wholeNumber(to as Register) !== SP) this.held.push({ register: to as Register, value });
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
    return this.held.find((each) => each.register === register)?.value;
  }

  private resultOf(op: string, to: Register, from: Instruction["operands"][number] | undefined): Immediate | undefined {
    if (op === "xor") return from === to ? ZERO : undefined;
    if (from?.kind !== "immediate") return op === "mov" && isGeneral(from) ? this.valueOf(from) : undefined;
    return op === "mov" ? from : op === "or" && !from.symbol && from.value === -1 ? MINUS_ONE : undefined;
  }

  private drop(mask: StateMask): void {
    const { held } = this;
    for (let at = held.length - 1; at >= 0; at--) if (registerMask(held[at]!.register) & mask) held.splice(at, 1);
  }
}
