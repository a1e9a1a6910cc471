import type { Bits, Chunk, Convention, Program } from "./ir/program.js";
import type { LinkSymbol } from "./ir/symbols.js";
import type { Image } from "./link/image.js";

/**
 * A runtime block's share of the start-up code, as C-- text. Its statements may change the general registers
 * but (E)SP. They find DS at the program's data and, under DOS, ES at the PSP, and must leave both so.
 */
export interface StartupBlock {
  readonly name: string;
  /** Blocks start in rising order. */
  readonly order: number;
  /** Dynamic variables and functions only, since anything else would lie in the path of the start-up code. */
  readonly declarations?: string;
  /** Statements that run before `main`. */
  readonly onStart?: string;
  /** Statements that run when the program ends. They keep (E)AX, the exit code. */
  readonly onExit?: string;
}

/** A run of addresses that the linker fills with chunks, in the program's order. */
export interface SegmentPlan {
  readonly name: string;
  /** The first segment that accepts a chunk gets it. */
  holds(chunk: Chunk): boolean;
  /** Its first address, given where the segment before it ends. */
  origin(previousEnd: number): number;
  /** Uninitialised bytes after its chunks, such as a stack. */
  readonly reserve?: number;
  /** Segments of one group keep their distances when they are loaded or linked. By default all are one group. */
  readonly group?: string;
  /** Symbols for the linker to put at its first address and just past its last. */
  readonly start?: LinkSymbol;
  readonly end?: LinkSymbol;
}

/**
 * How the library reaches a system that it does not know. Each member is the body of a function, as C-- statements,
 * and is compiled only if it is needed. It may change any general register but (E)BP and (E)SP.
 */
export interface SystemLayer {
  /** Sends up to `length` bytes at `buffer` to `handle`: 1 for output, 2 for errors. Returns how many went, or -1. */
  readonly write?: string;
  /** Stores up to `length` bytes of input at `buffer`; `handle` is 0. Returns how many, 0 at the end, or -1. */
  readonly read?: string;
  /** Ends the program with the code `status`. */
  readonly exit?: string;
  /** Returns the address of `size` more bytes, which the heap keeps for good, or 0. */
  readonly memory?: string;
}

/** An output format. */
export interface Format {
  readonly name: string;
  /** With its dot, or empty. */
  readonly extension: string;
  readonly bits: Bits;
  /** The name of the target that makes its code; `x86` by default. */
  readonly target?: string;
  /** What the program runs on, which tells runtime blocks and the library how to reach the system. */
  readonly system: "dos" | "dpmi" | "windows" | "kolibri" | "linux" | "wasi" | "none";
  /** Gives the library its output, input, exit and heap, in place of all that it has for `system`. */
  readonly systemLayer?: SystemLayer;
  /** Predefined names, besides `__MSDOS__` or `__FLAT__`. */
  readonly defines: readonly string[];
  /** For names with a lower-case letter; `pascal` by default. */
  readonly convention?: Convention;
  /** Whether `emit` deals with relocations to externals. Otherwise the linker refuses them. */
  readonly linksExternals?: boolean;
  /** The bytes of stack that a program gets, given what it has asked for with /S, if anything. */
  stackSize?(chosen: number | undefined): number;
  /** The C-- text that is compiled ahead of the program's first code or initialised data. */
  startup?(blocks: readonly StartupBlock[]): string;
  /** Whether `startup` would run the block of this name. By default it runs all, unless /J0 is given. */
  runsBlock?(name: string): boolean;
  /**
   * Runs when the source has been read, before unused dynamic items are dropped. Names the program's roots.
   * If it names none, or is absent, `main` and all that is not dynamic are kept.
   */
  finish?(program: Program): void;
  /**
   * The bytes of a page, if code and variables lie in one block that may grow freely. Under /OS the optimiser then pads
   * so that they share no page.
   */
  sharedPageBytes?(): number | undefined;
  segments(program: Program): readonly SegmentPlan[];
  emit(image: Image): Uint8Array;
}
