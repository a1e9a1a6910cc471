import type { Flow, StateMask } from "./effects.js";
import type { MnemonicColumns, OperandKind } from "./table.js";

/** A mask in 16-bit code and in 32-bit code. */
export type MaskByMode = readonly [StateMask, StateMask];

/** A row's effects with its names resolved. Here and in `Form`, what is absent is zero, false or empty. */
export interface FormEffects {
  readonly access: readonly number[];
  readonly reads?: MaskByMode;
  readonly writes?: MaskByMode;
  readonly mayWrite?: MaskByMode;
  readonly undefines?: StateMask;
  /** `Access` bits for the memory that no operand names. */
  readonly memory?: number;
  readonly count?: number;
  readonly cancels?: boolean;
  readonly bitArray?: boolean;
  readonly stack?: number;
  readonly flow?: Flow;
  readonly other?: boolean;
}

/** The fields of a VEX prefix that a row fixes, by Intel's names. */
export interface Vex {
  /** 1 for 256 bits. */
  readonly l: number;
  /** The prefix that it stands for: none, 66, F3 or F2. */
  readonly pp: number;
  /** The opcode map: 1 for 0F, 2 for 0F38 and 3 for 0F3A. */
  readonly map: number;
  readonly w: number;
}

/** The recipe for one mnemonic with one list of operands at one size: a table row, unfolded. */
export interface Form extends FormEffects {
  readonly operands: readonly OperandKind[];
  /** The operation's size in bytes, if the operand-size prefix or the opcode selects one. */
  readonly size?: number;
  readonly addressSize?: number;
  readonly wait?: boolean;
  readonly vex?: Vex;
  /** The operand in the VEX prefix. */
  readonly vvvv?: number;
  /** The operand in the upper half of a last byte. */
  readonly is4?: number;
  readonly opcode: readonly number[];
  /** The operand whose register number is added to the opcode's last byte. */
  readonly added?: number;
  /** The operand in the ModR/M byte's r/m field. */
  readonly rm?: number;
  /** The operand in its reg field, which otherwise holds `digit`. */
  readonly reg?: number;
  readonly digit?: number;
  /** Opcode bytes that follow the address. */
  readonly suffix?: readonly number[];
  readonly prefix?: boolean;
  /** Of a `{cc}` row: its name, and the name of this member's condition. */
  readonly member?: { readonly family: string; readonly condition: string };
  readonly columns?: MnemonicColumns;
  readonly cpu: number;
  /** The name that its table gives to `cpu`. */
  readonly processor?: string;
  /** The name of its table. */
  readonly table: string;
}
