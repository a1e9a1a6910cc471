// .debug_info: the program as one unit, with its functions, the calls inlined in them, and its variables.
import { locate } from "../../../../core/index.js";
import type { Compilation, Image, LinkSymbol, PlacedChunk, Position, SourceFile } from "../../../../core/index.js";
import { concat, dwords } from "../../../../core/kit/index.js";
import { append, type CodeOrigin } from "../../../../core/passes/index.js";
import { piecesOf } from "../../sources/places.js";
import type { Trace } from "../../sources/trace.js";
import { type DebugFacts, nameBytes, shownChain } from "../facts.js";
import { type Attributes, type Entry, entry } from "./entries.js";
import { Files } from "./lines.js";
import { Types } from "./types.js";
import { frameVariables, staticVariable } from "./variables.js";

export interface Subject {
  readonly compilation: Compilation;
  readonly image: Image;
  readonly trace: Trace;
  readonly facts: DebugFacts;
}

type Range = [start: number, end: number];

/** The code of one inlined call. */
interface Scope {
  readonly entry: Entry;
  readonly ranges: Range[];
  readonly inner: Map<CodeOrigin["call"], Scope>;
}

const LANGUAGE_C = 2;
const WAS_INLINED = 1;
const CALL_FRAME_ADDRESS = 0x9c;

/** The folder that the names of files start from, if the main file's path shows it. */
function folderOf({ path, name }: SourceFile): string | undefined {
  return path.endsWith(`/${name}`) ? nameBytes(path.slice(0, -name.length - 1) || "/") : undefined;
}

export class Unit {
  readonly files = new Files();
  readonly root: Entry;
  private readonly types: Types;
  private readonly scopes: Scope[] = [];
  /** What the copies of an inlined function have in common. */
  private readonly outlines = new Map<LinkSymbol, Entry>();
  /** By the name of their function. */
  private readonly statics = new Map<string, Entry[]>();

  constructor(private readonly subject: Subject) {
    const { compilation, image, trace, facts } = subject;
    const { main, code } = facts;
    this.types = new Types(compilation.names);
    this.files.numberOf(main);
    const globals = this.describeVariables();
    const functions = image.chunks
      .filter(({ chunk: { symbol }, size }) => size > 0 && trace.has(symbol) && symbol.position?.file.builtIn === false)
      .map((placed) => this.describeFunction(placed));
    this.root = entry(
      "unit",
      { name: nameBytes(main.name), folder: folderOf(main), language: LANGUAGE_C, ...code, lines: 0 },
      [...this.types.entries, ...globals, ...this.outlines.values(), ...functions],
    );
  }

  /** Writes .debug_ranges, and tells each inlined call where its own are. */
  encodeRanges(): Uint8Array {
    const base = this.subject.facts.code.start;
    let offset = 0;
    const lists = this.scopes.map(({ entry: { attributes }, ranges }) => {
      const list = concat([...ranges.map(([start, end]) => dwords(start - base, end - base)), dwords(0, 0)]);
      attributes.ranges = offset;
      offset += list.length;
      return list;
    });
    return concat(lists);
  }

  /** A static local is named `function.name`, and is known by that too. */
  private describeVariables(): Entry[] {
    const variables = this.subject.facts.symbols.filter(({ isCode }) => !isCode);
    for (const variable of variables) {
      const [owner, name] = variable.symbol.name.split(".");
      if (name) append(this.statics, owner!, staticVariable(variable, name, this.types));
    }
    return variables.map((variable) => staticVariable(variable, variable.symbol.name, this.types));
  }

  private place(position: Position): [file: number, line: number] {
    return [this.files.numberOf(position.file), locate(position).line];
  }

  private header({ name, global, typeName, position }: LinkSymbol): Attributes {
    const [file, line] = position ? this.place(position) : [];
    return { name, external: Boolean(global), file, line, type: this.types.ofResult(typeName) };
  }

  private variablesOf(symbol: LinkSymbol, placed?: PlacedChunk): Entry[] {
    const traced = this.subject.trace.get(symbol);
    const statics = this.statics.get(symbol.name)?.map((each) => ({ ...each })) ?? [];
    return [...(traced ? frameVariables(symbol, traced, this.types, placed) : []), ...statics];
  }

  private describeFunction(placed: PlacedChunk): Entry {
    const { chunk, address, size } = placed;
    const own = { ...this.header(chunk.symbol), start: address, end: address + size, frameBase: [CALL_FRAME_ADDRESS] };
    const whole: Scope = {
      entry: entry("function", own, this.variablesOf(chunk.symbol, placed)),
      ranges: [],
      inner: new Map(),
    };
    for (const piece of piecesOf(placed)) {
      const chain = shownChain(piece);
      for (let scope = whole, depth = chain.length - 2; depth >= 0; depth--) {
        scope = this.scopeIn(scope, chain[depth]!, chain[depth + 1]!);
        const last = scope.ranges.at(-1);
        if (last?.[1] === piece.address) last[1] += piece.size;
        else scope.ranges.push([piece.address, piece.address + piece.size]);
      }
    }
    return whole.entry;
  }

  private scopeIn(outer: Scope, { owner, call }: CodeOrigin, { position }: CodeOrigin): Scope {
    if (outer.inner.has(call)) return outer.inner.get(call)!;
    if (!this.outlines.has(owner))
      this.outlines.set(
        owner,
        entry("function", { ...this.header(owner), inline: WAS_INLINED }, this.variablesOf(owner)),
      );
    const origin = this.outlines.get(owner)!;
    const [callFile, callLine] = this.place(position);
    const scope: Scope = { entry: entry("inlinedCall", { origin, callFile, callLine }), ranges: [], inner: new Map() };
    outer.inner.set(call, scope);
    outer.entry.children.push(scope.entry);
    this.scopes.push(scope);
    return scope;
  }
}
