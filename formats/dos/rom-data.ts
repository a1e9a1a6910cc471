// Without #movedatarom, DS holds only the post variables, and the initialised ones are reached through CS.
import { fail, registerNamed } from "../../core/index.js";
import type { Checked, LinkSymbol, Node, Operand, Position, Program } from "../../core/index.js";

/** A place where the compiler hands on a variable's bare offset, which is then read through DS. */
export interface OffsetUse {
  readonly symbol: LinkSymbol | undefined;
  readonly position: Position;
}

/** These lead out of the function's own tree. */
const NOT_SYNTAX = new Set(["position", "symbol", "type", "node", "slot"]);

function romTest({ chunks }: Program): (symbol: LinkSymbol | undefined) => boolean {
  const inRam = new Set(chunks.filter(({ section }) => section === "post").map(({ symbol }) => symbol));
  return function isInRom(symbol): boolean {
    if (!symbol?.formula) return symbol !== undefined && !inRam.has(symbol);
    const { operator, left, right } = symbol.formula;
    return operator === "+" && !right.symbol && isInRom(left.symbol);
  };
}

export function readRomThroughCs(program: Program): void {
  const segment = registerNamed("cs");
  const isInRom = romTest(program);
  const redirect = (operand: Operand): Operand =>
    operand.kind === "memory" && !operand.segment && isInRom(operand.symbol) ? { ...operand, segment } : operand;
  const rewrite = (node: Node): Node =>
    node.kind === "instruction" && node.op !== "lea" ? { ...node, operands: node.operands.map(redirect) } : node;
  for (const chunk of program.chunks) chunk.nodes = chunk.nodes.map(rewrite);
}

function objectOf(value: Checked.Value): LinkSymbol | undefined {
  if (value.kind === "expression") return objectOf(value.first);
  return value.kind === "constant" ? value.symbol : value.kind === "address" ? value.address.symbol : undefined;
}

/** The struct copies and the objects of method calls, anywhere in a checked tree. */
export function* offsetUses(tree: unknown): Generator<OffsetUse> {
  if (typeof tree !== "object" || tree === null) return;
  const part = tree as Checked.Statement | Checked.Call;
  if (part.kind === "copy" && !part.from.segment) yield { symbol: part.from.symbol, position: part.position };
  if ("self" in part && part.self) yield { symbol: objectOf(part.self), position: part.position };
  for (const [key, child] of Object.entries(tree)) if (!NOT_SYNTAX.has(key)) yield* offsetUses(child);
}

export function refuseOffsetsIntoRom(program: Program, uses: readonly OffsetUse[]): void {
  const isInRom = romTest(program);
  const use = uses.find(({ symbol }) => isInRom(symbol));
  if (!use) return;
  fail(
    `'${use.symbol!.name}' lies in the ROM, where a struct copy or a method cannot read it; use #movedatarom TRUE`,
    use.position,
  );
}
