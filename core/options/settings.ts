import type { Format } from "../format.js";
import type { Bits, Goal } from "../ir/program.js";

/** The core's own options as they stand at the present point of the source. */
export interface Settings {
  readonly format: Format;
  /** The format's, unless `#code32` says otherwise. */
  readonly bits: Bits;
  /** 0 for the 8086 to 10 for the Pentium 4; at least 3 in 32-bit code. */
  readonly cpu: number;
  /** Whether an option or directive chose the processor. */
  readonly cpuChosen: boolean;
  readonly goal: Goal;
  /** Whether `inline` functions are expanded: follows the goal until `#inline`. */
  readonly expandInline: boolean;
  /** --fast: the program stays within its variables, marks the shared ones `volatile`, and accepts extra precision. */
  readonly fast?: boolean | undefined;
  /** /DE */
  readonly wideProducts: boolean;
  /** /IA */
  readonly bareMnemonics: boolean;
  /** /CRI */
  readonly includeOnce: boolean;
  /** /A and `#alignword` */
  readonly alignVariables: boolean;
  /** /AL= and `#aligner` */
  readonly alignerByte: number;
  /** /AS and `#pragma pack`; 1 means no padding. */
  readonly structAlignment: number;
  /** /IV and `#initallvar` */
  readonly initialiseAll: boolean;
  /** /BA */
  readonly constantIndexInBytes: boolean;
  /** The register numbers that `#pragma indexregs` lists, if it has been given. */
  readonly indexRegisters?: readonly number[] | undefined;
  /** `#dosstring` */
  readonly dollarStrings: boolean;
  /** /S= and `#stack` */
  readonly stackSize: number;
  /** Whether an option or directive chose the size of the stack. */
  readonly stackChosen: boolean;
  /** /J0, /J1, /J2 and `#jumptomain` */
  readonly jumpToMain: "none" | "short" | "near";
  /** Off with /X or /J0. */
  readonly signature: boolean;
}
