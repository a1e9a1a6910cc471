import type { Effects } from "../isa/effects.js";
import type { Position } from "../source/source-file.js";
import type { Operand } from "./operands.js";
import type { LinkSymbol, LinkValue } from "./symbols.js";

/** One call written in C--. Its argument pushes, the call itself and a `cdecl` clean-up share this object. */
export interface CallSite {
  /** What this site pushes, which may be more or less than the callee takes. */
  stackBytes: number;
  readonly callerPops: boolean;
}

/**
 * A processor instruction, or one of two that the last pass replaces:
 * - `return` leaves the procedure as its frame says, keeping the flags and every register but (E)BP and (E)SP.
 * - `forget` emits nothing. Its operands are registers that the compiler has used as scratch, so their values
 *   mean nothing to the program from here on.
 */
export interface Instruction {
  readonly kind: "instruction";
  /** A mnemonic in lower case. A prefix (`rep`, `lock`, `es`) is an instruction of its own. */
  readonly op: string;
  readonly operands: readonly Operand[];
  readonly position: Position | undefined;
  /** Inline assembly, which stays as written. */
  readonly written?: boolean | undefined;
  /** For a jump or call. The linker picks between short and near where this is absent. */
  readonly reach?: "short" | "near" | "far" | undefined;
  readonly site?: CallSite | undefined;
  /** Kept here by the optimiser, which asks often. They are this instruction's only if `effectsOf` is this object. */
  effects?: Effects | undefined;
  effectsOf?: Instruction | undefined;
}

export interface Label {
  readonly kind: "label";
  readonly symbol: LinkSymbol;
  /** The first instruction of a loop's body follows. */
  readonly loopHead?: boolean | undefined;
  /** The block that follows is not expected to run. */
  readonly rare?: boolean | undefined;
}

/** An address among data. The bytes under it are zero. */
export interface Reference extends LinkValue {
  readonly offset: number;
  readonly size: number;
  readonly symbol: LinkSymbol;
}

export interface Data {
  readonly kind: "data";
  readonly bytes: Uint8Array;
  readonly references: readonly Reference[];
  readonly position: Position | undefined;
}

/** Room for an uninitialised variable. */
export interface Space {
  readonly kind: "space";
  readonly size: number;
}

/** Padding up to an address that is a multiple of `boundary`. */
export interface Alignment {
  readonly kind: "align";
  readonly boundary: number;
  readonly fill: number | "nop";
  /** If given, it pads only where this many bytes would not fit before the boundary, and with the target's `fillers`. */
  readonly span?: number | undefined;
}

export type Node = Instruction | Label | Data | Space | Alignment;

export function instruction(
  op: string,
  operands: readonly Operand[],
  position?: Position,
  details?: Pick<Instruction, "written" | "reach" | "site">,
): Instruction {
  return {
    kind: "instruction",
    op,
    operands,
    position,
    written: details?.written,
    reach: details?.reach,
    site: details?.site,
    effects: undefined,
    effectsOf: undefined,
  };
}

export function label(symbol: LinkSymbol, loopHead?: boolean): Label {
  return { kind: "label", symbol, loopHead };
}

export function internalSymbol(name: string): LinkSymbol {
  return { name, kind: "internal" };
}

/** The symbols that a node refers to. A label defines its own, so it has none. */
export function symbolsIn(node: Node): LinkSymbol[] {
  if (node.kind === "data") return node.references.map(({ symbol }) => symbol);
  const symbols: LinkSymbol[] = [];
  if (node.kind !== "instruction") return symbols;
  for (const operand of node.operands) if (operand.kind !== "register" && operand.symbol) symbols.push(operand.symbol);
  return symbols;
}
