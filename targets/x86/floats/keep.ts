// Keeps float variables on the x87 stack, among the running values.
import type { Instruction, Label, Node, PassContext, Procedure, ProgramPass } from "../../../core/index.js";
import { internalSymbol, label } from "../../../core/index.js";
import { append, type ControlFlow, dominators, Editor, firstFrom, jumpTarget } from "../../../core/passes/index.js";
import { jumpTo, liveness, naturalLoops } from "../../../core/passes/index.js";
import { FloatStack, type Layout, type Limits } from "./float-stack.js";
import { Layouts } from "./layouts.js";
import { isVariable, Lives, readBy } from "./lives.js";
import { Performer } from "./perform.js";
import { type Room, roomsOf } from "./room.js";
import { skipRoundings } from "./roundings.js";
import { Lifter, type Step } from "./steps.js";
import { type Variable, Variables } from "./variables.js";
import { isX87 } from "./x87.js";

/** The time grows with the product of this and the size of the procedure. */
const MOST_VARIABLES = 400;

class Keeper implements Limits {
  readonly places: number;
  private readonly editor: Editor;
  private readonly lives: Lives;
  private readonly chooser: Layouts;
  /** The stack at the start of each block that has one way in, and the layouts of the others. */
  private readonly stacks = new Map<number, FloatStack>();
  private readonly layouts = new Map<number, Layout>();
  /** By a block's first node, what must run on the way to it from conditional jumps. */
  private readonly detours = new Map<number, Node[][]>();
  private readonly reads = new Map<Variable, number[]>();
  private at = 0;

  constructor(
    procedure: Procedure,
    private readonly flow: ControlFlow,
    private readonly steps: (Step[] | undefined)[],
    private readonly room: Room,
    private readonly context: PassContext,
  ) {
    this.places = room.places;
    this.editor = new Editor(procedure);
    this.lives = new Lives(flow, steps, room.depths.before);
    skipRoundings(flow, steps, this.lives);
    this.chooser = new Layouts(flow.blocks, context.get(naturalLoops, procedure), steps, this.lives, room.places);
    steps.forEach((own, at) =>
      own
        ?.flatMap(readBy)
        .filter(isVariable)
        .forEach((each) => append(this.reads, each, at)),
    );
  }

  distanceTo(variable: Variable): number {
    const reads = this.reads.get(variable) ?? [];
    return (reads[firstFrom(reads, this.at)] ?? this.flow.nodes.length + (reads[0] ?? 0)) - this.at;
  }

  run(): Node[] | undefined {
    const { editor } = this;
    const stack = new FloatStack(this);
    if (this.flow.blocks.predecessors[0]!.length === 0) this.stacks.set(0, stack);
    else editor.insertBefore(0, ...this.arrive(0, stack));
    const waiting = new Set(this.context.get(dominators, editor.procedure).order);
    // Where a call never returns, the way that seemed to be the first into a block is none.
    for (let count = -1; count !== waiting.size;) {
      count = waiting.size;
      for (const block of waiting) {
        const layout = this.layouts.get(block);
        const entering = layout ? new FloatStack(this, layout) : this.stacks.get(block);
        if (entering && waiting.delete(block)) this.walk(block, entering);
      }
    }
    for (const [start, detours] of this.detours) this.placeDetours(start, detours);
    return editor.finish();
  }

  private walk(block: number, stack: FloatStack): void {
    const { nodes, blocks } = this.flow;
    const [start, end] = [blocks.starts[block]!, blocks.starts[block + 1]!];
    stack.position = (nodes.slice(start).find(({ kind }) => kind === "instruction") as Instruction | undefined)
      ?.position;
    stack.keepOnly(this.lives.entering[block]!);
    if (nodes[start]!.kind === "label") this.editor.insertAfter(start, ...stack.take());
    else this.editor.insertBefore(start, ...stack.take());
    for (this.at = start; this.at < end; this.at++) {
      if (this.steps[this.at]) this.perform(this.at, stack);
      if (this.room.depths.stops.has(this.at)) return;
    }
    this.leave(block, stack);
  }

  private perform(at: number, stack: FloatStack): void {
    const node = this.flow.nodes[at] as Instruction;
    const steps = this.steps[at]!;
    const last = steps.at(-1);
    stack.position = node.position;
    for (const step of steps) {
      const live = this.lives.after.get(step)!;
      new Performer(stack, node, step, live).run();
      if (step.kind !== "barrier") stack.keepOnly(live);
    }
    if (last?.kind !== "barrier" && last?.kind !== "touch") return this.editor.replace(at, stack.take());
    this.editor.replace(at, [...stack.take(), node]);
    if (last.kind === "touch") return;
    const depth = this.flow.continues(at) ? this.room.depths.before[at + 1]! : 0;
    [stack.values, stack.holds] = [[], new Map()];
    for (let height = 0; height < depth; height++) stack.adopt(height);
  }

