import { fail } from "../diagnostics/compile-error.js";
import type { LinkSymbol } from "../ir/symbols.js";
import type * as Syntax from "../syntax/tree.js";
import { checkData, checkInstruction } from "./assembly.js";
import { checkEffect } from "./assignments.js";
import { callByName, callFunction, checkCall } from "./calls.js";
import type { Call, Statement, Value } from "./checked.js";
import { checkCase, checkCountdown, checkIf, checkLeave, checkLoop, checkSwitch } from "./control-flow.js";
import { fixedAddress, offsetBy, type StructType } from "./entities.js";
import { checkAs } from "./expressions.js";
import { asTypedStore, declareLocals } from "./locals.js";
import { checkStored } from "./operands.js";
import { jumpTarget, resolvePath, tagNamed } from "./paths.js";
import type { Scope } from "./scope.js";
import { destructorsOf } from "./structs.js";
import { loneValue, sequence, someValue, written } from "./values.js";

export function inBlock(scope: Scope, check: () => void): void {
  scope.blocks.push(new Map());
  check();
  scope.blocks.pop();
}

export function defineGlobalLabel({ unit: { globals } }: Scope, name: Syntax.Name): LinkSymbol {
  const earlier = globals.earlier(name);
  const { file, startOffset } = (earlier?.kind === "label" && earlier.symbol.position) || {};
  if (file === name.position.file && startOffset === name.position.startOffset)
    fail(
      `the label '${name.text}' is global, so it cannot be expanded twice; '@${name.text}:' is local`,
      name.position,
    );
  const symbol = globals.claim(name, "label", false);
  // The label that a #define puts at its `$`.
  if (name.text.startsWith("$")) symbol.global = false;
  globals.add(name, { kind: "label", symbol }, false);
  return symbol;
}

function checkGoto(scope: Scope, name: Syntax.Name): LinkSymbol {
  const local = scope.label(name);
  if (local) return local;
  scope.needsOwnCall();
  const found = resolvePath(scope, { kind: "path", global: true, parts: [name], position: name.position });
  return found.kind === "stored"
    ? fail(`'${name.text}' is a variable, not a label`, name.position)
    : jumpTarget(scope, found);
}

/** `goto name(arguments)` loads the function's registers, and it returns to where this one would. */
function jumpWithArguments(
  scope: Scope,
  { name, arguments: given = [], position }: Syntax.Statement & { kind: "goto" },
): Statement {
  const jump: Statement = { kind: "jump", target: checkGoto(scope, name), position };
  if (!given.length) return jump;
  const callee: Syntax.Path = { kind: "path", global: true, parts: [name], position };
  const list = (
    checkCall(scope, { kind: "call", callee, convention: undefined, arguments: given, expand: false, position }) as Call
  ).arguments;
  if (list.some(({ register }) => !register))
    fail("goto can pass arguments only in registers, since on the stack they would hide the return address", position);
  scope.emit(sequence([], position, list));
  return jump;
}

function checkReturn(scope: Scope, { value, position }: Syntax.Statement & { kind: "return" }): void {
  const { callee, exit, frame, destructors } = scope.routine!;
  const { result } = callee.signature;
  const { onFloatStack } = callee.definition!.words;
  if (value && !result.size) fail(`'${callee.symbol.name}' is void, so it cannot return a value`, value.position);
  if (value) scope.emit({ kind: "result", value: checkAs(scope, value, result), onFloatStack, position });
  if (frame?.exit !== "none") return scope.emit({ kind: "jump", target: exit, position });
  const bare = { exit: callee.signature.exit, popBytes: frame.popBytes };
  scope.emit({ kind: "leave", destructors, result, bare, position });
}

