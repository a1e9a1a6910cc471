// Follows a form's recipe to bytes.
import { PREFIXES } from "#generated/isa/encoders.js";
import type { FarPointer, Immediate, Memory, Operand } from "../ir/operands.js";
import type { Bits } from "../ir/program.js";
import type { Register } from "../ir/registers.js";
import type { LinkSymbol, LinkValue } from "../ir/symbols.js";
import type { Address } from "./address.js";
import type { Form, Vex } from "./form.js";
import { CPU_80386 } from "./processors.js";
import type { OperandKind } from "./table.js";

/** Zero bytes that the linker fills with `symbol + value`, less the instruction's end if `relative`. */
export interface Field {
  readonly offset: number;
  readonly size: number;
  readonly symbol: LinkSymbol | undefined;
  readonly value: number;
  readonly relative: boolean;
}

export interface Encoded {
  bytes: number[];
  fields: Field[];
  /** The first processor that can run it: an index into `PROCESSORS`, or more for one that a table names. */
  cpu: number;
}

const REGISTER_DIRECT = 0b11 << 6;
const [SHORT_VEX, LONG_VEX] = [0xc5, 0xc4];
/** The R, X and B bits, which are inverted and reach registers that only 64-bit code has. */
const [NO_R, NO_RXB] = [0x80, 0xe0];

function put(out: Encoded, size: number, value: number, symbol?: LinkSymbol, relative = false): void {
  const linked = relative || symbol !== undefined;
  if (linked) out.fields.push({ offset: out.bytes.length, size, symbol, value, relative });
  for (let index = 0; index < size; index++) out.bytes.push(linked ? 0 : (value >> (8 * index)) & 0xff);
}

// prettier-ignore
function putTrailing(out: Encoded, kind: OperandKind, { value, symbol }: Immediate | FarPointer, size: number): void {
  switch (kind) {
    case "imm": case "ptr": return put(out, size, value, symbol);
    case "simm8": case "imm8": return put(out, 1, value, symbol);
    case "imm16": return put(out, 2, value, symbol);
    case "rel8": return put(out, 1, value, symbol, true);
    case "rel": return put(out, size, value, symbol, true);
  }
}

function putPrefixes(out: Encoded, form: Form, address: Address | undefined, word: number): void {
  if (form.wait) out.bytes.push(PREFIXES.wait!);
  if (address?.override) out.bytes.push(PREFIXES[address.override]!);
  if (form.size !== undefined && form.size !== 1 && form.size !== word && !form.vex) out.bytes.push(PREFIXES.opsize!);
  if ((form.addressSize ?? address?.size ?? word) !== word) out.bytes.push(PREFIXES.adrsize!);
}

function numberAt(operands: readonly Operand[], index: number | undefined): number {
  return index === undefined ? 0 : (operands[index] as Register).number;
}

function putVex(out: Encoded, { l, pp, map, w }: Vex, vvvv: number): void {
  const last = ((~vvvv & 0xf) << 3) | (l << 2) | pp;
  if (map === 1 && w === 0) out.bytes.push(SHORT_VEX, NO_R | last);
  else out.bytes.push(LONG_VEX, NO_RXB | map, (w << 7) | last);
}

function putModrm(out: Encoded, form: Form, operands: readonly Operand[], address: Address | undefined): void {
  const reg = (form.digit ?? numberAt(operands, form.reg)) << 3;
  const operand = operands[form.rm!] as Register | Memory;
  if (operand.kind === "register") {
    out.bytes.push(REGISTER_DIRECT | reg | operand.number);
    return;
  }
  out.bytes.push(address!.modrm | reg);
  if (address!.sib !== undefined) out.bytes.push(address!.sib);
  put(out, address!.displacementSize, address!.displacement, operand.symbol);
}

function needs80386(operand: Operand, address: Address | undefined): boolean {
  const segment = operand.kind === "register" ? operand.name : operand.kind === "memory" && address!.override;
  return segment === "fs" || segment === "gs" || (operand.kind === "memory" && address!.size === 4);
}

/** The operands must match the form, and `address` must be that of the memory operand if there is one. */
export function encodeForm(
  form: Form,
  operands: readonly Operand[],
  address: Address | undefined,
  bits: Bits,
): Encoded {
  const out: Encoded = { bytes: [], fields: [], cpu: bits === 32 ? Math.max(form.cpu, CPU_80386) : form.cpu };
  const { bytes } = out;
  putPrefixes(out, form, address, bits / 8);
  if (form.vex) putVex(out, form.vex, numberAt(operands, form.vvvv));
  for (const byte of form.opcode) bytes.push(byte);
  if (form.added !== undefined) bytes[bytes.length - 1]! += numberAt(operands, form.added);
  if (form.rm !== undefined) putModrm(out, form, operands, address);
  if (form.suffix) bytes.push(...form.suffix);
  if (form.is4 !== undefined) bytes.push(numberAt(operands, form.is4) << 4);
  for (let index = 0; index < operands.length; index++) {
    const kind = form.operands[index]!;
    const operand = operands[index]!;
    if (kind === "moffs") put(out, address!.size, address!.displacement, (operand as LinkValue).symbol);
    if (operand.kind === "immediate" || operand.kind === "far") putTrailing(out, kind, operand, form.size ?? bits / 8);
    if (operand.kind === "far") put(out, 2, operand.segment);
    if (out.cpu < CPU_80386 && needs80386(operand, address)) out.cpu = CPU_80386;
  }
  return out;
}
