// Proves that a loop pops just what an earlier one pushed, where a register counts the words:
//   CX = 0; do { $push DX; CX++; } while (...); loop (CX) { $pop DX ... }
import { isPlainRegister } from "../ir/matching.js";
import type { Instruction } from "../ir/nodes.js";
import { constantStep, isNumber } from "../ir/numbers.js";
import type { Operand } from "../ir/operands.js";
import { CX, type Register } from "../ir/registers.js";
import { registerMask } from "../isa/effects.js";
import type { CallEffects } from "./calls.js";
import { constantSetBy } from "./constants.js";
import type { ControlFlow } from "./control-flow.js";
import { namedBy } from "./effects.js";
import { STACK_POINTER } from "./masks.js";

/** Since the counter was cleared, `surplus` bytes have been pushed, and a word for each that it counts. */
interface Count {
  readonly surplus: number;
  /** The counter is at least this. */
  readonly least: number;
}

const isZero = (operand: Operand | undefined): boolean => isNumber(operand) && operand.value === 0;

/** Whether no path enters a stretch from outside but at its start, and none that leaves by an end is still inside. */
export function isClosed(
  flow: ControlFlow,
  inside: ReadonlySet<number>,
  start: number,
  ends: Iterable<number>,
): boolean {
  const entersByJump = flow.targets.some((target, at) => inside.has(target) && !inside.has(at));
  const entersFromAbove = [...inside].some((at) => at !== start && !inside.has(at - 1) && flow.continues(at - 1));
  return !entersByJump && !entersFromAbove && ![...ends].some((at) => inside.has(at));
}

class CountedRun {
  /** What holds before each node from the clearing of the counter until it is zero again. */
  readonly counts = new Map<number, Count>();
  private readonly waiting: number[] = [];
  /** The nodes at which the counter is known to be zero again. */
  private readonly ends = new Set<number>();

  constructor(
    private readonly flow: ControlFlow,
    private readonly calls: ReadonlyMap<number, CallEffects>,
    private readonly counter: Register,
  ) {}

  holdsFrom(start: number): boolean {
    this.arrive(start, { surplus: 0, least: 0 });
    for (let at = this.waiting.pop(); at !== undefined; at = this.waiting.pop()) if (!this.visit(at)) return false;
    return isClosed(this.flow, new Set(this.counts.keys()), start, this.ends);
  }

  private arrive(at: number, count: Count): boolean {
    const known = this.counts.get(at);
    if (at >= this.flow.nodes.length || (known && known.surplus !== count.surplus)) return false;
    if (known && known.least <= count.least) return true;
    this.counts.set(at, count);
    this.waiting.push(at);
    return true;
  }

  private visit(at: number): boolean {
    const { flow } = this;
    const node = flow.nodes[at]!;
    const count = node.kind === "instruction" ? this.after(at, node) : this.counts.get(at);
    if (!count) return false;
    const [kind, target] = [flow.effects[at]!.flow, flow.targets[at]!];
    if (kind !== "jump" && kind !== "branch") return flow.continues(at) && this.arrive(at + 1, count);
    if (target < 0) return false;
    const jumpsIfZero = kind === "branch" ? this.jumpsIfZero(at) : undefined;
    if (jumpsIfZero === undefined) return this.arrive(target, count) && (kind === "jump" || this.arrive(at + 1, count));
    this.ends.add(jumpsIfZero ? target : at + 1);
    const onward = { ...count, least: Math.max(count.least, 1) };
    return count.surplus === 0 && this.arrive(jumpsIfZero ? at + 1 : target, onward);
  }

  /** Nothing, if the instruction may spoil the count or reach below what has been pushed. */
  private after(at: number, node: Instruction): Count | undefined {
    const { size } = this.counter;
    const { surplus, least } = this.counts.get(at)!;
    const call = this.calls.get(at);
    const { mayWrite, stackDelta } = this.flow.effects[at]!;
    const step = this.stepOf(node);
    const popped = call ? call.pops : stackDelta;
    const isSpoilt = step === undefined && (mayWrite | (call?.mayWrite ?? 0)) & registerMask(this.counter);
    if (isSpoilt || popped === undefined || node.operands.some((each) => namedBy(each) & STACK_POINTER)) return;
    if (Math.max(popped, call?.extent ?? 0) > surplus + size * least || least + (step ?? 0) < 0) return;
    return { surplus: surplus - popped - size * (step ?? 0), least: least + (step ?? 0) };
  }

  private stepOf(node: Instruction): number | undefined {
    const [first, second] = node.operands;
    if (node.op === "loop") return this.counter.number === CX ? -1 : undefined;
    if (first !== this.counter) return undefined;
    if (node.op === "or") return second === first ? 0 : undefined;
    const step = constantStep(node, this.counter.size, this.flow.instructions);
    return step === 1 || step === -1 ? step : undefined;
  }

  /** Undefined for a branch that does not ask whether the counter is zero. */
  private jumpsIfZero(at: number): boolean | undefined {
    const { op } = this.flow.nodes[at] as Instruction;
    const { number, size } = this.counter;
    if (op === "loop") return number === CX ? false : undefined;
    if (op === (size === 2 ? "jcxz" : "jecxz")) return number === CX ? true : undefined;
    const test = this.flow.nodes[at - 1];
    if (test?.kind !== "instruction" || test.operands[0] !== this.counter) return undefined;
    const isCompared =
      test.op === "cmp" ? isZero(test.operands[1]) : test.op === "test" && test.operands[1] === this.counter;
    const { relation, signed } = this.flow.instructions.traits(op).condition ?? {};
    if (isCompared && !signed && (relation === ">" || relation === "<=")) return relation === "<=";
    if (!isCompared && this.stepOf(test) === undefined) return undefined;
    return relation === "==" ? true : relation === "!=" ? false : undefined;
  }
}

/** Each try may walk the whole function, so without a bound the time could grow with the square of its size. */
const MOST_TRIES = 16;

/** The nodes of the stretches that are proved to leave the stack as they found it, and to reach nothing older. */
export function countedPushes(flow: ControlFlow, calls: ReadonlyMap<number, CallEffects>, word: number): Set<number> {
  const inside = new Set<number>();
  let tries = 0;
  flow.nodes.forEach((node, at) => {
    if (node.kind !== "instruction" || inside.has(at)) return;
    const [to] = node.operands;
    const clears = isZero(constantSetBy(node));
    if (!clears || !isPlainRegister(to) || to.family !== "general" || to.size !== word || tries++ >= MOST_TRIES) return;
    const run = new CountedRun(flow, calls, to);
    if (run.holdsFrom(at + 1)) for (const each of run.counts.keys()) inside.add(each);
  });
  return inside;
}
