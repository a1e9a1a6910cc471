// How far a program reaches through the address of a local or a parameter, in its function and in all that it calls.
import { wordOf } from "../ir/frames.js";
import type { Instruction } from "../ir/nodes.js";
import type { Slot } from "../ir/operands.js";
import { generalRegister, SCRATCH_REGISTERS } from "../ir/registers.js";
import { AddressSteps, type Course } from "./address-steps.js";
import type { Body } from "./body.js";
import type { CallEffects } from "./calls.js";
import { type Address, ANY_DISTANCE, depthOf, HeldAddresses, type Holder, pushedAt } from "./held-addresses.js";
import type { Summaries } from "./summaries.js";
import { type Ranges, HeldNumbers } from "./held-numbers.js";

/** The first and the last byte that may be read or written, counted from the start of a slot. Either may be infinite. */
export interface Reach {
  readonly least: number;
  readonly most: number;
}

/** A callee is walked afresh for each call, so these bound the time. */
const MOST_CALLS_DEEP = 6;
const MOST_STEPS = 20_000;
/** After so many arrivals at a label, a distance that still grows is taken to have no end. */
const MOST_EXACT_ARRIVALS = 3;

/** What the walks for one slot share. */
interface Search {
  readonly whole: Summaries;
  stepsLeft: number;
  callsLeft: number;
}

/** The ranges are worked out when the first is asked for. */
function courseOf({ use }: Body, plain: ReadonlySet<Slot>, atEntry?: () => Ranges): Course {
  let ranges: HeldNumbers | undefined;
  return {
    use,
    plain,
    rangeBefore: (...question) => (ranges ??= new HeldNumbers(use, () => true, plain, atEntry?.())).before(...question),
  };
}

class AddressWalk extends AddressSteps {
  /** What holds at any `return`, if one is reached. */
  returned: HeldAddresses | undefined;
  private readonly arrivals = new Map<number, { state: HeldAddresses; count: number }>();
  private readonly waiting = new Set<number>();

  constructor(
    private readonly search: Search,
    course: Course,
    atEntry: HeldAddresses,
  ) {
    super(course);
    this.arrive(0, atEntry);
    for (const at of this.waiting) this.walk(at);
  }

  /** Whether a caller may read the address once the procedure has returned. */
  isReturnedIn(live: number): boolean {
    this.state = this.returned ?? new HeldAddresses();
    return this.holding(live).length > 0;
  }

  private arrive(at: number, state: HeldAddresses): void {
    const known = this.arrivals.get(at);
    if (!known) this.arrivals.set(at, { state: state.copy(), count: 1 });
    else if (!known.state.cover(state, ++known.count > MOST_EXACT_ARRIVALS)) return;
    this.waiting.add(at);
  }

  private walk(start: number): void {
    const { flow, stack } = this.course.use;
    this.waiting.delete(start);
    this.state = this.arrivals.get(start)!.state.copy();
    for (this.at = start; this.at < flow.nodes.length && !this.isLost; this.at++) {
      const { at, state } = this;
      if (this.search.stepsLeft-- < 0) return this.lose();
      for (const holder of state.held.keys()) if (depthOf(holder) > stack.depthAt(at)) state.held.delete(holder);
      if (at > start && flow.entries[at]! > 0) return this.arrive(at, state);
      const node = flow.nodes[at]!;
      if (node.kind === "instruction") this.visit(node);
      if (!flow.continues(at)) return;
    }
  }

  private visit(node: Instruction): void {
    const { flow, calls } = this.course.use;
    const [effects, call] = [flow.effects[this.at]!, calls.get(this.at)];
    if (effects.flow === "next") return this.step(node, effects);
    if (effects.flow === "return") return void (this.returned ??= this.state.copy()).cover(this.state, false);
    this.reachThrough(node);
    if (this.holding(effects.reads).length > 0 || this.read(node.operands[0])) return this.lose();
    if (call) this.call(node, call);
    else if (flow.targets[this.at]! >= 0) this.arrive(flow.targets[this.at]!, this.state);
  }

  private call(node: Instruction, call: CallEffects): void {
    const { state } = this;
    const depth = this.course.use.stack.depthAt(this.at);
    const buffer = call.buffer && this.read(call.buffer.address);
    if (buffer) this.touch(buffer, call.buffer!.bytes);
    const registers = this.holding(call.reads).filter((number) => !buffer || number !== call.buffer!.address.number);
    const words = [...state.held.keys()].filter((each) => depthOf(each) > Math.max(depth - call.reaches, 0));
    const callee = registers.length + words.length > 0 ? this.walkCallee(node, registers, words) : undefined;
    for (const number of registers) state.held.delete(number);
    this.overwrite(~call.keeps, call.mayWrite);
    // The callee may have changed the arguments that it leaves on the stack.
    for (const holder of words) state.set(holder, ANY_DISTANCE);
    for (const [holder, address] of callee?.returned?.held ?? [])
      if (typeof holder === "number" && depthOf(holder) === 0)
        state.cover(new HeldAddresses(new Map([[holder, address]])), false);
    if (callee?.reached) this.touch(callee.reached, 1);
    state.stepsUp = false;
  }

