// Vectors change the order in which turns use memory. That shows only where a store overlaps another use.
import type { Instruction, LinkSymbol, Memory, Node, Operand, Register, Slot } from "../../../core/index.js";
import { immediate } from "../../../core/index.js";
import { type Editor, like, sameAddress, sameOperand } from "../../../core/passes/index.js";
import { VECTOR_BYTES } from "./lanes.js";
import { insist, type Reach } from "./turn.js";

/** More would cost a short loop too much. */
const MOST_CHECKS = 8;

/** The variable that an address is promised to stay in. */
export function variableOf({ slot, symbol }: Memory): Slot | LinkSymbol | undefined {
  if (!symbol) return slot;
  const isWhole = symbol.kind === "constant" || (symbol.kind === "variable" && !!symbol.size);
  return isWhole && !slot && !symbol.formula && !symbol.external ? symbol : undefined;
}

/** Whether a pointer may lead to a local or a parameter. */
export function isLent(slot: Slot, nodes: readonly Node[]): boolean {
  const lends = (node: Node): boolean =>
    node.kind === "instruction" &&
    (node.op === "lea" || !!node.written) &&
    node.operands.some((each) => (each as Memory).slot === slot);
  return nodes.some(lends);
}

function mayMeet(a: Reach, b: Reach, nodes: readonly Node[]): boolean {
  const [first, second] = [variableOf(a.place), variableOf(b.place)];
  const named = first ?? second;
  if (!a.writes && !b.writes) return false;
  if (!named || (first && second)) return first === second;
  // One of the two is a store, and a variable that is smaller than a vector has no room for that.
  return named.size! >= VECTOR_BYTES && (!("offset" in named) || named.offset > 0 || isLent(named, nodes));
}

export class Overlaps {
  /** Code that goes to `otherwise` if vectors might give another result. */
  readonly checks: Instruction[] = [];
  private readonly checked: [Memory, Memory][] = [];

  constructor(
    reaches: readonly Reach[],
    private readonly editor: Editor,
    private readonly otherwise: Instruction,
    /** Adds code to `checks` that gives how many bytes all the vectors take, of elements of a size. */
    private readonly extentOf: (size: number, code: Instruction[]) => Register,
  ) {
    reaches.forEach((later, index) => {
      for (const earlier of reaches.slice(0, index))
        if (mayMeet(earlier, later, editor.original)) this.check(earlier, later);
    });
  }

  private check(earlier: Reach, later: Reach): void {
    const [a, b] = [earlier.place, later.place];
    const keepsPace = earlier.moves && later.moves && a.size === b.size;
    // In step, only an instruction that is less than a vector ahead of an earlier one meets that one's next turns.
    if (keepsPace && sameAddress({ ...a, value: b.value }, b))
      return insist((b.value - a.value - 1) >>> 0 >= VECTOR_BYTES - 1);
    if (this.checked.some(([x, y]) => sameOperand(x, a) && sameOperand(y, b))) return;
    insist(this.checked.push([a, b]) <= MOST_CHECKS);
    const [first, second] = [a, b].map((place) => this.compute("lea", { ...place, size: 0 })) as [Register, Register];
    const ahead = this.compute("sub", second, first);
    if (keepsPace) return this.leaveIfBelow(this.compute("add", ahead, immediate(-1)), immediate(VECTOR_BYTES - 1));
    this.leaveIfBelow(ahead, this.bytesOf(earlier));
    this.leaveIfBelow(this.compute("sub", first, second), this.bytesOf(later));
  }

  private bytesOf({ place: { size }, moves }: Reach): Operand {
    return moves ? this.extentOf(size, this.checks) : immediate(size);
  }

  private compute(op: string, ...sources: Operand[]): Register {
    const result = this.editor.newRegister(4);
    this.checks.push(like(this.otherwise, op, result, ...sources));
    return result;
  }

  private leaveIfBelow(distance: Register, least: Operand): void {
    const { otherwise } = this;
    this.checks.push(like(otherwise, "cmp", distance, least), like(otherwise, "jb", ...otherwise.operands));
  }
}
