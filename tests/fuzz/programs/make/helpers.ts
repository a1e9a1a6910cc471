// Calls the small functions that are made for one caller, by every route that there is.
import { BX, constant, DI, isVariable, lone, SI } from "../tree.js";
import type { Of, Route, Routine, Statement } from "../tree.js";
import { AliasMaker } from "./aliases.js";
import { isWhole } from "./places.js";
import type { Context } from "./statements.js";

/** What is asked of such a function. */
export interface Wishes extends Partial<Routine> {
  /** It has locals. */
  framed?: boolean;
  /** Statements to begin with, and to end with. */
  opening?(context: Context): Statement[];
  closing?(context: Context): Statement[];
}

const ROUTES: Record<Routine["distance"], Route[]> = {
  "": ["variable", "register", "$name", "$variable", "$memory"],
  far: ["name", "$name", "$variable", "$memory"],
  interrupt: ["$int", "$int", "$int", "$variable"],
};

export abstract class HelperCaller extends AliasMaker {
  protected abstract helper(wishes: Wishes): Routine;

  /** 1 or 0, so that it can scale a weight. */
  protected mayCall() {
    return Number(this.scope.level < 2 && !this.scope.routine.copied);
  }

  /** Sets a register, for the sake of what follows. */
  protected setting(): Statement {
    return this.assignment(this.register(this.chance(0.7) ? this.word.size : undefined));
  }

  protected observeRegisters() {
    return this.scope.recent.slice(-this.pick([1, 2, 3])).map((register) => this.observe(register));
  }

  /** A call whose arguments, if any, are whole words. */
  protected plainCall(callee: Routine, route = this.route(callee)): Of<"call"> {
    const word = () => (this.chance(0.3) ? constant(this.below(200)) : this.plainOfSize(this.word.size)!);
    const given = callee.parameters.filter(isVariable).map(() => lone(word()));
    const through = route === "register" ? this.register(this.word.size, [BX, SI, DI]) : undefined;
    return { kind: "call", call: { kind: "call", callee, arguments: given, type: callee.type, route, through } };
  }

  /** Sets the registers that the callee takes, calls it, and looks at those that it leaves. */
  protected calling(callee: Routine, route?: Route): Statement[] {
    const settings = callee.parameters.flatMap((each) => (isVariable(each) ? [] : this.copyInto(each)));
    return [...settings, this.plainCall(callee, route), ...this.observeRegisters()];
  }

  protected copyInto(target = this.register(this.word.size)): Statement {
    const source = this.plainOfSize(target.type.size) ?? constant(this.number());
    return { kind: "assign", targets: [target], value: lone(source) };
  }

  /** Reaches an ordinary function in an unusual way. */
  protected callOfEarlier() {
    const isWord = (each) => isWhole(each) && each.type.size <= this.word.size && !each.pointer && !each.isDepth;
    const callee = this.pick(this.callable.filter(({ owner, parameters }) => !owner && parameters.every(isWord)));
    return callee && this.calling(callee, this.pick(ROUTES[callee.distance]));
  }

  private route({ distance, copied, host }: Routine): Route {
    if (host) return this.pick(["$name", "$name", "$variable"]);
    if (copied) return distance === "interrupt" ? "$int" : this.pick(["$variable", "$memory"]);
    return distance || this.chance(0.2 + 0.5 * this.likes("routes")) ? this.pick(ROUTES[distance]) : "name";
  }
}
