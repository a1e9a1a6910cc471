// Adjustments for decimal arithmetic.
import { AX, type Instruction } from "../../../core/index.js";
import { constant, type Expression } from "../tree/expression.js";
import { add, and, apply, choose, or, shiftLeft, subtract } from "../tree/fold.js";
import { ofResult } from "./flags.js";
import type { Machine, Translation, Translations } from "./machine.js";

function lowDigitCarries(machine: Machine): Expression {
  return machine.hold(or(apply("i32.gt_u", and(machine.register(AX), 15), 9), machine.flags.get("auxiliary")));
}

function packed(step: typeof add): Translation {
  return (machine) => {
    const [old, auxiliary] = [machine.hold(machine.register(AX, 1)), lowDigitCarries(machine)];
    const high = machine.hold(or(apply("i32.gt_u", old, 0x99), machine.flags.get("carry")));
    const half = machine.hold(step(old, choose(auxiliary, 6, 0)));
    const result = machine.hold(and(step(half, choose(high, 0x60, 0)), 0xff));
    const carry = (): Expression => or(high, apply("i32.gt_u", half, 0xff));
    machine.flags.define({ ...ofResult(result, 1), auxiliary: () => auxiliary, carry });
    machine.setRegister(AX, result, 1);
  };
}

function unpacked(step: typeof add): Translation {
  return (machine) => {
    const carries = lowDigitCarries(machine);
    machine.flags.define({ auxiliary: () => carries, carry: () => carries });
    machine.setRegister(AX, and(step(machine.register(AX, 2), choose(carries, 0x106, 0)), 0xff0f), 2);
  };
}

function radixOf(machine: Machine, { operands: [radix] }: Instruction): Expression {
  return radix ? machine.read(radix, 1) : constant(10);
}

function leave(machine: Machine, value: Expression): void {
  machine.setRegister(AX, value, 2);
  machine.flags.define(ofResult(machine.hold(machine.register(AX, 1)), 1));
}

export const decimalTranslations = (): Translations => ({
  daa: packed(add),
  das: packed(subtract),
  aaa: unpacked(add),
  aas: unpacked(subtract),
  aam(machine, node) {
    const [value, radix] = [machine.register(AX, 1), radixOf(machine, node)];
    leave(machine, or(shiftLeft(apply("i32.div_u", value, radix), 8), apply("i32.rem_u", value, radix)));
  },
  aad(machine, node) {
    const tens = apply("i32.mul", machine.register(AX + 4, 1), radixOf(machine, node));
    leave(machine, and(add(machine.register(AX, 1), tens), 0xff));
  },
});
