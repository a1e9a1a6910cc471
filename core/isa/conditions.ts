// The conditions of isa/conditions.json, which `j{cc}`, `set{cc}` and `cmov{cc}` test.
import rows from "#generated/isa/conditions.js";
import { flagMask, type StateMask } from "./effects.js";
import { signed } from "./match.js";

export type Comparison = "==" | "!=" | "<" | "<=" | ">" | ">=";

/** One spelling of a condition. `e` and `z` are two, with one `code`. */
export interface Condition {
  /** What stands for `{cc}` in a mnemonic. */
  readonly name: string;
  /** As the processor encodes it. */
  readonly code: number;
  /** The flags that it reads. */
  readonly flags: StateMask;
  /** It holds exactly when this one does not. */
  readonly opposite: Condition;
  /** After `cmp a, b` it holds if `a relation b`; undefined if it asks about more than their order. */
  readonly relation: Comparison | undefined;
  /** Whether the relation takes them as signed. */
  readonly signed: boolean;
}

const BY_NAME: ReadonlyMap<string, Condition> = new Map(
  rows.flatMap(({ n, opposites, tests, relation, signed: isSigned = false }) =>
    Object.entries(opposites).map(([name, opposite]): [string, Condition] => [
      name,
      {
        name,
        code: parseInt(n, 16),
        flags: flagMask(tests),
        relation,
        signed: isSigned,
        get opposite(): Condition {
          return BY_NAME.get(opposite)!;
        },
      },
    ]),
  ),
);

/** In the order of their codes, and with the usual spelling of each first. */
export const CONDITIONS: readonly Condition[] = [...BY_NAME.values()];

export function conditionNamed(name: string): Condition | undefined {
  return BY_NAME.get(name);
}

export function conditionFor(relation: Comparison, isSigned: boolean): Condition {
  const isOrder = relation !== "==" && relation !== "!=";
  return CONDITIONS.find((each) => each.relation === relation && each.signed === (isSigned && isOrder))!;
}

/** The least and the most that `a - b` is where `a relation b`. Nothing bounds it for `!=`. */
export const DIFFERENCES: Readonly<Record<Comparison, readonly [least: number, most: number]>> = {
  "==": [0, 0],
  "!=": [-Infinity, Infinity],
  "<": [-Infinity, -1],
  "<=": [-Infinity, 0],
  ">": [1, Infinity],
  ">=": [0, Infinity],
};

/** Whether a condition holds after `cmp a, b` of `size` bytes; undefined if it asks about more than their order. */
export function holdsAfterCompare(
  condition: Condition | undefined,
  a: number,
  b: number,
  size: number,
): boolean | undefined {
  if (!condition?.relation) return undefined;
  const read = (value: number): number =>
    condition.signed ? signed(value, size) : (value << (32 - 8 * size)) >>> (32 - 8 * size);
  const difference = read(a) - read(b);
  const [least, most] = DIFFERENCES[condition.relation];
  return condition.relation === "!=" ? difference !== 0 : difference >= least && difference <= most;
}

/** The mnemonic of a family such as `set{cc}` that tests a condition. */
export function withCondition(family: string, { name }: Condition): string {
  return family.replace("{cc}", name);
}
