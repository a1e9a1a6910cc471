// Where each virtual register is live, which registers would suit it, and what it would cost in memory.
import type { Instruction, Memory, PassContext, Procedure, Register, Slot } from "../../../core/index.js";
import { Access, AX, BX, Choice, DI, FIRST_VIRTUAL, SI } from "../../../core/index.js";
import type { Blocks, ControlFlow } from "../../../core/passes/index.js";
import { controlFlow, firstFrom, fitsByte, frequencies, isPlainRegister } from "../../../core/passes/index.js";
import type { Span } from "./occupancy.js";
import { addRange, type Ranges } from "./ranges.js";

/** In bytes when the goal is size, and otherwise in instructions, with a little for reaching memory. */
export interface Costs {
  /** A memory operand in the place of a register. */
  readonly operand: number;
  /** A load or store of its own. */
  readonly transfer: number;
  /** A move between registers. */
  readonly copy: number;
  /** A push and a pop. */
  readonly save: number;
  /** One variable's share of a frame. */
  readonly frame: number;
}

export const COSTS: Readonly<Record<Procedure["goal"], Costs>> = {
  size: { operand: 1, transfer: 3, copy: 2, save: 2, frame: 2 },
  speed: { operand: 0.6, transfer: 1.4, copy: 1, save: 2, frame: 1 },
};

const BYTE_REGISTERS = 0x0f;
const INDEX_REGISTERS = (1 << SI) | (1 << DI);
const READ = 1;
const WRITTEN = 2;

/** One virtual register. */
export interface Life {
  readonly number: number;
  readonly ranges: Ranges;
  /** For each node that names it: four times its index, plus `READ` and `WRITTEN`. */
  readonly mentions: number[];
  /** One bit for each general register that it may have. */
  allowed: number;
  /** What memory costs more than a register. */
  weight: number;
  /** Pairs of a register, general or virtual, and what sharing one with it saves. */
  readonly hints: number[];
  /** The parameter that it is first loaded from. */
  parameter: Slot | undefined;
  /** The part of `weight` that it gains only by arriving in its register. */
  arrival: number;
}

export function nodeOf(mention: number): number {
  return mention >> 2;
}

export function timesWritten({ mentions }: Life): number {
  return mentions.filter((mention) => mention & WRITTEN).length;
}

export function isWrittenIn({ mentions }: Life, { first, last }: Span): boolean {
  for (let index = firstFrom(mentions, 4 * first); index < mentions.length && nodeOf(mentions[index]!) <= last; index++)
    if (mentions[index]! & WRITTEN) return true;
  return false;
}

/** How often each node is supposed to run, or 1 when only size counts. */
export function timesRun(procedure: Procedure, context: PassContext): Float64Array {
  const often = new Float64Array(procedure.nodes.length).fill(1);
  if (procedure.goal === "size") return often;
  const [{ of }, byBlock] = [context.get(controlFlow, procedure).blocks, context.get(frequencies, procedure)];
  return often.map((_, at) => byBlock[of[at]!]!);
}

export function addressRegisters({ bits }: Procedure, { slot }: Memory): number {
  return bits === 32 ? 0xff : slot ? INDEX_REGISTERS : INDEX_REGISTERS | (1 << BX);
}

export function operandRegisters({ size }: Register): number {
  return size === 1 ? BYTE_REGISTERS : 0xff;
}

