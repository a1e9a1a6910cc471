import { label, type Node } from "../ir/nodes.js";
import type { Block, Chunk, Program, Section } from "../ir/program.js";
import type { LinkSymbol } from "../ir/symbols.js";
import type { InstructionSet } from "../isa/instruction-set.js";
import type { Settings } from "../options/settings.js";
import type { Position } from "../source/source-file.js";
import { LIMITS, stop } from "../syntax/limits.js";

/** Whether control can pass the end of a frameless function, or of assembly outside any function. */
function runsOn(chunk: Chunk, instructions: InstructionSet): boolean {
  const isFrameless = chunk.kind === "procedure" && chunk.frame.exit === "none";
  // A function ends with its exit label and a `return`, which here is no instruction.
  const last = chunk.nodes.at(isFrameless ? -3 : -1);
  if (last?.kind === "instruction")
    return (isFrameless || chunk.kind === "raw") && !instructions.traits(last.op).leaves;
  return isFrameless;
}

/** Collects the program's chunks in the order of the image, and knows which dynamic items are wanted. */
export class ImageBuilder {
  readonly program: Program = { chunks: [], roots: new Set() };
  private readonly used = new Set<LinkSymbol>();
  private readonly waiting = new Map<LinkSymbol, () => void>();
  private readonly wanted: LinkSymbol[] = [];
  private readonly unplaced = new Map<LinkSymbol, Chunk>();
  private readonly ends = new Map<LinkSymbol, LinkSymbol>();
  private held: Chunk[] = [];
  /** Held by code that runs on, so waiting for a function that does not. */
  private readonly overdue: Chunk[] = [];
  private dataBytes = 0;

  /** `start` runs before the first chunk that takes room in the file. */
  constructor(
    private readonly settings: Settings,
    private readonly instructions: InstructionSet,
    readonly start: () => void,
  ) {}

  block(kind: Block["kind"], symbol: LinkSymbol, section: Section, nodes: Node[], dynamic: boolean): Block {
    return { kind, symbol, section, nodes, alignment: undefined, bits: this.settings.bits, dynamic };
  }

  /** Adds a chunk, and after it the strings and constants that it holds, unless control would run on into them. */
  add(chunk: Chunk): void {
    const { chunks } = this.program;
    chunks.push(chunk);
    if (chunk.section === "post") return;
    const isOpen = runsOn(chunk, this.instructions);
    for (const held of this.held.splice(0)) (isOpen ? this.overdue : chunks).push(held);
    if (!isOpen && chunk.kind === "procedure") for (const held of this.overdue.splice(0)) chunks.push(held);
  }

  /** Keeps a chunk until the function or declaration that needs it has been added. */
  hold(chunk: Chunk): void {
    this.held.push(chunk);
  }

  /** Runs `build` apart from what is being held now, and gives its chunk followed by those that it held. */
  apart(build: () => Chunk): Chunk[] {
    const outer = this.held;
    this.held = [];
    try {
      return [build(), ...this.held];
    } finally {
      this.held = outer;
    }
  }

  /** Stops unless this much more initialised data is within the limit for the whole program. */
  requireRoom(size: number, position: Position): void {
    if (this.dataBytes + size > LIMITS.dataBytes)
      stop(`the program has more than ${LIMITS.dataBytes >> 20} MB of initialised data`, position);
  }

  allocate(size: number, position: Position): Uint8Array {
    this.requireRoom(size, position);
    this.dataBytes += size;
    return new Uint8Array(size);
  }

  use(symbol: LinkSymbol): LinkSymbol {
    if (this.used.has(symbol)) return symbol;
    this.used.add(symbol);
    this.wanted.push(symbol);
    const unplaced = this.unplaced.get(symbol);
    if (unplaced) this.add(unplaced);
    return symbol;
  }

  /** A dynamic uninitialised variable takes its place at its first use, which decides what an overrun reaches. */
  addWhenUsed(chunk: Chunk): void {
    if (this.used.has(chunk.symbol)) this.add(chunk);
    else this.unplaced.set(chunk.symbol, chunk);
  }

  isUsed(symbol: LinkSymbol): boolean {
    return this.used.has(symbol);
  }

  /** Leaves a dynamic item to be emitted if it is used. With no `emit`, forgets one. */
  postpone(symbol: LinkSymbol, emit: (() => void) | undefined): void {
    if (!emit) return void this.waiting.delete(symbol);
    this.waiting.set(symbol, emit);
    if (this.used.has(symbol)) this.wanted.push(symbol);
  }

  /** The dynamic items that have not been emitted. */
  postponed(): LinkSymbol[] {
    return [...this.waiting.keys()];
  }

  /** Whether it had been waiting. */
  emitNow(symbol: LinkSymbol): boolean {
    const emit = this.waiting.get(symbol);
    this.waiting.delete(symbol);
    emit?.();
    return emit !== undefined;
  }

  /** Emits the dynamic functions used so far, then the variables, and whatever those use in turn. */
  emitWanted(): void {
    while (this.wanted.length) {
      const variables: LinkSymbol[] = [];
      for (const symbol of this.wanted) {
        if (symbol.kind === "variable") variables.push(symbol);
        else this.emitNow(symbol);
      }
      this.wanted.length = 0;
      for (const symbol of variables) this.emitNow(symbol);
    }
  }

  /** Asks for a label after a function's last instruction. */
  endAt(symbol: LinkSymbol, end: LinkSymbol): void {
    this.ends.set(symbol, end);
  }

  finish(): void {
    for (const held of this.overdue.splice(0)) this.program.chunks.push(held);
    for (const { symbol, nodes } of this.program.chunks)
      if (this.ends.has(symbol)) nodes.push(label(this.ends.get(symbol)!));
  }
}
