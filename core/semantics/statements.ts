import { fail } from "../diagnostics/compile-error.js";
import type { LinkSymbol } from "../ir/symbols.js";
import type * as Syntax from "../syntax/tree.js";
import { checkData, checkInstruction } from "./assembly.js";
import { checkEffect } from "./assignments.js";
import { callByName, callFunction } from "./calls.js";
import { checkCase, checkCountdown, checkIf, checkLeave, checkLoop, checkSwitch } from "./control-flow.js";
import { offsetBy } from "./entities.js";
import { checkAs } from "./expressions.js";
import { asTypedStore, declareLocals } from "./locals.js";
import { checkStored } from "./operands.js";
import { jumpTarget, resolvePath } from "./paths.js";
import type { Scope } from "./scope.js";

export function inBlock(scope: Scope, check: () => void): void {
  scope.blocks.push(new Map());
  check();
  scope.blocks.pop();
}

export function defineGlobalLabel({ unit: { globals } }: Scope, name: Syntax.Name): LinkSymbol {
  const earlier = globals.earlier(name);
  const { file, startOffset } = (earlier?.kind === "label" && earlier.symbol.position) || {};
  if (file === name.position.file && startOffset === name.position.startOffset)
    fail(`the label '${name.text}' is global, so it cannot be expanded twice; '@${name.text}:' is local`, name.position);
  const symbol = globals.claim(name, "label", false);
  globals.add(name, { kind: "label", symbol }, false);
  return symbol;
}

function checkGoto(scope: Scope, name: Syntax.Name): LinkSymbol {
  const local = scope.labels.get(name.text);
  if (local) return local;
  scope.needsOwnCall();
  const found = resolvePath(scope, { kind: "path", global: true, parts: [name], position: name.position });
  return found.kind === "stored"
    ? fail(`'${name.text}' is a variable, not a label`, name.position)
    : jumpTarget(scope, found);
}

function checkReturn(scope: Scope, { value, position }: Syntax.Statement & { kind: "return" }): void {
  const { callee, exit, frame, destructors } = scope.routine!;
  const { result } = callee.signature;
  if (value && !result.size) fail(`'${callee.symbol.name}' is void, so it cannot return a value`, value.position);
  if (value) scope.emit({ kind: "result", value: checkAs(scope, value, result), position });
  if (frame?.exit !== "none") return scope.emit({ kind: "jump", target: exit, position });
  const bare = { exit: callee.signature.exit, popBytes: frame.popBytes };
  scope.emit({ kind: "leave", destructors, result, bare, position });
}

/** `delete object` runs its destructor, and `delete address` hands the address to the program's `__delete`. */
function checkDelete(scope: Scope, { value, position }: Syntax.Statement & { kind: "delete" }): void {
  const { first, steps } = value;
  const named = first.kind === "path" && !steps.length ? resolvePath(scope, first, true) : undefined;
  if (named?.kind !== "stored" || named.type.kind !== "struct")
    return scope.emit({ kind: "call", call: callByName(scope, "__delete", value), position });
  const destructor = named.type.members.get("~");
  if (destructor?.kind !== "method") return;
  const object = offsetBy(checkStored(scope, first)!.address, destructor.offset);
  scope.emit({ kind: "call", call: callFunction(scope, destructor.callee, [], position, object), position });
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
      return scope.emit(checkEffect(scope, syntax.expression));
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
      return scope.emit({ kind: "jump", target: checkGoto(scope, syntax.name), position });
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
