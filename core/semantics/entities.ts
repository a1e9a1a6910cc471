// What a name can stand for.
import type { LinkSymbol } from "../ir/symbols.js";
import type { OptionState } from "../options/store.js";
import type { Position } from "../source/source-file.js";
import type { FunctionDefinition } from "../syntax/tree.js";
import type { Address, BitRange } from "./checked.js";
import type { ScalarType, Signature } from "./types.js";

export type Type = ScalarType | StructType;

export interface StructType {
  readonly kind: "struct";
  readonly name: string;
  readonly size: number;
  /** Its own and those it inherits. */
  readonly members: ReadonlyMap<string, Member>;
  /** What an initialiser fills, in order. A base or a nameless union is one field. */
  readonly fields: readonly Field[];
  readonly bases: readonly Field[];
  /** How many structs lie inside one another in it. */
  readonly depth: number;
  /** Some member is `volatile`, which makes each variable of the type so. */
  readonly volatile?: boolean;
}

export interface Field {
  readonly kind: "field";
  readonly type: Type;
  readonly offset: number;
  /** Of all its elements. */
  readonly size: number;
  readonly bits?: BitRange | undefined;
  readonly isArray?: boolean | undefined;
}

/** `offset` is that of the part of the object which the method works on. */
export type Member = Field | Variable | { readonly kind: "method"; readonly callee: Callee; readonly offset: number };

export interface Variable {
  readonly kind: "variable";
  readonly type: Type;
  readonly address: Address;
  /** Declared with brackets. */
  readonly isArray?: boolean | undefined;
  /** In bytes. A dynamic variable's initialiser is read when this is first asked. */
  size(): number;
}

export interface Callee {
  readonly kind: "function";
  readonly symbol: LinkSymbol;
  signature: Signature;
  /** Whether a prototype or a plain definition vouches for the parameters. */
  strict: boolean;
  readonly owner: StructType | undefined;
  definition?: FunctionDefinition;
  /** The options in force at the definition. */
  state?: OptionState;
  /** The label after its last instruction, once `sizeof` has asked for one. */
  end?: LinkSymbol;
  firstCall?: Position;
  /** Set when an expansion has shown that it needs a frame or a return address. */
  mustBeCalled?: boolean;
}

export type Entity = Variable | Callee | { readonly kind: "label"; readonly symbol: LinkSymbol };

export function fixedAddress(where: Pick<Address, "symbol" | "slot" | "base" | "segment">, value = 0): Address {
  return {
    value,
    symbol: where.symbol,
    slot: where.slot,
    base: where.base,
    segment: where.segment,
    scale: 1,
    terms: [],
  };
}

export function offsetBy(address: Address, bytes: number): Address {
  return bytes ? { ...address, value: address.value + bytes } : address;
}