/** `delete address Tag` runs the destructors, and keeps an address in a register across each of them. */
function destroyAt(scope: Scope, address: Syntax.Expression, type: StructType): void {
  const { position } = address;
  const value = checkAs(scope, address, scope.word);
  const lone = loneValue(value);
  const isSteady = (each: Value): boolean =>
    each.kind !== "call" &&
    each.kind !== "register" &&
    !(each.kind === "place" && (each.address.base ?? each.address.index));
  if (lone?.kind !== "register" && someValue(value, (each) => !isSteady(each)))
    fail("this address is needed twice, so it must be a variable or a register", position);
  for (const { callee, offset } of destructorsOf(type)) {
    const object = { ...fixedAddress({}, offset), terms: [{ value, scale: 1 }] };
    if (lone?.kind === "register") scope.emit(written("push", [lone], position));
    scope.emit({ kind: "call", call: callFunction(scope, callee, { arguments: [], position }, object), position });
    if (lone?.kind === "register") scope.emit(written("pop", [lone], position));
  }
}

/** `delete object` runs its destructors, and `delete address` hands the address to the program's `__delete`. */
function checkDelete(scope: Scope, { value, tag, position }: Syntax.Statement & { kind: "delete" }): void {
  const { first, steps } = value;
  const named = first.kind === "path" && !steps.length ? resolvePath(scope, first, true) : undefined;
  if (named?.kind === "stored" && named.type.kind === "struct") {
    for (const { callee, offset } of destructorsOf(named.type)) {
      const object = offsetBy(checkStored(scope, first)!.address, offset);
      scope.emit({ kind: "call", call: callFunction(scope, callee, { arguments: [], position }, object), position });
    }
    return;
  }
  if (tag) destroyAt(scope, value, tagNamed(scope, tag));
  scope.emit({ kind: "call", call: callByName(scope, "__delete", value), position });
}

function checkExpressionStatement(scope: Scope, syntax: Syntax.Statement & { kind: "expression" }): void {
  const statement = checkEffect(scope, syntax.expression);
  const isKept = statement.kind === "call" && statement.call.onFloatStack === "declared";
  scope.emit(isKept ? { ...statement, call: { ...statement.call, onFloatStack: undefined } } : statement);
}

function checkDeclaration(scope: Scope, syntax: Syntax.Variables): void {
  const store = scope.hasRunStatement ? asTypedStore(scope, syntax) : undefined;
  if (store) scope.emit(checkEffect(scope, store));
  else declareLocals(scope, syntax);
}

function checkKind(scope: Scope, syntax: Syntax.Statement): void {
  const { position } = syntax;
  switch (syntax.kind) {
    case "expression":
      return checkExpressionStatement(scope, syntax);
    case "assembly":
      return checkInstruction(scope, syntax).forEach((statement) => scope.emit(statement));
    case "data":
      return scope.emit(checkData(scope, syntax));
    case "block":
      return inBlock(scope, () => syntax.statements.forEach((statement) => checkStatement(scope, statement)));
    case "variables":
      return checkDeclaration(scope, syntax);
    case "if":
      return checkIf(scope, syntax);
    case "while":
    case "do":
    case "for":
      return checkLoop(scope, syntax);
    case "loop":
    case "loopnz":
      return checkCountdown(scope, syntax);
    case "switch":
      return checkSwitch(scope, syntax);
    case "case":
      return checkCase(scope, syntax);
    case "break":
    case "continue":
      return checkLeave(scope, syntax);
    case "goto":
      return scope.emit(jumpWithArguments(scope, syntax));
    case "label":
      return scope.emit({
        kind: "label",
        symbol: scope.labels.get(syntax.name.text) ?? defineGlobalLabel(scope, syntax.name),
        position,
      });
    case "return":
      return checkReturn(scope, syntax);
    case "delete":
      return checkDelete(scope, syntax);
    case "directive":
      scope.unit.options.state = syntax.state;
      return syntax.nodes.forEach((node) => scope.emit({ kind: "node", node, position }));
  }
}

export function checkStatement(scope: Scope, syntax: Syntax.Statement): void {
  const isPreamble =
    syntax.kind === "variables" ||
    syntax.kind === "directive" ||
    (syntax.kind === "block" && !syntax.statements.length);
  if (!isPreamble) scope.hasRunStatement = true;
  scope.nested(syntax.position, () => scope.attempt(syntax.position, () => checkKind(scope, syntax)));
}
