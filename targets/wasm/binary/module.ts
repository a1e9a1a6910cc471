// Puts a module's sections together.
import type { Segment } from "../../../core/index.js";
import { Graph } from "../tree/blocks.js";
import { type Expression, type FunctionType, get, type Global } from "../tree/expression.js";
import { encodeGraph, typeOfContract } from "./body.js";
import { Code, type EncodedBody, type Indices, type Mark } from "./code.js";
import { Writer } from "./writer.js";

const PAGE_BYTES = 0x10000;
const MAGIC_AND_VERSION = [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0];
const Section = {
  custom: 0,
  type: 1,
  import: 2,
  function: 3,
  table: 4,
  memory: 5,
  global: 6,
  export: 7,
  element: 9,
  code: 10,
  data: 11,
} as const;
const Kind = { function: 0, memory: 2, global: 3 } as const;
const [FUNCTION_TYPE, FUNCTION_REFERENCE, NO_MAXIMUM, ACTIVE, FUNCTION_NAMES] = [0x60, 0x70, 0, 0, 1];
/** Memory starts as zeros, so a run of this many is left out of the file. */
const LONG_GAP = 1024;

export interface Import extends FunctionType {
  readonly module: string;
  readonly name: string;
}

/** A function that is written as structured code. It joins a module if something there calls it. */
export interface Routine extends FunctionType {
  readonly name: string;
  body(...parameters: Expression[]): Expression[];
}

export interface Contents {
  readonly imports: readonly Import[];
  readonly graphs: readonly Graph[];
  /** From index 1, since a call of index 0 is to trap. Without one, the module has no table. */
  readonly table: readonly Graph[] | undefined;
  readonly exports: ReadonlyMap<string, Graph | Global>;
  readonly segments: readonly Segment[];
  readonly memoryBytes: number;
}

/** Where a function's locals and code lie in the file. */
export interface Placed {
  readonly source: Graph | Routine;
  readonly offset: number;
  readonly size: number;
  readonly marks: readonly Mark[];
}

function numberIn<Key>(numbers: Map<Key, number>, key: Key): number {
  if (!numbers.has(key)) numbers.set(key, numbers.size);
  return numbers.get(key)!;
}

class Numbering implements Indices {
  readonly functions = new Map<object, number>();
  readonly globals = new Map<Global, number>();
  readonly types: FunctionType[] = [];
  private readonly typeNumbers = new Map<string, number>();

  ofFunction(callee: object): number {
    return numberIn(this.functions, callee);
  }

  ofGlobal(global: Global): number {
    return numberIn(this.globals, global);
  }

  ofType(type: FunctionType): number {
    const number = numberIn(this.typeNumbers, `${type.takes}:${type.gives}`);
    this.types[number] ??= type;
    return number;
  }
}

function encodeRoutine(routine: Routine, indices: Indices): EncodedBody {
  const parameters = routine.takes.map((type) => ({ type }));
  const code = new Code(indices, parameters);
  for (const statement of routine.body(...parameters.map(get))) code.write(statement);
  return code.finish();
}

function dataRuns({ origin, bytes }: Segment): { address: number; bytes: Uint8Array }[] {
  const runs: [start: number, end: number][] = [];
  for (let at = 0; at < bytes.length; at++) {
    if (bytes[at] === 0) continue;
    const last = runs.at(-1);
    if (last && at - last[1] < LONG_GAP) last[1] = at + 1;
    else runs.push([at, at + 1]);
  }
  return runs.map(([start, end]) => ({ address: origin + start, bytes: bytes.subarray(start, end) }));
}

function initialValue(out: Writer, value: number): Writer {
  return out.instruction("i32.const", value | 0).instruction("end");
}

export class Module {
  readonly file = new Writer().all(MAGIC_AND_VERSION);
  readonly placed: Placed[] = [];
  private readonly numbering = new Numbering();
  private readonly bodies = new Map<Graph | Routine, EncodedBody>();

