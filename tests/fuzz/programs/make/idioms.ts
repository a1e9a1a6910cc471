// Makes what hand-written programs do with the stack, the flags, and the ways into and out of a function.
import { returnWords } from "../layout.js";
import { BX, constant, DI, hasFrame, isVariable, lone, SI } from "../tree.js";
import type { Call, Flag, Of, Route, Routine, Statement } from "../tree.js";
import { AliasMaker } from "./aliases.js";
import { ACCUMULATOR } from "./expressions.js";
import { isWhole } from "./places.js";
import { type Choices, type Context, FLAGS } from "./statements.js";

/** What is asked of a function that is made for one caller. */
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

export abstract class IdiomMaker extends AliasMaker {
  protected abstract helper(wishes: Wishes): Routine;

  protected idioms(context: Context): Choices {
    const { level, routine } = this.scope;
    const mayCall = level < 2 && !routine.copied ? 1 : 0;
    return [
      [30 * this.likes("pointers") + 10 * this.likes("structs", "fields", "qwords"), () => this.aimed(context)],
      [12 * this.likes("pointers", "frames"), () => this.move8()],
      [6 * this.likes("arrays"), () => this.indexed(context)],
      [16 * this.likes("segments"), () => this.segmented(context)],
      [20 * this.likes("stack"), () => this.stacked(context, mayCall)],
      [16 * this.likes("flags"), () => this.flagsRead(context, mayCall)],
      [6 * this.likes("frames"), () => this.ownFrame(context)],
      [mayCall * 8 * this.likes("flags"), () => this.flagResult(context)],
      [mayCall * 20 * this.likes("frames"), () => this.frameShared()],
      [mayCall * 12 * this.likes("routes"), () => this.callOfEarlier()],
      [mayCall * 12 * this.likes("far", "routes"), () => this.calling(this.helper({ framed: this.chance(0.3) }))],
      [mayCall * 18 * this.likes("transfers"), () => this.calling(this.helper({ closing: () => this.transfer() }))],
      [mayCall * 6 * this.likes("transfers"), () => this.escaping()],
      [mayCall * 6 * this.likes("transfers"), () => this.calling(this.helper({ frameless: true }))],
      [mayCall * 10 * this.likes("guards"), () => this.guarded(context)],
      [mayCall * 8 * this.likes("copies"), () => this.copied()],
    ];
  }

  /** Sets a register, for the sake of what follows. */
  private setting(): Statement {
    return this.assignment(this.register(this.chance(0.7) ? this.word.size : undefined));
  }

  private observeRegisters() {
    return this.scope.recent.slice(-this.pick([1, 2, 3])).map((register) => this.observe(register));
  }

  private route({ distance, copied, host }: Routine): Route {
    if (host) return this.pick(["$name", "$name", "$variable"]);
    if (copied) return distance === "interrupt" ? "$int" : this.pick(["$variable", "$memory"]);
    return distance || this.chance(0.2 + 0.5 * this.likes("routes")) ? this.pick(ROUTES[distance]) : "name";
  }

  /** A call whose arguments, if any, are whole words. */
  private plainCall(callee: Routine, route = this.route(callee)): Of<"call"> {
    const word = () => this.plain((each) => isWhole(each) && each.type.size === this.word.size)!;
    const given = callee.parameters
      .filter(isVariable)
      .map(() => lone(this.chance(0.3) ? constant(this.below(200)) : word()));
    const through = route === "register" ? this.register(this.word.size, [BX, SI, DI]) : undefined;
    return { kind: "call", call: { kind: "call", callee, arguments: given, type: callee.type, route, through } };
  }

  /** Sets the registers that the callee takes, calls it, and looks at those that it leaves. */
  private calling(callee: Routine, call = this.plainCall(callee)): Statement[] {
    const settings = callee.parameters.flatMap((each) => (isVariable(each) ? [] : this.copyInto(each)));
    return [...settings, call, ...this.observeRegisters()];
  }

  private copyInto(target = this.register(this.word.size)): Statement {
    const source = this.plain((each) => isWhole(each) && each.type.size === target.type.size);
    return { kind: "assign", targets: [target], value: lone(source ?? constant(this.number())) };
  }

  private callOfEarlier() {
    const takesWords = ({ owner, parameters }: Routine) =>
      !owner && parameters.every((each) => isWhole(each) && each.type.size <= this.word.size && !("pointer" in each));
    const callee = this.pick(this.callable.filter(takesWords));
    return callee && this.calling(callee, this.plainCall(callee, this.pick(ROUTES[callee.distance])));
  }

  private stacked({ depth, exits }: Context, mayCall: number): Statement[] {
    const settings = this.several(this.below(3), () => this.setting());
    const items = this.several(this.pick([1, 1, 2, 3]), () => this.pushedItem());
    const mayReturn = exits.includes("return") && this.scope.routine.locals.length > 0;
    const context: Context = { depth, exits: mayReturn ? ["return"] : [] };
    const top = { kind: "frame", which: "SP" } as const;
    const readTop = (inner: Context, skipped: number) => {
      const spots = this.spotsOfStack(items, skipped);
      if (this.program.bits === 32 && this.chance(0.4)) return this.using([{ base: top, spots }], inner);
      const [point, aim] = this.aim(top, spots);
      return [point, ...this.using([aim], inner)];
    };
    const readByCallee = () => this.helper({ opening: (inner) => readTop(inner, returnWords(this.scope.routine)) });
    const body = this.choose([
      [3, () => this.inner(context)],
      [2, () => readTop(context, 0)],
      [2 * mayCall, () => [this.plainCall(readByCallee())]],
      [2 * mayCall, () => [this.passingTop(this.spotsOfStack(items))]],
    ]);
    return [...settings, { kind: "stacked", items, body }, ...this.observeRegisters()];
  }

