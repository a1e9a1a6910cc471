// Copies and fills whole structs with the string instructions.
import { immediate } from "../ir/operands.js";
import { AX, BP, CX, DI, generalRegister, type Register, registerNamed, SI } from "../ir/registers.js";
import type { Address, Statement, Value } from "../semantics/checked.js";
import { integerType } from "../semantics/types.js";
import { addressValue } from "../semantics/values.js";
import type { Code } from "./code.js";
import { Keep } from "./keep.js";
import { loadAfresh } from "./load.js";
import { withLoaded } from "./operands.js";
import { immediateOf, unwrapped } from "./plain-values.js";
import { addressRegisters, only } from "./register-use.js";
import { withComputed } from "./right-side.js";

const SUFFIXES: Readonly<Record<number, string>> = { 1: "b", 2: "w", 4: "d" };
const [DS, ES, SS] = [registerNamed("ds")!, registerNamed("es")!, registerNamed("ss")!];

function pointerTo(code: Code, address: Address): Value {
  return addressValue({ ...address, segment: undefined }, integerType(code.word), code.position!);
}

/** Runs `body` with each segment register set to the segment of its address. 32-bit code is flat. */
function reaching(code: Code, wanted: readonly (readonly [Register, Address])[], body: () => void): void {
  const changes = wanted
    .map(([register, { segment, slot, base }]) => ({
      register,
      to: segment ?? (slot || base?.number === BP ? SS : DS),
    }))
    .filter(({ register, to }) => to !== register && !(code.bits === 32 && [DS, ES, SS].includes(to)));
  for (const { register } of changes) code.push(register);
  for (const { to } of changes) code.push(to);
  for (const { register } of changes.toReversed()) code.pop(register);
  body();
  for (const { register } of changes.toReversed()) code.pop(register);
}

/** Up to four in a row are no longer than loading the counter and `rep`. */
function repeat(code: Code, op: string, unit: number, count: number): void {
  const name = op + SUFFIXES[unit];
  if (count <= 4) {
    for (let left = count; left > 0; left--) code.emit(name);
    return;
  }
  const counter = generalRegister(CX, code.word);
  code.emit("mov", counter, immediate(count));
  code.emit("rep");
  code.emit(name);
}

export function copyStruct(code: Code, { to, from, size }: Statement & { kind: "copy" }): void {
  const [si, di] = [generalRegister(SI, code.word), generalRegister(DI, code.word)];
  const needed = addressRegisters(to);
  const request = { wanted: SI, size: code.word, keep: Keep.NOTHING.with(needed), avoid: needed | only(DI) };
  withLoaded(code, pointerTo(code, from), request, (source) => {
    loadAfresh(code, di, pointerTo(code, to), Keep.NOTHING.holding(source));
    code.move(si, source);
    const segments = [
      [ES, to],
      [DS, from],
    ] as const;
    reaching(code, segments, () => {
      repeat(code, "movs", code.word, Math.floor(size / code.word));
      repeat(code, "movs", 1, size % code.word);
    });
  });
}

export function fillStruct(code: Code, { to, value, size }: Statement & { kind: "fill" }): void {
  const known = unwrapped(value, value.type.size);
  const isNumber = known.kind === "constant" && !known.symbol;
  const unit = isNumber ? Math.max(value.type.size, code.word) : value.type.size;
  const pattern = generalRegister(AX, unit);
  const di = generalRegister(DI, code.word);
  if (isNumber) {
    loadAfresh(code, di, pointerTo(code, to), Keep.NOTHING);
    // A narrow number is repeated to fill a word: 0xAB times 0x0101 is 0xABAB.
    const copies = (256 ** unit - 1) / (256 ** value.type.size - 1);
    const bits = (immediateOf(known, value.type.size).value >>> 0) % 256 ** value.type.size;
    code.emit("mov", pattern, immediate(bits * copies));
  } else {
    const addressed = addressRegisters(to);
    const avoid = only(DI) | only(AX);
    withComputed(code, value, { addressed, keep: Keep.NOTHING, avoid }, (source, keep) => {
      loadAfresh(code, di, pointerTo(code, to), keep);
      code.move(pattern, source);
    });
  }
  reaching(code, [[ES, to]], () => {
    repeat(code, "stos", unit, Math.floor(size / unit));
    // The odd bytes at the end continue the pattern.
    if ((size % unit) & 2) code.emit("stosw");
    if (size % unit === 3) code.emit("shr", pattern, immediate(16));
    if ((size % unit) & 1) code.emit("stosb");
  });
}
