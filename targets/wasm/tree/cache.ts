// Keeps a copy of the busiest global variables in locals. Every store is still made, so memory is always right.
// Only the program changes its memory, so a copy lasts until a call, or a store whose address is not known.
import { opcodeRow } from "#generated/isa/wasm.js";
import { append } from "../../../core/passes/index.js";
import { assignment, type Block, type Graph, type Statement } from "./blocks.js";
import {
  type Expression,
  get,
  integerOf,
  isLoad,
  isStore,
  typeOf,
  type Variable,
  variable,
  visit,
} from "./expression.js";
import { and, mapOperands, maskOf } from "./fold.js";

/** Each has a bit of a number that says which copies are good. */
const MOST_COPIES = 24;

interface Copy {
  readonly load: Expression;
  readonly address: number;
  readonly bytes: number;
  readonly local: Variable;
  readonly bit: number;
}

function fixedAddressOf({ operands: [base], value }: Expression): number | undefined {
  const start = integerOf(base);
  return start === undefined ? undefined : (start >>> 0) + value;
}

function keyOf(expression: Expression): string | undefined {
  return expression.operands[0]?.op === "i32.const" && isLoad(expression)
    ? `${expression.op} ${fixedAddressOf(expression)}`
    : undefined;
}

/** Only what lies inside the memory, since a copy may be fetched where the program would not have looked. */
function chooseCopies({ blocks }: Graph, memoryBytes: number): Map<string | undefined, Copy> {
  const loads = new Map<string, Expression[]>();
  const note = (each: Expression): void => {
    const key = keyOf(each);
    if (key && !each.op.endsWith("_s") && fixedAddressOf(each)! + 8 <= memoryBytes) append(loads, key, each);
  };
  for (const { statements } of blocks) for (const { value } of statements) visit(value, note);
  const busiest = [...loads].toSorted(([, a], [, b]) => b.length - a.length).slice(0, MOST_COPIES);
  return new Map(
    busiest.map(([key, [load]], index) => {
      const [address, bytes] = [fixedAddressOf(load!)!, opcodeRow(load!.op).bytes!];
      return [key, { load: load!, address, bytes, local: variable(typeOf(load!)), bit: 1 << index }];
    }),
  );
}

class Cache {
  /** The statements of the block so far, and the copies that are good after them. */
  statements: Statement[] = [];
  good = 0;
  private readonly all: readonly Copy[];

  constructor(private readonly copies: ReadonlyMap<string | undefined, Copy>) {
    this.all = [...copies.values()];
  }

  run({ statements, exit }: Block, good: number): this {
    [this.statements, this.good] = [[], good];
    for (const statement of statements) {
      const value = this.reading(statement.value);
      if (statement.acts && isStore(value) && fixedAddressOf(value) !== undefined) this.store(statement, value);
      else {
        this.statements.push({ ...statement, value });
        if (statement.acts && value.op !== "if" && value.op !== "global.set") this.good = 0;
      }
    }
    if (exit.call) this.good = 0;
    return this;
  }

  fetch(wanted: number): void {
    for (const { bit, local, load } of this.all)
      if (wanted & bit & ~this.good) this.statements.push(assignment(local, load));
    this.good |= wanted;
  }

  private reading(expression: Expression): Expression {
    const copy = this.copies.get(keyOf(expression));
    if (!copy) return mapOperands(expression, (operand) => this.reading(operand));
    this.fetch(copy.bit);
    return get(copy.local);
  }

  private store(statement: Statement, store: Expression): void {
    const [start, { bytes, takes }] = [fixedAddressOf(store)!, opcodeRow(store.op)];
    const held = variable(takes![1]);
    this.statements.push(assignment(held, store.operands[1]!));
    this.statements.push({ ...statement, value: { ...store, operands: [store.operands[0]!, get(held)] } });
    for (const copy of this.all) {
      if (copy.address >= start + bytes! || start >= copy.address + copy.bytes) continue;
      const isSame = copy.address === start && copy.bytes === bytes && copy.local.type === held.type;
      this.good = isSame ? this.good | copy.bit : this.good & ~copy.bit;
      if (isSame) this.statements.push(assignment(copy.local, bytes! < 4 ? and(get(held), maskOf(bytes!)) : get(held)));
    }
  }
}

/** The copies that are good at the start of each block. For a loop only the jumps back count; the others will fetch. */
function goodAtStarts({ blocks }: Graph, cache: Cache): Map<Block, number> {
  const places = new Map(blocks.map((block, place) => [block, place]));
  const isBack = (from: Block, to: Block): boolean => places.get(to)! <= places.get(from)!;
  const heads = new Set(blocks.flatMap((block) => block.exit.targets.filter((target) => isBack(block, target))));
  const effects = new Map(
    blocks.map((block) => [block, [cache.run(block, 0).good, cache.run(block, -1).good] as const]),
  );
  const good = new Map(blocks.map((block, place) => [block, place === 0 ? 0 : -1]));
  const waiting = new Set(blocks);
  for (const block of waiting) {
    waiting.delete(block);
    const [made, kept] = effects.get(block)!;
    const after = made | (kept & good.get(block)!);
    for (const target of block.exit.targets) {
      if ((heads.has(target) && !isBack(block, target) && !block.exit.call) || !(good.get(target)! & ~after)) continue;
      good.set(target, good.get(target)! & after);
      waiting.add(target);
    }
  }
  return good;
}

/** A copy that nothing reads goes with the other unread values. */
export function cacheGlobals(graph: Graph, memoryBytes: number): void {
  const copies = chooseCopies(graph, memoryBytes);
  if (copies.size === 0) return;
  const cache = new Cache(copies);
  const good = goodAtStarts(graph, cache);
  for (const block of graph.blocks) {
    cache.run(block, good.get(block)!);
    for (const target of block.exit.targets) cache.fetch(good.get(target)!);
    block.statements = cache.statements;
  }
}