  /** `f(ESP)` */
  private passingTop(spots): Statement {
    const variable = this.pointer("a0", "word");
    const aim = { base: { kind: "place", variable, type: this.word } as const, spots };
    const wishes = { distance: "", convention: "pascal", parameters: [variable], framed: true } as const;
    const callee = this.helper({ ...wishes, parameters: [variable], opening: (inner) => this.using([aim], inner) });
    const given = [lone({ kind: "frame", which: "SP" })];
    return { kind: "call", call: { kind: "call", callee, arguments: given, type: callee.type, route: "name" } };
  }

  /** Statements that set the flags, then some that keep them. */
  private flagsSet(): Statement[] {
    const setter: Statement = this.chance(0.4)
      ? { kind: "carry", op: this.pick(["stc", "clc"]) }
      : this.assembly(this.pick(["cmp", "cmp", "add", "sub", "and"]));
    const keeper = () => (this.chance(0.8) ? this.copyInto() : ({ kind: "carry", op: "cmc" } as const));
    return [setter, ...this.several(this.below(3), keeper)];
  }

  private flagsRead(context: Context, mayCall: number): Statement[] {
    const read = (inner: Context) => {
      const flag = this.chance(0.7) ? "CARRYFLAG" : this.pick(FLAGS);
      if (this.chance(0.3)) return [this.assembly(this.pick(["adc", "sbb"]))];
      return [this.branch(inner, { tests: [{ not: this.chance(0.3), flag }], operators: [] })];
    };
    const setting = this.flagsSet();
    return this.choose([
      [2, () => [...setting, ...read(context)]],
      [4 * mayCall, () => [...setting, this.plainCall(this.helper({ opening: read, parameters: [] }))]],
      [
        mayCall,
        () => [
          ...setting,
          this.plainCall(this.helper({ distance: this.likes("far") ? "interrupt" : "", parameters: [], body: [] })),
          ...read(context),
        ],
      ],
      [
        mayCall,
        () => [
          ...this.calling(this.helper({ closing: () => this.flagsSet() })).filter(({ kind }) => kind !== "update"),
          ...read(context),
        ],
      ],
    ]);
  }

  private flagResult(context: Context): Statement {
    const flag: Flag = this.pick(["CARRYFLAG", "CARRYFLAG", "ZEROFLAG"]);
    const callee = this.helper({ flag, distance: "", framed: this.chance(0.5), closing: () => this.flagsSet() });
    const call: Call = this.call(1, ACCUMULATOR, callee)!;
    return this.branch(context, { tests: [{ not: this.chance(0.3), left: lone(call) }], operators: [] });
  }

  /** A callee works on its caller's frame: by the same declarations, through (E)BP, or through the (E)BP that it saved. */
  private frameShared() {
    const { routine: host } = this.scope;
    const spots = this.spotsOfFrame(host);
    if (!hasFrame(host) || !spots.length) return undefined;
    const throughSaved = (inner: Context) => {
      const [point, aim] = this.aim({ kind: "frame", which: "outer" }, spots);
      return [point, ...this.using([aim], inner)];
    };
    const mayShare = !host.owner && !host.distance && host.parameters.every(isVariable) ? 1 : 0;
    const wishes = this.choose<Wishes>([
      [2 * mayShare, () => ({ host, frameless: true, distance: "", parameters: [] })],
      [3, () => ({ opening: (inner) => this.using([{ base: { kind: "frame", which: "BP" }, spots }], inner) })],
      [1, () => ({ framed: true, opening: throughSaved })],
    ]);
    return this.calling(this.helper(wishes));
  }

  /** Ends a function that has no frame by jumping to another, or by running on into it. */
  private transfer(): Statement[] {
    const { routine, level } = this.scope;
    const setting = this.setting();
    const closing = level < 2 && this.chance(0.2) ? () => this.transfer() : undefined;
    const wishes = { distance: routine.distance, dynamic: "", parameters: [], closing } as Wishes;
    const callee = this.helper({
      ...wishes,
      framed: !closing && this.chance(0.3),
      opening: () => this.observeRegisters(),
    });
    if (this.chance(0.35)) {
      Object.assign(routine, { frameless: true, dynamic: "", next: callee });
      return [setting];
    }
    const jump: Statement = {
      kind: "jump",
      callee,
      route: this.pick(["goto", "push", "push", "$name", "$variable", "$memory"]),
    };
    return [setting, this.chance(0.3) ? this.sometimes(jump) : jump];
  }

  private escaping() {
    const escape = () => {
      const statement: Statement = {
        kind: "escape",
        into: this.chance(0.7) ? this.register(this.word.size) : undefined,
      };
      return [this.setting(), this.chance(0.4) ? this.sometimes(statement) : statement];
    };
    const opening = () => [this.plainCall(this.helper({ distance: "", parameters: [], closing: escape }))];
    return this.calling(this.helper({ distance: "", opening }));
  }

  private guarded(context: Context): Statement {
    const leaving = (): Statement => (this.chance(0.3) ? this.sometimes({ kind: "throw" }) : { kind: "throw" });
    const body = this.inner({ ...context, exits: [] }, 2);
    const closing = () => [this.setting(), leaving()];
    const ending = this.chance(0.2) ? [leaving()] : this.calling(this.helper({ framed: this.chance(0.5), closing }));
    return { kind: "guarded", body: [...body, ...ending], otherwise: this.inner(context) };
  }

  private copied() {
    const copied = this.pick(["labels", "variables"]);
    return this.calling(this.helper({ copied, dynamic: "", framed: this.chance(0.3) }));
  }
}
