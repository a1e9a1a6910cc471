// Tells the program's own calls through pointers from calls by anyone else, by their return addresses.
// The range of the code would not do: an import that ends by jumping to a callback leaves a return address in it.
import { immediate, internalSymbol, label, memory, symbolsIn } from "../../../core/index.js";
import type { Chunk, InstructionSet, LinkSymbol, Node, Program } from "../../../core/index.js";
import { ESP, type Line, writerAt } from "../assembly.js";
import type { Behaviours } from "./behaviour.js";
import { isTransfer } from "./uses.js";

/** So few are compared one after another. */
const FEW = 3;

/** A search that is still to be written, after the label `start`. */
interface Search {
  readonly chunk: Chunk;
  readonly start: Node;
  /** Of the return address, from ESP. */
  readonly offset: number;
  readonly line: Line;
}

function binarySearch(search: Search, sorted: readonly LinkSymbol[], done: LinkSymbol): Node[] {
  const { line, offset } = search;
  const compare = (symbol: LinkSymbol): Node[] => [
    line("cmp", memory(4, { base: ESP, value: offset }), immediate(0, symbol)),
    line("je", immediate(0, done)),
  ];
  if (sorted.length <= FEW) return sorted.flatMap(compare).slice(0, -1);
  const [middle, lower] = [sorted.length >> 1, internalSymbol("lower")];
  return [
    ...compare(sorted[middle]!),
    line("jb", immediate(0, lower)),
    ...binarySearch(search, sorted.slice(middle + 1), done),
    line("jmp", immediate(0, done)),
    label(lower),
    ...binarySearch(search, sorted.slice(0, middle), done),
  ];
}

/** A program that jumps through a pointer may first push one of these to return to. */
function labelsTakenAsAddresses(
  code: readonly Chunk[],
  all: readonly Chunk[],
  instructions: InstructionSet,
): LinkSymbol[] {
  const taken = new Set(
    all.flatMap(({ nodes }) => nodes.filter((node) => !isTransfer(node, instructions)).flatMap(symbolsIn)),
  );
  return code.flatMap(labelsIn).filter((symbol) => symbol.kind === "label" && taken.has(symbol));
}

function labelsIn({ symbol, nodes }: Chunk): LinkSymbol[] {
  return [symbol, ...nodes.flatMap((node) => (node.kind === "label" ? node.symbol : []))];
}

export class OwnCalls {
  private readonly returnAddresses = new Set<LinkSymbol>();
  private readonly searches: Search[] = [];
  /** The searches that guards share, by offset: the variable that holds each one's address. */
  private readonly shared = new Map<number, LinkSymbol>();

  /** Labels the return address of every call that may arrive somewhere through a pointer. */
  constructor(
    private readonly program: Program,
    behaviours: Behaviours,
    instructions: InstructionSet,
  ) {
    const code = program.chunks.filter(({ section, bits }) => section === "code" && bits === 32);
    const usesPointer = (node: Node): boolean => {
      const target = node.kind === "instruction" && node.op === "call" ? node.operands[0] : undefined;
      return target?.kind === "immediate" ? behaviours.of(target.symbol).jumpsAway : target !== undefined;
    };
    for (const chunk of code) {
      chunk.nodes = chunk.nodes.flatMap((node) => (usesPointer(node) ? [node, label(this.newReturnAddress())] : node));
    }
    if (!code.some(({ kind, symbol }) => kind === "procedure" && behaviours.of(symbol).jumpsAway)) return;
    for (const symbol of labelsTakenAsAddresses(code, program.chunks, instructions)) this.returnAddresses.add(symbol);
  }

  get exist(): boolean {
    return this.returnAddresses.size > 0;
  }

  /** Code that sets the zero flag if the return address at `offset` from ESP is one of them. */
  test(chunk: Chunk, offset: number, standsAlone: boolean): Node {
    const line = writerAt(chunk.symbol.position);
    if (standsAlone || this.returnAddresses.size <= FEW) return this.searchIn(chunk, offset, line);
    // The address is absolute, so the function still works in a copy.
    return line("call", memory(4, { symbol: this.shared.get(offset) ?? this.addSharedSearch(offset) }));
  }

  /** Writes the searches, which depend on the final order of the chunks. */
  finish(): void {
    const sorted = this.program.chunks.flatMap(labelsIn).filter((symbol) => this.returnAddresses.has(symbol));
    for (const search of this.searches) {
      const done = internalSymbol("searched");
      const nodes = [...binarySearch(search, sorted, done), label(done)];
      search.chunk.nodes = search.chunk.nodes.flatMap((node) => (node === search.start ? nodes : node));
    }
  }

  private newReturnAddress(): LinkSymbol {
    const symbol = internalSymbol("returned");
    this.returnAddresses.add(symbol);
    return symbol;
  }

  private searchIn(chunk: Chunk, offset: number, line: Line): Node {
    const start = label(internalSymbol("search"));
    this.searches.push({ chunk, start, offset, line });
    return start;
  }

  private addSharedSearch(offset: number): LinkSymbol {
    const [symbol, pointer, line] = [internalSymbol("own_call"), internalSymbol("own_call"), writerAt(undefined)];
    const chunk: Chunk = { kind: "raw", symbol, section: "code", nodes: [], bits: 32, dynamic: true };
    const references = [{ offset: 0, size: 4, symbol, value: 0 }];
    const address: Node = { kind: "data", bytes: new Uint8Array(4), references, position: undefined };
    chunk.nodes = [this.searchIn(chunk, offset + 4, line), line("ret"), label(pointer), address];
    this.program.chunks.push(chunk);
    this.shared.set(offset, pointer);
    return pointer;
  }
}