/** By number; a number that no node names has none. */
export function findLives(procedure: Procedure, flow: ControlFlow, often: Float64Array): (Life | undefined)[] {
  const lives = new Array<Life | undefined>(procedure.virtuals!);
  const costs = COSTS[procedure.goal];
  const mention = (number: number, at: number, how: number, allowed: number, cost: number): Life => {
    const life = (lives[number] ??= {
      number,
      ranges: [],
      mentions: [],
      allowed,
      weight: 0,
      hints: [],
      parameter: undefined,
      arrival: 0,
    });
    const { mentions } = life;
    if (mentions.length > 0 && nodeOf(mentions[mentions.length - 1]!) === at) mentions[mentions.length - 1]! |= how;
    else mentions.push(4 * at + how);
    life.allowed &= allowed;
    life.weight += cost * often[at]!;
    return life;
  };
  // An `xchg` with memory exists, but locks the bus.
  const takesMemoryFirst = (node: Instruction): boolean =>
    node.op !== "xchg" && (flow.instructions.choices(node, procedure.bits)[0]! & Choice.memory) !== 0;
  const visit = (node: Instruction, at: number): void => {
    const { op, operands } = node;
    for (let index = 0; index < operands.length; index++) {
      const operand = operands[index]!;
      if (operand.kind === "memory") {
        const { base, index: scaled } = operand;
        if (base?.family === "virtual")
          mention(base.number, at, READ, addressRegisters(procedure, operand), costs.transfer);
        if (scaled?.family === "virtual")
          mention(scaled.number, at, READ, addressRegisters(procedure, operand), costs.transfer);
      }
      if (operand.kind !== "register" || operand.family !== "virtual") continue;
      const access = flow.effects[at]!.access[index]!;
      const how =
        (access & Access.mayWrite ? WRITTEN : 0) | (access & Access.read || !(access & Access.write) ? READ : 0);
      const other = operands[index === 0 ? 1 : 0];
      const isCopy = op === "mov" && isPlainRegister(other);
      const folds = other?.kind !== "memory" && (index > 0 || takesMemoryFirst(node));
      const life = mention(
        operand.number,
        at,
        how,
        operandRegisters(operand),
        isCopy ? costs.copy : folds ? costs.operand : costs.transfer,
      );
      if (isCopy) life.hints.push(other.number, costs.copy * often[at]!);
      else if (procedure.goal === "size" && other && isShorterInAccumulator(op, operand, other)) life.hints.push(AX, 1);
    }
  };
  for (let at = 0; at < flow.nodes.length; at++) {
    const node = flow.nodes[at]!;
    if (node.kind === "instruction") visit(node, at);
  }
  const tracer = new RangeTracer(flow.blocks);
  for (let number = FIRST_VIRTUAL; number < lives.length; number++) if (lives[number]) tracer.trace(lives[number]!);
  return lives;
}

function isShorterInAccumulator(op: string, { size }: Register, other: Instruction["operands"][number]): boolean {
  if (other.kind === "memory") return op === "mov" && !other.base && !other.index && !other.slot;
  return other.kind === "immediate" && op !== "mov" && (size === 1 || op === "test" || !fitsByte(other, size));
}

/** Follows each read back to the writes that reach it. The arrays by block hold what is known of one life. */
class RangeTracer {
  private readonly lastMention: Int32Array;
  private readonly mentionedBy: Int32Array;
  private readonly leftBy: Int32Array;

  constructor(private readonly blocks: Blocks) {
    this.lastMention = new Int32Array(blocks.starts.length);
    this.mentionedBy = new Int32Array(blocks.starts.length);
    this.leftBy = new Int32Array(blocks.starts.length);
  }

  trace({ number, mentions, ranges }: Life): void {
    const { blocks, lastMention, mentionedBy, leftBy } = this;
    const entered: number[] = [];
    for (let index = 0; index < mentions.length; index++) {
      const mention = mentions[index]!;
      const at = nodeOf(mention);
      const block = blocks.of[at]!;
      const last = 2 * at + (mention & WRITTEN ? 1 : 0);
      if (!(mention & READ)) addRange(ranges, last, last);
      else if (mentionedBy[block] === number) addRange(ranges, lastMention[block]!, last);
      else {
        addRange(ranges, 2 * blocks.starts[block]!, last);
        entered.push(block);
      }
      mentionedBy[block] = number;
      lastMention[block] = last;
    }
    while (entered.length > 0) {
      for (const block of blocks.predecessors[entered.pop()!]!) {
        if (leftBy[block] === number) continue;
        leftBy[block] = number;
        const isMentioned = mentionedBy[block] === number;
        addRange(
          ranges,
          isMentioned ? lastMention[block]! : 2 * blocks.starts[block]!,
          2 * blocks.starts[block + 1]! - 1,
        );
        if (!isMentioned) entered.push(block);
      }
    }
  }
}
