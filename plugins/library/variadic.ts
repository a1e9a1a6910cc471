// What <stdarg.h> needs beyond macros.
import { fail } from "../../core/index.js";
import type { Compilation, Position, Syntax } from "../../core/index.js";

const name = "library";

function calleeOf(operand: Syntax.Operand): string | undefined {
  return operand.kind === "call" && operand.callee.kind === "path" ? operand.callee.parts[0]!.text : undefined;
}

/** The macro writes a name after the type, so `long` is parsed as a typed name, and a pointer as something else. */
function typeIn({ first, steps }: Syntax.Expression): Syntax.ScalarName {
  if (first.kind === "path" && steps.length === 1 && steps[0]!.operator === "*") return "unsigned";
  if (first.kind !== "typed" || steps.length > 0) return fail("va_arg needs a type", first.position);
  return first.operand.kind === "path" ? first.type : "unsigned";
}

/** Makes `DSBYTE[__next_argument(#list, long name)]` into `DSLONG[__next_argument(#list, sizeof(long))]`. */
function typedArgument(expression: Syntax.Expression): Syntax.Expression {
  const { first } = expression;
  if (first.kind !== "memory" || calleeOf(first.address.first) !== "__next_argument") return expression;
  const call = first.address.first as Syntax.Call;
  const [list, written] = call.arguments;
  if (!written || written.first.kind === "sizeof-type") return expression;
  const [type, { position }] = [typeIn(written), written];
  const size: Syntax.Expression = { first: { kind: "sizeof-type", type, position }, steps: [], position };
  const address = { ...first.address, first: { ...call, arguments: [list, size] } };
  return { ...expression, first: { ...first, type, address } };
}

const isVariadic = ({ parameterList: list, owner }: Syntax.Declarator): boolean =>
  list?.form === "variadic" && list.parameters.some((parameter) => parameter.name ?? parameter.type) && !owner;

/** Under the default conventions the callee could neither find its arguments nor remove them. */
function calledAsInC(declaration: Syntax.Declaration): Syntax.Declaration {
  if (declaration.kind !== "function" && declaration.kind !== "variables") return declaration;
  const { words, position } = declaration;
  const declarators = declaration.kind === "function" ? [declaration.declarator] : declaration.declarators;
  const applies = declarators.length > 0 && declarators.every(isVariadic) && !position.file.builtIn;
  if (!applies || (words.convention ?? "cdecl") !== "cdecl") return declaration;
  return { ...declaration, words: { ...words, convention: "cdecl", checkedAsC: true } };
}

/** Takes effect from here on, so that a program without the header is not slowed. */
export function readVariadics({ hooks }: Compilation): void {
  let start: Position | undefined;
  hooks.syntax.tap(name, calledAsInC);
  hooks.parsed.tap({ name, stage: -100 }, (expression) => {
    if (
      expression.steps.some(({ operand }) => calleeOf(operand) === "__after_parameter") &&
      !expression.position.file.builtIn
    )
      start = expression.position;
    return typedArgument(expression);
  });
  hooks.checked.tap(name, ({ convention, symbol }) => {
    // The start-up code is checked between the parsing of the first function and its own check.
    if (symbol.position?.file.builtIn) return;
    const position = start;
    start = undefined;
    if (position && convention !== "cdecl") fail("va_start needs a cdecl function with '...'", position);
  });
}
