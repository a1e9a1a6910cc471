// Pairs each push of a procedure with the pops that take it off again.
import type { Instruction } from "../ir/nodes.js";
import type { Memory } from "../ir/operands.js";
import { SP } from "../ir/registers.js";
import type { Effects, StateMask } from "../isa/effects.js";
import { type CallEffects, removedBy } from "./calls.js";
import { type ControlFlow, TABLE_TARGET } from "./control-flow.js";
import { namedBy } from "./effects.js";
import { STACK_POINTER } from "./masks.js";
import type { StackReach } from "./stack-reach.js";

/** Something that has been pushed. */
export interface StackItem {
  readonly at: number;
  /** The bytes on the stack, with this item. */
  readonly depth: number;
  readonly below: StackItem | undefined;
  /** The pops that take it off. */
  readonly pops: number[];
  /** It is also reached in some other way than by those. */
  exposed: boolean;
}

/** What an instruction adds to (E)SP by arithmetic. */
function stackAdjustment({ op, operands }: Instruction): number | undefined {
  const to = operands[0];
  const by = operands[1];
  if (to?.kind !== "register" || to.number !== SP || to.size === 1 || !by || by.kind === "register" || by.symbol)
    return;
  if (by.kind === "memory") return op === "lea" && by.base?.number === SP && !by.index ? by.value | 0 : undefined;
  return op === "add" ? by.value | 0 : op === "sub" ? -by.value | 0 : undefined;
}

/** What lies on the stack at each node of a procedure, above its frame. */
export class Stack {
  /** The topmost item before each node. */
  readonly tops: (StackItem | undefined)[];
  readonly items: StackItem[] = [];
  /** Whether `tops` could be worked out at all. */
  known = true;
  /** Whether every callee says what it removes, and the stack is empty at each exit. */
  balanced = true;
  /** The procedure takes (E)SP as a value or an address, or pops more than it has pushed. */
  looksAtStack = false;
  /** It does so other than to reach a temporary that the compiler has pushed, as for the x87. */
  dependsOnLayout = false;
  private looksBelowTop = false;
  private readonly reached: Uint8Array;
  private readonly waiting: number[] = [];

  constructor(
    private readonly flow: ControlFlow,
    private readonly calls: ReadonlyMap<number, CallEffects>,
    private readonly reach: StackReach,
  ) {
    const count = flow.nodes.length;
    this.tops = new Array<StackItem | undefined>(count);
    this.reached = new Uint8Array(count);
    if (count > 0) this.arrive(0, undefined);
    while (this.waiting.length > 0 && this.known) this.walk(this.waiting.pop()!);
    // What has been popped is still there to be read.
    if (this.looksBelowTop) for (const item of this.items) item.exposed = true;
    if (this.known && !reach.escapes) return;
    this.balanced = false;
    this.looksAtStack ||= reach.escapes || flow.nodes.some((node) => node.kind === "instruction" && isLook(node));
    this.looksAtStack ||= flow.effects.some((effects) => effects.stackDelta === undefined);
    this.dependsOnLayout ||= this.looksAtStack;
    for (const item of this.items) item.exposed = true;
  }

  depthAt(at: number): number {
    return this.tops[at]?.depth ?? 0;
  }

  isReached(at: number): boolean {
    return this.reached[at] === 1;
  }

  /** What a push only keeps for its pops to put back, as in `push ebx` ... `pop ebx`. */
  savedBy({ at, pops, exposed }: StackItem): StateMask {
    if (exposed || pops.length === 0) return 0;
    const { nodes, effects, instructions } = this.flow;
    const push = nodes[at] as Instruction;
    const restores = (index: number): boolean => {
      const pop = nodes[index] as Instruction;
      const [saves, takes] = [instructions.traits(push.op), instructions.traits(pop.op)];
      const isSame = saves.stacks
        ? takes.stacks === saves.stacks
        : push.operands[0] !== undefined && pop.operands[0] === push.operands[0];
      return isSame && takes.flow === "next" && effects[index]!.stackDelta === -effects[at]!.stackDelta!;
    };
    return push.operands[0]?.kind !== "memory" && pops.every(restores) ? effects[at]!.reads & ~STACK_POINTER : 0;
  }

  private arrive(at: number, top: StackItem | undefined): void {
    if (!this.reached[at]) {
      this.reached[at] = 1;
      this.tops[at] = top;
      this.waiting.push(at);
      return;
    }
    let other = this.tops[at];
    if ((top?.depth ?? 0) !== (other?.depth ?? 0)) this.known = false;
    while (top !== other) {
      const deeper: StackItem = (top?.depth ?? 0) > (other?.depth ?? 0) ? top! : other!;
      deeper.exposed = true;
      if (deeper === top) top = deeper.below;
      else other = deeper.below;
    }
  }

