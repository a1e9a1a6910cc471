// What one turn of a simple loop works out and stores, apart from the registers that it happens to use.
import type { FloatOperation, Instruction, Memory, Operand, Operation, Register, Slot } from "../../../core/index.js";
import { immediate } from "../../../core/index.js";
import { type ControlFlow, isVirtual, isVolatile, mentions } from "../../../core/passes/index.js";
import type { SimpleLoop } from "./simple-loop.js";

/** `size` is how many bytes of a value are good. A float on the x87 stack has none, and so takes that of its use. */
export type Term =
  /** The same in every turn. */
  | { readonly kind: "fixed"; readonly size: number; readonly source: Operand }
  | { readonly kind: "load"; readonly size: number; readonly place: Memory }
  | {
      readonly kind: "extend";
      readonly size: number;
      readonly from: number;
      readonly isSigned: boolean;
      readonly of: readonly [Term];
    }
  | { readonly kind: "integer"; readonly size: number; readonly operation: Operation; readonly of: readonly Term[] }
  /** From `from` bytes in memory onto the x87 stack, and back to `size` bytes. */
  | { readonly kind: "widen"; readonly from: number; readonly of: readonly [Term] }
  | { readonly kind: "round"; readonly size: number; readonly of: readonly [Term] }
  | { readonly kind: "whole-float"; readonly value: 0 | 1 }
  | { readonly kind: "float"; readonly operation: FloatOperation; readonly of: readonly Term[] }
  | { readonly kind: "counter"; readonly size: number }
  | Result;

/** What outlasts the turn. A total is a register that only gathers a value from each. */
export type Result =
  | { readonly kind: "store"; readonly size: number; readonly place: Memory; readonly of: readonly [Term] }
  | {
      readonly kind: "total";
      readonly size: number;
      readonly operation: Operation;
      readonly register: Register;
      readonly of: readonly [Term];
    };

/** A use of memory, with its address as the counters stand at the top of the turn. */
export interface Reach {
  readonly place: Memory;
  readonly writes: boolean;
  /** Each turn takes the next element. Otherwise all take the same. */
  readonly moves: boolean;
}

export interface Turn {
  /** In the order of the instructions. */
  readonly terms: readonly Term[];
  readonly reaches: readonly Reach[];
  /** The registers and locals that it sets before it reads them. */
  readonly scratch: ReadonlyMap<number | Slot, unknown>;
}

/** Ends the work on a loop that is to stay as it is. */
export class Unsuitable extends Error {}

export function insist(holds: unknown): asserts holds {
  if (!holds) throw new Unsuitable();
}

const GATHERING: readonly (Operation | undefined)[] = ["+", "-", "|", "^"];

export class TurnReader implements Turn {
  readonly terms: Term[] = [];
  readonly reaches: Reach[] = [];
  readonly scratch = new Map<number | Slot, { term: Term; size: number } | undefined>();
  private readonly floats: Term[] = [];
  private at = 0;

  constructor(
    private readonly loop: SimpleLoop,
    private readonly flow: ControlFlow,
  ) {
    const steps = new Set([...loop.counters.values()].map(({ at }) => at));
    for (this.at of loop.body) if (!steps.has(this.at)) this.take(flow.nodes[this.at] as Instruction);
    insist(this.floats.length === 0);
    // A local that is set must not also be read from an earlier turn, or in parts.
    insist(!this.reaches.some(({ place }) => place.slot && this.scratch.has(place.slot)));
  }

  private add(term: Term): Term {
    this.terms.push(term);
    return term;
  }

  private take(node: Instruction): void {
    const { op, operands } = node;
    const { computes, sources, step, extends: extension, isX87 } = this.flow.instructions.traits(op);
    if (isX87) return this.takeFloat(node);
    if (op === "forget") return operands.forEach((each) => this.scratch.set((each as Register).number, undefined));
    const [to, from] = operands as [Register | Memory, Operand];
    insist(to && to.size <= 4);
    const { size } = to;
    if (op === "mov") return this.write(to, this.read(from, size));
    if (extension) {
      const own = (from as Register | Memory).size;
      return this.write(
        to,
        this.add({ kind: "extend", size, from: own, isSigned: extension === "sign", of: [this.read(from, own)] }),
      );
    }
    insist(step !== undefined || (computes && operands.length >= sources));
    const [operation, given] =
      step === undefined ? [computes!, operands.slice(-sources)] : ["+" as const, [to, immediate(step)]];
    const gathered = this.gatheredBy(to, operation, given);
    if (gathered)
      this.add({ kind: "total", size, operation, register: to as Register, of: [this.read(gathered, size)] });
    else this.write(to, this.add({ kind: "integer", size, operation, of: given.map((each) => this.read(each, size)) }));
  }

