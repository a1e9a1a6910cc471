// What an address can point into.
import type { Procedure } from "../../ir/program.js";
import type { Area } from "./area.js";

/**
 * - `number` is no address, and `part` is only some bits of one.
 * - `variable`, `stack`, `heap` and `text`, a string of printable characters, are the program's data.
 * - `function` and `label` are places to enter its code, and `code` is any place there.
 * - `unknown` may be anywhere, as a number that falls within the image is.
 * - `system` is the system's memory, or data that was lent to it, and `library` is a DLL's code.
 * - `host` is whatever another program has passed in.
 */
export type RegionKind =
  | "number"
  | "part"
  | "variable"
  | "stack"
  | "heap"
  | "text"
  | "function"
  | "label"
  | "code"
  | "unknown"
  | "system"
  | "library"
  | "host";

/** From `low` up to `high`, as offsets in an area. */
export interface Extent {
  readonly low: number;
  readonly high: number;
}

export const EVERYWHERE: Extent = { low: -Infinity, high: Infinity };

export class Region {
  /** Of data: the memory that it lies in, and where. */
  area: Area | undefined;
  start = 0;
  /** The bytes that belong to it. */
  own = EVERYWHERE;
  /** How far an index or a walk from it is followed. */
  reach = EVERYWHERE;
  /** Of a variable: where its neighbours end, and code may lie. */
  bounds = EVERYWHERE;
  /** It seems to be there only to mark the code beside it. */
  marksCode = false;
  /** Of a function or a label. */
  procedure: Procedure | undefined;
  private ownPart: Region | undefined;

  /** `whole` is what a part is a part of. */
  constructor(
    readonly kind: RegionKind,
    readonly whole?: Region,
  ) {}

  get part(): Region {
    return this.isAddress ? (this.ownPart ??= new Region("part", this)) : this;
  }

  get isAddress(): boolean {
    return this.kind !== "number" && this.kind !== "part";
  }

  get isCode(): boolean {
    return this.kind === "function" || this.kind === "label" || this.kind === "code";
  }
}

export const NUMBER = new Region("number");
export const CODE = new Region("code");
export const UNKNOWN = new Region("unknown");
export const LIBRARY = new Region("library");
