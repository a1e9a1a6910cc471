// Moves the words of a stack that no pointer reaches out of memory, and into variables.
import { opcodeRow } from "#generated/isa/wasm.js";
import { BASE } from "../translate/state.js";
import { action, assignment, type Block, type Graph, type Statement } from "../tree/blocks.js";
import { type Expression, get, node, type Variable, variable, variableOf, visit } from "../tree/expression.js";
import { and, apply, highHalf, inserted, joined, lowHalf, mapOperands, maskOf } from "../tree/fold.js";
import { shiftRight, signExtended, subtract } from "../tree/fold.js";

/** Each may be live throughout, so without a bound the time could grow with the square of the size. */
const MOST_CELLS = 200;

function isStackAccess({ op, operands }: Expression): boolean {
  return operands.length > 0 && variableOf(operands[0]!) === BASE && opcodeRow(op).bytes !== undefined;
}

function accessesOf({ blocks }: Graph): Expression[] {
  const found: Expression[] = [];
  const note = (each: Expression): unknown => isStackAccess(each) && found.push(each);
  for (const { statements, exit } of blocks) {
    for (const { value } of statements) visit(value, note);
    for (const operand of exit.operands) visit(operand, note);
  }
  return found;
}

function wordsUnder({ op, value }: Expression): number[] {
  const words: number[] = [];
  for (let word = value & ~3; word < value + opcodeRow(op).bytes!; word += 4) words.push(word);
  return words;
}

/** The words that can leave memory: those that may, unless an access lies across them or only partly on them. */
function chooseWords(accesses: readonly Expression[], mayLeave: (word: number) => boolean): Set<number> {
  const chosen = new Set<number>();
  const joint: number[][] = [];
  for (const access of accesses) {
    const words = wordsUnder(access);
    for (const word of words) if (mayLeave(word) && (word > 0 || chosen.size < MOST_CELLS)) chosen.add(word);
    if (words.length > 1) joint.push(access.value % 4 === 0 ? words : [...words, NaN]);
  }
  const isMixed = (words: number[]): boolean =>
    words.some((word) => chosen.has(word)) && !words.every((word) => chosen.has(word));
  for (let mixed = joint.filter(isMixed); mixed.length > 0; mixed = joint.filter(isMixed))
    for (const word of mixed.flat()) chosen.delete(word);
  return chosen;
}

/**
 * A word has an integer variable and, where it is also loaded as a float or a double, one of that type. A store sets
 * them all. Those that nothing reads are dropped later, so a float that stays a float is never converted.
 */
class Cells {
  private readonly words = new Map<number, Variable>();
  private readonly floats = new Map<number, Variable>();
  private readonly doubles = new Map<number, Variable>();
  /** Offsets in memory cannot be negative, so they count from the lowest byte in use. */
  private readonly floor = variable();
  private readonly depth: number;

  constructor(accesses: readonly Expression[], mayLeave: (word: number) => boolean) {
    this.depth = accesses.reduce((depth, { value }) => Math.max(depth, -(value & ~3)), 0);
    for (const word of chooseWords(accesses, mayLeave)) this.words.set(word, variable());
    for (const { op, value } of accesses) {
      if (op === "f32.load" && this.words.has(value)) this.floats.set(value, variable("f32"));
      if (op === "f64.load" && this.words.has(value)) this.doubles.set(value, variable("f64"));
    }
  }

  /** To come once the base is set. */
  start(): Statement {
    return assignment(this.floor, subtract(get(BASE), this.depth));
  }

  rewrite(block: Block): void {
    block.statements = block.statements.flatMap((statement) => {
      const { value } = statement;
      if (!statement.acts || !isStackAccess(value) || !this.words.has(value.value & ~3))
        return { ...statement, value: this.rewritten(value) };
      return this.stored(value, this.rewritten(value.operands[1]!));
    });
    block.exit = { ...block.exit, operands: block.exit.operands.map((operand) => this.rewritten(operand)) };
  }

  /** Around a call, puts what the callee may look at in memory, and fetches it again. */
  lend({ statements, exit }: Block): void {
    const [from, to] = exit.call?.lends ?? [0, 0];
    if (from >= to) return;
    const fetches: Statement[] = [];
    for (const [word, cell] of this.words) {
      if (word + 4 <= from || word >= to) continue;
      const address = get(this.floor);
      statements.push(action(node("i32.store", [address, get(cell)], word + this.depth)));
      fetches.push(assignment(cell, node("i32.load", [address], word + this.depth)), ...this.views(word, word));
    }
    exit.targets[0]!.statements.unshift(...fetches);
  }

  private rewritten(expression: Expression): Expression {
    if (!isStackAccess(expression)) return mapOperands(expression, (operand) => this.rewritten(operand));
    const { op, operands, value } = expression;
    if (this.words.has(value & ~3)) return this.loaded(expression);
    return node(op, [get(this.floor), ...operands.slice(1).map((each) => this.rewritten(each))], value + this.depth);
  }

  private word(offset: number): Expression {
    return get(this.words.get(offset & ~3)!);
  }

  private loaded({ op, value: offset }: Expression): Expression {
    if (op === "f32.load" || op === "f64.load")
      return get((op === "f32.load" ? this.floats : this.doubles).get(offset)!);
    if (op === "i64.load") return joined(this.word(offset), this.word(offset + 4));
    const size = opcodeRow(op).bytes!;
    const part = and(shiftRight(this.word(offset), 8 * (offset & 3)), maskOf(size));
    return op.endsWith("_s") ? signExtended(part, size) : part;
  }

  private stored({ op, value: offset }: Expression, value: Expression): Statement[] {
    const { bytes, takes } = opcodeRow(op);
    const [type, first] = [takes![1]!, offset & ~3];
    const copy = variable(type);
    const bits =
      type === "f32" || type === "f64"
        ? apply(type === "f32" ? "i32.reinterpret_f32" : "i64.reinterpret_f64", get(copy))
        : get(copy);
    const parts =
      bytes === 8 ? [lowHalf(bits), highHalf(bits)] : [inserted(this.word(first), bits, bytes!, offset & 3)];
    const own = type === "f32" ? this.floats.get(first) : type === "f64" ? this.doubles.get(first) : undefined;
    return [
      assignment(copy, value),
      ...parts.map((part, index) => assignment(this.words.get(first + 4 * index)!, part)),
      ...this.views(first, first + 4 * (parts.length - 1)),
      ...(own ? [assignment(own, get(copy))] : []),
    ];
  }

  /** Brings the floats and doubles that lie on these words up to date. */
  private views(first: number, last: number): Statement[] {
    const statements: Statement[] = [];
    for (let word = first - 4; word <= last; word += 4) {
      const [float, double] = [word < first ? undefined : this.floats.get(word), this.doubles.get(word)];
      if (float) statements.push(assignment(float, apply("f32.reinterpret_i32", this.word(word))));
      if (double)
        statements.push(assignment(double, apply("f64.reinterpret_i64", joined(this.word(word), this.word(word + 4)))));
    }
    return statements;
  }
}

/** The graph's first statement sets the base, from which its stack is reached by offsets of either sign. */
export function promoteCells(graph: Graph, mayLeave: (word: number) => boolean): void {
  const accesses = accessesOf(graph);
  if (accesses.length === 0) return;
  const cells = new Cells(accesses, mayLeave);
  for (const block of graph.blocks) cells.rewrite(block);
  for (const block of graph.blocks) cells.lend(block);
  graph.blocks[0]!.statements.splice(1, 0, cells.start());
}
