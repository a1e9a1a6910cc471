// Removes the statements whose values nothing reads, and moves a value that is read once to where it is read.
import { ALL_BITS, demandFor, trimmed } from "./bits.js";
import type { Block, Contract, Statement } from "./blocks.js";
import { demandAfter } from "./contracts.js";
import { type Expression, get, isLoad, type Variable, variableOf, visit } from "./expression.js";
import { mapOperands } from "./fold.js";

/** These bound the time that a statement takes here, and how deeply expressions nest. */
const MOST_WAITING = 12;
const MOST_NODES = 48;

interface Counted extends Statement {
  readonly readers: number;
}

/** Gives the exit its operands, and says which statements stay and how often each one's value is read. */
function sweep(block: Block, own: Contract): Counted[] {
  const { exit } = block;
  const demand = demandAfter(block);
  for (const result of exit.call?.contract.results ?? []) demand.delete(result);
  const readers = new Map([...demand.keys()].map((variable) => [variable, Infinity]));
  const read = (value: Expression, bits: number): Expression => {
    const kept = trimmed(value, bits);
    demandFor(value, bits, demand);
    visit(kept, (each) => {
      const source = variableOf(each);
      if (source) readers.set(source, (readers.get(source) ?? 0) + 1);
    });
    return kept;
  };
  const [passed, needed] = exit.call
    ? [exit.call.contract.parameters, exit.call.contract.needs]
    : [exit.kind === "return" ? own.results : [], own.wanted];
  const operands = passed.map((variable) => read(get(variable), needed.get(variable)!));
  block.exit = { ...exit, operands: [...operands, ...exit.operands.map((operand) => read(operand, ALL_BITS))] };
  const kept: Counted[] = [];
  for (const { target, value, acts } of block.statements.toReversed()) {
    const bits = (target && demand.get(target)) ?? 0;
    if (!bits && !acts) continue;
    const count = bits && (readers.get(target!) ?? 0);
    if (target) demand.delete(target);
    if (target) readers.delete(target);
    if (count || acts)
      kept.push({
        target: count ? target : undefined,
        value: read(value, acts ? ALL_BITS : bits),
        acts,
        readers: count,
      });
  }
  return kept.reverse();
}

/** A statement that is held back for its only reader. */
interface Waiting {
  readonly statement: Statement;
  readonly reads: readonly Variable[];
  readonly loads: boolean;
}

/** No statement that waits reads what another sets, so they can be let go in any order. */
class Forwarder {
  readonly statements: Statement[] = [];
  private waiting: Waiting[] = [];

  add({ target, value: old, acts, readers }: Counted): void {
    const value = this.substitute(old);
    if (target && variableOf(value) === target) return;
    this.release(({ reads, loads }) => (acts && loads) || reads.includes(target!));
    const statement = { target, value, acts };
    const held = readers === 1 && !acts ? waitingOf(statement) : undefined;
    if (held) this.waiting.push(held);
    else this.statements.push(statement);
    if (this.waiting.length > MOST_WAITING) this.statements.push(this.waiting.shift()!.statement);
  }

  substitute(expression: Expression): Expression {
    if (this.waiting.length === 0) return expression;
    const source = variableOf(expression);
    if (!source) return mapOperands(expression, (operand) => this.substitute(operand));
    const index = this.waiting.findIndex(({ statement }) => statement.target === source);
    return index < 0 ? expression : this.waiting.splice(index, 1)[0]!.statement.value;
  }

  release(isDue: (each: Waiting) => boolean): void {
    if (!this.waiting.some(isDue)) return;
    for (const each of this.waiting) if (isDue(each)) this.statements.push(each.statement);
    this.waiting = this.waiting.filter((each) => !isDue(each));
  }
}

function waitingOf(statement: Statement): Waiting | undefined {
  const reads: Variable[] = [];
  let [loads, nodes] = [false, 0];
  visit(statement.value, (each) => {
    nodes++;
    if (each.op === "local.get") reads.push(each.subject as Variable);
    else loads ||= each.op === "global.get" || isLoad(each);
  });
  return nodes > MOST_NODES ? undefined : { statement, reads, loads };
}

/** The contracts must be settled. */
export function prune(block: Block, own: Contract): void {
  const forwarder = new Forwarder();
  for (const statement of sweep(block, own)) forwarder.add(statement);
  block.exit = { ...block.exit, operands: block.exit.operands.map((operand) => forwarder.substitute(operand)) };
  forwarder.release(() => true);
  block.statements = forwarder.statements;
}
