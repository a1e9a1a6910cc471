// From a program for the C-- machine to the image of a module.
import type { Chunk, Compilation, Image, LinkSymbol, PlacedChunk, Program, Segment } from "../../core/index.js";
import { fail, internalSymbol } from "../../core/index.js";
import { Module, type Placed } from "./binary/module.js";
import { FIRST_FUNCTION } from "./source/addresses.js";
import { Source } from "./source/units.js";
import { MOST_ARGUMENT_WORDS } from "./stack/use.js";
import { Translator } from "./translate/program.js";
import { Graph } from "./tree/blocks.js";
import { tidyBranches } from "./tree/branches.js";
import { cacheGlobals } from "./tree/cache.js";
import { settleContracts } from "./tree/contracts.js";
import type { Global } from "./tree/expression.js";
import { prune } from "./tree/prune.js";
import { useSelects } from "./tree/selects.js";

const endOf = ({ origin, size }: Segment): number => origin + size;

function exportsOf({ roots, chunks }: Program): LinkSymbol[] {
  const all = new Set([...roots, ...chunks.map(({ symbol }) => symbol)]);
  const exported = [...all].filter((symbol) => symbol.exported || (symbol.name === "_start" && roots.has(symbol)));
  const names = new Set(["memory"]);
  for (const { name, position } of exported) {
    if (names.has(name)) fail(`the module already exports something named '${name}'`, position);
    names.add(name);
  }
  return exported;
}

function improve(graphs: readonly Graph[], memoryBytes: number): void {
  for (const graph of graphs) cacheGlobals(graph, memoryBytes);
  settleContracts(graphs);
  for (const graph of graphs) {
    for (const block of graph.blocks) prune(block, graph.contract);
    tidyBranches(graph);
    useSelects(graph);
  }
}

/** A function lies in the segment of the file, and is a node of bytes there for each place in the source that is known. */
function placedChunk(
  { source, offset, size, marks }: Placed,
  segment: Segment,
  own: ReadonlyMap<LinkSymbol, Chunk>,
): PlacedChunk {
  const symbol = source instanceof Graph ? source.symbol : internalSymbol(source.name);
  const nodes = [{ offset: 0, position: symbol.position }, ...marks].map(({ offset: start, position }, index) => {
    const bytes = segment.bytes.subarray(offset + start, offset + (marks[index]?.offset ?? size));
    const node = { kind: "data", bytes, references: [], position } as const;
    return { node, address: offset + start, size: bytes.length, bytes, cpu: 0 };
  });
  const chunk: Chunk = own.get(symbol) ?? { kind: "raw", symbol, section: "code", nodes: [], bits: 32, dynamic: true };
  return { chunk, segment, address: offset, size, nodes };
}

function imageOf(program: Program, data: Image, { file, placed }: Module): Image {
  const segment: Segment = { name: "module", origin: 0, size: file.length, bytes: file.bytes };
  const procedures = new Map(
    program.chunks.flatMap((chunk) => (chunk.kind === "procedure" ? [[chunk.symbol, chunk]] : [])),
  );
  const functions = placed.map((each) => placedChunk(each, segment, procedures));
  const offsets = new Map(functions.map(({ chunk, address }) => [chunk.symbol, address]));
  return {
    program,
    segments: [...data.segments, segment],
    chunks: [...data.chunks, ...functions],
    relocations: [],
    has: (symbol) => offsets.has(symbol) || data.has(symbol),
    addressOf: (symbol) => offsets.get(symbol) ?? data.addressOf(symbol),
    anchorOf: (symbol) => (offsets.has(symbol) ? { kind: "segment", segment } : data.anchorOf(symbol)),
  };
}

export function link(program: Program, compilation: Compilation): Image {
  const source = new Source(program, compilation);
  const data = source.addresses.layout.finish();
  const stack = data.segments.find(({ name }) => name === "stack");
  if (!stack)
    fail(`the target 'wasm' needs the format '${compilation.settings.format.name}' to plan a segment named 'stack'`);
  // A jump through a pointer passes on as many words as any function takes, even from the top of the stack.
  const memoryBytes = Math.max(endOf(stack) + 4 * MOST_ARGUMENT_WORDS, ...data.segments.map(endOf));
  if (memoryBytes > FIRST_FUNCTION)
    fail(`the data and the stack take ${memoryBytes - FIRST_FUNCTION} bytes more than WebAssembly output has room for`);
  const exported = exportsOf(program);
  const functions = exported.filter(({ kind }) => kind !== "variable");
  const translator = new Translator(source, functions, endOf(stack) & ~3);
  const exports = new Map<string, Graph | Global>(translator.exports);
  for (const symbol of exported.filter(({ kind }) => kind === "variable"))
    exports.set(symbol.name, { type: "i32", isMutable: false, initial: data.addressOf(symbol) });
  const graphs = [...translator.exports.values(), ...translator.graphs.values()];
  improve(graphs, memoryBytes);
  const imports = [...translator.host.imports.values()];
  const { table } = translator;
  return imageOf(program, data, new Module({ imports, graphs, table, exports, segments: data.segments, memoryBytes }));
}
