import type { Bits, Instruction, Node, Operand, PassContext, Procedure, StateMask } from "../../../core/index.js";
import type { ControlFlow } from "../analysis/control-flow.js";
import { type Body, liveness } from "../analysis/liveness.js";
import { maker, mayRewrite } from "./nodes.js";
import { type Shapes, shapesOf } from "./shapes.js";

/** Takes the place of `count` instructions. */
export interface Rewrite {
  readonly count: number;
  readonly nodes: readonly Instruction[];
}

export type Rule = (node: Instruction, window: Window) => Rewrite | undefined;

/** For each node, how many loops it lies in. */
export function loopDepths({ loops, nodes }: Pick<ControlFlow, "loops" | "nodes">): Int32Array {
  const depths = new Int32Array(nodes.length + 1);
  for (const { head, end } of loops) {
    depths[head]!++;
    depths[end + 1]!--;
  }
  if (loops.length > 0) for (let at = 1; at < depths.length; at++) depths[at]! += depths[at - 1]!;
  return depths;
}

/** A view that slides over a procedure. Instructions count from the present one, which is 0, leaving out `forget`. */
export class Window {
  at = 0;
  readonly bits: Bits;
  /** The machine word, in bytes. */
  readonly word: number;
  readonly forSize: boolean;
  readonly body: Body;
  private readonly shapes: Shapes;
  private depths: Int32Array | undefined;

  constructor(
    readonly procedure: Procedure,
    context: PassContext,
  ) {
    this.bits = procedure.bits;
    this.word = procedure.bits / 8;
    this.forSize = procedure.goal === "size";
    this.body = context.get(liveness).of(procedure);
    this.shapes = shapesOf(context.compilation.instructions);
  }

  get inLoop(): boolean {
    return (this.depths ??= loopDepths(this.body.flow))[this.at]! > 0;
  }

  indexOf(ahead: number): number {
    const { nodes } = this.procedure;
    let { at } = this;
    for (let left = ahead; left > 0 && ++at < nodes.length;) if ((nodes[at] as Instruction).op !== "forget") left--;
    return at;
  }

  /** A later instruction, if the compiler made it. The caller has seen to those before it. */
  peek(ahead: number): Instruction | undefined {
    const at = this.indexOf(ahead);
    const node = this.procedure.nodes[at];
    return node?.kind === "instruction" && !node.written && !this.body.flow.effects[at]!.other ? node : undefined;
  }

  liveAfter(ahead = 0): StateMask {
    return this.body.live[this.indexOf(ahead)]!;
  }

  isDead(mask: StateMask, ahead = 0): boolean {
    return (this.liveAfter(ahead) & mask) === 0;
  }

  make(op: string, ...operands: Operand[]): Instruction {
    return maker(this.procedure.nodes[this.at] as Instruction)(op, ...operands);
  }

  /** Replaces the present instruction with one other. */
  becomes(op: string, ...operands: Operand[]): Rewrite {
    return { count: 1, nodes: [this.make(op, ...operands)] };
  }

  /** The bytes that a rewrite saves; far below zero if the processor lacks one of its instructions. */
  saving({ count, nodes }: Rewrite): number {
    const { shapes, bits } = this;
    let bytes = 0;
    for (let ahead = 0; ahead < count; ahead++) bytes += shapes.sizeOf(this.peek(ahead)!, bits);
    for (const node of nodes) bytes -= shapes.sizeOf(node, bits) || Infinity;
    return bytes;
  }

  ifShorter(rewrite: Rewrite): Rewrite | undefined {
    return this.saving(rewrite) > 0 ? rewrite : undefined;
  }
}

/** Tries a rule on each instruction that the compiler made. `emitted` hears of each node of the result in turn. */
export function rewriteProcedure(
  procedure: Procedure,
  context: PassContext,
  rule: Rule,
  emitted?: (node: Node, window: Window) => void,
): Node[] | undefined {
  if (!mayRewrite(procedure, context)) return undefined;
  const window = new Window(procedure, context);
  const { nodes, effects } = window.body.flow;
  const result: Node[] = [];
  let changed = false;
  for (; window.at < nodes.length; window.at++) {
    const node = nodes[window.at]!;
    const isFree = node.kind === "instruction" && !node.written && !effects[window.at]!.other;
    const rewrite = isFree ? rule(node, window) : undefined;
    if (!rewrite) {
      result.push(node);
      emitted?.(node, window);
      continue;
    }
    for (const each of rewrite.nodes) {
      result.push(each);
      emitted?.(each, window);
    }
    window.at = window.indexOf(rewrite.count - 1);
    changed = true;
  }
  return changed ? result : undefined;
}
