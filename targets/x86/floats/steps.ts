// What each x87 instruction does, in terms of names for values in place of positions on the stack.
import type { FloatOperation, Instruction, Memory } from "../../../core/index.js";
import { type Body, isOp } from "../../../core/passes/index.js";
import { onlyGivesResult } from "./compare.js";
import { type Depths, UNREACHED } from "./depths.js";
import type { Variable, Variables } from "./variables.js";
import { deepestNamed, EXTENDED, isCall, isX87, memoryOf } from "./x87.js";

/** A variable, or the running value that the lowered code has at some height of the stack, counting from 0. */
export type Name = Variable | number;

/** A value that can be loaded when it is needed. */
export interface Home {
  readonly load: Instruction;
  /** An instruction may read it there in place of loading it. */
  readonly place?: Memory | undefined;
  readonly variable?: Variable | undefined;
}

export type Step =
  | { readonly kind: "load"; readonly to: number }
  | { readonly kind: "constant"; readonly to: number; readonly home: Home }
  | { readonly kind: "copy"; readonly to: Name; readonly from: Name }
  /** A store to a variable that has to go through memory. */
  | { readonly kind: "round"; readonly to: Variable; readonly from: number }
  | { readonly kind: "store"; readonly from: number }
  | { readonly kind: "change"; readonly to: number }
  | {
      readonly kind: "combine";
      readonly operation: FloatOperation;
      readonly to: number;
      readonly left: Operand;
      readonly right: Operand;
    }
  | { readonly kind: "compare"; readonly left: number; readonly right: number }
  | { readonly kind: "choose"; readonly to: number; readonly from: number }
  /** The node stays, and reaches these variables in memory. */
  | { readonly kind: "touch"; readonly reads: readonly Variable[]; readonly writes: readonly Variable[] }
  /** The node stays, and must find the stack as the lowered code has it. */
  | { readonly kind: "barrier"; readonly depth: number };

export type Operand = Name | Memory;

export function isMemory(operand: Operand): operand is Memory {
  return typeof operand === "object" && "kind" in operand;
}

function exactSize(operand: Variable | Memory): number {
  return isMemory(operand) ? operand.size : operand.isLoose ? EXTENDED : operand.place.size;
}

/** For each node its steps; none for an x87 instruction that only drops a value, and undefined for any other. */
export class Lifter {
  readonly steps: (Step[] | undefined)[] = [];
  /** For each running value, the bytes of the narrowest format that is known to hold it exactly. */
  private readonly fits: number[] = [];

  constructor(
    private readonly body: Body,
    private readonly variables: Variables,
    private readonly depths: Depths,
    private readonly isFast: boolean,
  ) {
    const { nodes, entries } = body.flow;
    nodes.forEach((node, at) => {
      if (entries[at]! > 0) this.fits.fill(EXTENDED);
      if (node.kind === "instruction" && depths.before[at] !== UNREACHED) this.steps[at] ??= this.stepsOf(node, at);
    });
  }

  private stepsOf(node: Instruction, at: number): Step[] | undefined {
    const { effects, instructions } = this.body.flow;
    const depth = this.depths.before[at]!;
    const touches = this.touches(node, at);
    const isFloat = effects[at]!.other && isX87(node, instructions);
    if (!isFloat && !isCall(effects[at]!) && effects[at]!.flow !== "return")
      return touches.length > 0 ? touches : undefined;
    const own =
      isFloat && !node.written && deepestNamed(node) < depth ? this.floatSteps(node, at, depth - 1) : undefined;
    if (!own) this.fits.fill(EXTENDED);
    return own ?? [...touches, { kind: "barrier", depth }];
  }

  /** Among virtual registers, both sources of integer arithmetic may be in memory. */
  private touches(node: Instruction, at: number): Step[] {
    const places = node.operands.filter((operand) => operand.kind === "memory");
    const touched = [...new Set(places.flatMap((place) => this.variables.touchedBy(place)))];
    if (touched.length === 0) return [];
    const writes = touched.filter(({ mentions }) => mentions.some((each) => each.at === at && each.writes));
    const isReplaced = (variable: Variable): boolean =>
      writes.includes(variable) &&
      !this.body.flow.effects[at]!.readsMemory &&
      variable === this.variables.at(places[0]!);
    return [{ kind: "touch", reads: touched.filter((variable) => !isReplaced(variable)), writes }];
  }

