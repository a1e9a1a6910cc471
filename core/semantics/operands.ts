import { fail } from "../diagnostics/compile-error.js";
import { internalSymbol } from "../ir/nodes.js";
import type { Section } from "../ir/program.js";
import { SP } from "../ir/registers.js";
import type { LinkSymbol } from "../ir/symbols.js";
import type { Position } from "../source/source-file.js";
import { pathOf } from "../syntax/literals.js";
import type * as Syntax from "../syntax/tree.js";
import { readBits } from "./bit-fields.js";
import { checkAllocation, checkCall } from "./calls.js";
import type { Place, Target, Value } from "./checked.js";
import { checkCondition } from "./conditions.js";
import { fixedAddress } from "./entities.js";
import { checkExpression, simplified, type TypeRule } from "./expressions.js";
import { constantTruth, negateConstant, wholeOf } from "./folding.js";
import { memoryAddress, withIndexRegisters } from "./indexing.js";
import { codeSymbol, markerSymbol, resolvePath, type Stored } from "./paths.js";
import type { Scope } from "./scope.js";
import { placeString, stringBytes } from "./strings.js";
import { DOUBLE, DWORD, integerType, scalarNamed } from "./types.js";
import { addressValue, computation, constant, converted, numberOf, place, registerValue } from "./values.js";

export function lone(operand: Syntax.Operand): Syntax.Expression {
  return { first: operand, steps: [], position: operand.position };
}

/** The variable, element, member or memory that an operand names, struct or not. */
export function checkStored(scope: Scope, operand: Syntax.Operand): Stored | undefined {
  if (operand.kind === "memory") {
    const type = scalarNamed(operand.type, scope.unit.settings.bits);
    return {
      kind: "stored",
      type,
      address: withIndexRegisters(scope, memoryAddress(scope, operand.address, operand.segment, type.size)),
      size: () => type.size,
    };
  }
  if (operand.kind === "unary" && operand.operator === "*") return dereference(scope, operand.operand);
  if (operand.kind !== "path") return undefined;
  const found = resolvePath(scope, operand);
  const { text, position } = operand.parts.at(-1)!;
  if (found.kind === "unknown") scope.undeclared(found.name);
  if (found.kind !== "stored") fail(`'${text}' is a ${found.kind}, not a variable; its address is #${text}`, position);
  return found.abstract ? fail(`'${text}' needs an object`, position) : found;
}

function dereference(scope: Scope, operand: Syntax.Operand): Stored {
  const pointer = checkOperand(scope, operand, scope.word);
  const { target, size } = pointer.type;
  if (!target)
    fail("only a pointer can follow '*'; other addresses are read with DSBYTE[...] and its kin", operand.position);
  if (size > scope.word.size && pointer.kind !== "place") fail("a far pointer must be a variable", operand.position);
  const type = target.size ? target : scope.word;
  const terms = [{ value: computation(size > scope.word.size ? DWORD : scope.word, pointer), scale: 1 }];
  return { kind: "stored", type, address: { ...fixedAddress({}), terms, throughPointer: true }, size: () => type.size };
}

export function scalarPlace({ type, address, bits }: Stored, position: Position): Place {
  if (type.kind === "struct")
    fail(`a struct is not a value; name a member of '${type.name}', or take its address with #`, position);
  return { kind: "place", address, type, bits, position };
}

/** What a statement changes. A type in front makes memory that wide. */
export function checkTarget(scope: Scope, operand: Syntax.Operand): Target {
  if (operand.kind === "register") {
    if (operand.register.name === "cs") fail("CS can only be changed by a far jump, call or return", operand.position);
    return checkOperand(scope, operand, scope.word) as Target;
  }
  if (operand.kind === "group" && !operand.expression.steps.length) return checkTarget(scope, operand.expression.first);
  if (operand.kind === "typed") {
    const [target, type] = [checkTarget(scope, operand.operand), scalarNamed(operand.type, scope.unit.settings.bits)];
    return target.kind === "place" && (target.address.throughPointer || type.size === target.type.size)
      ? { ...target, type }
      : target;
  }
  const stored = checkStored(scope, operand) ?? fail("only a variable or a register can be changed", operand.position);
  return scalarPlace(stored, operand.position);
}

