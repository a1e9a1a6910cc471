// The state of a running program, and where in it each name and address leads.
import { pack, scalarsOf, sizeOf, startOf } from "../layout.js";
import { isFar, unsigned } from "../tree.js";
import type { Address, Expression, Flag, Owner, Place, Program, Register, Routine } from "../tree.js";
import type { Target, Type, Variable } from "../tree.js";
import { demand } from "./arithmetic.js";
import { Contract } from "./contract.js";
import { type Cell, confined, fetchAddress, memberAt, moved, region, store } from "./memory.js";
import { fromReal } from "./reals.js";

/** What a function finds on entry. One that is jumped to finds the same as the one that jumps. */
export interface Entry {
  base: Cell | undefined;
  top: Cell;
  /** Under the return address lies that of the caller. */
  mayEscape: boolean;
}

export interface Activation {
  routine: Routine;
  entry: Entry;
  cells: Map<Variable, Cell>;
  /** Where (E)BP points. */
  base: Cell | undefined;
  /** Where (E)SP points, among the words that the program itself has pushed. */
  top: Cell;
  self: Cell | undefined;
}

export function initialise(variable: Variable, cell: Cell) {
  if (!variable.initial.length) return;
  scalarsOf(variable).forEach(({ variable: { type, bits }, start }, at) => {
    const value = variable.initial[at]!;
    store(memberAt(cell, start, bits), type.size, type.real ? fromReal(value, type) : BigInt(value));
  });
}

function baseRegisterOf(owner: Owner | undefined): Register | undefined {
  if (owner?.kind === "place") return baseRegisterOf(owner.owner);
  return owner?.kind === "overlay" && owner.base.kind === "register" ? owner.base : undefined;
}

export abstract class Machine {
  readonly output: Cell;
  protected readonly word: Type;
  protected readonly contract: Contract;
  protected frame!: Activation;
  protected flags: Partial<Record<Flag, boolean>> = {};
  /** How many paragraphs above DS each is. */
  protected readonly segments: Record<string, number | undefined> = { CS: 0, DS: 0, SS: 0 };
  /** What the present statement may use as scratch. */
  protected scratch = 0;
  protected readonly registers = Array.from({ length: 8 }, () => region(4, undefined));
  /** How often each register has changed. */
  protected readonly changes = Array.from({ length: 8 }, () => 0);
  private readonly globals = new Map<Variable, Cell>();

  constructor(protected readonly program: Program) {
    this.word = unsigned(program.bits / 8);
    this.contract = new Contract(this.word, program.wide);
    if (program.bits === 32) this.segments.ES = 0;
    const { starts, size } = pack(program.globals);
    this.output = region(size, 0);
    for (const [global, start] of starts) {
      this.globals.set(global, moved(this.output, start / 8));
      initialise(global, this.globals.get(global)!);
    }
    const first = program.fast ? confined(this.output, sizeOf(program.globals[0]!)) : this.output;
    for (const pointer of program.pointers) {
      this.globals.set(pointer, region(4, pointer.pointer!.form === "far" ? undefined : first));
    }
  }

  protected abstract expression(expression: Expression, type: Type): bigint;

  /** Under `--fast` a float may keep more bits than its type has, so a rounding leaves the result open. */
  protected rounded(value: number, type: Type) {
    demand(!this.program.fast || !type.real || type.size === 8 || Math.fround(value) === value);
    return fromReal(value, type);
  }

  protected forget(set: number) {
    for (let number = 0; set >> number && number < 8; number++) {
      if (set & (1 << number)) this.setRegister(number, 0, 4, undefined);
    }
  }

  protected using<Result>(scratch: number, work: () => Result) {
    this.scratch = scratch;
    const result = work();
    this.forget(scratch);
    return result;
  }

  protected setRegister(number: number, offset: number, size: number, value: bigint | Cell | undefined) {
    store(this.writable({ kind: "register", number, offset } as Register), size, value);
  }

  protected put(target: Target, value: bigint | Cell) {
    store(this.writable(target), target.type.size, value);
  }

  protected writable(target: Target) {
    if (target.kind === "register") this.changes[target.number]!++;
    return this.cell(target);
  }

  protected cell(part: Target | Owner): Cell {
    switch (part.kind) {
      case "register":
        return moved(this.registers[part.number]!, part.offset);
      case "this":
        return this.frame.self!;
      case "overlay":
        return this.address(part.base);
      case "place":
        return this.element(part);
      default: {
        const paragraphs = this.segments[part.segment ?? "DS"];
        demand(paragraphs !== undefined);
        if (isFar(part)) this.segments.ES = undefined;
        return moved(this.address(part.base), part.offset + 16 * paragraphs);
      }
    }
  }

  protected address(source: Address): Cell {
    if (source.kind === "address") return this.cell(source.place);
    if (source.kind !== "frame") return fetchAddress(this.cell(source), this.word.size);
    const { top, base, entry } = this.frame;
    const cell = { SP: top, BP: base, outer: base === entry.base ? undefined : entry.base }[source.which];
    demand(cell);
    return cell;
  }

  private cellOf(variable: Variable): Cell {
    const cell = this.frame.cells.get(variable) ?? this.globals.get(variable);
    demand(cell);
    return this.program.fast ? confined(cell, sizeOf(variable)) : cell;
  }

  private element({ variable, type, owner, index = 0 }: Place): Cell {
    const whole = owner
      ? memberAt(this.cell(owner), startOf(variable, owner.type), variable.bits)
      : this.cellOf(variable);
    if (index === 0) return whole;
    const countsBytes =
      typeof index === "object" && !type.members && !index.steps.length && index.first.kind === "register";
    // The register that the address starts from is read after the index, so a call in the index must leave it alone.
    const base = baseRegisterOf(owner);
    const changesBefore = base && this.changes[base.number];
    const units = typeof index === "number" ? index : Number(this.expression(index, this.word));
    demand(!base || this.changes[base.number] === changesBefore);
    const offset = countsBytes ? units : units * type.size;
    demand(offset <= (variable.count - 1) * type.size);
    return moved(whole, offset);
  }
}
