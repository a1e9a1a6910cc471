// Makes the statements that use the stack and the frame by hand.
import { returnWords } from "../layout.js";
import { constant, hasFrame, isVariable, lone, named, unsigned } from "../tree.js";
import type { Frame, Pushed, Statement, Type } from "../tree.js";
import { HelperCaller, type Wishes } from "./helpers.js";
import type { Aim } from "./places.js";
import type { Context } from "./statements.js";

const [TOP, BASE, SAVED_BASE] = ["SP", "BP", "outer"].map((which) => ({ kind: "frame", which })) as [
  Frame,
  Frame,
  Frame,
];

export abstract class StackMaker extends HelperCaller {
  /** Words are pushed, perhaps read where they lie, and popped. */
  protected stacked({ depth, exits }: Context, settings = this.settings()): Statement[] {
    const unit = this.chance(0.2) ? unsigned(6 - this.word.size) : this.word;
    const items = this.several(this.pick([1, 1, 2, 2, 3]), (at): Pushed =>
      !at && this.chance(0.35) ? "all" : this.pushedItem(unit),
    );
    const mayReturn = exits.includes("return") && this.scope.routine.locals.length > 0;
    const context: Context = { depth, exits: mayReturn ? ["return"] : [] };
    const spots = this.spotsOfStack(items, unit);
    const opening = (inner: Context) => {
      const skipped = returnWords(this.scope.routine) * this.word.size;
      return this.readTop(
        spots.map(({ offset, type }) => ({ offset: offset + skipped, type })),
        inner,
      );
    };
    const body = this.choose([
      [2, () => this.inner(context)],
      [2, () => this.readTop(spots, context)],
      [2 * this.mayCall(), () => [this.plainCall(this.helper({ opening }))]],
      [2 * this.mayCall(), () => [this.passingTop(spots)]],
    ]);
    return [
      ...settings,
      { kind: "stacked", unit, items, body },
      ...(this.chance(0.5) ? this.observeRegisters() : [this.setting()]),
    ];
  }

  /** The registers that are pushed come from the caller. */
  protected stackedByCallee(): Statement[] {
    const settings = this.settings();
    return [...settings, this.plainCall(this.helper({ parameters: [], opening: (inner) => this.stacked(inner, []) }))];
  }

  /** The function reaches its own frame through (E)BP. */
  protected ownFrame(context: Context) {
    const spots = this.spotsOfFrame(this.scope.routine);
    return spots.length ? this.using([{ base: BASE, spots }], context) : undefined;
  }

  /** A callee works on its caller's frame: by the same declarations, through (E)BP, or through the (E)BP that it saved. */
  protected frameShared() {
    const { routine: host } = this.scope;
    const spots = this.spotsOfFrame(host);
    if (!hasFrame(host) || !spots.length) return undefined;
    const mayShare = !host.owner && !host.distance && host.parameters.every(isVariable);
    const wishes = this.choose<Wishes>([
      [mayShare ? 2 : 0, () => ({ host, frameless: true, distance: "", parameters: [] })],
      [3, () => ({ opening: (inner) => this.using([{ base: BASE, spots }], inner) })],
      [1, () => ({ framed: true, opening: (inner) => this.through(SAVED_BASE, spots, inner) })],
    ]);
    return this.calling(this.helper(wishes));
  }

  private settings() {
    return this.several(1 + this.below(2), () => this.setting());
  }

  private through(source: Frame, spots: Aim["spots"], context: Context) {
    const [point, aim] = this.aim(source, spots);
    return [point, ...this.using([aim], context)];
  }

  private readTop(spots: Aim["spots"], context: Context) {
    const isDirect = this.program.bits === 32 && this.chance(0.4);
    return isDirect ? this.using([{ base: TOP, spots }], context) : this.through(TOP, spots, context);
  }

  /** `f(ESP)` */
  private passingTop(spots: Aim["spots"]): Statement {
    const pointer = this.pointer("a0", "word");
    const opening = (inner: Context) => this.using([{ base: named(pointer), spots }], inner);
    const callee = this.helper({ distance: "", parameters: [pointer], framed: true, opening });
    return { kind: "call", call: { kind: "call", callee, arguments: [lone(TOP)], type: callee.type, route: "name" } };
  }

  private pushedItem(type: Type): Pushed {
    const register = () => ({ ...(this.pick(this.scope.recent.slice(-4)) ?? this.register()), offset: 0, type });
    const holder = () => (this.chance(0.5) && this.plainOfSize(type.size)) || register();
    const kept = register();
    return this.choose<Pushed>([
      [0.5, () => "all"],
      [1, () => "flags"],
      [3, () => ({ from: kept, to: kept })],
      [
        2,
        () => ({ from: type === this.word && this.chance(0.3) ? constant(this.below(200)) : holder(), to: holder() }),
      ],
      [1, () => ({ from: holder() })],
    ]);
  }

  /** The pushed words, from the top of the stack. Of those of `pusha`, the ones that were set lately. */
  private spotsOfStack(items: Pushed[], type: Type): Aim["spots"] {
    const isRecent = (number: number) => this.scope.recent.slice(-3).some((register) => register.number === number);
    return items
      .toReversed()
      .flatMap((item) => (item === "all" ? [7, 6, 5, 4, 3, 2, 1, 0].map(isRecent) : item !== "flags"))
      .flatMap((isUseful, at) => (isUseful ? { offset: at * type.size, type } : []));
  }
}