export function checkRegister(scope: Scope, operand: Syntax.Operand & { kind: "register" }): Target {
  const { register, high, position } = operand;
  if (high) return { kind: "register", register, high, type: integerType(8), position };
  if (register.family === "general" && register.size > 1 && register.number === SP) scope.needsOwnCall();
  return registerValue(register, position);
}

function addressOf(scope: Scope, operand: Syntax.Operand, position: Position): Value {
  if (operand.kind === "number" || operand.kind === "string") return checkOperand(scope, operand, scope.word);
  if (operand.kind === "unary" && operand.operator === "#") return addressOf(scope, operand.operand, position);
  const found = operand.kind === "path" ? resolvePath(scope, operand) : checkStored(scope, operand);
  if (!found) fail("only a variable, a function or a label has an address", operand.position);
  if (found.kind !== "stored") return constant(0, scope.word, position, codeSymbol(scope, found));
  return addressValue({ ...found.address, segment: undefined }, scope.word, position);
}

const SECTIONS = new Map<string, Section>([
  ["__CODESIZE", "code"],
  ["__DATASIZE", "data"],
  ["__POSTSIZE", "post"],
]);

/** `sizeof(__CODESIZE)` and its kin measure the whole program. */
function sizeOfPart(scope: Scope, name: Syntax.Name): Value {
  const { text, position } = name;
  if (text === "__STACKSIZE") return constant(scope.unit.settings.stackSize, scope.word, position);
  const measures = SECTIONS.get(text) ?? scope.undeclared(name);
  const left = { value: 0, symbol: { ...internalSymbol(text), measures } };
  const formula = { operator: "+", left, right: { value: 0 } } as const;
  return constant(0, scope.word, position, { name: `sizeof(${text})`, kind: "constant", formula });
}

function sizeOf(scope: Scope, operand: Syntax.Operand, position: Position): Value {
  const bytes = (size: number): Value => constant(size, scope.word, position);
  if (operand.kind === "string") return bytes(stringBytes(scope.unit, operand).length);
  if (operand.kind === "register") return bytes(operand.high ? 8 : operand.register.size);
  const found = operand.kind === "path" ? resolvePath(scope, operand, true) : checkStored(scope, operand);
  if (found?.kind === "unknown") return sizeOfPart(scope, found.name);
  if (
    found?.kind === "stored" &&
    operand.kind === "path" &&
    operand.parts.at(-1)!.index &&
    found.size() > found.type.size
  )
    scope.unit.hooks.noticed.call({ kind: "sizeof-element", position });
  if (found?.kind === "stored") return bytes(found.bits?.width ?? found.size());
  if (found?.kind !== "function" || !found.callee.definition) fail("this has no size", operand.position);
  const { callee } = found;
  callee.end ??= internalSymbol("end");
  const formula = {
    operator: "-",
    left: { value: 0, symbol: callee.end },
    right: { value: 0, symbol: codeSymbol(scope, found) },
  } as const;
  scope.unit.image.endAt(callee.symbol, callee.end);
  return constant(0, scope.word, position, { name: `sizeof(${callee.symbol.name})`, kind: "constant", formula });
}

function checkUnary(
  scope: Scope,
  { operator, operand, position }: Syntax.Operand & { kind: "unary" },
  rule: TypeRule,
): Value {
  if (operator === "#") return addressOf(scope, operand, position);
  const value = checkOperand(scope, operand, rule);
  const isNumber = value.kind === "constant" && !value.symbol;
  if (operator === "-")
    return isNumber
      ? negateConstant(value)
      : { kind: "negated", operand: value, type: value.type.float ? value.type : scope.word, position };
  if (value.type.float) fail(`'${operator}' needs an integer`, position);
  if (isNumber)
    return {
      ...value,
      value: ~value.value,
      exact: value.exact || value.value > 0x7fffffff ? ~wholeOf(value) : undefined,
    };
  if (operator === "!") fail("'!' inverts a condition or a number; to invert the bits of a value, write '~'", position);
  const type = typeof rule === "function" ? rule(value) : rule;
  return computation(type, value, ["^", constant(-1, type, position)]);
}

