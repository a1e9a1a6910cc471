// Tests that first change something: `if (x = e)`, `while (t[i]--)`, `if (x = f())` with a flag.
import { fail } from "../diagnostics/compile-error.js";
import { AX, generalRegister } from "../ir/registers.js";
import type { Call, Expression, Place, Statement, Target, Value } from "../semantics/checked.js";
import { computation, converted, hasCall, registerValue } from "../semantics/values.js";
import { directMemory } from "./address-forms.js";
import { type PlaceUse, withPinned } from "./addresses.js";
import { type Assignment, storedConstant, storeInEach, withShared } from "./assignments.js";
import { withResult } from "./calls.js";
import type { Code } from "./code.js";
import { compare, type Comparison, type Outcome } from "./comparisons.js";
import { combineInto, storeFloats } from "./float-stores.js";
import { loadFloat } from "./floats.js";
import { type Constraints, Keep } from "./keep.js";
import { withQword } from "./qwords.js";
import { addressedBy, namedBy, only, PAIR, QWORD_HALVES, registersRead, setOf } from "./register-use.js";
import { foundIn, withRightSide } from "./right-side.js";
import { lowerStatement } from "./statements.js";

type Change = Statement & { kind: "assign" | "update" | "unary" };
/** `avoid` is what the other side of the comparison reads. */
type TestConstraints = Required<Constraints>;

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
  const [save, restore] = code.bits === 32 ? ["pushfd", "popfd"] : ["pushf", "popf"];
  withResult(code, call, keep.with(addressedBy(targets)), () => {
    code.emit(save);
    code.depth += code.word;
    lowerStatement(code, { ...statement, value: converted(computation(call.type, result), value.type) }, keep);
    code.depth -= code.word;
    code.emit(restore);
  });
}

/** The left side of a test, which is only its target and conversions of it, with another place as that target. */
function reading(left: Expression, place: Place): Expression {
  if (left.field) return { ...left, field: place };
  return { ...left, first: left.first.kind === "expression" ? reading(left.first, place) : place };
}

/** In `t[i] = i = e`, `i` is stored before the address of `t[i]` is worked out, as it is in a plain statement. */
function assignPinned(code: Code, assignment: Assignment, constraints: TestConstraints, test: PlaceUse): void {
  const [first, ...others] = assignment.targets;
  const registers = others.filter((target) => target.kind === "register");
  const variables = others.filter((target) => target.kind === "place");
  withShared(code, assignment, constraints, (source, keep) => {
    storeInEach(code, variables, source, keep.with(registersRead(first!)));
    const request = { keep, avoid: constraints.avoid | setOf(source), lost: namedBy(registers) };
    withPinned(code, first as Place, request, (place, rest) => {
      storeInEach(code, [place, ...registers], source, rest);
      test(place, rest);
    });
  });
}

/** The value waits on the x87 stack while the address is worked out. */
function changeFloat(
  code: Code,
  change: Change & { value: Expression },
  constraints: TestConstraints,
  test: PlaceUse,
): void {
  const [first, ...others] = targetsOf(change) as [Place, ...Place[]];
  const addressed = addressedBy(others);
  const keep = constraints.keep.with(addressed);
  loadFloat(code, change.value, change.value.type, keep.with(registersRead(first)));
  code.floats++;
  withPinned(code, first, { keep, avoid: constraints.avoid | addressed }, (place, rest) => {
    code.floats--;
    if (change.kind === "update") combineInto(code, place, change.operator, rest);
    else storeFloats(code, [place, ...others], rest);
    test(place, rest);
  });
}

/** Works out the address first. That is right only if the value has been computed already, or has no call. */
function pinAndChange(code: Code, change: Change, { keep, avoid }: TestConstraints, test: PlaceUse): void {
  const [first, ...others] = targetsOf(change);
  const read = avoid | addressedBy(others) | (change.kind === "unary" ? 0 : registersRead(change.value));
  withPinned(code, first as Place, { keep: keep.with(read), avoid: read }, (place, rest) => {
    const pinned = change.kind === "assign" ? { targets: [place, ...others] } : { target: place };
    lowerStatement(code, { ...change, ...pinned }, rest);
    test(place, rest);
  });
}

/** Makes the change with the target's address worked out once, at the moment when a plain statement would do it. */
function changePinned(code: Code, change: Change, constraints: TestConstraints, test: PlaceUse): void {
  if (change.kind === "unary") return pinAndChange(code, change, constraints, test);
  const { keep, avoid } = constraints;
  const { type, position } = change.value;
  const addressed = registersRead(targetsOf(change)[0]!);
  const finish = (value: Expression, rest: Keep): void =>
    pinAndChange(code, { ...change, value }, { keep: rest, avoid }, test);
  if (type.float) return changeFloat(code, change, constraints, test);
  if (type.size === 8) {
    // The order of the value and the address shows only if the value has a call, which may change the index.
    if (!hasCall(change.value)) return finish(change.value, keep);
    const [low, high] = QWORD_HALVES;
    const value = computation(type, { ...registerValue(low, position), high, type });
    return withQword(code, change.value, { keep: keep.with(addressed & ~PAIR) }, (rest) =>
      finish(value, rest.holding(low).holding(high)),
    );
  }
  if (change.kind === "assign")
    return storedConstant(code, change) ? finish(change.value, keep) : assignPinned(code, change, constraints, test);
  withRightSide(code, change.value, { addressed, keep, avoid }, (source, rest) =>
    finish(foundIn(source, change.value), rest),
  );
}

/** Runs the statement, and compares the very place that it has changed, even if the change has moved its address. */
export function changeAndCompare(code: Code, statement: Statement, comparison: Comparison, outerKeep: Keep): Outcome {
  const change = statement as Change;
  const targets = targetsOf(change);
  const target = targets[0]!;
  const avoid = registersRead(comparison.right);
  const keep = outerKeep.with(avoid & ~only(AX) & ~namedBy(targets));
  const staysPut =
    target.kind === "register" ||
    (directMemory(code, target.address, 0) && !(registersRead(target) & namedBy(targets)));
  if (staysPut) {
    lowerStatement(code, statement, keep);
    return compare(code, comparison, outerKeep);
  }
  let outcome!: Outcome;
  changePinned(code, change, { keep, avoid }, (place, rest) => {
    outcome = compare(code, { ...comparison, left: reading(comparison.left, place) }, rest);
  });
  return outcome;
}
