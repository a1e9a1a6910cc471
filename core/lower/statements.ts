// Hands each kind of statement to the code that lowers it, and lowers the ways out of a function.
import { immediate } from "../ir/operands.js";
import { AX, generalRegister, type Register } from "../ir/registers.js";
import type { Expression, Statement } from "../semantics/checked.js";
import { lowerAssembly } from "./assembly.js";
import { assign } from "./assignments.js";
import { withResult } from "./calls.js";
import type { Code } from "./code.js";
import { branch } from "./conditions.js";
import { loadFloat } from "./floats.js";
import { Keep } from "./keep.js";
import { load } from "./load.js";
import { loneOfType } from "./plain-values.js";
import { loadFloatBits, pushValue } from "./pushes.js";
import { loadQword } from "./qwords.js";
import { QWORD_HALVES } from "./register-use.js";
import { copyStruct, fillStruct } from "./structs.js";
import { swap } from "./swaps.js";
import { dispatch } from "./switches.js";
import { applyUnary, update } from "./updates.js";

const ignoreResult = (): void => {};

/** A float result is its bits, in EAX or EDX:EAX. */
function loadResult(code: Code, value: Expression): void {
  const { size, float } = value.type;
  const keep = Keep.NOTHING;
  if (!float) return size === 8 ? loadQword(code, value, keep) : load(code, generalRegister(AX, size), value, keep);
  if (size === 4) return loadFloatBits(code, QWORD_HALVES[0], value, keep);
  const lone = loneOfType(value);
  if (lone?.kind === "call") return withResult(code, lone, keep, ignoreResult);
  pushValue(code, value, { keep });
  for (const half of QWORD_HALVES) code.pop(half);
}

function leave(code: Code, { destructors, result, bare }: Statement & { kind: "leave" }): void {
  const registers: readonly Register[] =
    result.size === 8 ? QWORD_HALVES : result.size ? [generalRegister(AX, result.size)] : [];
  const keep = registers.reduce((held, register) => held.holding(register), Keep.NOTHING);
  for (const call of destructors) withResult(code, call, keep, ignoreResult);
  if (!bare) return code.emit("return");
  const { exit, popBytes } = bare;
  const op = exit === "iret" && code.bits === 32 ? "iretd" : exit;
  // It counts as written by the program, like a `$ret`, since it may end a frame that the program has built itself.
  code.emitWith({ written: true }, op, popBytes && exit !== "iret" ? [immediate(popBytes)] : []);
}

/** `keep` is empty except for a statement inside an operand's condition, such as `n--` in `a + (n-- ? b : c)`. */
export function lowerStatement(code: Code, statement: Statement, keep: Keep): void {
  code.position = statement.position;
  switch (statement.kind) {
    case "assign":
      return assign(code, statement, keep);
    case "update":
      return update(code, statement, keep);
    case "unary":
      return applyUnary(code, statement, keep);
    case "swap":
      return swap(code, statement, keep);
    case "call":
      return withResult(code, statement.call, keep, ignoreResult);
    case "copy":
      return copyStruct(code, statement);
    case "fill":
      return fillStruct(code, statement);
    case "result":
      if (statement.onFloatStack) return loadFloat(code, statement.value, statement.value.type, Keep.NOTHING);
      return loadResult(code, statement.value);
    case "label":
      return code.mark(statement.symbol, statement.loopHead);
    case "jump":
      return code.jump("jmp", statement.target);
    case "branch":
      return branch(code, statement, keep);
    case "switch":
      return dispatch(code, statement);
    case "assembly":
      return lowerAssembly(code, statement);
    case "node":
      return void code.nodes.push(statement.node);
    case "leave":
      return leave(code, statement);
  }
}
