import type { Chunk, LinkSymbol, PassContext, Procedure, Program } from "../../../core/index.js";
import { systemOf } from "../system-calls.js";

const FLAT_SYSTEMS = new Set(["kolibri", "linux", "windows"]);

/** Whether the system gives the program one address space, and keeps all of it loaded. */
export function isFlat(program: Program, { compilation }: PassContext): boolean {
  return FLAT_SYSTEMS.has(systemOf(compilation.settings, program));
}

/**
 * The chunks that must not come to depend on code elsewhere, nor lend theirs: the start-up code, whose room may be
 * reused, and what lies between two addresses that the program subtracts, since it may copy that range.
 */
export function selfContained({ chunks }: Program): Set<Chunk> {
  const indices = new Map<LinkSymbol | undefined, number>();
  const formulas = new Set<LinkSymbol>();
  const note = (symbol: LinkSymbol | undefined): unknown => symbol?.formula && formulas.add(symbol);
  chunks.forEach(({ symbol, nodes, section }, index) => {
    if (section !== "post") indices.set(symbol, index);
    for (const node of nodes) {
      if (node.kind === "label") indices.set(node.symbol, index);
      else if (node.kind === "data") for (const reference of node.references) note(reference.symbol);
      else if (node.kind === "instruction")
        for (const each of node.operands) if (each.kind !== "register") note(each.symbol);
    }
  });
  const fixed = new Set(chunks.filter(({ dynamic, symbol }) => !dynamic && symbol.position?.file.builtIn));
  for (const { formula } of formulas) {
    const { operator, left, right } = formula!;
    note(left.symbol);
    note(right.symbol);
    const [end, start] = [indices.get(left.symbol), indices.get(right.symbol)];
    if (operator === "-" && start !== undefined && end !== undefined) {
      for (const chunk of chunks.slice(start, end + 1)) fixed.add(chunk);
    }
  }
  return fixed;
}

/**
 * Adds chunks after the procedures that first need them, so that a program which keeps only its first part
 * resident keeps them too. None of those procedures may run on into the next.
 */
export function placeAfter(program: Program, added: ReadonlyMap<Chunk, readonly Procedure[]>): void {
  program.chunks = program.chunks.flatMap((chunk) => [chunk, ...(added.get(chunk) ?? [])]);
}
