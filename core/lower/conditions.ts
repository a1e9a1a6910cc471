import { internalSymbol } from "../ir/nodes.js";
import { AX, CX, type Register } from "../ir/registers.js";
import type { LinkSymbol } from "../ir/symbols.js";
import type { Condition, Expression, Value } from "../semantics/checked.js";
import { hasCall } from "../semantics/values.js";
import type { Relation } from "../syntax/tree.js";
import { withMemory } from "./addresses.js";
import { numberIn, operandScratch } from "./arithmetic.js";
import { runKeepingFlags, withChanged } from "./changing-tests.js";
import type { Code } from "./code.js";
import { compareFloats } from "./floats.js";
import { simpleOperand, wideEnough, withOperand } from "./load.js";
import { compareQwords, PAIR } from "./qwords.js";
import { addressRegisters, holding, type Keep, only, registersRead, registersTested, setOf } from "./register-use.js";
import { withComputed, withRightSide } from "./right-side.js";

export type Comparison = Condition & { kind: "compare" };

// prettier-ignore
export const CODES: Readonly<Record<Relation, readonly [unsigned: string, signed: string]>> = {
  "==": ["e", "e"], "!=": ["ne", "ne"], "<": ["b", "l"], "<=": ["be", "le"], ">": ["a", "g"], ">=": ["ae", "ge"],
};
const MIRRORED: Readonly<Record<Relation, Relation>> = {
  "==": "==",
  "!=": "!=",
  "<": ">",
  "<=": ">=",
  ">": "<",
  ">=": "<=",
};
const OPPOSITES = new Map(
  [
    ["e", "ne"],
    ["b", "ae"],
    ["be", "a"],
    ["l", "ge"],
    ["le", "g"],
    ["s", "ns"],
    ["o", "no"],
    ["c", "nc"],
    ["z", "nz"],
  ].flatMap(
    ([a, b]) =>
      [
        [a!, b!],
        [b!, a!],
      ] as const,
  ),
);

function holds(relation: Relation, left: number, right: number): boolean {
  if (left === right) return relation === "==" || relation.endsWith("=") !== (relation === "!=");
  return relation === "!=" || relation.startsWith(left < right ? "<" : ">");
}

/** A variable stays where it is, and the right side comes to a register. */
function compareVariable(code: Code, { left, right }: Comparison, keep: Keep): void {
  const { size } = left.type;
  const address = wideEnough(left, size)!;
  const addressed = addressRegisters(address);
  const spared = addressed & only(AX) && !hasCall(right) ? only(CX) : 0;
  withRightSide(code, right, { addressed }, keep | spared, (source, rest) =>
    withMemory(code, address, size, rest, setOf(source), (variable) => code.emit("cmp", variable, source)),
  );
}

function compareRegister(code: Code, register: Register, right: Value, keep: Keep): void {
  const request = { size: register.size, wanted: operandScratch(register, right), avoid: setOf(register) };
  const spared = hasCall(right) ? 0 : only(CX);
  const own = setOf(register) === only(AX) ? holding(register) : setOf(register);
  withOperand(code, right, request, keep | own | spared, (source) => code.emit("cmp", register, source));
}

function compareIntegers(code: Code, comparison: Comparison, keep: Keep): void {
  const { left, right } = comparison;
  const { size } = left.type;
  const simple = simpleOperand(code, left, size);
  if (simple?.kind === "register") return compareRegister(code, simple, right, keep);
  if (wideEnough(left, size) && !hasCall(left)) return compareVariable(code, comparison, keep);
  const needed = registersRead(right);
  const finish = (running: Register, rest: Keep): void => {
    const request = { size, wanted: operandScratch(running, right), avoid: setOf(running) };
    withOperand(code, right, request, rest | holding(running), (source) => code.emit("cmp", running, source));
  };
  withComputed(code, left, { addressed: needed }, needed & only(AX) && !hasCall(left) ? keep | only(CX) : keep, finish);
}

/** Sets the flags and gives the condition code to test, or gives the outcome if it is known. */
function compare(code: Code, comparison: Comparison, keep: Keep): string | boolean {
  const { relation, left, right } = comparison;
  const { type } = left;
  if (type.float) {
    compareFloats(code, left, right, keep);
    return CODES[MIRRORED[relation]][0];
  }
  if (type.size === 8) {
    compareQwords(code, left, right, keep);
    return CODES[relation][0];
  }
  const [a, b] = [numberIn(type, left), numberIn(type, right)];
  if (a !== undefined && b !== undefined) return holds(relation, a, b);
  const swaps = simpleOperand(code, left, type.size)?.kind === "immediate";
  compareIntegers(code, swaps ? { ...comparison, left: right, right: left } : comparison, keep);
  return CODES[swaps ? MIRRORED[relation] : relation][type.signed ? 1 : 0];
}

/** Like `compare`, for any single test. */
function settle(code: Code, test: Condition, keep: Keep): string | boolean {
  if (test.kind === "compare") return compare(code, test, keep);
  if (test.kind === "flag") return test.code;
  const { statement, condition } = test as Condition & { kind: "after" };
  if (condition.kind !== "compare") {
    runKeepingFlags(code, statement, keep);
    return settle(code, condition, keep);
  }
  let outcome!: string | boolean;
  withChanged(code, statement, condition, keep, (comparison, rest) => (outcome = compare(code, comparison, rest)));
  return outcome;
}

function branchOnChain(
  code: Code,
  { tests, operators }: Condition & { kind: "chain" },
  when: boolean,
  target: LinkSymbol,
  keep: Keep,
): void {
  const past = internalSymbol("decided");
  // A later test sees the registers that it names, except those in which an earlier one leaves its results.
  const later = tests.map(() => 0);
  for (let at = tests.length - 1; at > 0; at--) later[at - 1] = later[at]! | (registersTested(tests[at]!) & ~PAIR);
  operators.forEach((operator, at) => {
    const decides = operator === "||";
    branch(code, tests[at]!, decides, decides === when ? target : past, keep | later[at]!);
  });
  branch(code, tests.at(-1)!, when, target, keep);
  if (operators.includes(when ? "&&" : "||")) code.mark(past);
}

/** Jumps if the condition comes out as `when`. */
export function branch(code: Code, condition: Condition, when: boolean, target: LinkSymbol, keep: Keep): void {
  if (condition.kind === "not") return branch(code, condition.condition, !when, target, keep);
  if (condition.kind === "chain") return branchOnChain(code, condition, when, target, keep);
  const outcome = settle(code, condition, keep);
  if (typeof outcome === "string") code.jump(`j${when ? outcome : OPPOSITES.get(outcome)}`, target);
  else if (outcome === when) code.jump("jmp", target);
}

/** `condition ? then : otherwise`, with `take` bringing either arm to the same place. */
export function choose(
  code: Code,
  choice: Value & { kind: "choice" },
  keep: Keep,
  take: (arm: Expression) => void,
): void {
  const [other, end] = [internalSymbol("otherwise"), internalSymbol("chosen")];
  branch(code, choice.condition, false, other, keep | registersRead(choice));
  take(choice.then);
  code.jump("jmp", end);
  code.mark(other);
  take(choice.otherwise);
  code.mark(end);
}