function checkChoice(scope: Scope, operand: Syntax.Operand & { kind: "choice" }, rule: TypeRule): Value {
  const condition = checkCondition(scope, operand.condition);
  const then = checkExpression(scope, operand.then, rule);
  const type = typeof rule === "function" ? then.type : rule;
  const otherwise = converted(checkExpression(scope, operand.otherwise, type), type);
  const known = constantTruth(condition);
  if (known !== undefined) return simplified(known ? converted(then, type) : otherwise, type);
  return { kind: "choice", condition, then: converted(then, type), otherwise, type, position: operand.position };
}

/** A statement is emitted after it has been checked, so a label that is emitted now stands before it. */
function statementStart(scope: Scope, position: Position): LinkSymbol {
  if (!scope.routine)
    fail("outside a function, '$' is an address only in an instruction, an initialiser or a #define", position);
  const symbol: LinkSymbol = { name: "$", kind: "label", position };
  scope.emit({ kind: "label", symbol, position });
  return symbol;
}

function valueOfCall(value: Value): Value {
  return value.type.size ? value : fail("this function is void, so it has no value", value.position);
}

/** `rule` is the type of the computation, which parentheses inherit. */
export function checkOperand(scope: Scope, operand: Syntax.Operand, rule: TypeRule): Value {
  return scope.nested(operand.position, () => checkKind(scope, operand, rule));
}

function checkKind(scope: Scope, operand: Syntax.Operand, rule: TypeRule): Value {
  const { position } = operand;
  const { unit, word } = scope;
  switch (operand.kind) {
    case "number":
      return {
        kind: "constant",
        value: operand.value,
        exact: operand.exact,
        type: operand.float ? DOUBLE : word,
        position,
      };
    case "string":
      return constant(0, word, position, placeString(unit, operand));
    case "register":
      if (operand.register.family === "mmx" || operand.register.family === "xmm")
        fail(`${operand.register.name.toUpperCase()} can only be an operand of an instruction`, position);
      return checkRegister(scope, operand);
    case "call":
      return valueOfCall(checkCall(scope, operand));
    case "new":
      return checkAllocation(scope, operand);
    case "group":
      return simplified(checkExpression(scope, operand.expression, rule), rule);
    case "typed":
      return simplified(checkExpression(scope, lone(operand), rule), rule);
    case "choice":
      return checkChoice(scope, operand, rule);
    case "sizeof":
      return sizeOf(scope, operand.of, position);
    case "sizeof-type":
      return constant(scalarNamed(operand.type, unit.settings.bits).size, word, position);
    case "sizeof-file":
      return constant(unit.sources.readBinary(pathOf(operand.file), position).length, word, position);
    case "here":
      return constant(0, word, position, scope.here?.() ?? statementStart(scope, position));
    case "postfix":
      return fail(`'${operand.operator}' is a statement or a condition, not a value`, position);
    case "flag":
    case "assembly":
      return fail("a flag can only be tested as a whole condition", position);
    default:
      return operand.kind === "unary" && operand.operator !== "*"
        ? checkUnary(scope, operand, rule)
        : checkMemory(scope, operand);
  }
}

function checkMemory(scope: Scope, operand: Syntax.Operand): Value {
  const marker = operand.kind === "path" && markerSymbol(scope, operand);
  if (marker) return constant(0, scope.word, operand.position, marker);
  const stored = checkStored(scope, operand)!;
  const { address, type, bits } = scalarPlace(stored, operand.position);
  if (stored.isArray && operand.kind === "path")
    scope.unit.hooks.noticed.call({ kind: "bare-array", name: operand.parts.at(-1)!.text, position: operand.position });
  return bits
    ? readBits({ ...place(address, type, operand.position), bits }, scope.word)
    : place(address, type, operand.position);
}

export function requireNumber(value: Value, what: string): number {
  return numberOf(value) ?? fail(`${what} must be a constant`, value.position);
}
