// Makes functions, and from them the program.
import { constant, FLOAT, isVariable, lone, named, unsigned } from "../tree.js";
import type { Program, Routine, Statement, Variable } from "../tree.js";
import type { Choices } from "./declarations.js";
import { ACCUMULATOR } from "./expressions.js";
import type { Wishes } from "./helpers.js";
import { LocalMaker } from "./locals.js";
import { type Aim, isWhole } from "./places.js";
import type { Context } from "./statements.js";

export class ProgramMaker extends LocalMaker {
  private count = 0;

  make(choices: Choices): Program {
    this.declareProgram(choices);
    for (let left = this.pick([0, 1, 1, 1, 2, 2]); left > 0; left--) this.callable.push(this.ordinary());
    if (this.callable.length && this.chance(0.1)) {
      const twin = { ...this.pick(this.callable), name: `f${this.count++}` };
      for (const list of [this.callable, this.program.routines]) list.push(twin);
    }
    this.budget = 5 + this.below(8);
    const start = { ...this.blank(), name: "start", locals: this.ordinaryLocals() };
    const uses = () => this.callable.map((callee) => this.useOf(callee));
    this.define(start, this.chance(0.5) ? { opening: uses } : { closing: uses });
    return this.program;
  }

  protected helper({ framed, opening, closing, ...wishes }: Wishes): Routine {
    const distance = this.likes("far") ? this.pick(["", "far", "far", "interrupt", "interrupt"]) : "";
    const routine: Routine = { ...this.blank(), dynamic: this.pick(["", "", ":"]), distance, ...wishes };
    if (framed) routine.locals = this.locals(1 + this.below(2));
    if (!wishes.parameters && routine.distance !== "interrupt") {
      if (framed && this.chance(0.75)) this.takeStack(routine, 2, (name) => this.variable(name, this.word));
      else this.takeRegisters(routine, 2, 0);
    }
    const { budget } = this;
    this.budget = this.below(3);
    this.define(routine, { opening, closing, framed }, this.scope.level + 1);
    this.budget = budget - 2;
    return routine;
  }

  private blank(): Routine {
    const [name, type] = [`f${this.count++}`, this.pick(this.integers)];
    return { name, type, dynamic: "", convention: "pascal", distance: "", parameters: [], locals: [], body: [] };
  }

  /** Now and then there are more of them than registers. */
  private ordinaryLocals() {
    return this.locals(this.chance(0.1) ? 6 + this.below(4) : this.below(5));
  }

  /** A function or method that may be called from anywhere. */
  private ordinary(): Routine {
    const owner = this.chance(0.4) ? this.pick(this.program.structs.filter(({ union }) => !union)) : undefined;
    const recurs = this.chance(0.8 * this.likes("recursion"));
    const dynamic = this.pick<Routine["dynamic"]>(["", "", ":", owner || recurs ? ":" : "inline"]);
    const routine: Routine = { ...this.blank(), owner, dynamic, locals: this.ordinaryLocals() };
    if (this.likes("reals") && this.chance(0.4)) routine.type = FLOAT;
    if (!owner && dynamic !== "inline" && this.chance(0.3 * this.likes("far"))) routine.distance = "far";
    const parameter = (name) => (this.chance(0.4 * this.likes("pointers")) ? this.pointer(name) : this.variable(name));
    if (owner || recurs || this.chance(0.75)) this.takeStack(routine, 3, parameter);
    else this.takeRegisters(routine, 3, 0.4 * this.likes("reals"));
    const depth = { ...this.variable("depth", this.word), isDepth: true };
    if (recurs) routine.parameters.splice(this.below(routine.parameters.length + 1), 0, depth);
    this.budget = 2 + this.below(6);
    return this.define(routine, recurs ? { closing: () => [this.recursion(routine, depth)] } : {});
  }

  /** `if (depth)`, the function calls itself. */
  private recursion(routine: Routine, depth: Variable): Statement {
    const call = this.call(1, ACCUMULATOR, routine)!;
    const deeper = { first: named(depth), steps: [{ operator: "-", operand: constant(1) }] };
    call.arguments[routine.parameters.indexOf(depth)] = deeper;
    const steps = routine.type.real ? [] : this.steps(0, ACCUMULATOR).slice(0, 1);
    const statement = this.pick<Statement>([
      { kind: "return", value: { first: call, steps } },
      { kind: "return", value: lone(call) },
      { kind: "call", call },
      { kind: "update", target: this.plain(isWhole)!, operator: "+", value: lone(call) },
    ]);
    return this.sometimes(statement, { tests: [{ not: false, left: lone(named(depth)) }], operators: [] });
  }

  /** `level` is 0 for all but helpers. */
  private define(routine: Routine, { opening, closing, framed }: Wishes, level = 0) {
    const outer = this.scope;
    const registers = routine.parameters.flatMap((each) =>
      isVariable(each) ? [] : { ...each, type: unsigned(each.type.size) },
    );
    const recent = [...(outer?.recent.slice(-3) ?? []), ...registers];
    this.scope = { routine, bare: level > 0 && !framed, level, recent, aims: this.aimsOnEntry(routine), counters: [] };
    const context: Context = { depth: level ? 1 : 2, exits: ["return"] };
    routine.body = [
      ...routine.locals.flatMap((local) => this.fill(local)),
      ...(opening?.(context) ?? []),
      ...registers.filter(() => this.chance(0.5)).map((register) => this.observe(register)),
      ...this.block(Math.max(this.budget, 1), context),
      ...this.observeOwn(),
      ...(closing?.(context) ?? []),
    ];
    this.program.routines.push(routine);
    // The second `return` serves if the first is struck out.
    if (!level) routine.body.push(this.exit("return"), { kind: "return", value: lone(constant(1)) });
    else (this.scope = outer).recent.push(...recent.slice(-2));
    return routine;
  }

  private aimsOnEntry({ parameters }: Routine): Aim[] {
    const given = parameters.filter(isVariable).filter(({ pointer }) => pointer);
    const shared = this.program.pointers.filter(() => this.chance(0.3));
    return [...shared, ...given].map((variable) => {
      const type = variable.pointer!.to;
      const spots = [0, 0, 0, type.size, -this.word.size].map((offset) => ({ offset, type }));
      return { base: named(variable), spots };
    });
  }

  private useOf(callee: Routine): Statement {
    const value = lone(this.call(1, ACCUMULATOR, callee)!);
    return { kind: "update", target: this.plain(isWhole)!, operator: "^", value };
  }
}
