import { fail } from "../diagnostics/compile-error.js";
import { counted } from "../diagnostics/suggest.js";
import type { Position } from "../source/source-file.js";
import type * as Syntax from "../syntax/tree.js";
import { checkBuiltIn, isBuiltIn } from "./built-ins.js";
import type { Address, Argument, Call, Expression, Value } from "./checked.js";
import type { Callee } from "./entities.js";
import { expansionOf } from "./expansion.js";
import { checkAs, checkExpression, simplified } from "./expressions.js";
import { fitConstant } from "./folding.js";
import { checkOperand, scalarPlace } from "./operands.js";
import { codeSymbol, jumpTarget, resolvePath, tagNamed } from "./paths.js";
import type { Scope } from "./scope.js";
import { conventionByName, fastcallRegister, openSignature, stackConvention } from "./signatures.js";
import { DOUBLE, FLOAT, integerType, type ScalarType, type Signature } from "./types.js";
import { addressValue, computation, constant, converted, loneValue } from "./values.js";
import { structArgument, withJoinedParameters } from "./wide-arguments.js";

type Arguments = Syntax.Call["arguments"];

/** A call as the program wrote it, or one that is implied, such as a destructor's. */
interface Invocation {
  readonly arguments: Arguments;
  readonly position: Position;
  readonly expand?: boolean | undefined;
}

/** The type of an argument that no parameter describes. */
function undeclaredType(scope: Scope, first: Value): ScalarType {
  const { type } = first;
  // As in the original, a call or a negation is rounded to an integer unless `float` stands before it.
  if (type.float && (first.kind === "call" || first.kind === "maths" || first.kind === "negated")) return scope.word;
  if (type.float) return first.kind === "constant" ? FLOAT : type;
  if (type.size > scope.word.size) return type;
  return integerType(scope.word.size, type.signed && scope.word.size === 4);
}

function fitted(expression: Expression, type: ScalarType): Expression {
  const value = simplified(expression, type);
  return converted(value.kind === "constant" ? fitConstant(value, type) : value, type);
}

/**
 * The original never read the header of a dynamic function that has no prototype, and programs pass signed
 * arithmetic to its unsigned parameters. So there an integer is a machine word, signed if either side says so.
 */
function looseArgument(scope: Scope, syntax: Syntax.Expression, declared: ScalarType): Expression {
  const rule = (first: Value): ScalarType =>
    integerType(scope.word.size, declared.signed || (undeclaredType(scope, first).signed && !first.type.float));
  const value = checkExpression(scope, syntax, rule);
  return fitted(value, integerType(scope.word.size, value.type.signed));
}

function checkArgument(
  scope: Scope,
  syntax: Syntax.Expression,
  number: number,
  signature: Signature,
  strict: boolean,
): Argument {
  const parameter = signature.parameters[number];
  if (parameter) {
    const { type, register } = parameter;
    const isLoose = !strict && !register && !type.float && type.size <= scope.word.size;
    const value = isLoose ? looseArgument(scope, syntax, type) : checkAs(scope, syntax, type);
    const lone = signature.library && type.target ? loneValue(value) : undefined;
    if (lone?.kind === "place" && lone.type.size === 1)
      fail("this is one byte, and an address is needed; put # before an array's name", syntax.position);
    return { value, register };
  }
  if (signature.convention === "fastcall") {
    const value = checkExpression(scope, syntax, scope.word);
    return { value, register: fastcallRegister(number, value.type.size, syntax.position) };
  }
  const value = checkExpression(scope, syntax, (first) =>
    first.type.float && signature.library ? DOUBLE : undeclaredType(scope, first),
  );
  if (value.type.float && signature.library) return { value: converted(value, DOUBLE), register: undefined };
  return { value: value.type.size < scope.word.size ? fitted(value, scope.word) : value, register: undefined };
}

/** A call written for the standard registers, as `F(1, , , 2)`, still suits a header that names only those in use. */
function withoutSurplusGaps(given: Arguments, { parameters, form, convention }: Signature): Arguments {
  if (form !== "fixed" || convention !== "fastcall" || given.length <= parameters.length) return given;
  const filled = given.filter((syntax) => syntax);
  return filled.length === parameters.length ? filled : given;
}

function checkArguments(
  scope: Scope,
  written: Arguments,
  declared: Signature,
  strict: boolean,
  position: Position,
): Argument[] {
  const given = withoutSurplusGaps(written, declared);
  const isShort = given.length < declared.parameters.length;
  const signature = isShort ? withJoinedParameters(scope, given, declared) : declared;
  const { parameters, form, convention } = signature;
  if (form === "fixed" && given.length > parameters.length && (strict || convention === "fastcall")) {
    fail(
      `this function takes ${counted(parameters.length, "argument")}, not ${given.length}`,
      given[parameters.length]?.position ?? position,
    );
  }
  if (given.length < parameters.length) {
    const inRegisters = parameters.slice(given.length).every(({ register }) => register);
    if (signature.library && !inRegisters)
      fail(`this function takes ${parameters.length} arguments, not ${given.length}`, position);
    const counts = { given: given.length, expected: parameters.length };
    scope.unit.hooks.noticed.call({ kind: "missing-arguments", ...counts, inRegisters, position });
  }
  const checked = given.map((syntax, number) => {
    const tag = parameters[number]?.tag;
    if (syntax)
      return tag ? structArgument(scope, syntax, tag) : checkArgument(scope, syntax, number, signature, strict);
    return convention === "fastcall" || parameters[number]?.register
      ? []
      : fail(`argument ${number + 1} is missing`, position);
  });
  return (convention === "cdecl" || convention === "stdcall" ? checked.reverse() : checked).flat();
}

