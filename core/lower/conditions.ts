import { fail } from "../diagnostics/compile-error.js";
import { internalSymbol } from "../ir/nodes.js";
import { AX, CX, generalRegister, type Register } from "../ir/registers.js";
import type { LinkSymbol } from "../ir/symbols.js";
import type { Call, Condition, Expression, Statement, Target, Value } from "../semantics/checked.js";
import { computation, converted, hasCall, registerValue } from "../semantics/values.js";
import type { Relation } from "../syntax/tree.js";
import { withMemory } from "./addresses.js";
import { numberIn, operandScratch } from "./arithmetic.js";
import { withResult } from "./calls.js";
import type { Code } from "./code.js";
import { compareFloats } from "./floats.js";
import { load, simpleOperand, wideEnough, withOperand } from "./load.js";
import { compareQwords } from "./qwords.js";
import { addressRegisters, holding, type Keep, only, registersRead, setOf } from "./register-use.js";
import { lowerStatement } from "./statements.js";

type Comparison = Condition & { kind: "compare" };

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
  const needed = addressRegisters(address);
  const request = { size, wanted: AX, avoid: hasCall(right) ? 0 : needed, noMemory: true };
  withOperand(code, right, request, keep | request.avoid, (source, rest) => {
    const register = source.kind === "register" ? source : undefined;
    withMemory(code, address, size, rest | setOf(register), setOf(register), (variable) =>
      code.emit("cmp", variable, source),
    );
  });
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
  const avoid = hasCall(left) ? 0 : needed & only(AX) ? needed | registersRead(left) : 0;
  code.scratch({ wanted: AX, size, avoid }, keep, (running, rest) => {
    load(code, running, left, rest | needed);
    const request = { size, wanted: operandScratch(running, right), avoid: setOf(running) };
    withOperand(code, right, request, rest | holding(running), (source) => code.emit("cmp", running, source));
  });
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

function branchOnChain(
  code: Code,
  { tests, operators }: Condition & { kind: "chain" },
  when: boolean,
  target: LinkSymbol,
  keep: Keep,
): void {
  const past = internalSymbol("decided");
  operators.forEach((operator, at) => {
    const decides = operator === "||";
    branch(code, tests[at]!, decides, decides === when ? target : past, keep);
  });
  branch(code, tests.at(-1)!, when, target, keep);
  if (operators.includes(when ? "&&" : "||")) code.mark(past);
}

/** `x = f()` where f returns a flag, which an index or a conversion would change. */
function assignKeepingFlags(code: Code, statement: Statement & { kind: "assign" }, keep: Keep): void {
  const { targets, value, position } = statement;
  const call = value.first as Call;
  const isInteger = ({ type }: Value): boolean => !type.float && type.size < 8;
  const isPlain = (target: Target): boolean =>
    isInteger(target) && (target.kind === "register" || !target.address.terms.length);
  if (isInteger(call) && targets.every(isPlain)) return lowerStatement(code, statement, keep);
  if (call.type.size > 4) fail(`storing a ${call.type.name} would change the flag that is tested`, position);
  const result = { ...registerValue(generalRegister(AX, call.type.size), position), type: call.type };
  const suffix = code.bits === 32 ? "d" : "";
  withResult(code, call, keep, () => {
    code.emit(`pushf${suffix}`);
    code.depth += code.word;
    lowerStatement(code, { ...statement, value: converted(computation(call.type, result), value.type) }, keep);
    code.depth -= code.word;
    code.emit(`popf${suffix}`);
  });
}

/** Jumps if the condition comes out as `when`. */
export function branch(code: Code, condition: Condition, when: boolean, target: LinkSymbol, keep: Keep): void {
  if (condition.kind === "not") return branch(code, condition.condition, !when, target, keep);
  if (condition.kind === "chain") return branchOnChain(code, condition, when, target, keep);
  if (condition.kind === "after") {
    const { statement } = condition;
    if (statement.kind === "assign" && condition.condition.kind === "flag") assignKeepingFlags(code, statement, keep);
    else lowerStatement(code, statement, keep);
    return branch(code, condition.condition, when, target, keep);
  }
  const outcome = condition.kind === "flag" ? condition.code : compare(code, condition, keep);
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
