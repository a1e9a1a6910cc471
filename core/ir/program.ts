import type { Progress } from "../passes/progress.js";
import type { Position } from "../source/source-file.js";
import type { Alignment, Node } from "./nodes.js";
import type { Slot } from "./operands.js";
import type { Register } from "./registers.js";
import type { LinkSymbol } from "./symbols.js";

export type Bits = 16 | 32;
export type Goal = "size" | "speed";
export type Convention = "pascal" | "stdcall" | "cdecl" | "fastcall";

/** `post` is the uninitialised area, which takes no room in the file. */
export type Section = "code" | "data" | "post";

/**
 * What the last pass builds a procedure's entry and each `return` from:
 * no slots, nothing; parameters only, `push bp; mov bp, sp` and `pop bp`; locals, also `sub sp, n`, and `leave`.
 */
export interface Frame {
  /** In the order of the header, with `this` last. */
  parameters: Slot[];
  locals: Slot[];
  /** The bytes of arguments that `return` removes. */
  popBytes: number;
  /** With `none` there is no frame and no return: control runs on into the next chunk. */
  readonly exit: "ret" | "retf" | "iret" | "none";
  /** The entry must not change the flags. */
  keepsFlags?: boolean | undefined;
  /** Its slots, or some uses of them, have become addresses from ESP, which reach no further than the slots did. */
  byStackPointer?: boolean | undefined;
  /**
   * The entry pops the return address into the first of these and the arguments into the others, and pushes the
   * return address again. So `popBytes` are gone before the first node.
   */
  poppedInto?: readonly Register[] | undefined;
}

interface ChunkBase {
  /** Labels the first byte, after any alignment. */
  readonly symbol: LinkSymbol;
  section: Section;
  nodes: Node[];
  alignment?: Alignment | undefined;
  readonly bits: Bits;
  /** Marked `:` or `inline`, or made by the compiler: nothing relies on where it lies or on its neighbours. */
  readonly dynamic: boolean;
}

export interface Procedure extends ChunkBase {
  readonly kind: "procedure";
  readonly frame: Frame;
  readonly convention: Convention;
  readonly goal: Goal;
  /** The newest processor whose instructions the compiler may choose: 0 for the 8086 to 10 for the Pentium 4. */
  readonly cpu: number;
  /** Set while it holds virtual registers: the first number that none of them has. */
  virtuals?: number | undefined;
  /** The optimiser leaves it as it was lowered: the program has asked for that, or a pass has failed on it. */
  unoptimised?: boolean | undefined;
  /** The calls that lowering has replaced by a function's body, inner ones first. */
  readonly expansions?: readonly Expansion[] | undefined;
}

export interface Expansion {
  readonly callee: LinkSymbol;
  /** Of the call. */
  readonly position: Position;
  /** As they were lowered. */
  readonly nodes: readonly Node[];
}

/** `raw` is what stands outside any function: a label, assembly or padding. A `constant` is never written to. */
export interface Block extends ChunkBase {
  readonly kind: "variable" | "string" | "constant" | "raw";
}

/** A piece of the image that stays together. */
export type Chunk = Procedure | Block;

export interface Program {
  /** In the order of the image, within each section. */
  chunks: Chunk[];
  /** What is reached from outside the chunks: the entry point, exports, an object file's public names. */
  readonly roots: Set<LinkSymbol>;
  /** Where the passes are to go on from, if it was read from IR text that some had worked on. */
  progress?: Progress | undefined;
}

/** The symbols that a chunk gives an address: its own, and its labels. */
export function labelsOf({ symbol, nodes }: Chunk): LinkSymbol[] {
  return [symbol, ...nodes.flatMap((node) => (node.kind === "label" ? node.symbol : []))];
}

export function proceduresOf(program: Program): Procedure[] {
  return program.chunks.filter((chunk) => chunk.kind === "procedure");
}