  private walkCallee(
    node: Instruction,
    registers: readonly number[],
    words: readonly Holder[],
  ): AddressWalk | undefined {
    const { search, state } = this;
    const routine = node.op === "call" ? search.whole.graph.targetOf(node) : undefined;
    const body = routine && search.whole.bodyOf(routine.procedure);
    if (!body || !isFollowed(body) || body.use.procedure.bits !== 8 * this.word || search.callsLeft === 0)
      return this.lose();
    const parameters = this.parametersOf(body);
    const held = new Map<Holder, Address>(registers.map((number) => [number, state.held.get(number)!]));
    for (const holder of words) {
      const slot = parameters.get(depthOf(holder));
      if (!slot || holder !== pushedAt(depthOf(holder))) return this.lose();
      held.set(slot, state.held.get(holder)!);
    }
    const at = this.at;
    const course = courseOf(body, body.slots.plain, () => this.argumentRanges(at, parameters));
    search.callsLeft--;
    const walk = new AddressWalk(search, course, new HeldAddresses(held, state.stepsUp));
    search.callsLeft++;
    return walk.isLost ? this.lose() : walk;
  }

  /** The callee's plain parameters, by the depths of their arguments. */
  private parametersOf({ use: { procedure }, slots }: Body): Map<number, Slot> {
    const depth = this.course.use.stack.depthAt(this.at);
    const plain = procedure.frame.parameters.filter((slot) => slots.plain.has(slot) && slot.size === this.word);
    return new Map(plain.map((slot) => [depth - this.word * wordOf(procedure, slot), slot]));
  }

  private argumentRanges(at: number, parameters: ReadonlyMap<number, Slot>): Ranges {
    const { course, word } = this;
    const ranges: Ranges = new Map();
    for (const number of SCRATCH_REGISTERS)
      ranges.set(number, course.rangeBefore(at, generalRegister(number, word), word));
    const { site } = course.use.flow.nodes[at] as Instruction;
    for (const { push, slot } of argumentsOf(course, at, parameters)) {
      const node = course.use.flow.nodes[push] as Instruction;
      if (site && node.site === site) ranges.set(slot, course.rangeBefore(push, node.operands[0]!, word));
    }
    return ranges;
  }
}

/** The pushes that fill parameters, where no other path joins and no other call may change them before this one. */
function argumentsOf(
  { use }: Course,
  call: number,
  parameters: ReadonlyMap<number, Slot>,
): { push: number; slot: Slot }[] {
  const { flow, stack, procedure } = use;
  const found: { push: number; slot: Slot }[] = [];
  for (let at = call - 1; at >= 0 && flow.entries[at] === 0 && flow.effects[at]!.flow === "next"; at--) {
    const item = stack.tops[at + 1];
    const slot = item?.at === at && flow.effects[at]!.stackDelta === -procedure.bits / 8 && parameters.get(item.depth);
    if (slot && (flow.nodes[at] as Instruction).op === "push" && !found.some((each) => each.slot === slot))
      found.push({ push: at, slot });
  }
  return found;
}

/** Whether all that a procedure does with its stack and its frame shows in its instructions. */
function isFollowed({ summary, use }: Body): boolean {
  return summary.isRegular && !summary.frameIsShared && !use.procedure.virtuals && use.procedure.frame.exit === "ret";
}

/**
 * For each slot that a procedure indexes or takes the address of, how far that may reach; nothing if any address is
 * kept, returned or handed to code that cannot be followed. It supposes that only their names reach the `plain` slots,
 * which the caller must check against the answer.
 */
export function slotReach(
  whole: Summaries,
  body: Body,
  sources: Iterable<Slot>,
  plain: ReadonlySet<Slot>,
): Map<Slot, Reach> | undefined {
  if (!isFollowed(body) || body.use.lendsFrame) return undefined;
  const course = courseOf(body, plain);
  const found = new Map<Slot, Reach>();
  const search = { whole, stepsLeft: MOST_STEPS, callsLeft: MOST_CALLS_DEEP };
  for (const source of sources) {
    const walk = new AddressWalk(search, { ...course, source }, new HeldAddresses());
    if (walk.isLost || walk.isReturnedIn(body.summary.liveAtExit)) return undefined;
    found.set(source, walk.reached ?? { least: 0, most: 0 });
  }
  return found;
}
