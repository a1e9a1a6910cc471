// Finds the runs of instructions that occur more than once and could be called instead.
import type { Instruction, InstructionSet, PassContext, Procedure, StateMask } from "../../../core/index.js";
import type { EffectTable, Summaries } from "../../../core/passes/index.js";
import { append, effectTable, isPrefixed, namedBy, STACK_POINTER, summaries } from "../../../core/passes/index.js";
import { surroundingsOf } from "../peepholes/surroundings.js";
import { shapesOf } from "./shapes.js";

/** One instruction that may be moved into a subroutine. */
export interface Step {
  readonly node: Instruction;
  readonly procedure: Procedure;
  readonly at: number;
  /** The same for steps that can stand for each other. */
  readonly shape: number;
  /** What may be read from just before it. */
  readonly live: StateMask;
  /** The step that follows with no label or other instruction between. */
  next: Step | undefined;
  taken: boolean;
}

export interface Repeat {
  /** The first step of each occurrence, in the order of the program. */
  readonly starts: readonly Step[];
  readonly length: number;
  readonly bytes: number;
  /** With `jump`, the subroutine passes its return address on to the call that ends the run. */
  readonly exit: "return" | "jump";
  /** It leaves arguments on the stack, so a dead register must hold the return address meanwhile. */
  readonly lifts: boolean;
  readonly touches: StateMask;
}

/** What the occurrences of one run have in common so far. */
interface Run {
  readonly length: number;
  readonly bytes: number;
  /** The bytes that it has pushed. */
  readonly depth: number;
  readonly touches: StateMask;
  readonly calls: boolean;
}

const LONGEST_RUN = 32;

class Finder {
  readonly found: Repeat[] = [];
  private readonly instructions: InstructionSet;
  private readonly table: EffectTable;
  private readonly whole: Summaries;

  constructor(private readonly context: PassContext) {
    this.instructions = context.compilation.instructions;
    this.table = effectTable(this.instructions);
    this.whole = context.get(summaries);
  }

  /** Short loops are left out, since a call and a return would be paid on every turn. */
  addSteps(procedure: Procedure, steps: Step[]): void {
    const { live, inLoop, looksAtStack } = surroundingsOf(procedure, this.context);
    const { nodes, bits } = procedure;
    const shapes = shapesOf(this.instructions, bits);
    const isRecursive = this.whole.graph.of(procedure).recursive;
    let previous: Step | undefined;
    for (let at = 0; at < nodes.length && !looksAtStack; at++) {
      const node = nodes[at]!;
      if (node.kind === "instruction" && node.op === "forget") continue;
      let step: Step | undefined;
      if (node.kind === "instruction" && !node.written && !inLoop[at]) {
        const shape = 4 * shapes.idOf(node) + (bits === 32 ? 2 : 0) + Number(isRecursive && node.op === "call");
        step = { node, procedure, at, shape, live: live[at - 1] ?? -1, next: undefined, taken: false };
        const { flow } = this.instructions.traits(node.op);
        if (flow !== "jump" && flow !== "branch" && !isPrefixed(nodes, at, this.instructions)) steps.push(step);
        else step = undefined;
      }
      if (previous) previous.next = step;
      previous = step;
    }
  }

  /** Splits occurrences by their next steps, and goes on with each group of two or more. */
  extend(starts: readonly Step[], nexts: readonly (Step | undefined)[], run: Run): void {
    if (nexts.length === 2) {
      if (nexts[0] && nexts[0].shape === nexts[1]?.shape) this.advance(starts, nexts as Step[], run);
      return;
    }
    const groups = new Map<number, number[]>();
    for (let index = 0; index < nexts.length; index++) if (nexts[index]) append(groups, nexts[index]!.shape, index);
    for (const group of groups.values()) {
      if (group.length < 2) continue;
      const members = group.map((index) => starts[index]!);
      this.advance(members, run.length === 0 ? members : group.map((index) => nexts[index]!), run);
    }
  }

  private advance(starts: readonly Step[], steps: readonly Step[], run: Run): void {
    const step = steps[0]!;
    const { node, procedure } = step;
    const { reads, mayWrite, flow, stackDelta } = this.table.of(node, procedure.bits);
    if ((flow !== "next" && flow !== "call") || stackDelta === undefined || !mayMove(node)) return;
    const isCall = flow === "call";
    const call = isCall ? this.whole.effectsOfCall(node) : undefined;
    const pops = call ? (call.pops ?? Infinity) : stackDelta;
    // A call from within a subroutine would take one more word of stack at each level of a recursion.
    const staysInside = Math.max(pops, call?.reaches ?? 0) <= run.depth && step.shape % 2 === 0;
    const [length, depth, touches] = [run.length + 1, run.depth - pops, run.touches | reads | mayWrite];
    const bytes = run.bytes + shapesOf(this.instructions, procedure.bits).sizeOf(node);
    const add = (exit: Repeat["exit"], lifts: boolean): unknown =>
      bytes > 1 + procedure.bits / 8 &&
      !(lifts && run.calls) &&
      this.found.push({ starts, length, bytes, exit, lifts, touches });
    if (isCall) add("jump", run.depth > 0);
    if (!staysInside) return;
    if (!isCall || (run.depth > 0 && depth === 0)) add("return", depth > 0);
    const onward = steps.map(({ next }) => next);
    if (length < LONGEST_RUN)
      this.extend(starts, onward, { length, bytes, depth, touches, calls: run.calls || isCall });
  }
}

function mayMove({ reach, operands }: Instruction): boolean {
  const isForeign = operands[0]?.kind === "far" || (operands[0]?.kind === "immediate" && operands[0].symbol?.external);
  return !reach && !isForeign && !operands.some((operand) => namedBy(operand) & STACK_POINTER);
}

export function findRepeats(procedures: readonly Procedure[], context: PassContext): Repeat[] {
  const finder = new Finder(context);
  const steps: Step[] = [];
  for (const procedure of procedures) finder.addSteps(procedure, steps);
  finder.extend(steps, steps, { length: 0, bytes: 0, depth: 0, touches: 0, calls: false });
  return finder.found;
}
