// Finds the runs of instructions that occur more than once and could be called instead.
import type { Instruction, PassContext, Procedure, StateMask } from "../../../core/index.js";
import { namedBy } from "../analysis/effects.js";
import { type Body, liveness } from "../analysis/liveness.js";
import { STACK_POINTER } from "../analysis/masks.js";
import { append } from "./nodes.js";
import { loopDepths } from "./peephole.js";
import { shapesOf } from "./shapes.js";

/** One instruction that may be moved into a subroutine. */
export interface Step {
  readonly node: Instruction;
  readonly body: Body;
  readonly at: number;
  readonly shape: number;
  readonly bytes: number;
  /** What it pushes; negative for what it removes. */
  readonly pushes: number;
  /** How much of the stack it looks at, which is all of it for a call that is not understood. */
  readonly reaches: number;
  readonly touches: StateMask;
  /** The step that follows with no label or other instruction between. */
  next: Step | undefined;
  taken: boolean;
}

/**
 * How a subroutine leaves: `return` needs the stack as it found it; `jump` passes its return address on to the call
 * that ends the run.
 */
export interface Repeat {
  /** The first step of each occurrence, in the order of the program. */
  starts: Step[];
  readonly length: number;
  readonly bytes: number;
  readonly exit: "return" | "jump";
  /** It leaves arguments on the stack, so a dead register must hold the return address meanwhile. */
  readonly lifts: boolean;
  readonly touches: StateMask;
}

const LONGEST_RUN = 32;
/** In nodes. A longer loop does so much in a turn that one more call hardly counts. */
const LONGEST_HOT_LOOP = 60;

function stepAt(body: Body, at: number, context: PassContext): Step | undefined {
  const { instructions } = context.compilation;
  const { flow, use, summary } = body;
  const [node, before, effects] = [flow.nodes[at]!, flow.nodes[at - 1], flow.effects[at]!];
  if (node.kind !== "instruction" || node.written || (effects.flow !== "next" && effects.flow !== "call")) return;
  if (effects.stackDelta === undefined || node.reach || node.operands.some((each) => namedBy(each) & STACK_POINTER))
    return;
  if (
    effects.other &&
    (instructions.isPrefix(node.op) || (before?.kind === "instruction" && instructions.isPrefix(before.op)))
  )
    return;
  let [pushes, reaches] = [-effects.stackDelta, Math.max(effects.stackDelta, 0)];
  if (effects.flow === "call") {
    const [target, call] = [node.operands[0]!, use.calls.get(at)!];
    if (target.kind === "far" || (target.kind === "immediate" && target.symbol?.external)) return undefined;
    // Each level of a recursion would take one more word of stack.
    const isNestable = call.pops !== undefined && !summary.routine.recursive;
    [pushes, reaches] = isNestable ? [-call.pops, Math.max(call.reaches, call.pops)] : [0, Infinity];
  }
  const [shapes, { bits }] = [shapesOf(instructions), use.procedure];
  const touches = effects.reads | effects.mayWrite;
  const [shape, bytes] = [shapes.of(node, bits).id * 2 + Number(reaches === Infinity), shapes.sizeOf(node, bits)];
  return { node, body, at, shape, bytes, pushes, reaches, touches, next: undefined, taken: false };
}

/** Short loops are left out, since a call and a return would be paid on every turn. */
function stepsOf(procedure: Procedure, context: PassContext, steps: Step[]): void {
  const body = context.get(liveness).of(procedure);
  if (!body.use.stack.known || body.use.stack.looksAtStack) return;
  const { nodes, loops } = body.flow;
  const depths = loopDepths({ nodes, loops: loops.filter(({ head, end }) => end - head < LONGEST_HOT_LOOP) });
  let previous: Step | undefined;
  for (let at = 0; at < nodes.length; at++) {
    if ((nodes[at] as Instruction).op === "forget") continue;
    const step = depths[at] === 0 ? stepAt(body, at, context) : undefined;
    if (previous) previous.next = step;
    if (step) steps.push(step);
    previous = step;
  }
}

/** What the occurrences of one run have in common so far. */
interface Run {
  readonly length: number;
  readonly bytes: number;
  readonly depth: number;
  readonly touches: StateMask;
  readonly calls: boolean;
}

/** Splits occurrences by their next steps, and goes on with each group of two or more. */
function extend(starts: readonly Step[], nexts: readonly (Step | undefined)[], run: Run, found: Repeat[]): void {
  const groups = new Map<number, number[]>();
  for (let index = 0; index < nexts.length; index++) {
    const shape = nexts[index]?.shape;
    if (shape !== undefined) append(groups, shape, index);
  }
  for (const group of groups.values()) {
    if (group.length < 2) continue;
    const step = nexts[group[0]!]!;
    const [length, bytes, touches] = [run.length + 1, run.bytes + step.bytes, run.touches | step.touches];
    const [isCall, staysInside, depth] = [step.node.op === "call", step.reaches <= run.depth, run.depth + step.pushes];
    const members = group.map((index) => starts[index]!);
    const jumps = isCall && (run.depth === 0 || !staysInside || depth > 0 || !run.calls);
    const lifts = (jumps ? run.depth : depth) > 0;
    const shared = { starts: members, length, bytes, touches };
    if ((jumps || staysInside) && !(lifts && run.calls))
      found.push({ ...shared, exit: jumps ? "jump" : "return", lifts });
    if (jumps && lifts && staysInside && depth === 0) found.push({ ...shared, exit: "return", lifts: false });
    if (!staysInside || length === LONGEST_RUN) continue;
    const onward = group.map((index) => nexts[index]!.next);
    extend(members, onward, { length, bytes, depth, touches, calls: run.calls || isCall }, found);
  }
}

export function findRepeats(procedures: readonly Procedure[], context: PassContext): Repeat[] {
  const [steps, found]: [Step[], Repeat[]] = [[], []];
  for (const procedure of procedures) stepsOf(procedure, context, steps);
  extend(steps, steps, { length: 0, bytes: 0, depth: 0, touches: 0, calls: false }, found);
  return found;
}
