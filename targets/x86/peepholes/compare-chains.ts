// A row of tests of one register, which nothing reads afterwards, can count it down from each constant to the next:
//   cmp eax, 300; je a; cmp eax, 301; je b   becomes   sub eax, 300; je a; dec eax; je b
import type { Instruction, Register } from "../../../core/index.js";
import { Flag, immediate, registerMask } from "../../../core/index.js";
import { isGeneral, isOp, jumpTarget, like, numberIn, signed, STATUS_FLAGS } from "../../../core/passes/index.js";
import type { Rule, Window } from "./peephole.js";

/** Each test of a row that fails tries the rest again, so this bounds the time. */
const MOST_TESTS = 32;

function isDeadAtTarget(window: Window, jump: Instruction, register: Register): boolean {
  const target = jumpTarget(jump, window.instructions);
  const at = window.nodes.findIndex((node) => node.kind === "label" && node.symbol === target);
  return at >= 0 && !(window.surroundings.live[at]! & registerMask(register));
}

/** The constant of a comparison whose only use is a branch on equality. */
function testedAt(window: Window, ahead: number, register: Register): number | undefined {
  const [test, branch] = [window.peek(ahead), window.peek(ahead + 1)];
  if (!isOp(test, "cmp") || test.operands[0] !== register || !branch || !jumpTarget(branch, window.instructions))
    return undefined;
  const { relation } = window.instructions.traits(branch.op).condition ?? {};
  const suits = (relation === "==" || relation === "!=") && window.isDead(STATUS_FLAGS & ~Flag.zero, ahead);
  return suits ? numberIn(test.operands[1], register.size) : undefined;
}

function countingDown(near: Instruction, register: Register, by: number): Instruction[] {
  const step = signed(by, register.size);
  if (step === 0) return [like(near, "test", register, register)];
  if (Math.abs(step) > 2) return [like(near, "sub", register, immediate(step))];
  return Array.from({ length: Math.abs(step) }, () => like(near, step > 0 ? "dec" : "inc", register));
}

export const countThroughTests: Rule = ({ operands: [register] }, window) => {
  if (!window.forSize || !isGeneral(register) || register.size !== window.word) return undefined;
  const values: number[] = [];
  for (let value; values.length < MOST_TESTS; values.push(value))
    if ((value = testedAt(window, 2 * values.length, register)) === undefined) break;
  const count = 2 * values.length;
  if (values.length < 2 || !window.isDead(registerMask(register), count - 1)) return undefined;
  const branches = values.map((_, index) => window.peek(2 * index + 1)!);
  if (!branches.every((branch) => isDeadAtTarget(window, branch, register))) return undefined;
  const nodes = values.flatMap((value, index) => [
    ...countingDown(window.peek(2 * index)!, register, value - (values[index - 1] ?? 0)),
    branches[index]!,
  ]);
  return window.ifShorter({ count, nodes });
};
