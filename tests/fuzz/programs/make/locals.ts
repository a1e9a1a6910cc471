// Declares a function's parameters and locals, and gives the locals their first values.
import { AX, BX, constant, CX, DI, DX, FLOAT, lone, named, SI } from "../tree.js";
import type { Place, Register, Routine, Statement, Variable } from "../tree.js";
import { IdiomMaker } from "./idioms.js";
import { isScalar } from "./places.js";

export abstract class LocalMaker extends IdiomMaker {
  protected takeRegisters(routine: Routine, most: number, floats: number) {
    const free = this.shuffled([AX, BX, CX, DX, DI, SI]);
    routine.convention = "fastcall";
    routine.parameters = free.slice(0, this.below(most + 1)).map((number): Register => {
      if (this.chance(floats)) return { ...this.register(4, [number]), type: FLOAT };
      return this.register(this.pick(this.integers.filter(({ size }) => size > 1 || number < 4)).size, [number]);
    });
  }

  protected takeStack(routine: Routine, most: number, make: (name: string) => Variable) {
    routine.convention = this.pick(["pascal", "pascal", "cdecl", "stdcall"]);
    routine.parameters = this.several(this.below(most + 1), (at) => make(`a${at}`));
  }

  protected locals(count: number) {
    return this.several(count, (at) => {
      if (this.chance(0.2 * this.likes("pointers"))) return this.pointer(`v${at}`);
      const local = this.chance(0.1 * this.likes("structs")) ? this.namelessUnion() : this.anyVariable(`v${at}`);
      return local.count > 1 || local.type.members ? { ...local, initial: [] } : local;
    });
  }

  /** The statements that set a local which takes no initialiser. */
  protected fill(local: Variable): Statement[] {
    const { name, type, count, pointer, initial } = local;
    const target = named(local);
    if (pointer || initial.length) return [];
    if (!name) return this.fillElements({ ...named(type.members![0]!), owner: target });
    if (!type.members) return this.fillElements(target);
    return [count > 1 ? { kind: "copy", target, source: constant(this.below(3)) } : this.copy(target)];
  }

  protected observeOwn() {
    const chosen = this.ownVariables().filter(({ pointer }) => !pointer && this.chance(0.5));
    return chosen.map((variable) => this.observe(this.within(named(variable), 0, 0xff, isScalar)));
  }

  private fillElements(array: Place): Statement[] {
    const { type, count } = array.variable;
    const number = () => lone(constant(type.real ? this.realNumber() : this.number()));
    if (count === 1 || this.chance(0.3))
      return this.several(count, (index) => ({ kind: "assign", targets: [{ ...array, index }], value: number() }));
    const counter = this.newVariable();
    const value = this.chance(0.3)
      ? number()
      : { first: counter, steps: type.real ? [] : this.steps(0, 0xff).slice(0, 1) };
    const targets = [{ ...array, index: lone(counter) }];
    return [{ kind: "for", counter, count, body: [{ kind: "assign", targets, value }] }];
  }
}
