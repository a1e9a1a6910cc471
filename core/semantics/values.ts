// Small builders and tests of checked values.
import type { Register } from "../ir/registers.js";
import type { IntegerOperator, LinkSymbol } from "../ir/symbols.js";
import type { Position } from "../source/source-file.js";
import type {
  Address,
  Argument,
  Condition,
  Constant,
  Expression,
  Place,
  RegisterValue,
  Statement,
  Target,
  Value,
} from "./checked.js";
import { DOUBLE, integerType, sameType, type ScalarType, VOID } from "./types.js";

export function constant(value: number, type: ScalarType, position: Position, symbol?: LinkSymbol): Constant {
  return { kind: "constant", value, symbol, type, position };
}

export function registerValue(register: Register, position: Position): RegisterValue {
  return {
    kind: "register",
    register,
    type: register.family === "x87" ? DOUBLE : integerType(Math.min(register.size, 8)),
    position,
  };
}

export function place(address: Address, type: ScalarType, position: Position): Place {
  return { kind: "place", address, type, position };
}

export function computation(
  type: ScalarType,
  first: Value,
  ...steps: readonly (readonly [IntegerOperator, Value])[]
): Expression {
  const { position } = first;
  return {
    kind: "expression",
    type,
    first,
    steps: steps.map(([operator, operand]) => ({ operator, operand, position })),
    position,
  };
}

/** The value converted to a type. */
export function converted(value: Value, type: ScalarType): Expression {
  return value.kind === "expression" && sameType(value.type, type) ? value : computation(type, value);
}

/** The operand of an expression that has only one. */
export function loneValue(expression: Expression): Value | undefined {
  return expression.steps.length ? undefined : expression.first;
}

/** An instruction that is kept as if the program had written it. */
export function written(op: string, operands: readonly (Constant | Target)[], position: Position): Statement {
  return { kind: "assembly", op, operands, reach: undefined, position };
}

/** Several statements as one, which first loads the register arguments given. */
export function sequence(body: readonly Statement[], position: Position, list: readonly Argument[] = []): Statement {
  const target = { kind: "expansion", body } as const;
  const shape = { self: undefined, callerPops: false, exit: "ret", flag: undefined, type: VOID } as const;
  return { kind: "call", call: { kind: "call", target, arguments: list, ...shape, position }, position };
}

export function numberOf(value: Value | undefined): number | undefined {
  return value?.kind === "constant" && !value.symbol ? value.value : undefined;
}

export function isFixed({ slot, base, index, terms }: Address): boolean {
  return !slot && !base && !index && !terms.length;
}

/** `#x`, which is a constant when nothing in the address varies. */
export function addressValue(address: Address, word: ScalarType, position: Position): Value {
  return isFixed(address)
    ? constant(address.value, word, position, address.symbol)
    : { kind: "address", address, type: word, position };
}

export function conditionHas(condition: Condition, test: (value: Value) => boolean): boolean {
  switch (condition.kind) {
    case "compare":
      return someValue(condition.left, test) || someValue(condition.right, test);
    case "chain":
      return condition.tests.some((each) => conditionHas(each, test));
    case "after": {
      const { statement } = condition;
      const value = "value" in statement ? statement.value : "call" in statement ? statement.call : undefined;
      const parts = [...(value ? [value] : []), ...(statement.kind === "assign" ? statement.targets : [])];
      return parts.some((part) => someValue(part, test)) || conditionHas(condition.condition, test);
    }
    default:
      return condition.kind === "not" && conditionHas(condition.condition, test);
  }
}

/** Whether `test` holds for a value or for any that it is made of. The body of an expansion is not looked into. */
export function someValue(value: Value, test: (value: Value) => boolean): boolean {
  if (test(value)) return true;
  switch (value.kind) {
    case "constant":
    case "register":
      return false;
    case "place":
    case "address":
      return value.address.terms.some((term) => someValue(term.value, test));
    case "expression":
      return someValue(value.first, test) || value.steps.some((step) => someValue(step.operand, test));
    case "negated":
      return someValue(value.operand, test);
    case "maths":
      return value.operands.some((operand) => someValue(operand, test));
    case "choice":
      return conditionHas(value.condition, test) || someValue(value.then, test) || someValue(value.otherwise, test);
    case "call":
      return (
        value.arguments.some((argument) => someValue(argument.value, test)) ||
        (value.self !== undefined && someValue(value.self, test)) ||
        (value.target.kind !== "expansion" && someValue(value.target, test))
      );
  }
}

const isCall = (value: Value): boolean => value.kind === "call";

export function hasCall(value: Value): boolean {
  return someValue(value, isCall);
}
