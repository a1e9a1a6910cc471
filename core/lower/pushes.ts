// Pushes a value, as an argument or as a temporary.
import { type CallSite, internalSymbol } from "../ir/nodes.js";
import { immediate, type Memory, memory, type Operand } from "../ir/operands.js";
import { AX, generalRegister, type Register, SP } from "../ir/registers.js";
import type { LinkValue } from "../ir/symbols.js";
import type { Expression } from "../semantics/checked.js";
import { bytesOf } from "../semantics/data-writer.js";
import { cutTo, DWORD, FLOAT, integerType } from "../semantics/types.js";
import { computation, constant } from "../semantics/values.js";
import { type Access, accessTo, directMemory, partOf } from "./address-forms.js";
import { memoryInPlace } from "./addresses.js";
import type { Code } from "./code.js";
import { pushFloat } from "./floats.js";
import type { Keep } from "./keep.js";
import { load } from "./load.js";
import { loneOfType, simpleOperand, unwrapped, wideEnough, wordsOf } from "./plain-values.js";
import { loadQword } from "./qwords.js";
import { only, QWORD_HALVES, setOf } from "./register-use.js";

interface PushRequest {
  readonly keep: Keep;
  /** The call that the value is an argument of. Without one, the value is a temporary. */
  readonly site?: CallSite | undefined;
}

/** An argument belongs to its call site; anything else is a temporary. */
function pushOperand(code: Code, operand: Operand, size: number, site: CallSite | undefined): void {
  code.emitWith({ site }, "push", [
    operand.kind === "immediate" && size !== code.word ? { ...operand, size } : operand,
  ]);
  if (site) site.stackBytes += size;
  else code.depth += size;
}

/** Hands the temporary on top to a call site. */
function adopt(code: Code, size: number, site: CallSite | undefined): void {
  if (!site) return;
  code.depth -= size;
  site.stackBytes += size;
}

/**
 * Pushes what `fill` leaves in some registers, highest first. If they must be kept, a copy that was saved first would
 * lie under the value and could not be popped. So the value and the copy trade places, with `xchg`.
 */
function pushThrough(
  code: Code,
  registers: readonly Register[],
  request: PushRequest,
  fill: (keep: Keep) => void,
): void {
  const { keep, site } = request;
  if (!registers.some((register) => keep.protects(register))) {
    fill(keep);
    return registers.forEach((register) => pushOperand(code, register, register.size, site));
  }
  registers.forEach((register) => code.push(register));
  fill(registers.reduce((rest, register) => rest.afterPush(register), keep));
  code.onTop(0, (top) =>
    registers
      .toReversed()
      .forEach((register, at) => code.emit("xchg", partOf(top, at * register.size, register.size), register)),
  );
  adopt(code, registers.length * registers[0]!.size, site);
}

/** An 8086 cannot push a constant, but it can push a copy in memory without touching a register. */
function storedAddress({ unit: { image }, position }: Code, { symbol, value }: LinkValue, size: number): Memory {
  const place = { ...internalSymbol("address"), kind: "constant", position } as const;
  const references = [{ offset: 0, size, symbol: symbol!, value }];
  const data = { kind: "data", bytes: new Uint8Array(size), references, position } as const;
  image.hold(image.block("constant", place, "data", [data], true));
  return memory(size, { symbol: place });
}

/** Pushes straight from memory, `unit` bytes at a time. It gives false if the address needs a register that is kept. */
function pushVariable(code: Code, access: Access, unit: number, { keep, site }: PushRequest): boolean {
  const { address, size } = access;
  const source = address.terms.length ? memoryInPlace(code, access, keep) : directMemory(code, address, size);
  if (!source) return false;
  // Each push of an argument moves (E)SP, so one offset from it reaches each lower part in turn.
  const slides = site && source.base?.number === SP;
  for (let offset = size - unit; offset >= 0; offset -= unit)
    pushOperand(code, partOf(source, slides ? size - unit : offset, unit), unit, site);
  const scratch = address.terms.length ? (source.index ?? source.base) : undefined;
  if (scratch) code.emit("forget", scratch);
  return true;
}

/** For a float or a qword. */
function pushWide(code: Code, value: Expression, request: PushRequest): void {
  const { type, position } = value;
  const lone = loneOfType(value);
  const word = integerType(code.word);
  if (lone?.kind === "constant") {
    for (const bits of wordsOf(code, lone, type).toReversed())
      pushValue(code, computation(word, constant(bits, word, position)), request);
  } else if (lone?.kind === "place" && pushVariable(code, accessTo(lone), code.word, request)) {
    return;
  } else if (type.float) {
    pushFloat(code, value, type, request.keep);
    adopt(code, type.size, request.site);
  } else pushThrough(code, QWORD_HALVES.toReversed(), request, (rest) => loadQword(code, value, rest));
}

export function pushValue(code: Code, value: Expression, request: PushRequest): void {
  const { keep, site } = request;
  const { type } = value;
  if (type.float || type.size === 8) return pushWide(code, value, request);
  const size = Math.max(type.size, code.word);
  const inner = unwrapped(value, type.size);
  const accumulator = generalRegister(AX, size);
  if (inner.kind === "constant") {
    const operand = immediate(inner.symbol ? inner.value : cutTo(type, inner.value), inner.symbol);
    if (code.has(1, size)) return pushOperand(code, operand, size, site);
    if (operand.symbol && keep.has(AX)) return pushOperand(code, storedAddress(code, operand, size), size, site);
    return pushThrough(code, [accumulator], request, () => code.emit("mov", accumulator, operand));
  }
  if (inner.kind === "register" && inner.register.family === "segment" && size === code.word && size === 2)
    return pushOperand(code, inner.register, size, site);
  const simple = simpleOperand(code, inner, size);
  if (simple) return pushOperand(code, simple, size, site);
  const address = wideEnough(inner, size);
  if (address && pushVariable(code, { address, size }, size, request)) return;
  const fill = (rest: Keep): void => load(code, generalRegister(AX, type.size), value, rest);
  // A variable would have been pushed without the accumulator if its index register had been free, so that is kept.
  const kept = address ? keep.with(only(AX)) : keep;
  if (keep.heldSize(AX) <= size) return pushThrough(code, [accumulator], { keep: kept, site }, fill);
  // EAX holds a dword, but `pushThrough` would save only AX. So a word is set aside, and all of EAX is saved above it.
  code.push(accumulator);
  code.sparing(accumulator, keep, (rest) => {
    fill(rest);
    code.onTop(size, (top) => code.emit("mov", partOf(top, 4, size), accumulator));
  });
  adopt(code, size, site);
}

/** Puts the four bytes of a `float` in a register. */
export function loadFloatBits(code: Code, to: Register, value: Expression, keep: Keep): void {
  const lone = loneOfType(value);
  if (lone?.kind === "place" || lone?.kind === "call") return load(code, to, { ...lone, type: DWORD }, keep);
  if (lone?.kind === "constant")
    return code.emit("mov", to, immediate(new DataView(bytesOf(FLOAT, lone).buffer).getUint32(0, true)));
  pushValue(code, value, { keep: keep.without(setOf(to)) });
  code.pop(to);
}
