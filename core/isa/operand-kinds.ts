// What each kind of operand in a table can be.
import type { RegisterFamily } from "../ir/registers.js";
import type { OperandKind } from "./table.js";

/** The family of the registers that a kind takes any of; undefined for a fixed register, memory or a number. */
// prettier-ignore
export function familyOf(kind: OperandKind): RegisterFamily | undefined {
  switch (kind) {
    case "r": case "r8": case "r16": case "r32": case "rm": case "rm8": case "rm16": case "rm32": case "r32/m":
      return "general";
    case "sreg": case "datasreg": return "segment";
    case "cr": return "control";
    case "dr": return "debug";
    case "tr": return "test";
    case "st": return "x87";
    case "mm": case "mm/m": return "mmx";
    case "xmm": case "xmm/m": case "xmm/m8": case "xmm/m16": case "xmm/m32": case "xmm/m64": case "xmm/m128":
      return "xmm";
    case "ymm": case "ymm/m256": return "ymm";
    default: return undefined;
  }
}

/** The bytes that a vector instruction reaches, where the kind says. C-- has no vector types, so any variable serves. */
// prettier-ignore
export function vectorBytes(kind: OperandKind): number | undefined {
  switch (kind) {
    case "xmm/m8": return 1;
    case "xmm/m16": return 2;
    case "xmm/m32": return 4;
    case "xmm/m64": return 8;
    case "m128": case "xmm/m128": return 16;
    case "m256": case "ymm/m256": return 32;
    default: return undefined;
  }
}

/** The size of memory that a kind takes: 0 for any, and undefined for none. */
// prettier-ignore
export function memorySize(kind: OperandKind, size: number): number | undefined {
  switch (kind) {
    case "rm": case "moffs": return size;
    case "m": case "mfar": case "offset": case "mm/m": case "xmm/m": case "r32/m": return 0;
    case "rm8": case "m8": return 1;
    case "rm16": case "m16": return 2;
    case "rm32": case "m32": return 4;
    case "m64": return 8;
    case "m80": return 10;
    default: return vectorBytes(kind) && 0;
  }
}

export function mayBeMemory(kind: OperandKind): boolean {
  return memorySize(kind, 0) !== undefined;
}
