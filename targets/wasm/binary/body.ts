// Encodes a graph as nested blocks and loops.
import { fail } from "../../../core/index.js";
import { append } from "../../../core/passes/index.js";
import type { Block, Contract, Exit, Graph } from "../tree/blocks.js";
import { type Expression, type FunctionType, typeOf, type Variable, variableOf, visit } from "../tree/expression.js";
import { not } from "../tree/fold.js";
import { type Order, orderBlocks } from "../tree/loops.js";
import { Code, type EncodedBody, type Indices } from "./code.js";

/** The limits that the standard sets for engines that JavaScript uses. */
const MOST_LOCALS = 50_000;
const MOST_BYTES = 7_654_321;

/** A `block` is left for the place `end`. A `loop` is repeated from `start`. */
interface Scope {
  readonly op: "block" | "loop";
  readonly start: number;
  readonly end: number;
}

export function typeOfContract({ parameters, results }: Contract): FunctionType {
  return { takes: parameters.map(({ type }) => type), gives: results.map(({ type }) => type) };
}

/** By the place where they open, the innermost first. */
function scopesOf({ blocks, loopEnds }: Order, places: ReadonlyMap<Block, number>): Map<number, Scope[]> {
  const firstJumps = new Map<number, number>();
  blocks.forEach(({ exit }, from) => {
    for (const target of exit.targets) {
      const to = places.get(target)!;
      if (to > (exit.kind === "table" ? from : from + 1) && !firstJumps.has(to)) firstJumps.set(to, from);
    }
  });
  const loopStarts = new Map<number, number[]>();
  for (const [start, end] of loopEnds) append(loopStarts, end, start);
  const scopes = new Map<number, Scope[]>();
  const outermost: Scope[] = [];
  const enclose = (op: Scope["op"], from: number, end: number): void => {
    let start = from;
    while (outermost.length > 0 && outermost.at(-1)!.end > start) start = Math.min(start, outermost.pop()!.start);
    outermost.push({ op, start, end });
    append(scopes, start, outermost.at(-1)!);
  };
  for (let end = 1; end <= blocks.length; end++) {
    for (const start of loopStarts.get(end) ?? []) enclose("loop", start, end);
    if (firstJumps.has(end)) enclose("block", firstJumps.get(end)!, end);
  }
  return scopes;
}

function forEachRead(expression: Expression, read: (variable: Variable) => void): void {
  visit(expression, (each) => variableOf(each) && read(each.subject as Variable));
}

/** The variables that carry a value from one block to another. */
function lastingVariables(blocks: readonly Block[]): Set<Variable> {
  const lasting = new Set<Variable>();
  for (const { statements, exit } of blocks) {
    const set = new Set<Variable | undefined>();
    const read = (variable: Variable): unknown => set.has(variable) || lasting.add(variable);
    for (const { target, value } of statements) {
      forEachRead(value, read);
      set.add(target);
    }
    for (const operand of exit.operands) forEachRead(operand, read);
  }
  return lasting;
}

class Body {
  readonly code: Code;
  private readonly order: Order;
  private readonly places: ReadonlyMap<Block, number>;
  private readonly lasting: Set<Variable>;
  private readonly open: Scope[] = [];
  /** For each kind of open scope, its height by the place that it leads to. */
  private readonly heights = { block: new Map<number, number>(), loop: new Map<number, number>() };
  private place = 0;

  constructor(graph: Graph, indices: Indices) {
    this.code = new Code(indices, graph.contract.parameters);
    this.order = orderBlocks(graph);
    this.places = new Map(this.order.blocks.map((block, place) => [block, place]));
    this.lasting = lastingVariables(this.order.blocks);
    for (const variable of this.lasting) this.code.numberOf(variable);
  }

  write(): void {
    const { order, open, code } = this;
    const scopes = scopesOf(order, this.places);
    for (const block of order.blocks) {
      for (const scope of scopes.get(this.place)?.toReversed() ?? []) {
        this.heights[scope.op].set(scope.op === "loop" ? scope.start : scope.end, open.push(scope));
        code.out.instruction(scope.op);
      }
      this.writeBlock(block);
      for (this.place++; open.at(-1)?.end === this.place; open.pop()) code.out.instruction("end");
    }
    if (order.blocks.at(-1)!.exit.kind !== "return" || order.loopEnds.size > 0) code.out.instruction("unreachable");
  }

