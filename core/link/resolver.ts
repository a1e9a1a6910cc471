import { fail } from "../diagnostics/compile-error.js";
import type { Section } from "../ir/program.js";
import { calculate, type Formula, type LinkSymbol, type LinkValue } from "../ir/symbols.js";
import type { Position } from "../source/source-file.js";
import type { Anchor, Segment } from "./image.js";
import type { Place, SegmentLayout } from "./placing.js";

const MAX_FORMULA_DEPTH = 1000;
const NUMBER: Anchor = { kind: "number" };
const FORMULA: Anchor = { kind: "formula" };

/** Turns symbols into addresses as the layout stands. */
export class Resolver {
  private readonly segmentAnchors = new Map<Segment, Anchor>();
  private readonly groups = new Map<Segment, string | undefined>();
  private readonly formulaAnchors = new Map<Formula, Anchor>();
  private readonly formulaValues = new Map<Formula, number>();

  constructor(
    private readonly places: ReadonlyMap<LinkSymbol, Place>,
    private readonly segments: readonly SegmentLayout[],
    private readonly numbered: ReadonlyMap<LinkSymbol, number>,
  ) {
    for (const segment of segments) {
      this.segmentAnchors.set(segment, { kind: "segment", segment });
      this.groups.set(segment, segment.plan.group);
    }
  }

  /** To be called when addresses have changed. */
  forgetValues(): void {
    this.formulaValues.clear();
  }

  has(symbol: LinkSymbol | undefined): boolean {
    if (!symbol || symbol.measures || this.numbered.has(symbol)) return true;
    const { formula } = symbol;
    return formula ? this.has(formula.left.symbol) && this.has(formula.right.symbol) : this.places.has(symbol);
  }

  moveTogether(first: Segment, second: Segment): boolean {
    return this.groups.get(first) === this.groups.get(second);
  }

  /** Also checks that the symbol is defined, so it comes before `valueOf`. */
  anchorOf(symbol: LinkSymbol | undefined, use?: Position, depth = 0): Anchor {
    if (!symbol || symbol.measures || this.numbered.has(symbol)) return NUMBER;
    if (symbol.formula) return this.formulaAnchor(symbol.formula, use ?? symbol.position, depth);
    const place = this.places.get(symbol);
    if (place) return this.segmentAnchors.get(place.segment)!;
    if (symbol.external) return { kind: "external", symbol };
    return fail(`'${symbol.name}' is used but is not in the program`, use ?? symbol.position);
  }

  /** NaN after a division by zero, which is a fault only once the addresses are final. */
  valueOf({ symbol, value }: LinkValue): number {
    if (!symbol) return value;
    if (symbol.measures) return value + this.sizeOf(symbol.measures);
    if (symbol.formula) return value + this.formulaValue(symbol.formula);
    return value + (this.places.get(symbol)?.address ?? this.numbered.get(symbol) ?? 0);
  }

  finalValueOf(link: LinkValue, use?: Position): number {
    const value = this.valueOf(link);
    return Number.isNaN(value) ? fail("this arithmetic on addresses divides by zero", use) : value;
  }

  private sizeOf(section: Section): number {
    return this.segments
      .flatMap(({ chunks }) => chunks)
      .reduce(
        (sum, { chunk, size, padding }) => sum + (chunk.section === section ? size + (padding?.size ?? 0) : 0),
        0,
      );
  }

  private formulaValue(formula: Formula): number {
    let value = this.formulaValues.get(formula);
    if (value === undefined) {
      const { operator } = formula;
      const [left, right] = [this.valueOf(formula.left), this.valueOf(formula.right)];
      const dividesByZero = (operator === "/" || operator === "%") && right >>> 0 === 0;
      value = dividesByZero || Number.isNaN(left + right) ? NaN : calculate(operator, left, right, false);
      this.formulaValues.set(formula, value);
    }
    return value;
  }

  private formulaAnchor(formula: Formula, use: Position | undefined, depth: number): Anchor {
    let anchor = this.formulaAnchors.get(formula);
    if (!anchor) {
      if (depth > MAX_FORMULA_DEPTH) {
        fail(`this address depends on itself, or on more than ${MAX_FORMULA_DEPTH} steps of arithmetic`, use);
      }
      const left = this.anchorOf(formula.left.symbol, use, depth + 1);
      const right = this.anchorOf(formula.right.symbol, use, depth + 1);
      anchor = this.combine(formula, left, right);
      this.formulaAnchors.set(formula, anchor);
    }
    return anchor;
  }

  private combine({ operator }: Formula, left: Anchor, right: Anchor): Anchor {
    if (right === NUMBER && (left === NUMBER || operator === "+" || operator === "-")) return left;
    if (left === NUMBER && operator === "+") return right;
    const isDistance = operator === "-" && left.kind === "segment" && right.kind === "segment";
    return isDistance && this.moveTogether(left.segment, right.segment) ? NUMBER : FORMULA;
  }
}