  private walk(start: number): void {
    const { nodes, effects, targets, tableTargets } = this.flow;
    let top = this.tops[start];
    for (let at = start; ;) {
      const own = effects[at]!;
      if (this.flow.usesStack) this.noteLooks(at, top);
      if (own.flow === "next") {
        if (own.mayWrite & STACK_POINTER) top = this.step(at, nodes[at] as Instruction, own, top);
      } else if (own.flow === "call" || own.flow === "interrupt") top = this.call(at, top);
      else if (targets[at]! >= 0) this.arrive(targets[at]!, top);
      else if (targets[at] === TABLE_TARGET) for (const target of tableTargets) this.arrive(target, top);
      else this.leave(top);
      if (own.flow !== "next" && !this.flow.continues(at)) return;
      if (++at === nodes.length) return this.leave(top);
      if (this.reached[at]) return this.arrive(at, top);
      this.reached[at] = 1;
      this.tops[at] = top;
    }
  }

  private leave(top: StackItem | undefined): void {
    if (top) this.balanced = false;
    expose(top, Infinity);
  }

  private call(at: number, top: StackItem | undefined): StackItem | undefined {
    const call = this.calls.get(at)!;
    const { pops, reaches, extent } = call;
    expose(top, pops === undefined ? Infinity : reaches);
    if (pops === undefined || extent > (top?.depth ?? 0)) this.balanced = false;
    return this.drop(top, removedBy(this.flow, at, call).bytes);
  }

  private step(at: number, node: Instruction, effects: Effects, top: StackItem | undefined): StackItem | undefined {
    const delta = effects.stackDelta ?? stackAdjustment(node);
    if (delta === undefined) {
      this.known = false;
      return top;
    }
    if (delta === 0) return top;
    if (delta < 0) {
      const exposed = effects.stackDelta === undefined;
      const item = { at, depth: (top?.depth ?? 0) - delta, below: top, pops: [], exposed };
      this.items.push(item);
      return item;
    }
    if (effects.stackDelta === undefined || !top || sizeOf(top) !== delta) return this.drop(top, delta);
    top.pops.push(at);
    return top.below;
  }

  /** Exposes what a node reaches by an address. */
  private noteLooks(at: number, top: StackItem | undefined): void {
    const node = this.flow.nodes[at]!;
    if (node.kind !== "instruction") return;
    const [deepest, shallowest] = this.reach.touched.get(at) ?? [-Infinity, Infinity];
    for (let item = top; item && item.depth > shallowest; item = item.below)
      if (item.depth - sizeOf(item) < deepest) item.exposed = true;
    if (!isLook(node)) return;
    this.looksAtStack = true;
    this.looksBelowTop ||= deepest > (top?.depth ?? 0);
    this.dependsOnLayout ||= !this.reachesTemporary(node, top);
  }

  private reachesTemporary(node: Instruction, top: StackItem | undefined): boolean {
    const operand = node.operands.find((each): each is Memory => each.kind === "memory");
    if (operand?.base?.number !== SP || node.op === "lea" || node.op === "pop") return false;
    const isOwn = ({ written, site }: Instruction): boolean => !written && !site;
    const { value, size, index, symbol } = operand;
    const floor = (top?.depth ?? 0) - value - size;
    if (!isOwn(node) || index || symbol || value < 0 || size === 0 || floor < 0) return false;
    for (let item = top; item && item.depth > floor; item = item.below)
      if (!isOwn(this.flow.nodes[item.at] as Instruction)) return false;
    expose(top, value + size);
    return node.operands.every((each) => each === operand || !(namedBy(each) & STACK_POINTER));
  }

  private drop(top: StackItem | undefined, bytes: number): StackItem | undefined {
    const depth = (top?.depth ?? 0) - bytes;
    if (depth < 0) {
      this.known = false;
      this.looksAtStack = true;
      return undefined;
    }
    let last = top;
    for (; top && top.depth > depth; top = top.below) (last = top).exposed = true;
    return (top?.depth ?? 0) === depth ? top : { at: last!.at, depth, below: top, pops: [], exposed: true };
  }
}

/** Whether it takes (E)SP as a value or an address, and does not merely move it. */
function isLook(node: Instruction): boolean {
  return node.operands.some((operand) => namedBy(operand) & STACK_POINTER) && stackAdjustment(node) === undefined;
}

export function sizeOf({ depth, below }: StackItem): number {
  return depth - (below?.depth ?? 0);
}

function expose(top: StackItem | undefined, bytes: number): void {
  const floor = (top?.depth ?? 0) - bytes;
  for (let item = top; item && item.depth > floor; item = item.below) item.exposed = true;
}
