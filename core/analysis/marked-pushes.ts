// Proves that a loop pops just what has been pushed, where a mark that no other word equals lies at the bottom:
//   $push -1; do { $push DX } while (...); AGAIN: $pop DX; if (DX != -1) { ...; goto AGAIN; }
import { isGeneral } from "../ir/matching.js";
import type { Instruction } from "../ir/nodes.js";
import { constantStep, isNumber, unsigned } from "../ir/numbers.js";
import { isHighByte } from "../ir/registers.js";
import { Flag, registerMask } from "../isa/effects.js";
import { isClosed } from "./counted-pushes.js";
import { namedBy } from "./effects.js";
import { STACK_POINTER } from "./masks.js";
import type { RegisterUse } from "./register-use.js";
import { HeldNumbers } from "./held-numbers.js";

/** A branch that asks whether the low `size` bytes of a popped word are `value`. */
interface MarkTest {
  readonly value: number;
  readonly size: number;
  readonly branch: number;
  readonly ifEqual: number;
  readonly otherwise: number;
}

/** The value of its first operand for which an instruction sets the zero flag, if there is just one. */
function zeroFor({ flow }: RegisterUse, node: Instruction, size: number): number | undefined {
  const [first, second] = node.operands;
  if (node.op === "cmp") return isNumber(second) ? second.value : undefined;
  if (node.op === "test" || node.op === "or") return first === second ? 0 : undefined;
  const step = constantStep(node, size, flow.instructions);
  return step === undefined ? undefined : -step;
}

/** What the code straight after a pop asks about the word. */
function testAfter(use: RegisterUse, pop: number): MarkTest | undefined {
  const { flow, mayWrite } = use;
  const [popped] = (flow.nodes[pop] as Instruction).operands;
  if (!isGeneral(popped) || popped.size * 8 !== use.procedure.bits) return undefined;
  let asked: Pick<MarkTest, "value" | "size"> | undefined;
  for (let at = pop + 1; flow.nodes[at]?.kind === "instruction"; at++) {
    const [node, { flow: kind, other }] = [flow.nodes[at] as Instruction, flow.effects[at]!];
    if (kind === "branch" && asked && flow.targets[at]! >= 0) {
      const { relation } = flow.instructions.traits(node.op).condition ?? {};
      const [ifEqual, otherwise] = relation === "==" ? [flow.targets[at]!, at + 1] : [at + 1, flow.targets[at]!];
      return relation === "==" || relation === "!=" ? { ...asked, branch: at, ifEqual, otherwise } : undefined;
    }
    if (kind !== "next" || mayWrite[at]! & STACK_POINTER) return undefined;
    if (!(mayWrite[at]! & (Flag.zero | (asked ? 0 : registerMask(popped))))) continue;
    const [part] = node.operands;
    if (asked || other || !isGeneral(part) || isHighByte(part) || part.number !== popped.number) return undefined;
    const value = part.size > popped.size ? undefined : zeroFor(use, node, part.size);
    if (value === undefined) return undefined;
    asked = { value: unsigned(value, part.size), size: part.size };
  }
  return undefined;
}

/** The nodes that run while the mark is on the stack. */
class MarkedRun {
  readonly inside = new Set<number>();
  readonly pushes: number[] = [];
  /** By their branches. */
  readonly tests = new Map<number, MarkTest>();

  constructor(private readonly use: RegisterUse) {}

  holdsFrom(start: number): boolean {
    this.inside.add(start);
    for (const at of this.inside) if (!this.visit(at)) return false;
    const ends = [...this.tests.values()].map(({ ifEqual }) => ifEqual);
    return ends.length > 0 && isClosed(this.use.flow, this.inside, start, ends);
  }

  private visit(at: number): boolean {
    const { flow } = this.use;
    const node = flow.nodes[at];
    if (!node || (node.kind === "instruction" && !this.keepsMark(at, node))) return false;
    const [test, target, kind] = [this.tests.get(at), flow.targets[at]!, flow.effects[at]!.flow];
    if (test) this.inside.add(test.otherwise);
    else if (kind === "jump" || kind === "branch" ? target < 0 : !flow.continues(at)) return false;
    else for (const next of [target, flow.continues(at) ? at + 1 : -1]) if (next >= 0) this.inside.add(next);
    return true;
  }

  /** Whether it leaves the stack alone, but for a push of one word or a pop that is tested. */
  private keepsMark(at: number, node: Instruction): boolean {
    const { flow, calls, procedure } = this.use;
    if (node.operands.some((operand) => namedBy(operand) & STACK_POINTER)) return false;
    const [call, { stackDelta }] = [calls.get(at), flow.effects[at]!];
    if (call) return call.pops === 0 && call.reaches === 0;
    if (node.op === "push" && stackDelta === -procedure.bits / 8) return this.pushes.push(at) > 0;
    const test = node.op === "pop" ? testAfter(this.use, at) : undefined;
    if (test) this.tests.set(test.branch, test);
    return !!test || stackDelta === 0;
  }
}

/** Each try may walk the whole function, so without a bound the time could grow with the square of its size. */
const MOST_TRIES = 16;

/** The nodes of the stretches that are proved to leave the stack as they found it, and to reach nothing older. */
export function markedPushes(use: RegisterUse): Set<number> {
  const { nodes, effects } = use.flow;
  const inside = new Set<number>();
  const isPush = (at: number): boolean => effects[at]!.stackDelta === -use.procedure.bits / 8;
  let [tries, ranges]: [number, HeldNumbers | undefined] = [0, undefined];
  nodes.forEach((node, start) => {
    const mark = node.kind === "instruction" && node.op === "push" && !node.site ? node.operands[0] : undefined;
    if (!isNumber(mark) || !isPush(start) || inside.has(start) || tries++ >= MOST_TRIES) return;
    const run = new MarkedRun(use);
    if (!run.holdsFrom(start + 1) || run.inside.has(start)) return;
    const mayBe = (at: number, { value, size }: MarkTest): boolean => {
      ranges ??= new HeldNumbers(use, isPush, new Set());
      const { least, most } = ranges.before(at, (nodes[at] as Instruction).operands[0]!, size);
      return least <= value && value <= most;
    };
    const findsOnlyMark = (test: MarkTest): boolean =>
      unsigned(mark.value, test.size) === test.value && !run.pushes.some((at) => mayBe(at, test));
    if ([...run.tests.values()].every(findsOnlyMark)) for (const at of [start, ...run.inside]) inside.add(at);
  });
  return inside;
}
