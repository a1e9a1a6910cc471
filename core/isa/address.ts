// The ModR/M, SIB and displacement of a memory operand.
import type { Memory } from "../ir/operands.js";
import type { Bits } from "../ir/program.js";
import { BP, BX, DI, generalRegister, SI, SP, type Register } from "../ir/registers.js";
import { fitsIn, signed } from "./match.js";

export interface Address {
  /** In bytes. */
  readonly size: number;
  /** With an empty reg field. */
  readonly modrm: number;
  readonly sib: number | undefined;
  readonly displacement: number;
  readonly displacementSize: number;
  /** The segment register, where it needs a prefix. */
  readonly override: string | undefined;
}

/** The sets of registers that a 16-bit address can add up, in the order of their r/m codes. */
const SUMS_16 = [[BX, SI], [BX, DI], [BP, SI], [BP, DI], [SI], [DI], [BP], [BX]].map((sum) =>
  sum.reduce((set, number) => set + (1 << number), 0),
);
const DIRECT_16 = 6;
const DIRECT_32 = 5;
const SIB_FOLLOWS = 4;
const NO_INDEX = 4;
const SCALES = [1, 2, 4, 8];

function displacementSize(memory: Memory, value: number, size: number, required: boolean): number {
  if (memory.symbol || signed(value, size) !== signed(value, 1)) return size;
  return required || signed(value, size) !== 0 ? 1 : 0;
}

function mod(bytes: number): number {
  return Math.min(bytes, 2) << 6;
}

function override(wanted: string, stackBased: boolean): string | undefined {
  return wanted === (stackBased ? "ss" : "ds") ? undefined : wanted;
}

function direct(memory: Memory, bits: Bits): Address {
  const size = memory.small || (bits === 16 && fitsIn(memory.value, 2)) ? 2 : 4;
  return {
    size,
    modrm: size === 2 ? DIRECT_16 : DIRECT_32,
    sib: undefined,
    displacement: memory.value,
    displacementSize: size,
    override: override(memory.segment?.name ?? "ds", false),
  };
}

function address16(memory: Memory, displacement: number, base?: Register, index?: Register): Address | undefined {
  if (index && (memory.scale !== 1 || index.number === base?.number)) return undefined;
  const sum = (base ? 1 << base.number : 0) | (index ? 1 << index.number : 0);
  const rm = SUMS_16.indexOf(sum);
  if (rm < 0) return undefined;
  const bytes = displacementSize(memory, displacement, 2, rm === DIRECT_16);
  return {
    size: 2,
    modrm: mod(bytes) | rm,
    sib: undefined,
    displacement,
    displacementSize: bytes,
    override: memory.segment && override(memory.segment.name, (sum & (1 << BP)) !== 0),
  };
}

function addressLength(address: Address): number {
  return address.displacementSize + (address.sib === undefined ? 0 : 1) + (address.override ? 1 : 0);
}

function address32(
  memory: Memory,
  displacement: number,
  segmented: boolean,
  base?: number,
  index?: number,
): Address | undefined {
  const isStack = (number?: number): boolean => number === SP || number === BP;
  const { scale } = memory;
  const segment =
    memory.segment?.name ?? (isStack(scale === 1 && (base === undefined || index === SP) ? index : base) ? "ss" : "ds");
  const arranged = (first: number | undefined, second: number | undefined, factor: number): Address | undefined => {
    if (second === SP || !SCALES.includes(factor)) return undefined;
    const bytes = first === undefined ? 4 : displacementSize(memory, displacement, 4, first === BP);
    const hasSib = second !== undefined || first === SP;
    return {
      size: 4,
      modrm: (first === undefined ? 0 : mod(bytes)) | (hasSib ? SIB_FOLLOWS : first!),
      sib: hasSib ? (SCALES.indexOf(factor) << 6) | ((second ?? NO_INDEX) << 3) | (first ?? DIRECT_32) : undefined,
      displacement,
      displacementSize: bytes,
      override: segmented ? override(segment, isStack(first)) : undefined,
    };
  };
  if (index === undefined) return arranged(base, undefined, 1);
  const written = arranged(base, index, scale);
  // The same sum may be shorter, or possible at all, with the index as the base.
  const rearranged =
    scale === 1 ? arranged(index, base, 1) : base === undefined ? arranged(index, index, scale - 1) : undefined;
  return !written || (rearranged && addressLength(rearranged) < addressLength(written)) ? rearranged : written;
}

/** Undefined if the processor cannot add up these registers. Only the offset matters unless `segmented`. */
export function encodeAddress(operand: Memory, bits: Bits, segmented = true): Address | undefined {
  const memory = segmented ? operand : { ...operand, segment: undefined };
  const { slot } = memory;
  if (slot && memory.base && memory.index) return undefined;
  const base = slot ? generalRegister(BP, bits / 8) : memory.base;
  const index = memory.index ?? (slot && memory.base);
  const first = base ?? index;
  if (!first) return direct(memory, bits);
  const last = index ?? first;
  if (first.family !== "general" || last.family !== "general" || first.size !== last.size) return undefined;
  const displacement = memory.value + (slot?.offset ?? 0);
  if (first.size === 4) return address32(memory, displacement, segmented, base?.number, index?.number);
  return first.size === 2 ? address16(memory, displacement, base, index) : undefined;
}
