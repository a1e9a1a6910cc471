// Takes addresses, and makes the statements that reach memory through them.
import { frameOf, pack, scalarsOf } from "../layout.js";
import { AX, constant, DI, lone, named, SI } from "../tree.js";
import type { Address, Place, Register, Routine, Statement, Variable } from "../tree.js";
import { ACCUMULATOR, hasAddress } from "./expressions.js";
import { type Aim, type Filter, isScalar, isStruct, type Scope } from "./places.js";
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

  /** One or two addresses of one sort are taken, and a few statements use them. */
  protected aimed(context: Context): Statement[] {
    const extra = this.pick(this.extras);
    const accepts = this.choose<Filter>([
      [1, () => hasAddress],
      [extra ? 1.5 : 0, () => (each) => each.type === extra],
      [this.program.structs.length ? 2 : 0, () => isStruct],
    ]);
    const points = this.several(this.pick([1, 2]), () => {
      const source = this.addressOf(this.below(2), ACCUMULATOR, accepts);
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
    const isFixed = place && !place.owner && typeof place.index !== "object";
    const byLea = isFixed && target.kind === "register" && this.chance(0.25);
    const point: Statement = { kind: "point", target, source, byLea, paragraphs: isFar ? this.below(3) : undefined };
    return [point, { base: target, spots, struct }];
  }

  /** Statements that favour these aims, of which the first surely uses one. */
  protected using(aims: Aim[], context: Context): Statement[] {
    return this.withScope({ aims }, () => {
      const [one, other] = [this.access(aims.at(-1)!), this.access(aims[0]!)];
      const isPair = one && one.type === other?.type && aims.length > 1;
      const first = this.choose<Statement>([
        [2, () => one && this.assignment(one)],
        [2, () => one && this.observe(one)],
        [isPair ? 4 : 0, () => ({ kind: "assign", targets: [one!], value: lone(other!) })],
        [0.2, () => this.update()],
      ]);
      return [first, ...this.inner(context, 2)];
    });
  }

  /** A pointer steps through an array. */
  protected walked(context: Context): Statement[] {
    const array = this.array();
    const [point, aim] = this.aim({ kind: "address", place: named(array) }, [{ offset: 0, type: array.type }]);
    const step: Statement = { kind: "advance", target: aim.base as Place | Register, by: array.type.size };
    const counter = this.newVariable();
    const body = [
      ...this.using([aim], { depth: context.depth - 1, exits: context.exits.filter((exit) => exit === "return") }),
      step,
    ];
    return [point, { kind: this.pick(["for", "do", "loop"]), counter, count: 1 + this.below(array.count), body }];
  }

  protected stringInstruction(): Statement[] {
    const op = this.pick(["lods", "stos", "movs"]);
    const size = this.pick([1, 1, 2, this.word.size]);
    const point = (number: number): Statement => {
      const source = {
        kind: "address",
        place: this.chance(0.6) ? named(this.array()) : this.plain(hasAddress)!,
      } as const;
      return { kind: "point", target: this.register(this.word.size, [number]), source };
    };
    const accumulator = { ...this.register(size, [AX]), offset: 0 };
    const instruction: Statement = { kind: "string", op, size, repeats: op === "lods" ? 0 : this.below(4) };
    if (op === "lods") return [point(SI), instruction, this.observe(accumulator)];
    const first = op === "stos" ? this.assignment(accumulator) : point(SI);
    return [{ kind: "segment", name: "ES", paragraphs: 0 }, first, point(DI), instruction];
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

  private access(aim: Aim) {
    const { base, struct } = aim;
    if (!struct || base.kind !== "register" || this.chance(0.2)) return this.pointed(0, isScalar, [aim]);
    const member = named(this.pick(struct.members!));
    return this.within({ ...member, owner: { kind: "overlay", base, type: struct } }, 1, ACCUMULATOR, isScalar);
  }

  private array() {
    const own = this.ownVariables();
    return this.pick([...own, ...own, ...this.program.globals].filter((each) => each.count > 1 && hasAddress(each)));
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
