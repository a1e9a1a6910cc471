// Tests that first change something: `if (x = e)`, `while (t[i]--)`, `if (x = f())` with a flag.
import { fail } from "../diagnostics/compile-error.js";
import { AX, generalRegister } from "../ir/registers.js";
import type { Call, Expression, Place, Statement, Target, Value } from "../semantics/checked.js";
import { computation, converted, hasCall, registerValue } from "../semantics/values.js";
import { directMemory, withPinned } from "./addresses.js";
import { storedConstant, storeFloats, storeInEach, withShared } from "./assignments.js";
import { withResult } from "./calls.js";
import type { Code } from "./code.js";
import type { Comparison } from "./conditions.js";
import { loadFloat } from "./floats.js";
import { PAIR, QWORD_HALVES, withQword } from "./qwords.js";
import {
  addressedBy,
  holding,
  type Keep,
  namedBy,
  only,
  type RegisterSet,
  registersRead,
  setOf,
} from "./register-use.js";
import { foundIn, withRightSide } from "./right-side.js";
import { lowerStatement } from "./statements.js";
import { combineInto } from "./updates.js";

type Change = Statement & { kind: "assign" | "update" | "unary" };
type Tester = (place: Place, keep: Keep) => void;

const targetsOf = (change: Change): readonly Target[] => (change.kind === "assign" ? change.targets : [change.target]);
const isInteger = ({ type }: Value): boolean => !type.float && type.size < 8;

/** Runs the statement before a flag test. In `x = f()` the flag is f's, which an index or a conversion would change. */
export function runKeepingFlags(code: Code, statement: Statement, keep: Keep): void {
  if (statement.kind !== "assign") return lowerStatement(code, statement, keep);
  const { targets, value, position } = statement;
  const call = value.first as Call;
  const isPlain = (target: Target): boolean =>
    isInteger(target) && (target.kind === "register" || (!target.bits && !!directMemory(code, target.address, 0)));
  if (isInteger(call) && targets.every(isPlain)) return lowerStatement(code, statement, keep);
  if (call.type.size > 4) fail(`storing a ${call.type.name} would change the flag that is tested`, position);
  const result = { ...registerValue(generalRegister(AX, call.type.size), position), type: call.type };
  const suffix = code.bits === 32 ? "d" : "";
  withResult(code, call, keep | addressedBy(targets), () => {
    code.emit(`pushf${suffix}`);
    code.depth += code.word;
    lowerStatement(code, { ...statement, value: converted(computation(call.type, result), value.type) }, keep);
    code.depth -= code.word;
    code.emit(`popf${suffix}`);
  });
}

/** The left side of a test, which is only its target and conversions of it, with another place as that target. */
function reading(left: Expression, place: Place): Expression {
  if (left.field) return { ...left, field: place };
  return { ...left, first: left.first.kind === "expression" ? reading(left.first, place) : place };
}

/** The other variables of a chain come before the first one's address, which may read them. */
function assignPinned(
  code: Code,
  statement: Change & { kind: "assign" },
  avoid: RegisterSet,
  keep: Keep,
  test: Tester,
): void {
  const [first, ...others] = statement.targets;
  const registers = others.filter((target) => target.kind === "register");
  const variables = others.filter((target) => target.kind === "place");
  withShared(code, statement, avoid, keep, (source, kept) => {
    storeInEach(code, variables, source, kept | registersRead(first!));
    const lost = namedBy(registers);
    withPinned(code, first as Place, { avoid: avoid | setOf(source), lost }, kept, (place, rest) => {
      storeInEach(code, [place, ...registers], source, rest);
      test(place, rest);
    });
  });
}

/** The value waits on the x87 stack while the address is worked out. */
function changeFloat(
  code: Code,
  change: Change & { value: Expression },
  avoid: RegisterSet,
  keep: Keep,
  test: Tester,
): void {
  const [first, ...others] = targetsOf(change) as [Place, ...Place[]];
  const addressed = addressedBy(others);
  loadFloat(code, change.value, change.value.type, keep | addressed | registersRead(first));
  code.floats++;
  withPinned(code, first, { avoid: avoid | addressed }, keep | addressed, (place, rest) => {
    code.floats--;
    if (change.kind === "update") combineInto(code, place, change.operator, rest);
    else storeFloats(code, [place, ...others], rest);
    test(place, rest);
  });
}

/** Makes the change with the target's address worked out once, at the moment when a plain statement would do it. */
function changePinned(code: Code, change: Change, target: Place, avoid: RegisterSet, keep: Keep, test: Tester): void {
  const pin = (statement: Change, kept: Keep): void => {
    const others = targetsOf(statement).slice(1);
    const read = avoid | addressedBy(others) | (statement.kind === "unary" ? 0 : registersRead(statement.value));
    withPinned(code, target, { avoid: read }, kept | read, (place, rest) => {
      const pinned = statement.kind === "assign" ? { targets: [place, ...others] } : { target: place };
      lowerStatement(code, { ...statement, ...pinned }, rest);
      test(place, rest);
    });
  };
  if (change.kind === "unary") return pin(change, keep);
  const { type, position } = change.value;
  if (type.float) return changeFloat(code, change, avoid, keep, test);
  if (type.size === 8) {
    // Only a call in the value can tell whether the address comes before it.
    if (!hasCall(change.value)) return pin(change, keep);
    const [low, high] = QWORD_HALVES;
    const value = computation(type, { ...registerValue(low, position), high, type });
    return withQword(code, change.value, keep | (registersRead(target) & ~PAIR), (rest) =>
      pin({ ...change, value }, rest | holding(low) | holding(high)),
    );
  }
  if (change.kind === "assign")
    return storedConstant(code, change) ? pin(change, keep) : assignPinned(code, change, avoid, keep, test);
  withRightSide(code, change.value, { addressed: registersRead(target), avoid }, keep, (source, rest) =>
    pin({ ...change, value: foundIn(source, change.value) }, rest),
  );
}

/** Runs the statement, and then `test` on a comparison that reads the very place which the statement has changed. */
export function withChanged(
  code: Code,
  statement: Statement,
  comparison: Comparison,
  outerKeep: Keep,
  test: (comparison: Comparison, keep: Keep) => void,
): void {
  const change = statement as Change;
  const targets = targetsOf(change);
  const target = targets[0]!;
  const avoid = registersRead(comparison.right);
  const keep = outerKeep | (avoid & ~only(AX) & ~namedBy(targets));
  if (
    target.kind === "register" ||
    (directMemory(code, target.address, 0) && !(registersRead(target) & namedBy(targets)))
  ) {
    lowerStatement(code, statement, keep);
    return test(comparison, outerKeep);
  }
  changePinned(code, change, target, avoid, keep, (place, rest) =>
    test({ ...comparison, left: reading(comparison.left, place) }, rest),
  );
}
