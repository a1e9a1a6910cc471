// Makes functions, and from them the program.
import { AX, BX, constant, CX, DI, DX, FLOAT, isVariable, lone, named, SI, unsigned } from "../tree.js";
import type { Program, Register, Routine, Statement, Variable } from "../tree.js";
import { ACCUMULATOR } from "./expressions.js";
import { IdiomMaker, type Wishes } from "./idioms.js";
import { type Aim, isScalar, isWhole } from "./places.js";
import type { Context } from "./statements.js";

export class ProgramMaker extends IdiomMaker {
  private count = 0;

  make(features?: string[]): Program {
    this.declareProgram(features);
    const { routines } = this.program;
    for (let left = this.pick([0, 1, 1, 1, 2, 2]); left > 0; left--) this.callable.push(this.ordinary());
    const original = this.pick(this.callable);
    if (original && this.chance(0.1))
      this.callable.push(routines[routines.push({ ...original, name: `f${this.count++}` }) - 1]!);
    this.budget = 5 + this.below(8);
    const start = { ...this.blank(), name: "start", locals: this.locals(this.below(5)) };
    const uses = () => this.callable.map((callee) => this.useOf(callee));
    this.define(start, this.chance(0.5) ? { opening: uses } : { closing: uses });
    return this.program;
  }

  protected helper({ framed, opening, closing, ...wishes }: Wishes): Routine {
    const distance = this.likes("far") ? this.pick(["", "far", "far", "interrupt", "interrupt"]) : "";
    const routine = { ...this.blank(), dynamic: this.pick(["", "", ":"]), distance, ...wishes } as Routine;
    if (framed) routine.locals = this.locals(1 + this.below(2));
    if (!wishes.parameters && routine.distance !== "interrupt") this.giveParameters(routine, framed, true);
    const { budget } = this;
    this.budget = wishes.body ? 0 : this.below(3);
    this.define(routine, { opening, closing }, !framed, this.scope.level + 1);
    this.budget = budget - 2;
    return routine;
  }

  private blank(): Routine {
    const [name, type] = [`f${this.count++}`, this.pick(this.integers)];
    return { name, type, dynamic: "", convention: "pascal", distance: "", parameters: [], locals: [], body: [] };
  }

  /** A function or method that may be called from anywhere. */
  private ordinary(): Routine {
    const owner = this.chance(0.4) ? this.pick(this.program.structs.filter(({ union }) => !union)) : undefined;
    const routine: Routine = { ...this.blank(), owner, dynamic: this.pick(["", "", ":", owner ? ":" : "inline"]) };
    if (this.likes("reals") && this.chance(0.4)) routine.type = FLOAT;
    if (!owner && routine.dynamic !== "inline" && this.chance(0.3 * this.likes("far"))) routine.distance = "far";
    this.giveParameters(routine, true, false);
    routine.locals = this.locals(this.below(5));
    this.budget = 2 + this.below(6);
    return this.define(routine, {});
  }

  private giveParameters(routine: Routine, mayPush: boolean | undefined, takesWords: boolean) {
    const inRegisters = !mayPush || (!routine.owner && this.chance(0.25));
    routine.convention = inRegisters ? "fastcall" : this.pick(["pascal", "pascal", "cdecl", "stdcall"]);
    const free = this.shuffled([AX, BX, CX, DX, DI, SI]);
    routine.parameters = this.several(this.below(takesWords ? 3 : 4), (at): Variable | Register => {
      const name = `a${at}`;
      if (inRegisters && !takesWords && this.chance(0.4 * this.likes("reals")))
        return { ...this.register(4, [free[at]!]), type: FLOAT };
      if (inRegisters)
        return this.register(this.pick(this.integers.filter(({ size }) => size > 1 || free[at]! < 4)).size, [
          free[at]!,
        ]);
      if (takesWords) return this.variable(name, this.word);
      return this.chance(0.4 * this.likes("pointers")) ? this.pointer(name) : this.variable(name);
    });
  }

  private locals(count: number) {
    return this.several(count, (at) => {
      if (this.chance(0.2 * this.likes("pointers"))) return this.pointer(`v${at}`);
      const local = this.chance(0.1 * this.likes("structs")) ? this.namelessUnion() : this.anyVariable(`v${at}`);
      return local.count > 1 || local.type.members ? { ...local, initial: [] } : local;
    });
  }

  private define(routine: Routine, { opening, closing }: Wishes, bare = false, level = 0) {
    const outer = this.scope;
    const registers = routine.parameters.flatMap((each) =>
      isVariable(each) ? [] : { ...each, type: unsigned(each.type.size) },
    );
    const recent = [...(outer?.recent.slice(-3) ?? []), ...registers];
    this.scope = { routine, bare, level, recent, aims: this.aimsOnEntry(routine), counters: [] };
    const context: Context = { depth: level ? 1 : 2, exits: ["return"] };
    const start = [...routine.locals.flatMap((local) => this.fill(local)), ...(opening?.(context) ?? [])];
    const seen = registers.filter(() => this.chance(0.5)).map((register) => this.observe(register));
    const middle = this.block(Math.max(this.budget, 1), context);
    routine.body = [...start, ...seen, ...middle, ...this.observeOwn(), ...(closing?.(context) ?? [])];
    if (!level) routine.body.push(this.exit("return"), { kind: "return", value: lone(constant(1)) });
    this.program.routines.push(routine);
    if (level) (this.scope = outer).recent.push(...recent.slice(-2));
    return routine;
  }

  private aimsOnEntry({ parameters }: Routine): Aim[] {
    const given = parameters.filter((each) => isVariable(each) && each.pointer) as Variable[];
    const shared = this.program.pointers.filter(() => this.chance(0.3));
    return [...shared, ...given].map((variable) => {
      const type = variable.pointer!.to;
      const spots = [0, 0, 0, type.size, -this.word.size].map((offset) => ({ offset, type }));
      return { base: named(variable), spots };
    });
  }

  /** The statements that set a local which takes no initialiser. */
  private fill(local: Variable): Statement[] {
    const { name, type, count, pointer, initial } = local;
    if (pointer || initial.length) return [];
    if (!name) return this.fillElements({ ...named(type.members![0]!), owner: named(local) });
    if (type.members)
      return [
        count > 1 ? { kind: "copy", target: named(local), source: constant(this.below(3)) } : this.copy(named(local)),
      ];
    return this.fillElements(named(local));
  }

  private fillElements(array): Statement[] {
    const { type, count } = array.variable as Variable;
    const value = () => lone(constant(type.real ? this.realNumber() : this.number() >>> (type.size === 8 ? 1 : 0)));
    if (count === 1 || this.chance(0.3))
      return this.several(count, (index) => ({ kind: "assign", targets: [{ ...array, index }], value: value() }));
    const counter = this.newVariable();
    const computed = { first: counter, steps: type.real ? [] : this.steps(0, 0xff).slice(0, 1) };
    const body: Statement[] = [
      { kind: "assign", targets: [{ ...array, index: lone(counter) }], value: this.chance(0.3) ? value() : computed },
    ];
    return [{ kind: "for", counter, count, body }];
  }

  private observeOwn() {
    const chosen = this.ownVariables().filter(({ pointer }) => !pointer && this.chance(0.5));
    return chosen.map((variable) => this.observe(this.within(named(variable), 0, 0xff, isScalar)));
  }

  private useOf(callee: Routine): Statement {
    const value = lone(this.call(1, ACCUMULATOR, callee)!);
    return { kind: "update", target: this.plain(isWhole)!, operator: "^", value };
  }
}