  constructor(private readonly contents: Contents) {
    this.encodeFunctions();
    this.writeDeclarations();
    this.writeExports();
    const { table, segments } = contents;
    this.section(Section.element, table?.length ? [table] : [], (out, graphs) =>
      initialValue(out.byte(ACTIVE), 1).list(graphs, (graph) => out.unsigned(this.numbering.ofFunction(graph))),
    );
    this.writeCode();
    this.section(Section.data, segments.flatMap(dataRuns), (out, { address, bytes }) =>
      initialValue(out.byte(ACTIVE), address).sized(bytes),
    );
    this.writeNames();
  }

  private encodeFunctions(): void {
    const { numbering, contents } = this;
    for (const each of [...contents.imports, ...contents.graphs]) numbering.ofFunction(each);
    for (const each of contents.exports.values()) if (!(each instanceof Graph)) numbering.ofGlobal(each);
    // Routines are added to the map while it is gone through.
    for (const [key, number] of numbering.functions) {
      if (number < contents.imports.length) continue;
      const source = key as Graph | Routine;
      this.bodies.set(
        source,
        source instanceof Graph ? encodeGraph(source, numbering) : encodeRoutine(source, numbering),
      );
    }
  }

  private writeDeclarations(): void {
    const { numbering } = this;
    const { imports, table, memoryBytes } = this.contents;
    const types = [...imports, ...this.bodies.keys()].map((each) =>
      numbering.ofType(each instanceof Graph ? typeOfContract(each.contract) : each),
    );
    this.section(Section.type, numbering.types, (out, { takes, gives }) =>
      out.byte(FUNCTION_TYPE).list(takes, out.type.bind(out)).list(gives, out.type.bind(out)),
    );
    this.section(Section.import, imports, (out, each) =>
      out.name(each.module).name(each.name).byte(Kind.function).unsigned(numbering.ofType(each)),
    );
    this.section(Section.function, types.slice(imports.length), (out, type) => out.unsigned(type));
    this.section(Section.table, table ? [table.length + 1] : [], (out, length) =>
      out.byte(FUNCTION_REFERENCE).byte(NO_MAXIMUM).unsigned(length),
    );
    this.section(Section.memory, [Math.ceil(memoryBytes / PAGE_BYTES)], (out, pages) =>
      out.byte(NO_MAXIMUM).unsigned(pages),
    );
    this.section(Section.global, [...numbering.globals.keys()], (out, { type, isMutable, initial }) =>
      initialValue(out.type(type).byte(Number(isMutable)), initial),
    );
  }

  private writeExports(): void {
    const exports = [...this.contents.exports].map(([name, each]): [string, number, number] =>
      each instanceof Graph
        ? [name, Kind.function, this.numbering.ofFunction(each)]
        : [name, Kind.global, this.numbering.ofGlobal(each)],
    );
    exports.unshift(["memory", Kind.memory, 0]);
    this.section(Section.export, exports, (out, [name, kind, index]) => out.name(name).byte(kind).unsigned(index));
  }

  private writeCode(): void {
    const ends: number[] = [];
    const bodies = [...this.bodies];
    this.section(Section.code, bodies, (out, [, { bytes }]) => ends.push(out.sized(bytes).length));
    const start = this.file.length - (ends.at(-1) ?? 0);
    bodies.forEach(([source, { bytes, marks }], index) =>
      this.placed.push({ source, offset: start + ends[index]! - bytes.length, size: bytes.length, marks }),
    );
  }

  /** So that a trap's backtrace and a debugger can name the functions. */
  private writeNames(): void {
    const names = new Writer();
    names.list([...this.bodies.keys()], (each) =>
      names.unsigned(this.numbering.ofFunction(each)).name(each instanceof Graph ? each.symbol.name : each.name),
    );
    this.file.byte(Section.custom).sized(new Writer().name("name").byte(FUNCTION_NAMES).sized(names.bytes).bytes);
  }

  private section<Item>(id: number, items: readonly Item[], write: (out: Writer, item: Item) => unknown): void {
    if (items.length === 0) return;
    const out = new Writer();
    this.file.byte(id).sized(out.list(items, (item) => write(out, item)).bytes);
  }
}
