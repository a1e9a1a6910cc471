// The conditions of isa/conditions.json, which `j{cc}`, `set{cc}` and `cmov{cc}` test.
import rows from "#generated/isa/conditions.js";
import { flagMask, type StateMask } from "./effects.js";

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
  rows.flatMap(({ n, opposites, tests, relation, signed = false }) =>
    Object.entries(opposites).map(([name, opposite]): [string, Condition] => [
      name,
      {
        name,
        code: parseInt(n, 16),
        flags: flagMask(tests),
        relation,
        signed,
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

export function conditionFor(relation: Comparison, signed: boolean): Condition {
  const isOrder = relation !== "==" && relation !== "!=";
  return CONDITIONS.find((each) => each.relation === relation && each.signed === (signed && isOrder))!;
}

/** The mnemonic of a family such as `set{cc}` that tests a condition. */
export function withCondition(family: string, { name }: Condition): string {
  return family.replace("{cc}", name);
}