  /** A variable that does not outlast the block gives up its local after its last use there. */
  private writeBlock({ statements, exit }: Block): void {
    const { code } = this;
    const lastUses = new Map<Variable, number>();
    statements.forEach(({ target, value }, index) => {
      forEachRead(value, (variable) => lastUses.set(variable, index));
      if (target) lastUses.set(target, index);
    });
    for (const operand of exit.operands) forEachRead(operand, (variable) => lastUses.set(variable, statements.length));
    const ending = new Map<number, Variable[]>();
    for (const [variable, index] of lastUses) if (!this.lasting.has(variable)) append(ending, index, variable);
    statements.forEach(({ target, value }, index) => {
      code.write(value);
      if (target) code.out.instruction("local.set", code.numberOf(target));
      else if (typeOf(value)) code.out.instruction("drop");
      for (const variable of ending.get(index) ?? []) code.release(variable);
    });
    this.writeExit(exit);
    for (const variable of ending.get(statements.length) ?? []) code.release(variable);
  }

  private writeExit(exit: Exit): void {
    const { kind, operands, targets } = exit;
    const { out } = this.code;
    if (kind === "branch") return this.writeBranch(operands[0]!, targets[0]!, targets[1]!);
    for (const operand of operands) this.code.write(operand);
    this.code.mark(exit.position);
    if (kind === "call") this.writeCall(exit);
    if (kind === "trap" || kind === "return") out.instruction(kind === "trap" ? "unreachable" : "return");
    else if (kind !== "table") this.goTo(targets[0]!);
    else
      out.instruction(
        "br_table",
        targets.map((target) => this.depthOf(target)),
      );
  }

  private writeBranch(condition: Expression, yes: Block, no: Block): void {
    if (this.isNext(yes)) return this.isNext(no) ? undefined : this.writeBranch(not(condition), no, yes);
    this.code.write(bare(condition));
    this.code.out.instruction("br_if", this.depthOf(yes));
    this.goTo(no);
  }

  private writeCall({ call }: Exit): void {
    const { contract, callee } = call!;
    const { code } = this;
    if (callee) code.out.instruction("call", code.indices.ofFunction(callee));
    else code.out.instruction("call_indirect", code.indices.ofType(typeOfContract(contract)));
    for (const result of contract.results.toReversed()) {
      if (this.lasting.has(result)) code.out.instruction("local.set", code.numberOf(result));
      else code.out.instruction("drop");
    }
  }

  private isNext(target: Block): boolean {
    return this.places.get(target) === this.place + 1;
  }

  private goTo(target: Block): void {
    if (!this.isNext(target)) this.code.out.instruction("br", this.depthOf(target));
  }

  private depthOf(target: Block): number {
    const to = this.places.get(target)!;
    return this.open.length - this.heights[to > this.place ? "block" : "loop"].get(to)!;
  }
}

/** A branch asks only whether its condition is zero. */
function bare(condition: Expression): Expression {
  const [first, second] = condition.operands;
  if (condition.op === "i32.ne" && second!.op === "i32.const" && second!.value === 0) return first!;
  return condition.op === "i32.eqz" && first!.op === "i32.eqz" ? first!.operands[0]! : condition;
}

export function encodeGraph(graph: Graph, indices: Indices): EncodedBody {
  const body = new Body(graph, indices);
  body.write();
  const encoded = body.code.finish();
  const { name, position } = graph.symbol;
  if (body.code.locals.length > MOST_LOCALS)
    fail(
      `'${name}' needs more than the ${MOST_LOCALS} locals that a WebAssembly function may have; split it`,
      position,
    );
  if (encoded.bytes.length > MOST_BYTES)
    fail(`'${name}' takes more than the ${MOST_BYTES} bytes that a WebAssembly function may have; split it`, position);
  return encoded;
}
