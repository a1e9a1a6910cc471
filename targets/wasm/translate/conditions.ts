// What each conditional jump tests.
import { CX, type Instruction } from "../../../core/index.js";
import type { Expression } from "../tree/expression.js";
import { and, apply, not, subtract } from "../tree/fold.js";
import type { Machine } from "./machine.js";

type Test = (machine: Machine) => Expression;

function countDown(machine: Machine, size = 4): Expression {
  machine.setRegister(CX, subtract(machine.register(CX, size), 1), size);
  return apply("i32.ne", machine.register(CX, size), 0);
}

const whileEqual: Test = (machine) => and(countDown(machine), machine.flags.get("zero"));
const whileUnequal: Test = (machine) => and(countDown(machine), not(machine.flags.get("zero")));

const COUNTER_TESTS: Readonly<Record<string, Test>> = {
  jcxz: (machine) => not(machine.register(CX, 2)),
  jecxz: (machine) => not(machine.register(CX)),
  loop: countDown,
  loopd: countDown,
  loopw: (machine) => countDown(machine, 2),
  loope: whileEqual,
  loopz: whileEqual,
  loopne: whileUnequal,
  loopnz: whileUnequal,
};

export function conditionOf(machine: Machine, { op }: Instruction): Expression {
  const { condition } = machine.source.compilation.instructions.traits(op);
  if (condition) return machine.flags.test(condition);
  return COUNTER_TESTS[op]?.(machine) ?? machine.refuse("it is a branch that this target does not know");
}
