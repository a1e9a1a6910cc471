// What the x87 stack holds at one point of a procedure, and the instructions that change it.
import { type Instruction, instruction, type Operand, type Position } from "../../../core/index.js";
import { isVariable, type Live } from "./lives.js";
import type { Home, Name } from "./steps.js";
import type { Variable } from "./variables.js";
import { EXTENDED, st } from "./x87.js";

/** One that has a home is not on the stack, and only running values are such. Several names may have one value. */
export interface Value {
  readonly home?: Home | undefined;
}

/** How the stack is at the start of a block that has several ways in. Any other variable is in memory. */
export interface Layout {
  /** From the bottom up, each in a place of its own. */
  readonly names: readonly Name[];
  /** Those whose memory may be out of date. */
  readonly unsaved: ReadonlySet<Variable>;
}

export interface Limits {
  readonly places: number;
  /** How soon a variable is next read, for the choice of which gives up its place. */
  distanceTo(variable: Variable): number;
}

export class FloatStack {
  /** From the bottom up. */
  values: Value[] = [];
  holds = new Map<Name, Value>();
  unsaved = new Set<Variable>();
  position: Position | undefined;
  private emitted: Instruction[] = [];

  constructor(
    private readonly limits: Limits,
    layout?: Layout,
  ) {
    for (const name of layout?.names ?? []) this.adopt(name);
    this.unsaved = new Set(layout?.unsaved);
  }

  clone(): FloatStack {
    const { values, holds, unsaved, position } = this;
    const copied = { values: [...values], holds: new Map(holds), unsaved: new Set(unsaved), position };
    return Object.assign(new FloatStack(this.limits), copied);
  }

  emit(op: string, ...operands: Operand[]): void {
    this.emitted.push(instruction(op, operands, this.position));
  }

  /** The instructions since it was last asked. */
  take(): Instruction[] {
    return this.emitted.splice(0);
  }

  /** Notes that a value has been pushed. */
  adopt(name?: Name): Value {
    const value = {};
    this.values.push(value);
    if (name !== undefined) this.holds.set(name, value);
    return value;
  }

  /** The number of its register. */
  depthOf(value: Value): number {
    return this.values.length - 1 - this.values.indexOf(value);
  }

  namesOf(value: Value): Name[] {
    return [...this.holds].flatMap(([name, held]) => (held === value ? [name] : []));
  }

  valueOf(name: Name): Value {
    if (this.holds.has(name)) return this.holds.get(name)!;
    const variable = name as Variable;
    const isOperand = (variable.isQuiet || variable.isLoose) && variable.place.size < EXTENDED;
    const place = isOperand ? variable.place : undefined;
    return { home: { load: instruction("fld", [variable.place]), place, variable } };
  }

  raise(value: Value): void {
    const { values } = this;
    const at = values.indexOf(value);
    if (at === values.length - 1) return;
    this.emit("fxch", st(this.depthOf(value)));
    values[at] = values.at(-1)!;
    values[values.length - 1] = value;
  }

  /** Pushes a copy of a value, which has no name yet. The `pinned` values keep their places. */
  pushCopy(value: Value, ...pinned: Value[]): Value {
    this.makeRoom(value, ...pinned);
    const { home } = value;
    if (home) this.emit(home.load.op, ...home.load.operands);
    else this.emit("fld", st(this.depthOf(value)));
    return this.adopt();
  }

  /** Brings a value that is at home onto the stack, for all its names. */
  fetch(value: Value): Value {
    if (!value.home) return value;
    const fetched = this.pushCopy(value);
    for (const name of this.namesOf(value)) this.holds.set(name, fetched);
    return fetched;
  }

  /** Before a variable changes, fetches the running values that are still to be loaded from it. */
  fetchFrom(variable: Variable): void {
    for (const value of new Set(this.holds.values())) if (value.home?.variable === variable) this.fetch(value);
  }

  /** If the stack is full, sends the variables of one value back to memory. */
  makeRoom(...pinned: Value[]): void {
    if (this.values.length < this.limits.places) return;
    const distanceTo = (value: Value): number =>
      Math.min(...this.namesOf(value).map((name) => (isVariable(name) ? this.limits.distanceTo(name) : -1)));
    const free = this.values.filter((value) => !pinned.includes(value) && distanceTo(value) >= 0);
    if (free.length === 0) throw new Error("the x87 stack has no room");
    this.release(free.reduce((a, b) => (distanceTo(b) > distanceTo(a) ? b : a)));
  }

  /** Brings a variable's memory up to date. */
  save(variable: Variable): void {
    if (!this.unsaved.delete(variable)) return;
    this.raise(this.holds.get(variable)!);
    if (variable.place.size < EXTENDED) return this.emit("fst", variable.place);
    this.emit("fstp", variable.place);
    this.emit("fld", variable.place);
  }

  /** Leaves a variable to its memory, whether or not that is up to date. */
  drop(name: Name): void {
    this.holds.delete(name);
    this.unsaved.delete(name as Variable);
  }

  /** Drops the names that are not live, and pops the values that have no other. */
  keepOnly(live: Live): void {
    for (const name of this.holds.keys()) if (!live.has(name)) this.drop(name);
    this.popNameless();
  }

  /** Every variable that is held must be live there, or be wanted in memory. */
  arrange({ names, unsaved }: Layout): void {
    const isLeft = (name: Name): boolean => !names.includes(name);
    for (const value of this.values.toReversed()) if (this.namesOf(value).every(isLeft)) this.release(value);
    for (const variable of this.unsaved) if (!unsaved.has(variable)) this.save(variable);
    for (const name of [...this.holds.keys()].filter(isLeft)) this.drop(name);
    for (const name of names) {
      const value = this.valueOf(name);
      if (value.home || this.namesOf(value).length > 1) this.holds.set(name, this.pushCopy(value, ...this.values));
    }
    this.sort(names.map((name) => this.holds.get(name)!));
    this.unsaved = new Set(unsaved);
  }

  private sort(wanted: readonly Value[]): void {
    const { values } = this;
    for (;;) {
      const place = wanted.indexOf(values.at(-1)!);
      const next = place < values.length - 1 ? values[place] : values.find((value, at) => value !== wanted[at]);
      if (!next) return;
      this.raise(next);
    }
  }

  private release(value: Value): void {
    const names = this.namesOf(value) as Variable[];
    const last = names.findLast((name) => this.unsaved.has(name));
    for (const name of names) if (name !== last) this.save(name);
    for (const name of names) this.drop(name);
    if (!last) return this.pop(value);
    this.raise(value);
    this.emit("fstp", last.place);
    this.values.pop();
  }

  private popNameless(): void {
    const named = new Set(this.holds.values());
    for (const value of this.values.toReversed()) if (!named.has(value)) this.pop(value);
  }

  /** The top takes the place of what is dropped. */
  private pop(value: Value): void {
    const { values } = this;
    this.emit("fstp", st(this.depthOf(value)));
    values[values.indexOf(value)] = values.at(-1)!;
    values.pop();
  }
}
