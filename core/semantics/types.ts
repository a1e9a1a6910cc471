import type { Bits, Convention } from "../ir/program.js";
import type { Register } from "../ir/registers.js";
import type { Name, ParameterList, ScalarName } from "../syntax/tree.js";

export interface ScalarType {
  readonly kind: "scalar";
  readonly name: string;
  /** 0 for `void`. */
  readonly size: number;
  readonly signed: boolean;
  readonly float: boolean;
  /** What a pointer points to. */
  readonly target?: ScalarType | undefined;
  /** How a function pointer is called. */
  readonly signature?: Signature | undefined;
}

export interface ParameterType {
  readonly type: ScalarType;
  readonly name: Name | undefined;
  readonly register: Register | undefined;
  /** The tag of a struct that is passed whole. `type` then has its name and size. */
  readonly tag?: string | undefined;
}

export interface Signature {
  readonly convention: Convention;
  readonly result: ScalarType;
  /** The condition code of the flag that the result is tested by. */
  readonly flag: string | undefined;
  readonly exit: "ret" | "retf" | "iret";
  readonly parameters: readonly ParameterType[];
  readonly form: ParameterList["form"];
  /** A library's calls are checked as in C, and a `float` that no parameter describes is passed as a `double`. */
  readonly library?: boolean | undefined;
  /**
   * Why a `double` result is in st(0), and not in EDX:EAX. One that is `declared` as `st` stays there if it is not
   * used. A `foreign` function is imported or exported.
   */
  readonly onFloatStack?: "declared" | "foreign" | undefined;
  /** A method that is not static. */
  readonly takesThis: boolean;
}

function scalar(name: string, size: number, signed: boolean, float = false): ScalarType {
  return { kind: "scalar", name, size, signed, float };
}

export const VOID = scalar("void", 0, false);
export const BYTE = scalar("byte", 1, false);
export const WORD = scalar("word", 2, false);
export const DWORD = scalar("dword", 4, false);
export const LONG = scalar("long", 4, true);
export const FLOAT = scalar("float", 4, true, true);
export const DOUBLE = scalar("double", 8, true, true);
const CHAR = scalar("char", 1, true);
const SHORT = scalar("short", 2, true);
const QWORD = scalar("qword", 8, false);

const BY_NAME = new Map(
  [VOID, BYTE, CHAR, WORD, SHORT, DWORD, LONG, QWORD, FLOAT, DOUBLE].map((type) => [type.name, type]),
);

export function integerType(size: number, signed = false): ScalarType {
  if (size === 8) return QWORD;
  if (size === 4) return signed ? LONG : DWORD;
  if (size === 2) return signed ? SHORT : WORD;
  return signed ? CHAR : BYTE;
}

export function machineWord(bits: Bits, signed = false): ScalarType {
  return integerType(bits / 8, signed);
}

export function scalarNamed(name: ScalarName, bits: Bits): ScalarType {
  return BY_NAME.get(name) ?? machineWord(bits, name === "int");
}

/** A far pointer has a segment only in 16-bit code. */
export function pointerTo(type: ScalarType, stars: number, far: boolean, bits: Bits): ScalarType {
  let pointer = type;
  for (let left = stars; left > 0; left--) {
    pointer = { ...(far ? DWORD : machineWord(bits)), name: `${pointer.name}*`, target: pointer };
  }
  return pointer;
}

/** Whether values of the two types are the same bits with the same meaning. */
export function sameType(a: ScalarType, b: ScalarType): boolean {
  return a.size === b.size && a.signed === b.signed && a.float === b.float;
}

/** An integer as a value of the type. */
export function cutTo(type: ScalarType, value: number): number {
  const spare = 32 - 8 * Math.min(type.size, 4);
  return type.signed ? (value << spare) >> spare : (value << spare) >>> spare;
}

export function roundUp(size: number, multiple: number): number {
  return Math.ceil(size / multiple) * multiple;
}
