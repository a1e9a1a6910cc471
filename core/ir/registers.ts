/** A `virtual` register stands for a general one, or for a place in the frame, that is still to be chosen. */
export type RegisterFamily =
  "general" | "virtual" | "segment" | "control" | "debug" | "test" | "x87" | "mmx" | "xmm" | "ymm";

export interface Register {
  readonly kind: "register";
  /** In lower case: `eax`, `ds`, `cr0`, `st1`, `mm0`. */
  readonly name: string;
  readonly family: RegisterFamily;
  /** As the processor encodes it, so AH is 4. */
  readonly number: number;
  readonly size: number;
}

/** The numbers of the general registers, at any width. */
export const AX = 0;
export const CX = 1;
export const DX = 2;
export const BX = 3;
export const SP = 4;
export const BP = 5;
export const SI = 6;
export const DI = 7;

function family(name: RegisterFamily, size: number, names: readonly string[]): readonly Register[] {
  return names.map((each, number) => ({ kind: "register", name: each, family: name, number, size }));
}

function numbered(prefix: string): string[] {
  return Array.from({ length: 8 }, (_, number) => prefix + number);
}

const WORD_NAMES = ["ax", "cx", "dx", "bx", "sp", "bp", "si", "di"];
const BYTES = family("general", 1, ["al", "cl", "dl", "bl", "ah", "ch", "dh", "bh"]);
const WORDS = family("general", 2, WORD_NAMES);
const DWORDS = family(
  "general",
  4,
  WORD_NAMES.map((name) => `e${name}`),
);

export const REGISTERS: readonly Register[] = [
  ...BYTES,
  ...WORDS,
  ...DWORDS,
  ...family("segment", 2, ["es", "cs", "ss", "ds", "fs", "gs"]),
  ...family("control", 4, numbered("cr")),
  ...family("debug", 4, numbered("dr")),
  ...family("test", 4, numbered("tr")),
  ...family("x87", 10, numbered("st")),
  ...family("mmx", 8, numbered("mm")),
  ...family("xmm", 16, numbered("xmm")),
  ...family("ymm", 32, numbered("ymm")),
];

const BY_NAME = new Map(REGISTERS.map((register) => [register.name, register]));

export function registerNamed(name: string): Register | undefined {
  return BY_NAME.get(name.toLowerCase());
}

export function generalRegister(number: number, size: number): Register {
  return (size === 1 ? BYTES : size === 2 ? WORDS : DWORDS)[number]!;
}

/** Virtual registers are numbered after the general ones. */
export const FIRST_VIRTUAL = 8;

/** The low `size` bytes of a virtual register: `v8`, `v8w` or `v8b`. */
export function virtualRegister(number: number, size: number): Register {
  const name = `v${number}${size === 4 ? "" : size === 2 ? "w" : "b"}`;
  return { kind: "register", name, family: "virtual", number, size };
}

export function isHighByte(register: Register): boolean {
  return register.size === 1 && register.number >= 4 && register.number < FIRST_VIRTUAL;
}

/** The number of the general register that this one is all or part of: 0 for AL, AH, AX and EAX. */
export function wholeNumber(register: Register): number {
  return isHighByte(register) ? register.number & 3 : register.number;
}

const virtuals: Register[] = [];

/** The low `size` bytes of a general or virtual register. Equal registers are the same object. */
export function registerOf(number: number, size: number): Register {
  if (number < FIRST_VIRTUAL) return generalRegister(number, size);
  return (virtuals[number * 3 + (size >> 1)] ??= virtualRegister(number, size));
}

/** All but (E)SP and (E)BP. */
export const SCRATCH_REGISTERS = [AX, CX, DX, BX, SI, DI];
