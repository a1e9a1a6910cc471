// The shape of an instruction table, which isa/schema.json checks and explains.
import type { Flow } from "./effects.js";

type Sized<Prefix extends string> = `${Prefix}${8 | 16 | 32}`;
type SegmentName = "es" | "cs" | "ss" | "ds" | "fs" | "gs";
type RegisterKind = "r" | Sized<"r"> | "sreg" | "datasreg" | "cr" | "dr" | "tr" | "st" | "mm" | "xmm" | "ymm";
type FixedKind = "acc" | "ax" | "cl" | "dx" | "st0" | SegmentName | "1" | "3";
type MemoryKind =
  "rm" | Sized<"rm"> | "m" | Sized<"m"> | "m64" | "m80" | "mfar" | "offset" | "mm/m" | "xmm/m" | "r32/m";
type VectorMemoryKind = "m128" | "m256" | `xmm/m${8 | 16 | 32 | 64 | 128}` | "ymm/m256";
type TrailingKind = "imm" | "simm8" | "imm8" | "imm16" | "rel8" | "rel" | "ptr" | "moffs";

export type OperandKind = RegisterKind | FixedKind | MemoryKind | VectorMemoryKind | TrailingKind;

/** An operand by its index, an implicit register by its name, or `memory`. */
export type Place = number | string;

export interface InstructionRow {
  /** A mnemonic, several spellings of one, or a family with each member's `n` in hexadecimal. */
  readonly name: string | readonly string[] | Readonly<Record<string, string>>;
  readonly operands?: readonly OperandKind[];
  readonly sizes?: readonly number[];
  readonly addressSize?: number;
  readonly code: string;
  /** The operand that a VEX prefix holds. */
  readonly vvvv?: number;
  readonly reads?: readonly Place[];
  readonly writes?: readonly Place[];
  readonly updates?: readonly Place[];
  readonly mayWrite?: readonly Place[];
  readonly ignores?: readonly number[];
  readonly tests?: string;
  readonly sets?: string;
  readonly undefines?: string;
  readonly count?: number;
  readonly cancels?: boolean;
  readonly bitArray?: boolean;
  readonly stack?: number;
  readonly flow?: Flow;
  readonly other?: boolean;
  readonly prefix?: boolean;
  readonly wait?: boolean;
}

/** `>>` shifts in zeros, and `signed >>` copies of the sign. */
export type Operation = "+" | "-" | "*" | "&" | "|" | "^" | "<<" | ">>" | "signed >>" | "negate" | "complement";

export type FloatOperation = "+" | "-" | "*" | "/" | "negate" | "abs" | "sqrt";

/** What a mnemonic means, where its rows cannot show it. `Traits` explains each. */
export interface MnemonicColumns {
  readonly computes?: Operation;
  readonly step?: 1 | -1;
  readonly extends?: "zero" | "sign";
  readonly divides?: boolean;
  readonly stacks?: "flags" | "registers";
  readonly loadsSegment?: SegmentName;
  readonly x87?: boolean;
  readonly x87Stack?: readonly [takes: number, leaves: number];
  readonly x87Computes?: FloatOperation;
  readonly reversed?: boolean;
  readonly floatState?: "reveals" | "controls" | "resets";
  readonly cycles?: number;
}

export interface InstructionTable {
  readonly version: 1;
  readonly name: string;
  /** The first processor to have these instructions: an index into `PROCESSORS`, or more for a later one. */
  readonly cpu: number;
  /** That processor's name, where `PROCESSORS` lacks it. */
  readonly processor?: string;
  /** The default for each row's `other`. */
  readonly other?: boolean;
  readonly mnemonics?: Readonly<Record<string, MnemonicColumns>>;
  readonly rows: readonly InstructionRow[];
}
