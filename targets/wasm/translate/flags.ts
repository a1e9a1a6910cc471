// The status flags. Each is kept as a recipe until its block ends, so that a branch can test the operands themselves.
import type { Comparison, Condition } from "../../../core/index.js";
import type { Expression, Opcode } from "../tree/expression.js";
import { and, apply, bit, not, or, shiftLeft, signExtended, xor } from "../tree/fold.js";
import { constant, get, type Variable } from "../tree/expression.js";
import { type FlagName, FLAGS } from "./state.js";

/** They may read only what `hold` has given, since they are used after the instruction's own stores. */
export type Recipes = Partial<Record<FlagName, () => Expression>>;

/** A quicker test of some conditions. */
export type Shortcut = (condition: Condition) => Expression | undefined;

/** Where each lies in EFLAGS. */
const FLAG_BITS: Readonly<Record<FlagName, number>> = {
  carry: 0,
  parity: 2,
  auxiliary: 4,
  zero: 6,
  sign: 7,
  overflow: 11,
};
const NAMES = Object.keys(FLAG_BITS) as FlagName[];

const RELATIONS: Readonly<Record<Comparison, string>> = {
  "==": "eq",
  "!=": "ne",
  "<": "lt",
  "<=": "le",
  ">": "gt",
  ">=": "ge",
};

export const clear = (): Expression => constant(0);

/** The three that describe a result, which has no bits above its size. */
export function ofResult(result: Expression, size: number): Recipes {
  return {
    zero: () => not(result),
    sign: () => apply("i32.lt_s", signExtended(result, size), 0),
    parity: () => xor(and(apply("i32.popcnt", and(result, 0xff)), 1), 1),
  };
}

/** The flags that lie in the low `bits` of a copy of EFLAGS. */
export function ofWord(word: Expression, bits: number): Recipes {
  const names = NAMES.filter((name) => FLAG_BITS[name] < bits);
  return Object.fromEntries(names.map((name) => [name, () => bit(word, FLAG_BITS[name])]));
}

/** As after `cmp left, right`. */
export function comparing(left: Expression, right: Expression, size: number): Shortcut {
  return ({ relation, signed }) => {
    if (!relation) return undefined;
    const suffix = relation === "==" || relation === "!=" ? "" : signed ? "_s" : "_u";
    const operands = signed ? [signExtended(left, size), signExtended(right, size)] : [left, right];
    return apply(`i32.${RELATIONS[relation]}${suffix}` as Opcode, ...operands);
  };
}

export class Flags {
  private recipes: Recipes = {};
  private shortcut: Shortcut | undefined;

  get(name: FlagName): Expression {
    return this.recipes[name]?.() ?? get(FLAGS[name]);
  }

  /** The others keep their values. */
  define(recipes: Recipes, shortcut?: Shortcut): void {
    Object.assign(this.recipes, recipes);
    this.shortcut = shortcut;
  }

  /** The status flags as they lie in EFLAGS. */
  word(): Expression {
    return or(...NAMES.map((name) => shiftLeft(this.get(name), FLAG_BITS[name])));
  }

  /** Gives 0 or 1. */
  test(condition: Condition): Expression {
    const quick = this.shortcut?.(condition);
    if (quick) return quick;
    // The odd codes are the opposites of the even ones.
    return condition.code & 1 ? not(this.testPair(condition.code >> 1)) : this.testPair(condition.code >> 1);
  }

  /** Puts the flags in their variables, for other blocks to find. */
  settle(set: (target: Variable, value: Expression) => void): void {
    for (const name in this.recipes) set(FLAGS[name as FlagName], this.get(name as FlagName));
    this.recipes = {};
  }

  /** For where control may have come from elsewhere. */
  forget(): void {
    this.shortcut = undefined;
  }

  private testPair(pair: number): Expression {
    const name = (["overflow", "carry", "zero", undefined, "sign", "parity"] as const)[pair];
    if (name) return this.get(name);
    if (pair === 3) return or(this.get("carry"), this.get("zero"));
    const less = xor(this.get("sign"), this.get("overflow"));
    return pair === 6 ? less : or(less, this.get("zero"));
  }
}
