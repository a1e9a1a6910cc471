// Makes the statements that carry the flags from one place to another.
import { constant, lone, type Statement } from "../tree.js";
import { ACCUMULATOR } from "./expressions.js";
import { StackMaker } from "./stack.js";
import { type Context, FLAGS } from "./statements.js";

export abstract class FlagMaker extends StackMaker {
  /** The flags are set and read: in one function, into a callee, across an interrupt, or out of a callee. */
  protected flagsCarried(context: Context): Statement[] {
    const opening = (inner: Context) => [this.flagsRead(inner)];
    const closing = () => this.flagsSet();
    const call = (wishes) => this.plainCall(this.helper({ parameters: [], ...wishes }));
    const [mayCall, mayInterrupt] = [this.mayCall(), this.mayCall() * this.likes("far")];
    const answering = { distance: "interrupt", frameless: true, flag: "CARRYFLAG", closing };
    return this.choose([
      [2, () => [...closing(), this.flagsRead(context)]],
      [4 * mayCall, () => [...closing(), call({ opening })]],
      [2 * mayInterrupt, () => [...closing(), call({ distance: "interrupt", opening })]],
      [mayCall, () => [call({ closing }), this.flagsRead(context)]],
      [mayInterrupt, () => [...closing(), call({ distance: "interrupt" }), this.flagsRead(context)]],
      [2 * mayInterrupt, () => [call(answering), this.flagsRead(context)]],
    ]);
  }

  /** `if (f())`, where the function is declared with a flag. */
  protected flagResult(context: Context): Statement {
    const flag = this.pick(["CARRYFLAG", "CARRYFLAG", "ZEROFLAG"]);
    const callee = this.helper({ flag, distance: "", framed: this.chance(0.5), closing: () => this.flagsSet() });
    const left = lone(this.call(1, ACCUMULATOR, callee)!);
    return this.branch(context, { tests: [{ not: this.chance(0.3), left }], operators: [] });
  }

  /** A statement that sets the flags, then some that keep the carry. */
  private flagsSet(): Statement[] {
    const setter: Statement = this.chance(0.4)
      ? { kind: "carry", op: this.pick(["stc", "clc"]) }
      : this.assembly(this.pick(["cmp", "cmp", "add", "sub", "and", "neg"]));
    // A copy keeps the flags even where the optimiser knows the value, and has a shorter way to load it.
    const known = this.plainOfSize(this.word.size)!;
    const setting: Statement = { kind: "assign", targets: [known], value: lone(constant(this.pick([0, 0, 1, -1]))) };
    const keeper = () =>
      this.choose<Statement>([
        [3, () => this.copyInto()],
        [4, () => ({ kind: "assign", targets: [this.register(this.word.size)], value: lone(known) })],
        [1, () => ({ kind: "carry", op: "cmc" })],
        [1, () => this.assembly(this.pick(["inc", "dec", "not"]))],
      ]);
    return [setting, setter, ...this.several(this.pick([0, 1, 1, 2]), keeper)];
  }

  private flagsRead(context: Context) {
    if (this.chance(0.3)) return this.assembly(this.pick(["adc", "sbb"]));
    const flag = this.chance(0.7) ? "CARRYFLAG" : this.pick(FLAGS);
    if (this.chance(0.25)) return this.labelled(context, (inner) => [{ kind: "goto", flag }, ...this.inner(inner)]);
    return this.branch(context, { tests: [{ not: this.chance(0.3), flag }], operators: [] });
  }
}
