import type { Effects, Instruction, InstructionSet, Node } from "../../../core/index.js";
import type { Operand, PassContext, Procedure, StateMask } from "../../../core/index.js";
import { instruction } from "../../../core/index.js";
import { Constants, type EffectTable, effectTable, isPrefixed, summaries } from "../../../core/passes/index.js";
import { type Shapes, shapesOf } from "../size/shapes.js";
import { handOn, type Surroundings, surroundingsOf } from "./surroundings.js";

/** Takes the place of `count` instructions. */
export interface Rewrite {
  readonly count: number;
  readonly nodes: readonly Instruction[];
}

export type Rule = (node: Instruction, window: Window) => Rewrite | undefined;

/** Hears of each node of the result in turn, and gives the registers that later rewrites may come to read. */
export type Watcher = (node: Node, window: Window) => StateMask;

/** A view that slides over a procedure. Instructions count from the present one, which is 0, leaving out `forget`. */
export class Window {
  at = 0;
  /** The machine word, in bytes. */
  readonly word: number;
  readonly forSize: boolean;
  readonly nodes: readonly Node[];
  /** Empty unless a watcher feeds it. */
  readonly constants = new Constants();
  readonly instructions: InstructionSet;
  private readonly shapes: Shapes;
  private readonly table: EffectTable;
  private found: Surroundings | undefined = undefined;

  constructor(
    readonly procedure: Procedure,
    private readonly context: PassContext,
  ) {
    this.word = procedure.bits / 8;
    this.forSize = procedure.goal === "size";
    this.nodes = procedure.nodes;
    this.instructions = context.compilation.instructions;
    this.shapes = shapesOf(this.instructions, procedure.bits);
    this.table = effectTable(this.instructions);
  }

  get surroundings(): Surroundings {
    return (this.found ??= surroundingsOf(this.procedure, this.context));
  }

  get inLoop(): boolean {
    return this.surroundings.inLoop[this.at] === 1;
  }

  get isPrefixed(): boolean {
    return isPrefixed(this.nodes, this.at, this.instructions);
  }

  effectsOf(node: Instruction): Effects {
    return this.table.of(node, this.procedure.bits);
  }

  indexOf(ahead: number): number {
    const { nodes } = this;
    let { at } = this;
    for (let left = ahead; left > 0 && ++at < nodes.length;) if ((nodes[at] as Instruction).op !== "forget") left--;
    return at;
  }

  /** A later instruction, if the compiler made it. The caller has seen to those before it. */
  peek(ahead: number): Instruction | undefined {
    const node = this.nodes[this.indexOf(ahead)];
    return node?.kind === "instruction" && !node.written ? node : undefined;
  }

  isDead(mask: StateMask, ahead = 0): boolean {
    return (this.surroundings.live[ahead === 0 ? this.at : this.indexOf(ahead)]! & mask) === 0;
  }

  make(op: string, ...operands: Operand[]): Instruction {
    const node = this.nodes[this.at] as Instruction;
    return instruction(op, operands, node.position, node.op === op ? node : undefined);
  }

  /** Replaces the present instruction with one other. */
  becomes(op: string, ...operands: Operand[]): Rewrite {
    return { count: 1, nodes: [this.make(op, ...operands)] };
  }

  /** The bytes that a rewrite saves; far below zero if the processor lacks one of its instructions. */
  saving({ count, nodes }: Rewrite): number {
    let bytes = 0;
    for (let ahead = 0; ahead < count; ahead++) bytes += this.shapes.sizeOf(this.peek(ahead)!);
    for (const node of nodes) bytes -= this.shapes.sizeOf(node) || Infinity;
    return bytes;
  }

  ifShorter(rewrite: Rewrite): Rewrite | undefined {
    return this.saving(rewrite) > 0 ? rewrite : undefined;
  }
}

/** The new nodes, and their surroundings. */
class Output {
  readonly nodes: Node[] = [];
  private readonly live: number[] = [];
  private readonly inLoop: number[] = [];
  private copied = 0;

  constructor(
    private readonly window: Window,
    private readonly borrowed: Int32Array,
  ) {}

  copyUpTo(end: number): void {
    const { nodes, surroundings } = this.window;
    for (let at = this.copied; at < end; at++) this.add(nodes[at]!, surroundings.live[at]! | this.borrowed[at]!, at);
  }

  /** Within a replacement, everything counts as live. */
  replace(first: number, last: number, nodes: readonly Instruction[]): void {
    const live = this.window.surroundings.live[last]! | this.borrowed[last]!;
    this.copyUpTo(first);
    for (let index = 0; index < nodes.length; index++)
      this.add(nodes[index]!, index < nodes.length - 1 ? -1 : live, first);
    this.copied = last + 1;
  }

  finish(): Node[] {
    this.copyUpTo(this.window.nodes.length);
    handOn(this.nodes, { ...this.window.surroundings, live: this.live, inLoop: this.inLoop });
    return this.nodes;
  }

  private add(node: Node, live: StateMask, from: number): void {
    this.nodes.push(node);
    this.live.push(live);
    this.inLoop.push(this.window.surroundings.inLoop[from]!);
  }
}

/** Tries the rule for its mnemonic on each instruction that the compiler made. */
export function rewriteProcedure(
  procedure: Procedure,
  context: PassContext,
  rules: ReadonlyMap<string, Rule>,
  watch?: Watcher,
): Node[] | undefined {
  if (procedure.virtuals || context.get(summaries).graph.of(procedure).frozen) return undefined;
  const window = new Window(procedure, context);
  const { nodes } = procedure;
  const borrowed = new Int32Array(nodes.length);
  let output: Output | undefined;
  for (let at = 0; at < nodes.length; at++) {
    const node = nodes[at]!;
    window.at = at;
    const rewrite = node.kind === "instruction" && !node.written ? rules.get(node.op)?.(node, window) : undefined;
    if (!rewrite || window.isPrefixed) {
      if (watch) borrowed[at] = watch(node, window);
      continue;
    }
    const last = window.indexOf(rewrite.count - 1);
    borrowed[last] = borrowed[at - 1] ?? 0;
    if (watch) for (const each of rewrite.nodes) borrowed[last] = watch(each, window);
    (output ??= new Output(window, borrowed)).replace(at, last, rewrite.nodes);
    at = last;
  }
  return output?.finish();
}
