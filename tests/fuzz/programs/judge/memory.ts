// Memory and registers as bytes that know whether they hold a value.
import type { Type } from "../tree.js";
import { cut, demand } from "./arithmetic.js";

/** A number; part of an address; `undefined` if it may hold anything; `null` if the program must not touch it. */
export type Byte = number | Cell | undefined | null;

/** A position, and the limits within which an address made from it may wander. */
export interface Cell {
  bytes: Byte[];
  offset: number;
  low: number;
  high: number;
  /** Where a bit field starts in its first byte, and its width. */
  field?: { shift: number; bits: number };
}

export function region(size: number, fill: Byte): Cell {
  return { bytes: new Array(size).fill(fill), offset: 0, low: 0, high: size };
}

export function moved({ bytes, offset, low, high }: Cell, by: number): Cell {
  return { bytes, offset: offset + by, low, high };
}

/** The same position, from which no address may lead further than `size` bytes. */
export function confined(cell: Cell, size: number): Cell {
  return { ...cell, low: cell.offset, high: cell.offset + size };
}

/** The member that starts `start` bits after a cell. */
export function memberAt(cell: Cell, start: number, bits: number | undefined): Cell {
  const member = moved(cell, start >> 3);
  if (bits) member.field = { shift: start & 7, bits };
  return member;
}

function demandRoom({ bytes, offset, low, high }: Cell, size: number) {
  demand(offset >= low && offset + size <= high);
  for (let at = 0; at < size; at++) demand(bytes[offset + at] !== null);
}

export function readBytes(cell: Cell, size: number) {
  demandRoom(cell, size);
  return cell.bytes.slice(cell.offset, cell.offset + size);
}

export function writeBytes(cell: Cell, bytes: Byte[]) {
  demandRoom(cell, bytes.length);
  bytes.forEach((byte, at) => (cell.bytes[cell.offset + at] = byte));
}

export function bytesOf(value: bigint | Cell | undefined, size: number): Byte[] {
  const bytes: Byte[] = [];
  for (let at = 0; at < size; at++)
    bytes.push(typeof value === "bigint" ? Number((value >> BigInt(8 * at)) & 255n) : value);
  return bytes;
}

function fetchWhole(cell: Cell, size: number) {
  return readBytes(cell, size).reduceRight((value: bigint, byte) => {
    demand(typeof byte === "number");
    return (value << 8n) | BigInt(byte);
  }, 0n);
}

const spanOf = ({ shift, bits }: NonNullable<Cell["field"]>) => (shift + bits + 7) >> 3;

/** A float comes back as its bits. */
export function fetch(cell: Cell, type: Type) {
  const { field } = cell;
  if (!field) return cut(type, fetchWhole(cell, type.size));
  return cut(type, BigInt.asUintN(field.bits, fetchWhole(cell, spanOf(field)) >> BigInt(field.shift)));
}

export function store(cell: Cell, size: number, value: bigint | Cell | undefined) {
  const { field } = cell;
  if (!field) return writeBytes(cell, bytesOf(value, size));
  demand(typeof value === "bigint");
  const [shift, span] = [BigInt(field.shift), spanOf(field)];
  const mask = ((1n << BigInt(field.bits)) - 1n) << shift;
  writeBytes(cell, bytesOf((fetchWhole(cell, span) & ~mask) | ((value << shift) & mask), span));
}

export function fetchAddress(cell: Cell, size: number): Cell {
  const [first, ...rest] = readBytes(cell, size);
  demand(first && typeof first === "object" && rest.every((byte) => byte === first));
  return first;
}
