// Conditions, loops, and the ways out of a function.
import { AX, isField, unsigned } from "../tree.js";
import type { Comparison, Condition, Expression, Of, Statement, Target, Test, Type } from "../tree.js";
import { demand, holds } from "./arithmetic.js";
import { Assembly } from "./assembly.js";
import type { Exit } from "./calls.js";
import { A, hasCall, isSimple } from "./contract.js";
import { fetch } from "./memory.js";

const MOST_TURNS = 12;
const THROWN = new Error("a jump to the last guard");

const typeOf = ({ prefix, first }: Expression): Type => prefix ?? (first as Target).type;

export abstract class Control extends Assembly {
  /** Whether the mark that was set last is that of a guard whose body is still running. */
  private isGuarded = false;

  protected condition({ tests, operators }: Condition) {
    for (const [at, operator] of operators.entries()) {
      const outcome = this.test(tests[at]!);
      if (outcome === (operator === "||")) return outcome;
    }
    return this.test(tests.at(-1)!);
  }

  protected loop({ kind, counter, count, body }: Of<"for" | "do" | "loop">): Exit {
    const read = () => fetch(this.cell(counter), counter.type);
    this.put(counter, BigInt(kind === "for" ? 0 : count));
    for (let turn = 0; kind !== "for" || read() < count; turn++) {
      demand(turn < MOST_TURNS);
      const exit = this.block(body);
      if (exit && exit !== "continue") return exit === "break" ? undefined : exit;
      this.flags = {};
      this.put(counter, read() + (kind === "for" ? 1n : -1n));
      if (kind !== "for" && read() === 0n) break;
    }
    return undefined;
  }

  protected select({ value, arms }: Of<"switch">): Exit {
    const type = typeOf(value);
    const chosen = this.using(this.contract.of(value, type) | (isSimple(value, type) ? 0 : A), () =>
      this.expression(value, type, true),
    );
    this.flags = {};
    const match = arms.findIndex(({ low, high }) => low! <= chosen && chosen <= high!);
    const start = match < 0 ? arms.findIndex(({ low }) => low === undefined) : match;
    const exit = start < 0 ? undefined : this.block(arms.slice(start).flatMap((arm) => arm.body));
    return exit === "break" ? undefined : exit;
  }

  protected labelled({ body }: { body: Statement[] }): Exit {
    const exit = this.block(body);
    return exit === "goto" ? undefined : exit;
  }

  protected giveBack({ value }: Of<"return">): Exit {
    if (!value) return "return";
    const { type } = this.frame.routine;
    const result = this.using(A | this.contract.of(value, type), () => this.expression(value, type, true));
    this.setRegister(AX, 0, type.size, result);
    this.flags = {};
    return "return";
  }

  protected jump({ callee }: Of<"jump">): Exit {
    demand(this.isAtEntry());
    return this.enter(callee, this.frame.entry);
  }

  protected escape({ into }: Of<"escape">): Exit {
    demand(this.isAtEntry() && this.frame.entry.mayEscape);
    if (into) this.forget(1 << into.number);
    return "escape";
  }

  protected guarded({ body, otherwise }: Of<"guarded">): Exit {
    const { top } = this.frame;
    this.forget(0xff);
    this.isGuarded = true;
    try {
      return this.block(body);
    } catch (error) {
      if (error !== THROWN) throw error;
    } finally {
      this.isGuarded = false;
    }
    this.frame.top = top;
    top.bytes.fill(null, 0, top.offset);
    this.forget(0xff);
    return this.block(otherwise);
  }

  protected unwind(): never {
    demand(this.isGuarded);
    throw THROWN;
  }

  private test(test: Test) {
    const call = "left" in test && !test.right && !test.left.steps.length ? test.left.first : undefined;
    const flag = "flag" in test ? test.flag : call?.kind === "call" ? call.callee.flag : undefined;
    if (!flag) return this.compare(test as Comparison) !== test.not;
    if (call?.kind === "call") demand(!this.perform(call));
    return this.flag(flag) !== test.not;
  }

  private compare({ left, relation = "!=", right }: Comparison) {
    const type = isField(left.first) && !left.prefix ? unsigned(typeOf(left).size) : typeOf(left);
    const isFree = !left.prefix && !left.steps.length && (!right || isSimple(right, type));
    const scratch =
      this.contract.of(left, type) |
      (isFree ? 0 : A) |
      (right && !isSimple(right, type) ? this.contract.ofOperand({ kind: "group", expression: right }, type) : 0);
    const value = (side: Expression, leads = false) =>
      type.real ? this.real(side, leads) : this.expression(side, type, leads);
    this.flags = {};
    const outcome = this.using(scratch, () => {
      const a = value(left, true);
      const b = right ? value(right) : type.real ? 0 : 0n;
      // A lone left side may be read before or after a call on the right.
      if (right && hasCall(right) && !left.steps.length && !hasCall(left)) demand(value(left) === a);
      // So is it left open whether a side is rounded to a float.
      if (type.real && type.size === 4) demand([a, b].every((side) => Math.fround(side as number) === side));
      return holds(relation, a, b);
    });
    this.flags = {};
    return outcome;
  }
}