  /** The other operand, if the instruction only gathers into a register that nothing else in the loop names. */
  private gatheredBy(to: Operand, operation: Operation, [left, right]: readonly Operand[]): Operand | undefined {
    if (!isVirtual(to) || !GATHERING.includes(operation)) return undefined;
    const other = left === to ? right : right === to && operation !== "-" ? left : undefined;
    const namesIt = (at: number): boolean =>
      (this.flow.nodes[at] as Instruction).operands.some((each) => mentions(each, to.number));
    return !mentions(other, to.number) && this.loop.body.filter(namesIt).length === 1 ? other : undefined;
  }

  private takeFloat({ op, operands }: Instruction): void {
    const { floats } = this;
    const { x87Computes: operation, x87Stack, isReversed } = this.flow.instructions.traits(op);
    const [first, second] = operands as [(Register | Memory)?, Register?];
    const heightOf = (register?: Register | Memory): number => {
      const height = floats.length - 1 - (register?.kind === "register" ? register.number : 0);
      insist(height >= 0);
      return height;
    };
    const valueOf = (operand: Register | Memory): Term =>
      operand.kind === "register"
        ? floats[heightOf(operand)]!
        : this.add({ kind: "widen", from: operand.size, of: [this.read(operand, operand.size)] });
    if (op === "fldz" || op === "fld1")
      return void floats.push(this.add({ kind: "whole-float", value: op === "fld1" ? 1 : 0 }));
    if (op === "fld") return void floats.push(valueOf(first!));
    const top = floats[heightOf()]!;
    if (op === "fstp") {
      if (first!.kind === "register") floats[heightOf(first)] = top;
      else this.write(first!, this.add({ kind: "round", size: first!.size, of: [top] }));
    } else {
      insist(operation && (first !== undefined) === "+-*/".includes(operation) && (second || x87Stack![0] === 1));
      const height = heightOf(second && first);
      const of = first ? [floats[height]!, valueOf(second ?? first)] : [top];
      floats[height] = this.add({ kind: "float", operation, of: isReversed ? of.toReversed() : of });
    }
    floats.length += x87Stack![1] - x87Stack![0];
  }

  private read(operand: Operand, size: number): Term {
    const { counters, sets } = this.loop;
    if (operand.kind === "immediate") return this.add({ kind: "fixed", size, source: operand });
    insist(operand.kind !== "far");
    const name = operand.kind === "register" ? operand.number : this.localAt(operand);
    const held = this.scratch.get(name!);
    if (held) {
      insist(held.size >= operand.size);
      return held.term;
    }
    if (operand.kind === "memory") {
      const { place, moves } = this.reach(operand, false);
      return this.add(
        moves ? { kind: "load", size: place.size, place } : { kind: "fixed", size: place.size, source: place },
      );
    }
    if (counters.has(operand.number)) return this.add({ kind: "counter", size });
    insist(isVirtual(operand) && !sets.has(operand.number));
    return this.add({ kind: "fixed", size: operand.size, source: operand });
  }

  private write(to: Register | Memory, term: Term): void {
    const name = to.kind === "register" ? to.number : this.localAt(to);
    if (name !== undefined) return void this.scratch.set(name, { term, size: to.size });
    const { place, moves } = this.reach(to as Memory, true);
    insist(moves);
    this.add({ kind: "store", size: to.size, place, of: [term] });
  }

  /** The local, if the operand is all of one. */
  private localAt(place: Memory): Slot | undefined {
    const { slot, base, index, value, size } = place;
    return slot?.size === size && value === 0 && !base && !index && !isVolatile(place) ? slot : undefined;
  }

  private reach(operand: Memory, writes: boolean): Reach {
    const { base, index, scale, size, segment } = operand;
    let [stride, value] = [0, operand.value];
    for (const [register, times] of [
      [base, 1],
      [index, scale],
    ] as const) {
      if (!register) continue;
      const counter = this.loop.counters.get(register.number);
      insist(isVirtual(register) && register.size === 4 && (counter || !this.loop.sets.has(register.number)));
      stride += (counter?.step ?? 0) * times;
      if (counter && counter.at < this.at) value = (value + counter.step * times) | 0;
    }
    insist(!segment && !isVolatile(operand) && size > 0 && (stride === 0 || stride === size));
    const reach = { place: { ...operand, value }, writes, moves: stride > 0 };
    this.reaches.push(reach);
    return reach;
  }
}