  private floatSteps(node: Instruction, at: number, top: number): Step[] | undefined {
    const { x87Stack, x87Computes } = this.body.flow.instructions.traits(node.op);
    const [takes, leaves] = x87Stack!;
    if (takes === 0) return leaves === 1 ? this.load(node, at, top + 1) : undefined;
    if (node.op === "fstp" || node.op === "fistp") return this.store(node, at, top);
    if (node.op === "fcomip") return [{ kind: "compare", left: top, right: top - deepestNamed(node) }];
    if (node.op === "fcompp") return this.compareByStatus(at, top);
    if (node.operands.length === 0) {
      if (takes !== 1 || leaves !== 1) return undefined;
      if (x87Computes !== "negate" && x87Computes !== "abs") this.fits[top] = EXTENDED;
      return [{ kind: "change", to: top }];
    }
    if (x87Computes) return this.combine(node, at, top);
    if (!(this.body.flow.effects[at]!.reads > 0) || memoryOf(node)) return undefined;
    const from = top - deepestNamed(node);
    this.fits[top] = Math.max(this.fits[top]!, this.fits[from]!);
    return [{ kind: "choose", to: top, from }];
  }

  private load(node: Instruction, at: number, to: number): Step[] {
    const { fits } = this;
    const place = memoryOf(node);
    const variable = place && node.op === "fld" ? this.variables.at(place) : undefined;
    if (variable || node.operands[0]?.kind === "register") {
      const from = variable ?? to - 1 - deepestNamed(node);
      fits[to] = typeof from === "number" ? fits[from]! : exactSize(from);
      return [{ kind: "copy", to, from }];
    }
    if (place) fits[to] = node.op === "fld" ? place.size : Math.min(2 * place.size, EXTENDED);
    else fits[to] = node.op === "fldz" || node.op === "fld1" ? 4 : EXTENDED;
    const isConstant =
      !place || (node.op === "fld" && place.symbol?.kind === "constant" && !place.base && !place.index);
    if (isConstant) return [{ kind: "constant", to, home: { load: node, place } }];
    return [...this.touches(node, at), { kind: "load", to }];
  }

  private store(node: Instruction, at: number, from: number): Step[] {
    const place = memoryOf(node);
    if (!place) {
      const to = from - deepestNamed(node);
      this.fits[to] = this.fits[from]!;
      return to === from ? [] : [{ kind: "copy", to, from }];
    }
    const to = node.op === "fstp" ? this.variables.at(place) : undefined;
    if (!to) return [...this.touches(node, at), { kind: "store", from }];
    return [{ kind: to.isLoose || this.fits[from]! <= place.size ? "copy" : "round", to, from }];
  }

  private compareByStatus(at: number, top: number): Step[] | undefined {
    if (!onlyGivesResult(this.body, at + 1)) return undefined;
    [this.steps[at + 1], this.steps[at + 2]] = [[], []];
    return [{ kind: "compare", left: top, right: top - 1 }];
  }

  private combine(node: Instruction, at: number, top: number): Step[] {
    const { x87Computes, isReversed } = this.body.flow.instructions.traits(node.op);
    const place = memoryOf(node);
    const [first, second] = node.operands.map((operand) => (operand.kind === "register" ? top - operand.number : top));
    const to = second === undefined ? top : first!;
    const variable = place && this.variables.at(place);
    // Of two NaNs, the result depends on whether one is still signalling.
    const named = variable?.isQuiet || variable?.isLoose ? variable : undefined;
    const folded = place ? undefined : this.loadedJustBefore(at);
    if (folded) this.steps[at - 1] = [];
    const other = named ?? place ?? folded ?? second ?? first!;
    const [left, right] = isReversed ? [other, to] : [to, other];
    const fitsOf = (each: Operand): number => (typeof each === "number" ? this.fits[each]! : exactSize(each));
    // The product of two floats has 48 bits, and lies well within the range of a double.
    this.fits[to] = x87Computes === "*" && fitsOf(left) === 4 && fitsOf(right) === 4 ? 8 : EXTENDED;
    return [...(named ? [] : this.touches(node, at)), { kind: "combine", operation: x87Computes!, to, left, right }];
  }

  /** Under --fast, what was loaded only to be popped by this node can be read by the node itself. */
  private loadedJustBefore(at: number): Memory | undefined {
    const { nodes } = this.body.flow;
    const [load, steps] = [nodes[at - 1], this.steps[at - 1]];
    const pops = this.depths.before[at + 1]! < this.depths.before[at]!;
    const place = this.isFast && pops && isOp(load, "fld") && steps?.[0]?.kind === "load" ? memoryOf(load) : undefined;
    return place && place.size < EXTENDED ? place : undefined;
  }
}
