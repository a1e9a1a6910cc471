import { fail } from "../diagnostics/compile-error.js";
import { BP, generalRegister, SP } from "../ir/registers.js";
import type { LinkSymbol } from "../ir/symbols.js";
import { registerMask } from "../isa/effects.js";
import type { Traits } from "../isa/traits.js";
import type * as Syntax from "../syntax/tree.js";
import type { Constant, Place, RegisterValue, Statement } from "./checked.js";
import { bytesOf, DataWriter } from "./data-writer.js";
import { checkConstant, checkNumber, refuseStringAsByte } from "./expressions.js";
import { checkRegister, checkStored, checkTarget } from "./operands.js";
import { jumpTarget, markerSymbol, resolvePath, type Stored } from "./paths.js";
import type { Scope } from "./scope.js";
import { stringBytes } from "./strings.js";
import { DWORD, FLOAT, integerType, LONG, scalarNamed, VOID, WORD } from "./types.js";
import { constant, place } from "./values.js";

type AssemblyOperand = Constant | RegisterValue | Place;

const FRAME_REGISTERS = registerMask(generalRegister(SP, 2)) | registerMask(generalRegister(BP, 2));

/** It returns, or makes or drops a frame as `enter` and `leave` do. */
function leavesFunction({ flow, changes }: Traits): boolean {
  return flow === "return" || (changes & FRAME_REGISTERS) === FRAME_REGISTERS;
}

/** Makes `$` the address of what is emitted next. */
function withHere<Result>(scope: Scope, { position }: Syntax.Statement, check: () => Result): Result {
  let symbol: LinkSymbol | undefined;
  scope.here = (): LinkSymbol => {
    if (!symbol) scope.emit({ kind: "label", symbol: (symbol = { name: "$", kind: "label", position }), position });
    return symbol;
  };
  try {
    return check();
  } finally {
    scope.here = undefined;
  }
}

/** A struct has no operand size, so it suits an instruction that takes just one. */
function memoryOperand({ type, address, bits, abstract }: Stored, { position }: Syntax.Expression): Place {
  if (bits || abstract)
    fail(bits ? "a bit field cannot be an operand of an instruction" : "this member needs an object", position);
  return place(address, type.kind === "struct" ? VOID : type, position);
}

/** A float stands for its bits. */
function immediateOperand(scope: Scope, syntax: Syntax.Expression): Constant {
  const { first } = syntax;
  const number = first.kind === "unary" ? first.operand : first;
  const named = first.kind === "typed" ? scalarNamed(first.type, scope.unit.settings.bits) : undefined;
  if (!named?.float && !(number.kind === "number" && number.float)) {
    const value = checkConstant(scope, syntax, named ?? LONG, "an immediate operand");
    return { ...value, type: named && named.size > 1 ? named : scope.word };
  }
  const bytes = bytesOf(FLOAT, checkConstant(scope, syntax, FLOAT, "an immediate operand"));
  return constant(new DataView(bytes.buffer).getUint32(0, true), DWORD, syntax.position);
}

function checkAssemblyOperand(scope: Scope, syntax: Syntax.Expression, isBranch: boolean): AssemblyOperand {
  const { first, position } = syntax;
  if (first.kind === "register") return checkRegister(scope, first);
  if (first.kind === "typed" && first.operand.kind === "register") return checkRegister(scope, first.operand);
  if (first.kind === "memory") return memoryOperand(checkStored(scope, first)!, syntax);
  if (first.kind === "typed" && ["path", "memory"].includes(first.operand.kind)) {
    const target = checkTarget(scope, first.operand);
    return target.kind === "place" ? { ...target, type: scalarNamed(first.type, scope.unit.settings.bits) } : target;
  }
  if (first.kind !== "path") return immediateOperand(scope, syntax);
  const marker = markerSymbol(scope, first);
  if (marker) return constant(0, scope.word, position, marker);
  const label = isBranch && first.parts.length === 1 ? scope.label(first.parts[0]!) : undefined;
  if (label) return constant(0, scope.word, position, label);
  if (!isBranch) return memoryOperand(checkStored(scope, first)!, syntax);
  const found = resolvePath(scope, first);
  return found.kind === "stored"
    ? memoryOperand(found, syntax)
    : constant(0, scope.word, position, jumpTarget(scope, found));
}

/** In 16-bit code a dword holds a segment and an offset, of which `near` takes only the offset. */
function throughDword(branch: Statement & { kind: "assembly" }): Statement {
  const [target, ...rest] = branch.operands;
  if (target?.kind !== "place" || target.type.size !== 4 || branch.reach === "short") return branch;
  return branch.reach === "near"
    ? { ...branch, operands: [{ ...target, type: WORD }, ...rest], reach: undefined }
    : { ...branch, reach: "far" };
}

/** One statement, or one for each operand of `push` or `pop`. */
export function checkInstruction(scope: Scope, syntax: Syntax.Assembly): Statement[] {
  const { mnemonic, reach, position } = syntax;
  const { instructions, settings } = scope.unit;
  const traits = instructions.traits(mnemonic);
  const isBranch = traits.hasTarget;
  const operands = withHere(scope, syntax, () =>
    syntax.operands.map((operand) => checkAssemblyOperand(scope, operand, isBranch)),
  );
  const [target] = operands;
  if (target && target.kind !== "constant")
    for (const operand of syntax.operands) refuseStringAsByte(operand, target.type);
  const staysInside =
    target?.kind === "constant" &&
    target.symbol?.kind === "label" &&
    !target.symbol.global &&
    !scope.unit.globals.forwards.has(target.symbol.name);
  if (leavesFunction(traits) || (isBranch && traits.flow !== "call" && !staysInside)) scope.needsOwnCall();
  // The original's `loop` counts CX in both modes.
  const op = mnemonic === "loop" && settings.bits === 32 ? "loopw" : mnemonic;
  const lists = op === "push" || op === "pop" ? operands.map((operand) => [operand]) : [operands];
  const statements = lists.map((list) => ({ kind: "assembly", op, operands: list, reach, position }) as const);
  return isBranch && settings.bits === 16 ? statements.map(throughDword) : statements;
}

export function checkData(scope: Scope, syntax: Syntax.DataList): Statement {
  const { size, items, position } = syntax;
  const writer = new DataWriter(scope.unit, position);
  withHere(scope, syntax, () => {
    for (const { count, value } of items) {
      const times = count ? checkNumber(scope, count, "the count before dup") : 1;
      if (times < 0) fail("the count before dup cannot be negative", count!.position);
      if (size === 1 && value.first.kind === "string" && !value.steps.length) {
        writer.bytes(writer.end, stringBytes(scope.unit, value.first), times);
      } else writer.scalar(writer.end, integerType(size), immediateOperand(scope, value), times);
    }
  });
  return { kind: "node", node: writer.finish(), position };
}
