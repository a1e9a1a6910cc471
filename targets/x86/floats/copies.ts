// Finds the integer moves and pushes that together copy one float.
import type { Instruction, Memory, Operand, Procedure } from "../../../core/index.js";
import { Access } from "../../../core/index.js";
import { type Body, type CallGraph, Counts, forEachCall, isNumber, isOp } from "../../../core/passes/index.js";
import { isVirtual, isVolatile, mentions, sameAddress, wordOf } from "../../../core/passes/index.js";
import { overlap, type Variables } from "./variables.js";
import { isFloatSlot, wordAt } from "./x87.js";

export interface Copy {
  /** The node at which the copy can be made as a whole. */
  readonly at: number;
  /** The nodes that it makes needless, with that one. */
  readonly parts: readonly number[];
  readonly size: number;
  /** Nothing, for an argument. */
  readonly to: Memory | undefined;
  readonly from: Memory | number;
}

/** A move or a push of four bytes that come from memory or are a number. */
interface Word {
  readonly at: number;
  readonly to: Memory | undefined;
  readonly from: Memory | number;
  readonly readAt: number;
  /** The read has no other use. */
  readonly ownsRead: boolean;
}

/** How far apart the parts of a copy are looked for. */
const REACH = 12;

function numberFrom(words: readonly number[]): number {
  const { buffer } = Int32Array.from(words);
  return (words.length === 1 ? new Float32Array(buffer) : new Float64Array(buffer))[0]!;
}

export class CopyFinder {
  readonly copies: Copy[] = [];
  private readonly counts: Counts;
  private readonly taken = new Set<number>();

  constructor(
    private readonly body: Body,
    private readonly variables: Variables,
    graph: CallGraph,
  ) {
    const { flow, use } = body;
    this.counts = new Counts(use.procedure, flow.nodes, use.table, flow.effects);
    forEachCall(flow.nodes, (at, pushes) => {
      const callee = graph.targetOf(flow.nodes[at] as Instruction)?.procedure;
      if (callee) this.findArguments(callee, pushes, (flow.nodes[at] as Instruction).site!.stackBytes);
    });
    flow.nodes.forEach((node, at) => {
      const word = isOp(node, "mov") && !this.taken.has(at) ? this.wordAt(at) : undefined;
      if (word) this.findMove(word);
    });
  }

  private findArguments(callee: Procedure, pushes: readonly number[], bytes: number): void {
    if (pushes.length * 4 !== bytes) return;
    for (const slot of callee.frame.parameters.filter(isFloatSlot)) {
      const first = wordOf(callee, slot);
      const words = pushes.slice(first, first + slot.size / 4).map((at) => this.wordAt(at));
      if (words.length * 4 === slot.size && !words.includes(undefined)) this.add(words as Word[]);
    }
  }

  private findMove(word: Word): void {
    const { to, from } = word;
    const [variable] = [to!, from].flatMap((place) =>
      typeof place === "number" ? [] : this.variables.touchedBy(place),
    );
    if (!variable) return;
    if (variable.place.size === 4) return this.add([word]);
    for (let at = word.at + 1; at <= word.at + REACH; at++) {
      const other = isOp(this.body.flow.nodes[at], "mov") ? this.wordAt(at) : undefined;
      if (other && sameAddress(wordAt(to!, 4), other.to!)) return this.add([word, other]);
      if (other && sameAddress(wordAt(to!, -4), other.to!)) return this.add([other, word]);
    }
  }

  private wordAt(at: number): Word | undefined {
    const { nodes, blocks } = this.body.flow;
    const node = nodes[at] as Instruction;
    const [to, source] = (node.op === "push" ? [undefined, ...node.operands] : node.operands) as [Operand?, Operand?];
    if (to && (to.kind !== "memory" || to.size !== 4 || isVolatile(to))) return undefined;
    const readAt = isVirtual(source) && this.counts.isSetOnce(source) ? this.counts.definedAt[source.number]! : at;
    const read = nodes[readAt];
    const from =
      readAt === at ? source : isOp(read, "mov") && read.operands[0] === source ? read.operands[1] : undefined;
    if (isNumber(from)) return { at, to, from: from.value, readAt: at, ownsRead: true };
    if (from?.kind !== "memory" || from.size !== 4 || isVolatile(from)) return undefined;
    const ownsRead = readAt === at || this.counts.isTemporary(source);
    const isNear = blocks.of[readAt] === blocks.of[at] && readAt <= at && at - readAt <= REACH;
    return isNear && (ownsRead || this.variables.isHidden(from)) ? { at, to, from, readAt, ownsRead } : undefined;
  }

  /** Takes the low word first. */
  private add(words: readonly Word[]): void {
    const [low, high = low] = words as [Word, Word?];
    const size = 4 * words.length;
    const numbers = words.flatMap(({ from }) => (typeof from === "number" ? from : []));
    const isMemory = numbers.length === 0 && sameAddress(wordAt(low.from as Memory, size - 4), high.from as Memory);
    if (!isMemory && numbers.length < words.length) return;
    const from = isMemory ? { ...(low.from as Memory), size } : numberFrom(numbers);
    const parts = words.flatMap(({ at, readAt, ownsRead }) => (ownsRead && readAt !== at ? [readAt, at] : at));
    const copy = { at: Math.max(low.at, high.at), parts, size, to: low.to && { ...low.to, size }, from };
    if (Number.isNaN(from) || !this.staysWhole(copy) || !this.mayWait(copy, words)) return;
    for (const at of parts) this.taken.add(at);
    this.copies.push(copy);
  }

  /** It takes all of any variable that it touches. */
  private staysWhole({ to, from }: Copy): boolean {
    const { variables } = this;
    return [to, from].every(
      (place) => typeof place !== "object" || variables.touchedBy(place).length === 0 || variables.at(place),
    );
  }

  /** Whether its reads and its first store can all wait until its last store. */
  private mayWait({ at: last, parts, to, from }: Copy, words: readonly Word[]): boolean {
    const { nodes, effects, blocks } = this.body.flow;
    const first = Math.min(...words.map(({ readAt }) => readAt));
    const firstStore = Math.min(...words.map(({ at }) => at));
    const source = typeof from === "number" ? undefined : from;
    if (blocks.of[first] !== blocks.of[last] || (source && to && this.mayMeet(source, to))) return false;
    for (let at = first + 1; at < last; at++) {
      const node = nodes[at]!;
      if (node.kind !== "instruction" || parts.includes(at)) continue;
      const { flow, implicitMemory, access, mayWrite } = effects[at]!;
      if (flow !== "next" || implicitMemory || node.written || (!to && at > firstStore && node.op !== "mov"))
        return false;
      const places = node.op === "lea" ? [] : node.operands.filter((operand) => operand.kind === "memory");
      for (const own of at > firstStore ? [source, to] : [source]) {
        if (!own) continue;
        const isReading = own === source && this.variables.isHidden(own) && !effects[at]!.writesMemory;
        if (!isReading && places.some((place) => this.mayMeet(own, place))) return false;
        const setsAddress = (operand: Operand, index: number): boolean =>
          isVirtual(operand) && !!(access[index]! & Access.mayWrite) && mentions(own, operand.number);
        const hasRealRegister = [own.base, own.index].some((register) => register && !isVirtual(register));
        if (node.operands.some(setsAddress) || (hasRealRegister && mayWrite)) return false;
      }
    }
    return true;
  }

  private mayMeet(a: Memory, b: Memory): boolean {
    return this.variables.isHidden(a) || this.variables.isHidden(b) ? a.slot === b.slot && overlap(a, b) : true;
  }
}