function callOf(
  target: Call["target"],
  signature: Signature,
  list: Argument[],
  position: Position,
  self?: Expression,
): Call {
  const { result: type, exit, flag, convention, onFloatStack } = signature;
  return {
    kind: "call",
    target,
    arguments: list,
    self,
    callerPops: convention === "cdecl",
    exit,
    flag,
    onFloatStack,
    type,
    position,
  };
}

function callWith(
  scope: Scope,
  callee: Callee,
  list: Argument[],
  position: Position,
  self: Expression | undefined,
): Call {
  const { signature, symbol } = callee;
  if (signature.takesThis && !self) fail(`the method '${symbol.name}' needs an object`, position);
  callee.firstCall ??= position;
  const target = constant(0, scope.word, position, scope.unit.image.use(symbol));
  return callOf(target, signature, list, position, signature.takesThis ? self : undefined);
}

/** A call of a declared function or method. */
export function callFunction(
  scope: Scope,
  callee: Callee,
  { arguments: given, position, expand = false }: Invocation,
  object?: Address,
): Call {
  const list = checkArguments(scope, given, callee.signature, callee.strict, position);
  const body = list.every((argument) => argument.register) ? expansionOf(scope, callee, expand, position) : undefined;
  if (body)
    return { ...callOf({ kind: "expansion", body }, callee.signature, list, position), expanded: callee.symbol };
  return callWith(
    scope,
    callee,
    list,
    position,
    object && computation(scope.word, addressValue(object, scope.word, position)),
  );
}

function callUndeclared(
  scope: Scope,
  name: Syntax.Name,
  syntax: Pick<Syntax.Call, "arguments" | "convention" | "position">,
): Call {
  const { position } = syntax;
  const convention = syntax.convention ?? conventionByName(scope.unit, name.text);
  const signature = openSignature(scope.unit, convention);
  const target = constant(0, scope.word, position, jumpTarget(scope, { kind: "unknown", name }));
  const list = checkArguments(scope, syntax.arguments, signature, true, position);
  scope.unit.globals.forward(name.text, position).calls.push({ convention, position, arguments: list });
  return callOf(target, signature, list, position);
}

/** Only a pointer to a `far` function is called far. Of any other dword, 16-bit code calls the low word. */
function callIndirect(scope: Scope, given: Value, syntax: Syntax.Call): Call {
  const { position, convention } = syntax;
  const { size, float, signature: own } = given.type;
  const isAddress =
    given.kind === "constant" ||
    given.kind === "place" ||
    (given.kind === "register" && given.register.family === "general");
  if (!isAddress || float || (size !== scope.word.size && !(given.kind === "place" && size === 4))) {
    fail("only a function, or a variable or register of the machine word's size, can be called", position);
  }
  const target = own ? given : { ...given, type: scope.word };
  const declared = own ?? openSignature(scope.unit, stackConvention(scope.unit));
  const signature = convention ? { ...declared, convention } : declared;
  return callOf(target, signature, checkArguments(scope, syntax.arguments, signature, true, position), position);
}

/** A call, or the value of a built-in function. */
export function checkCall(scope: Scope, syntax: Syntax.Call): Value {
  const { callee, position } = syntax;
  if (callee.kind !== "path") return callIndirect(scope, checkOperand(scope, callee, scope.word), syntax);
  const found = resolvePath(scope, callee);
  if (callee.segment && found.kind !== "stored") fail("a variable must follow a segment", position);
  switch (found.kind) {
    case "function":
      return callFunction(scope, found.callee, syntax, found.self);
    case "stored":
      if (found.abstract || found.bits) fail("this member cannot be called", position);
      return callIndirect(scope, scalarPlace(found, position), syntax);
    case "label": {
      const convention = syntax.convention ?? conventionByName(scope.unit, found.symbol.name);
      return callIndirect(scope, constant(0, scope.word, position, codeSymbol(scope, found)), {
        ...syntax,
        convention,
      });
    }
    case "unknown":
      return isBuiltIn(found.name.text)
        ? checkBuiltIn(scope, found.name.text, syntax)
        : callUndeclared(scope, found.name, syntax);
  }
}

/** Calls one of the program's own functions for `new` or `delete`. */
export function callByName(scope: Scope, text: string, argument: Syntax.Expression): Call {
  const { position } = argument;
  const callee: Syntax.Path = { kind: "path", global: true, parts: [{ text, position }], position };
  return checkCall(scope, {
    kind: "call",
    callee,
    convention: undefined,
    arguments: [argument],
    expand: false,
    position,
  }) as Call;
}

export function checkAllocation(
  scope: Scope,
  { tag, arguments: given, position }: Syntax.Operand & { kind: "new" },
): Call {
  const type = tagNamed(scope, tag);
  const memory = callByName(scope, "__new", {
    first: { kind: "number", value: type.size, position },
    steps: [],
    position,
  });
  const constructor = type.members.get(type.name);
  if (!given || (!given.length && !constructor)) return memory;
  if (constructor?.kind !== "method") fail(`'${type.name}' has no constructor`, position);
  const { callee } = constructor;
  return callWith(
    scope,
    callee,
    checkArguments(scope, given, callee.signature, callee.strict, position),
    position,
    computation(scope.word, memory),
  );
}
