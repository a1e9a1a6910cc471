// What plugins see of a struct.
import type { BitRange } from "./checked.js";
import type { ScalarType } from "./types.js";

export interface StructLayout {
  readonly kind: "struct";
  readonly name: string;
  readonly size: number;
  /** With those of its bases and nameless unions. Static variables and methods take no room in it. */
  readonly members: ReadonlyMap<string, FieldLayout | { readonly kind: "variable" | "method" }>;
}

export interface FieldLayout {
  readonly kind: "field";
  readonly type: ScalarType | StructLayout;
  readonly offset: number;
  /** Of all its elements. */
  readonly size: number;
  readonly bits?: BitRange | undefined;
}
