// Turns the names in a row's effects into masks.
import { fail } from "../diagnostics/compile-error.js";
import { registerNamed } from "../ir/registers.js";
import { Access, flagMask, registerMask, type StateMask } from "./effects.js";
import type { FormEffects, MaskByMode } from "./form.js";
import type { InstructionRow, Place } from "./table.js";

/** `acc` and `eDX` have the operation's size, and `(e)si` that of an address. */
function implicitMask(name: string, size: number, addressSize: number): StateMask {
  const wide = (word: string, width: number): string => (width === 4 ? `e${word}` : word);
  if (name === "acc") return registerMask(registerNamed(size === 1 ? "al" : wide("ax", size))!);
  if (name.startsWith("(e)")) return registerMask(registerNamed(wide(name.slice(3), addressSize))!);
  return registerMask(registerNamed(/^e[A-Z]/.test(name) ? wide(name.slice(1), size) : name)!);
}

function maskByMode(places: Place[], flags: StateMask, size?: number, addressBits?: number): MaskByMode | undefined {
  const names = places.filter((place): place is string => typeof place === "string" && place !== "memory");
  const inMode = (word: number): StateMask =>
    names.reduce((mask, name) => mask | implicitMask(name, size ?? word, addressBits ? addressBits / 8 : word), flags);
  return inMode(2) ? [inMode(2), inMode(4)] : undefined;
}

export function unfoldEffects(row: InstructionRow, size: number | undefined, conditionFlags?: StateMask): FormEffects {
  const { operands = [], updates = [], ignores = [], stack = 0, count, cancels, bitArray } = row;
  const reads = [...(row.reads ?? []), ...updates];
  const writes = [...(row.writes ?? []), ...updates];
  const mayWrite = [...(row.mayWrite ?? [])];
  const stray = [...reads, ...writes, ...mayWrite, ...ignores, count].find(
    (place) => typeof place === "number" && place >= operands.length,
  );
  if (stray !== undefined) fail(`there is no operand ${stray}; they are counted from 0`);
  if (stack) (stack < 0 ? writes : reads).push("memory");

  const accessTo = (place: Place): number =>
    (reads.includes(place) ? Access.read : 0) |
    (writes.includes(place) ? Access.write | Access.mayWrite : 0) |
    (mayWrite.includes(place) ? Access.mayWrite : 0);
  const undefines = flagMask(row.undefines);
  return {
    access: operands.map((_, index) => (ignores.includes(index) ? 0 : accessTo(index) || Access.read)),
    reads: maskByMode(reads, conditionFlags ?? flagMask(row.tests), size, row.addressSize),
    writes: maskByMode(writes, flagMask(row.sets) | undefines, size, row.addressSize),
    mayWrite: maskByMode(mayWrite, 0, size, row.addressSize),
    undefines: undefines || undefined,
    memory: accessTo("memory") || undefined,
    count,
    cancels,
    bitArray,
    stack: row.stack,
    flow: row.flow,
    other: row.other || row.prefix,
  };
}
