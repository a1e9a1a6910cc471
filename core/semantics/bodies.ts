// A function's statements, and what runs before and after them.
import { fail } from "../diagnostics/compile-error.js";
import {
  AX,
  BP,
  BX,
  CX,
  DI,
  DX,
  generalRegister,
  type Register,
  registerNamed,
  SI,
  SP,
  wholeNumber,
} from "../ir/registers.js";
import type { LinkSymbol } from "../ir/symbols.js";
import type { Position } from "../source/source-file.js";
import type * as Syntax from "../syntax/tree.js";
import { forEachStatement } from "../syntax/walk.js";
import { callFunction } from "./calls.js";
import type { Statement } from "./checked.js";
import { offsetBy } from "./entities.js";
import { self } from "./paths.js";
import type { Scope } from "./scope.js";
import { checkStatement } from "./statements.js";
import { destructorsOfBases } from "./structs.js";
import { DOUBLE, sameType } from "./types.js";
import { computation, registerValue, written } from "./values.js";

const [EAX, EDX, ST0] = [generalRegister(AX, 4), generalRegister(DX, 4), registerNamed("st0")!];

function declareLabels(scope: Scope, statements: readonly Syntax.Statement[]): void {
  forEachStatement(statements, (statement) => {
    if (statement.kind !== "label") return;
    const {
      name: { text, position },
      local,
    } = statement;
    if (!local) scope.needsOwnCall();
    else if (scope.labels.has(text))
      scope.unit.diagnostics.error(`the label '${text}' is already defined in this function`, position);
    else {
      const symbol: LinkSymbol = { name: text, kind: "label", position };
      scope.labels.set(text, symbol);
      scope.unit.listener?.declares(statement.name, symbol, scope.routine!.callee);
    }
  });
}

function pushAll(scope: Scope, registers: readonly Register[], position: Position): () => void {
  const each = (op: string, list: readonly Register[]): void =>
    list.forEach((register) => scope.emit(written(op, [registerValue(register, position)], position)));
  each("push", registers);
  return () => each("pop", registers.toReversed());
}

/** Pushes the registers after `uses`, and gives what pops them. */
function saveRegisters(scope: Scope, uses: NonNullable<Syntax.Declarator["uses"]>, position: Position): () => void {
  const { size } = scope.word;
  if (uses !== "allregs") {
    const whole = uses.map((register) => {
      const { family, name } = register;
      if (family === "general" && wholeNumber(register) !== SP)
        return generalRegister(wholeNumber(register), Math.max(register.size, size));
      return family === "segment" && name !== "cs"
        ? register
        : fail(`'uses' cannot save ${name.toUpperCase()}`, position);
    });
    return pushAll(scope, [...new Set(whole)], position);
  }
  if (scope.unit.settings.cpu < 1) {
    const registers = [AX, CX, DX, BX, BP, SI, DI].map((number) => generalRegister(number, size));
    return pushAll(scope, registers, position);
  }
  scope.emit(written(size === 4 ? "pushad" : "pusha", [], position));
  return () => scope.emit(written(size === 4 ? "popad" : "popa", [], position));
}

/** Destructors change registers too, so they run before the saved ones come back. */
function runDestructors(scope: Scope, position: Position): void {
  const { destructors, callee } = scope.routine!;
  if (!destructors.length) return;
  const { size } = callee.signature.result;
  const result = size === 8 ? [EAX, EDX] : size ? [generalRegister(AX, Math.max(size, scope.word.size))] : [];
  const restore = pushAll(scope, result, position);
  for (const call of destructors.splice(0)) scope.emit({ kind: "call", call, position });
  restore();
}

/** A destructor ends with those of its bases, except any that it has called itself. */
function scheduleBaseDestructors(scope: Scope, position: Position): void {
  const { callee, destructors } = scope.routine!;
  const name = callee.definition!.declarator.name!;
  if (!callee.owner || !name.text.startsWith("~")) return;
  const called = scope.statements.map(
    (each) => each.kind === "call" && each.call.target.kind === "constant" && each.call.target.symbol,
  );
  const { address } = self(scope, name);
  for (const base of destructorsOfBases(callee.owner)) {
    if (!called.includes(base.callee.symbol))
      destructors.push(callFunction(scope, base.callee, { arguments: [], position }, offsetBy(address, base.offset)));
  }
}

function isForCoprocessor({ unit }: Scope, statement: Statement | undefined): boolean {
  if (statement?.kind === "assembly") return unit.instructions.traits(statement.op).isX87;
  const target = statement?.kind === "assign" ? statement.targets[0] : undefined;
  return target?.kind === "register" && target.register.family === "x87";
}

/** A `double` function that ends in x87 code has left its result in st(0), where the original has every one. */
function takeResultFromFloatStack(scope: Scope, position: Position): void {
  const { signature, definition } = scope.routine!.callee;
  if (!sameType(signature.result, DOUBLE) || definition!.words.onFloatStack || definition!.frameless) return;
  if (
    !isForCoprocessor(
      scope,
      scope.statements.findLast(({ kind }) => kind !== "label"),
    )
  )
    return;
  const top = registerValue(ST0, position);
  scope.emit({ kind: "result", value: computation(DOUBLE, top), position });
  scope.emit(written("fstp", [top], position));
}

/** An exported function hands its `double` over as C expects. */
function putResultOnFloatStack(scope: Scope, position: Position): void {
  const { signature, definition } = scope.routine!.callee;
  if (!signature.onFloatStack || definition!.words.onFloatStack || definition!.frameless) return;
  const value = computation(DOUBLE, { kind: "register", register: EAX, high: EDX, type: DOUBLE, position });
  scope.emit({ kind: "result", value, onFloatStack: true, position });
}

/** Replays the options as the parser met them, and leaves them as they are at the end of the body. */
export function checkBody(scope: Scope, body: Syntax.Body, end: Position): void {
  const { state, statements } = body;
  const { callee, exit } = scope.routine!;
  const { declarator, frameless, position } = callee.definition!;
  const { uses } = declarator;
  scope.unit.options.state = state;
  scope.unit.listener?.checksBody(callee, body);
  if (uses && frameless) fail("a function with no frame and no return has nowhere to restore what it uses", position);
  declareLabels(scope, statements);
  const restoreRegisters = uses && saveRegisters(scope, uses, position);
  for (const statement of statements) checkStatement(scope, statement);
  takeResultFromFloatStack(scope, end);
  scope.emit({ kind: "label", symbol: exit, position: end });
  scheduleBaseDestructors(scope, end);
  putResultOnFloatStack(scope, end);
  if (!restoreRegisters) return;
  runDestructors(scope, end);
  restoreRegisters();
}
