// One walk over a checked function, which all the checks share.
import { BP, generalRegister, registerMask, someValue, SP } from "../../core/index.js";
import type { Bits, Checked, LinkSymbol, Position, Register, StateMask } from "../../core/index.js";

const STACK_REGISTERS = registerMask(generalRegister(BP, 4)) | registerMask(generalRegister(SP, 4));

export interface Survey {
  /** With those that conditions and expansions hold. */
  readonly statements: Checked.Statement[];
  /** The registers that each statement names or loads as arguments, by the position that its instructions have. */
  readonly named: Map<Position | undefined, StateMask>;
  /** The computations that have a step. */
  readonly computations: Checked.Expression[];
  readonly calls: { readonly call: Checked.Call; readonly statement: Checked.Statement }[];
  /** The source names (E)BP or (E)SP, and so may reach its frame in ways that no check can follow. */
  handlesOwnFrame: boolean;
}

/** The tests of a condition, without its `&&`, `||` and `!`. */
export function testsOf(condition: Checked.Condition): Checked.Condition[] {
  if (condition.kind === "chain") return condition.tests.flatMap(testsOf);
  if (condition.kind === "not") return testsOf(condition.condition);
  return condition.kind === "after" ? [condition, ...testsOf(condition.condition)] : [condition];
}

function outerValues(statement: Checked.Statement): readonly Checked.Value[] {
  switch (statement.kind) {
    case "assign":
      return [...statement.targets, statement.value];
    case "update":
      return [statement.target, statement.value];
    case "unary":
      return [statement.target];
    case "swap":
      return [statement.left, statement.right];
    case "call":
      return [statement.call];
    case "assembly":
      return statement.operands;
    case "branch":
      return testsOf(statement.condition).flatMap((test) => (test.kind === "compare" ? [test.left, test.right] : []));
    default:
      return "value" in statement ? [statement.value] : [];
  }
}

/** Visits every value of a statement, at any depth. */
export function forEachValue(statement: Checked.Statement, visit: (value: Checked.Value) => void): void {
  for (const outer of outerValues(statement)) someValue(outer, (value) => (visit(value), false));
}

/** The registers that the source names in a value itself, not in its parts. */
export function registersIn(value: Checked.Value): Register[] {
  if (value.kind === "register") return [value.register];
  return "address" in value ? [value.address.base, value.address.index].filter((each) => each !== undefined) : [];
}

/** The function that a call names, unless it is expanded or goes through a variable. */
export function calleeOf({ target }: Checked.Call): LinkSymbol | undefined {
  return target.kind === "constant" && target.value === 0 ? target.symbol : undefined;
}

/** The bytes that an argument takes on the stack. */
export function stackBytesOf({ value, register }: Checked.Argument, bits: Bits): number {
  return register ? 0 : Math.max(value.type.size, bits / 8);
}

function add(survey: Survey, statement: Checked.Statement): void {
  const { position } = statement;
  let mask = 0;
  const name = (register: Register | undefined): void => void (register && (mask |= registerMask(register)));
  if (statement.kind === "branch") {
    for (const test of testsOf(statement.condition)) if (test.kind === "after") add(survey, test.statement);
  }
  survey.statements.push(statement);
  forEachValue(statement, (value) => {
    if (value.kind === "expression") {
      if (value.steps.length > 0) survey.computations.push(value);
    } else if (value.kind === "call") {
      survey.calls.push({ call: value, statement });
      for (const { register } of value.arguments) name(register);
      if (value.target.kind === "expansion") for (const inner of value.target.body) add(survey, inner);
    } else if (value.kind !== "constant") registersIn(value).forEach(name);
  });
  if (mask) survey.named.set(position, mask | (survey.named.get(position) ?? 0));
  if (mask & STACK_REGISTERS || (statement.kind === "assembly" && statement.op === "enter"))
    survey.handlesOwnFrame = true;
}

const surveys = new WeakMap<Checked.CheckedFunction, Survey>();

export function surveyOf(checked: Checked.CheckedFunction): Survey {
  if (!surveys.has(checked)) {
    const survey = { statements: [], named: new Map(), computations: [], calls: [], handlesOwnFrame: false };
    for (const statement of checked.body) add(survey, statement);
    surveys.set(checked, survey);
  }
  return surveys.get(checked)!;
}