  private leave(block: number, stack: FloatStack): void {
    const { nodes, blocks, targets, instructions } = this.flow;
    const last = blocks.starts[block + 1]! - 1;
    const target = targets[last]!;
    const continues = this.flow.continues(last) && last + 1 < nodes.length;
    if (target >= 0) {
      const [next, jump] = [blocks.of[target]!, nodes[last] as Instruction];
      // The way round a loop takes no detour, so the stack is arranged for it whichever way the jump goes.
      const isInPlace = !continues || target <= last || !jumpTarget(jump, instructions);
      if (this.isPrivate(next)) this.stacks.set(next, stack.clone());
      else if (isInPlace) this.editor.insertBefore(this.beforeTest(last), ...this.arrive(next, stack, block));
      else this.takeDetour(last, this.arrive(next, stack.clone()));
    }
    if (!continues) return;
    if (this.isPrivate(block + 1)) this.stacks.set(block + 1, stack);
    else this.editor.insertAfter(last, ...this.arrive(block + 1, stack));
  }

  private isPrivate(block: number): boolean {
    return block > 0 && this.flow.blocks.predecessors[block]!.length === 1;
  }

  /** The instructions that suit the stack to a block, and lose nothing that the other ways out of `from` need. */
  private arrive(block: number, stack: FloatStack, from?: number): Instruction[] {
    stack.keepOnly(from === undefined ? this.lives.entering[block]! : this.lives.leaving(from));
    if (!this.layouts.has(block)) this.layouts.set(block, this.chooser.choose(block, stack));
    stack.arrange(this.layouts.get(block)!);
    return stack.take();
  }

  /** Later passes look for a jump's test, and a counter's step, straight before the jump. */
  private beforeTest(jump: number): number {
    const { nodes, effects, blocks } = this.flow;
    const isPlain = (at: number): boolean => {
      const node = nodes[at];
      const isInteger = node?.kind === "instruction" && !node.written && !node.site && !effects[at]!.other;
      return isInteger && !this.steps[at] && !effects[at]!.implicitMemory && blocks.of[at] === blocks.of[jump];
    };
    return !isPlain(jump - 1) ? jump : isPlain(jump - 2) ? jump - 2 : jump - 1;
  }

  private takeDetour(jump: number, code: readonly Instruction[]): void {
    if (code.length === 0) return;
    const [node, start] = [this.flow.nodes[jump] as Instruction, this.flow.targets[jump]!];
    const entrance = internalSymbol((this.flow.nodes[start] as Label).symbol.name);
    this.editor.replace(jump, jumpTo(entrance, node, node.op));
    append(this.detours, start, [label(entrance), ...code]);
  }

  private placeDetours(start: number, detours: readonly Node[][]): void {
    const { symbol } = this.flow.nodes[start] as Label;
    detours.forEach((detour, index) => {
      const isRunInto = index > 0 || this.flow.continues(start - 1);
      this.editor.insertBefore(start, ...(isRunInto ? [jumpTo(symbol, detour[1] as Instruction)] : []), ...detour);
    });
  }
}

function keep(procedure: Procedure, room: Room, context: PassContext): Node[] | undefined {
  const { instructions, settings } = context.compilation;
  if (!procedure.virtuals || !procedure.nodes.some((node) => isX87(node, instructions))) return undefined;
  const body = context.get(liveness, procedure);
  const variables = new Variables(body, settings.fast === true);
  if (variables.all.length === 0 || variables.all.length > MOST_VARIABLES) return undefined;
  const { steps } = new Lifter(body, variables, room.depths, settings.fast === true);
  return new Keeper(procedure, body.flow, steps, room, context).run();
}

export const keepFloats: ProgramPass = {
  name: "keep-floats",
  description: "under /OS, keep float variables on the x87 stack where they need no rounding",
  onProgram(program, context) {
    const results = [...roomsOf(program, context)].map(([procedure, room]) => ({
      procedure,
      nodes: keep(procedure, room, context),
    }));
    for (const { procedure, nodes } of results) procedure.nodes = nodes ?? procedure.nodes;
    return results.some(({ nodes }) => nodes);
  },
};
