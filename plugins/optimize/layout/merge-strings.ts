import type { Chunk, LinkSymbol, LinkValue, Plugin, Position, Program } from "../../../core/index.js";

const name = "merge-strings";
const LONGEST_QUOTE = 40;

/** Finds a string among the tails of those added so far: a trie of their bytes, last byte first. */
class Tails {
  private readonly edges = new Map<number, number>();
  private readonly places: (LinkValue | undefined)[] = [undefined];

  /** Where these bytes lie already. If nowhere, they are added. */
  findOrAdd(symbol: LinkSymbol, bytes: Uint8Array): LinkValue | undefined {
    const known = this.places.length;
    let node = 0;
    for (let offset = bytes.length - 1; offset >= 0; offset--) {
      const edge = node * 256 + bytes[offset]!;
      node = this.edges.get(edge) ?? this.places.push({ symbol, value: offset }) - 1;
      this.edges.set(edge, node);
    }
    return node < known ? this.places[node] : undefined;
  }
}

function quote(bytes: Uint8Array): string {
  const text = bytes.at(-1) === 0 ? bytes.subarray(0, -1) : bytes;
  const shown = JSON.stringify(String.fromCharCode(...text.subarray(0, LONGEST_QUOTE)));
  return text.length > LONGEST_QUOTE ? `${shown}...` : shown;
}

/**
 * /OST. Strings are writable, so only what the manual promises is shared: a literal refers to an earlier one that
 * ends with it.
 */
export const mergeStrings: Plugin = {
  name,
  apply({ options, hooks, diagnostics }): void {
    const help = "store equal strings, and the tails of strings, once";
    const option = options.declare({ type: "flag", name: "OST", long: name, group: "optimisation", help });
    const warning = diagnostics.declareWarning({
      number: 4,
      name: "repeated-string",
      help: "/OST shares a string",
      hint: true,
      frequent: true,
    });
    const shareable = new Set<Position | undefined>();

    hooks.parsed.tap(name, (expression) => {
      if (!option.value) return expression;
      if (expression.first.kind === "string") shareable.add(expression.first.position);
      for (const { operand } of expression.steps) if (operand.kind === "string") shareable.add(operand.position);
      return expression;
    });

    // IR text keeps the mark, and not the positions.
    const mark = ({ chunks }: Program): void => {
      for (const { kind, symbol } of chunks)
        if (kind === "string" && shareable.has(symbol.position)) symbol.shareable = true;
    };

    const onProgram = (program: Program): boolean => {
      const tails = new Tails();
      const isShared = ({ kind, symbol, nodes: [data] }: Chunk): boolean => {
        if (kind !== "string" || data?.kind !== "data" || !symbol.shareable) return false;
        const left = tails.findOrAdd(symbol, data.bytes);
        if (!left) return false;
        symbol.formula = { operator: "+", left, right: { value: 0 } };
        diagnostics.warn(warning, `the string ${quote(data.bytes)} is repeated, and is stored once`, symbol.position);
        return true;
      };
      const count = program.chunks.length;
      program.chunks = program.chunks.filter((chunk) => !isShared(chunk));
      return program.chunks.length < count;
    };

    hooks.lowered.tap(name, (passes) => {
      passes.expect([name]);
      if (shareable.size === 0 && !option.value) return;
      passes.observe({ start: mark });
      passes.add({ name, description: help, optional: true, after: ["drop-unused"], onProgram });
    });
  },
};
