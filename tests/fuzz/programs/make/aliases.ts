// Takes addresses, and makes the statements that reach memory through them.
import { frameOf, pack, scalarsOf } from "../layout.js";
import { constant, lone, named } from "../tree.js";
import type { Address, Place, Pushed, Register, Routine, Statement, Variable } from "../tree.js";
import { ACCUMULATOR, hasAddress, isExtra } from "./expressions.js";
import { type Aim, isScalar, isWhole, type Scope } from "./places.js";
import { type Context, StatementMaker } from "./statements.js";

function spotsIn(variable: Variable, offset: number): Aim["spots"] {
  return scalarsOf(variable).flatMap(({ variable: { type, bits, pointer }, start }) =>
    bits || pointer ? [] : { offset: offset + start / 8, type },
  );
}

export abstract class AliasMaker extends StatementMaker {
  /** Makes statements with some of the scope changed for the while. */
  protected withScope<Result>(changes: Partial<Scope>, make: () => Result) {
    const { scope } = this;
    this.scope = { ...scope, ...changes };
    const result = make();
    this.scope = scope;
    return result;
  }

  /** What lies around a function's frame pointer. */
  protected spotsOfFrame(routine: Routine) {
    return [...frameOf(routine, this.word.size).offsets].flatMap(([variable, offset]) => spotsIn(variable, offset));
  }

  /** One or two addresses are taken, and a few statements use them. */
  protected aimed(context: Context): Statement[] {
    const points = this.several(this.pick([1, 1, 2]), () => {
      const extra = this.extras.length && this.chance(0.5);
      const isStruct = this.program.structs.length && this.chance(0.5);
      const accepts = isStruct ? ({ type }) => !!type.members && !!type.name : extra ? isExtra : hasAddress;
      const source = this.addressOf(1, ACCUMULATOR, accepts);
      return this.aim(source, this.spotsAround(source.place), source.place);
    });
    const aims = points.map(([, aim]) => aim);
    return [...points.map(([statement]) => statement), ...this.using(aims, context)];
  }

  /** Gives an address to a pointer or a register. */
  protected aim(source: Address, spots: Aim["spots"], place?: Place): [Statement, Aim] {
    const pointers = [...this.program.pointers, ...this.ownVariables().filter(({ pointer }) => pointer)];
    const struct = place?.type.members && place.type;
    const inMemory = pointers.length && this.chance(struct ? 0.2 : 0.5);
    const target: Place | Register = inMemory ? named(this.pick(pointers)) : this.baseRegister();
    const isFar = target.kind === "place" && target.variable.pointer!.form === "far";
    const point: Statement = { kind: "point", target, source, paragraphs: isFar ? this.below(3) : undefined };
    return [point, { base: target, spots, struct }];
  }

  /** Statements that favour these aims, of which the first surely uses one. */
  protected using(aims: Aim[], context: Context): Statement[] {
    return this.withScope({ aims }, () => {
      const access = () => this.pointed(0, isScalar);
      const [one, other] = [access(), access()];
      const first = this.choose<Statement>([
        [2, () => one && this.assignment(one)],
        [2, () => one && this.observe(one)],
        [
          2,
          () => (one && one.type === other?.type ? { kind: "assign", targets: [one], value: lone(other) } : undefined),
        ],
        [aims.some(({ struct }) => struct) ? 5 : 0.1, () => (this.chance(0.5) ? this.assignment() : this.update())],
      ]);
      return [first, ...this.inner(context, 2)];
    });
  }

  /** The function reaches its own frame through (E)BP. */
  protected ownFrame(context: Context) {
    const spots = this.spotsOfFrame(this.scope.routine);
    return spots.length ? this.using([{ base: { kind: "frame", which: "BP" }, spots }], context) : undefined;
  }

  /** A register gets a small number and serves as an index. */
  protected indexed(context: Context): Statement[] {
    const target = this.baseRegister();
    const steps = [{ operator: "&", operand: constant(this.pick([1, 1, 2, 3])) }];
    const setting: Statement = { kind: "assign", targets: [target], value: { first: this.stored(0, 0xff), steps } };
    return [setting, ...this.withScope({ counters: [target] }, () => this.inner(context, 2))];
  }

  protected segmented(context: Context): Statement[] {
    const is16 = this.program.bits === 16;
    const name = this.pick(is16 && this.chance(0.7) ? ["ES"] : ["ES", "FS", "GS"]);
    const segment = { name, paragraphs: is16 ? this.below(3) : 0 };
    return [{ kind: "segment", ...segment }, ...this.withScope({ segment }, () => this.aimed(context))];
  }

  protected move8(): Statement | undefined {
    const { globals, bits } = this.program;
    const scalars = (among: Variable[]) =>
      among.filter((each) => hasAddress(each) && each.count === 1 && !each.pointer);
    const own = this.pick(scalars(this.ownVariables()).filter(({ type }) => type.size >= 4));
    if (bits === 16 || !own) return undefined;
    const [one, other] = [named(own), named(this.pick(scalars(globals)))];
    return this.chance(0.7)
      ? { kind: "move8", target: other, source: one }
      : { kind: "move8", target: one, source: other };
  }

  protected pushedItem(): Pushed {
    const variable = () => this.plain((each) => isWhole(each) && each.type.size === this.word.size)!;
    const register = () => ({
      ...(this.pick(this.scope.recent.slice(-4)) ?? this.register()),
      offset: 0,
      type: this.word,
    });
    const kept = register();
    return this.choose<Pushed>([
      [2, () => "all"],
      [1, () => "flags"],
      [3, () => ({ from: kept, to: kept })],
      [
        2,
        () => ({
          from: this.pick([variable(), kept, constant(this.below(200))]),
          to: this.pick([variable(), register()]),
        }),
      ],
      [1, () => ({ from: this.pick([variable(), kept]) })],
    ]);
  }

  /** The pushed words, from the top of the stack. Of those of `pusha`, the ones that were set lately. */
  protected spotsOfStack(items: Pushed[], skipped = 0): Aim["spots"] {
    const isRecent = (number: number) => this.scope.recent.some((register) => register.number === number);
    const words = items
      .toReversed()
      .flatMap((item) => (item === "all" ? [7, 6, 5, 4, 3, 2, 1, 0].map(isRecent) : item !== "flags"));
    return words.flatMap((isUseful, at) =>
      isUseful ? { offset: (at + skipped) * this.word.size, type: this.word } : [],
    );
  }

  /** What a place holds, and for a whole variable also what its neighbours do. */
  private spotsAround({ variable, type, owner, index }: Place): Aim["spots"] {
    const own = spotsIn({ ...variable, count: 1 }, 0);
    if (owner || typeof index === "object") return own;
    const { routine } = this.scope;
    const { offsets } = frameOf(routine.host ?? routine, this.word.size);
    const starts = offsets.has(variable)
      ? [...offsets]
      : [...pack(this.program.globals).starts].map(([each, start]) => [each, start / 8] as const);
    const origin = starts.find(([each]) => each === variable)![1] + (index ?? 0) * type.size;
    const near = starts.flatMap(([each, start]) => spotsIn(each, start - origin));
    return [...own, ...own, ...near.filter(({ offset }) => Math.abs(offset) <= 16)];
  }
}
