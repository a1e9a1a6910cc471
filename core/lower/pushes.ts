// Pushes a value, as an argument or as a temporary.
import { type CallSite, internalSymbol } from "../ir/nodes.js";
import { immediate, type Memory, memory, type Operand } from "../ir/operands.js";
import { AX, DX, generalRegister, type Register, SP } from "../ir/registers.js";
import type { LinkValue } from "../ir/symbols.js";
import type { Constant, Expression, Place, Value } from "../semantics/checked.js";
import { bytesOf } from "../semantics/data-writer.js";
import { cutTo, DWORD, FLOAT, integerType, sameType, type ScalarType } from "../semantics/types.js";
import { computation, constant } from "../semantics/values.js";
import { directMemory, memoryInPlace, partOf } from "./addresses.js";
import type { Code } from "./code.js";
import { pushFloat } from "./floats.js";
import { load, simpleOperand, unwrapped, wideEnough } from "./load.js";
import { loadQword, QWORD_HALVES } from "./qwords.js";
import { heldSize, isKept, type Keep, only, setOf, upperHalf, without } from "./register-use.js";

/** The one operand of a float or qword computation, if it is a number or already of that type. */
export function loneOfType(value: Expression): Value | undefined {
  const { first, steps, type } = value;
  if (steps.length) return undefined;
  if (first.kind === "constant") return first.symbol ? undefined : first;
  if (!sameType(first.type, type)) return undefined;
  return first.kind === "expression" ? loneOfType(first) : first;
}

/** The bits of a number as machine words, lowest first. */
export function wordsOf(code: Code, value: Constant, type: ScalarType): number[] {
  const view = new DataView(bytesOf(type, value).buffer);
  return Array.from({ length: type.size / code.word }, (_, at) =>
    code.word === 4 ? view.getUint32(4 * at, true) : view.getUint16(2 * at, true),
  );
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

/** Pushes what `fill` leaves in some registers, highest first. One that must be kept trades places with its copy. */
function pushThrough(
  code: Code,
  registers: readonly Register[],
  keep: Keep,
  site: CallSite | undefined,
  fill: (keep: Keep) => void,
): void {
  if (!registers.some((register) => isKept(keep, register))) {
    fill(keep);
    return registers.forEach((register) => pushOperand(code, register, register.size, site));
  }
  registers.forEach((register) => code.push(register));
  fill(registers[0]!.size === 4 ? keep & ~(upperHalf(AX) | (registers[1] ? upperHalf(DX) : 0)) : keep | upperHalf(AX));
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

function pushVariable(
  code: Code,
  { address }: Pick<Place, "address">,
  size: number,
  unit: number,
  keep: Keep,
  site: CallSite | undefined,
): boolean {
  const source = address.terms.length ? memoryInPlace(code, address, size, keep) : directMemory(code, address, size);
  if (!source) return false;
  // Each push of an argument moves (E)SP under an address that uses it.
  const slides = site && source.base?.number === SP;
  for (let offset = size - unit; offset >= 0; offset -= unit)
    pushOperand(code, partOf(source, slides ? size - unit : offset, unit), unit, site);
  const scratch = address.terms.length ? (source.index ?? source.base) : undefined;
  if (scratch) code.emit("forget", scratch);
  return true;
}

function pushWide(code: Code, value: Expression, keep: Keep, site: CallSite | undefined): void {
  const { type, position } = value;
  const lone = loneOfType(value);
  const word = integerType(code.word);
  if (lone?.kind === "constant") {
    for (const bits of wordsOf(code, lone, type).toReversed())
      pushValue(code, computation(word, constant(bits, word, position)), keep, site);
  } else if (lone?.kind === "place" && pushVariable(code, lone, type.size, code.word, keep, site)) {
    return;
  } else if (type.float) {
    pushFloat(code, value, type, keep);
    adopt(code, type.size, site);
  } else pushThrough(code, QWORD_HALVES.toReversed(), keep, site, (rest) => loadQword(code, value, rest));
}

export function pushValue(code: Code, value: Expression, keep: Keep, site?: CallSite): void {
  const { type } = value;
  if (type.float || type.size === 8) return pushWide(code, value, keep, site);
  const size = Math.max(type.size, code.word);
  const inner = unwrapped(value, type.size);
  const accumulator = generalRegister(AX, size);
  if (inner.kind === "constant") {
    const operand = immediate(inner.symbol ? inner.value : cutTo(type, inner.value), inner.symbol);
    if (code.has(1, size)) return pushOperand(code, operand, size, site);
    if (operand.symbol && keep & only(AX)) return pushOperand(code, storedAddress(code, operand, size), size, site);
    return pushThrough(code, [accumulator], keep, site, () => code.emit("mov", accumulator, operand));
  }
  if (inner.kind === "register" && inner.register.family === "segment" && size === code.word && size === 2)
    return pushOperand(code, inner.register, size, site);
  const simple = simpleOperand(code, inner, size);
  if (simple) return pushOperand(code, simple, size, site);
  const address = wideEnough(inner, size);
  if (address && pushVariable(code, { address }, size, size, keep, site)) return;
  const fill = (rest: Keep): void => load(code, generalRegister(AX, type.size), value, rest);
  if (heldSize(keep, AX) <= size) return pushThrough(code, [accumulator], address ? keep | only(AX) : keep, site, fill);
  // A call in the value would change more of EAX than the word that trades places.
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
  pushValue(code, value, without(keep, setOf(to)));
  code.pop(to);
}
