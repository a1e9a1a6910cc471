// Reads the text form that text-printer.ts prints. What a line leaves out has a default, so that tests stay short.
import { Findings } from "../analysis/findings.js";
import { fail } from "../diagnostics/compile-error.js";
import { didYouMean } from "../diagnostics/suggest.js";
import { SIZE_NAMES } from "../isa/print.js";
import type { Signature } from "../semantics/types.js";
import type { Position, SourceFile } from "../source/source-file.js";
import { LIMITS } from "../syntax/limits.js";
import { instruction, label, type CallSite, type Node, type Reference } from "./nodes.js";
import { immediate, memory, type Memory, type Operand, type Slot } from "./operands.js";
import type { Bits, Chunk, Goal, Program } from "./program.js";
import { FIRST_VIRTUAL, registerNamed, virtualRegister, type Register } from "./registers.js";
import type { IntegerOperator, LinkSymbol, LinkValue } from "./symbols.js";
import { Heading } from "./text-heading.js";
import { bareName, TextLine } from "./text-line.js";
import { SYMBOL_KINDS, VIRTUAL_NAME } from "./text-printer.js";
import { readSignature } from "./text-signatures.js";

const SIZES = new Map(Object.entries(SIZE_NAMES).map(([size, name]) => [name, Number(size)]));
const OPERATORS: readonly IntegerOperator[] = ["+", "-", "*", "/", "%", "&", "|", "^", "<<", ">>"];
const FILL = ["nop" as const, ...Array.from({ length: 256 }, (_, byte) => byte)];
const OF_SYMBOL = {
  kind: ["function", "variable", "label", "constant"],
  global: "flag",
  exported: "flag",
  final: "flag",
  shareable: "flag",
  volatile: "flag",
  type: "text",
  size: "number",
  measures: ["code", "data", "post"],
} as const;
const OF_CHUNK = {
  ...OF_SYMBOL,
  bits: [16, 32],
  section: ["code", "data", "post"],
  dynamic: "flag",
  align: "number",
  fill: FILL,
  cpu: "number",
  goal: ["size", "speed"],
  convention: ["pascal", "stdcall", "cdecl", "fastcall"],
  exit: ["ret", "retf", "iret", "none"],
  pop: "number",
  virtuals: "number",
  keepsflags: "flag",
  unoptimised: "flag",
  bystack: "flag",
  popsinto: "text",
  frozen: "flag",
  measured: "flag",
  overrun: "flag",
  enclosed: "flag",
  origin: ["compiler", "library"],
} as const;

type Described = Partial<
  Pick<LinkSymbol, "kind" | "global" | "exported" | "final" | "shareable" | "volatile" | "size" | "measures">
> & {
  readonly type?: string;
};
type Writable<Type> = { -readonly [Key in keyof Type]: Type[Key] };

/** The line that defines a symbol named like a ymm register. Older text has no quotes round such a name. */
const YMM_AS_SYMBOL = new RegExp(
  `^\\s*(?:(ymm\\d)\\s*:|(?:${Object.keys(SYMBOL_KINDS).join("|")}|symbol|extern|formula)\\s+(ymm\\d)(?!\\S))`,
  "gim",
);

/** What --print-after writes above the text, which is there if standard error was saved to the file. */
const NOTE_TITLE = /^c--: note: the IR after .*:$/;

/** What a chunk has where its heading does not say. */
export interface ChunkDefaults {
  readonly bits: Bits;
  readonly goal: Goal;
  readonly cpu: number;
}

export interface ProgramText {
  readonly program: Program;
  readonly heading: Heading;
  /** What `symbol`, `extern` and `formula` declare. */
  readonly declared: readonly LinkSymbol[];
  /** Of those, what `symbol` leaves to the format. */
  readonly outside: readonly LinkSymbol[];
  /** What is used and never defined, by its spelling. */
  readonly missing: ReadonlyMap<string, LinkSymbol>;
  readonly spellings: readonly string[];
  readonly signatures: ReadonlyMap<LinkSymbol, Signature>;
}

class Reader {
  private readonly program: Program = { chunks: [], roots: new Set() };
  private readonly heading = new Heading();
  private readonly declared: LinkSymbol[] = [];
  private readonly signatures = new Map<LinkSymbol, Signature>();
  private readonly findings = new Findings();
  private readonly ranges = { measured: new Set<Chunk>(), overrun: new Set<Chunk>(), enclosed: new Set<Chunk>() };
  /** The same text, marked as the compiler's own. Passes tell start-up code and the library by that. */
  private readonly origins: Readonly<Record<"compiler" | "library", SourceFile>>;
  private defaults: ChunkDefaults | undefined;
  private readonly symbols = new Map<string, LinkSymbol>();
  private readonly defined = new Set<LinkSymbol>();
  private readonly slots = new Map<string, Slot>();
  private readonly sites = new Map<number, Writable<CallSite>>();
  /** Neighbouring lines of data make one node. */
  private data: { bytes: number[]; references: Reference[]; position: Position } | undefined;
  private dataBytes = 0;

  private readonly notRegisters: ReadonlySet<string | undefined>;

  constructor(
    file: SourceFile,
    private readonly defaultsFor: (heading: Heading) => ChunkDefaults,
  ) {
    this.origins = { compiler: { ...file, builtIn: true }, library: { ...file, builtIn: true, library: true } };
    this.notRegisters = new Set([...file.text.matchAll(YMM_AS_SYMBOL)].map(([, label, other]) => label ?? other));
  }

  read(line: TextLine): void {
    const word = line.peek(1) === ":" ? "" : line.peek();
    const chunk = this.program.chunks.at(-1);
    if (chunk && !Object.hasOwn(SYMBOL_KINDS, word)) line.moveTo(chunk.symbol.position!.file);
    if (!chunk && word && this.heading.read(line)) return line.expect("");
    if (word === "db" || word === "address") this.readData(line);
    else {
      this.closeData();
      if (Object.hasOwn(SYMBOL_KINDS, word)) this.readChunk(line);
      else if (["root", "symbol", "extern", "formula", "signature"].includes(word)) this.readSymbol(line);
      else if (word === "parameter" || word === "local") this.readSlot(line);
      else this.chunkAt(line).nodes.push(word ? this.readNode(line) : this.readLabel(line));
    }
    line.expect("");
  }

  finish(): ProgramText {
    const { program, heading, declared, findings, signatures } = this;
    this.closeData();
    refuseCircles(declared);
    const { phase, passed, hasRanges } = heading;
    if (hasRanges) findings.ranges = this.ranges;
    const hasFindings = hasRanges || findings.frozen.size + findings.indexedInside.size > 0;
    if (phase || passed.length > 0 || hasFindings)
      program.progress = { phase: phase ?? "lowered", passed, findings: hasFindings ? findings : undefined };
    const outside = declared.filter(({ formula, external }) => !formula && !external);
    const missing = new Map([...this.symbols].filter(([, symbol]) => !this.defined.has(symbol)));
    return { program, heading, declared, outside, missing, signatures, spellings: [...this.symbols.keys()] };
  }

  private chunkAt(line: TextLine): Chunk {
    if (this.program.chunks.length === 0 && /^[^ -~]/.test(line.peek())) line.expected("a heading");
    return this.program.chunks.at(-1) ?? fail("a heading such as 'procedure main' must come first", line.position);
  }

  private symbol(line: TextLine): LinkSymbol {
    const { position } = line;
    const word = line.name();
    if (word.startsWith("%")) fail(`'${word}' can only stand in an address`, position);
    if (!this.symbols.has(word)) {
      this.symbols.set(word, { name: bareName(word), kind: word.startsWith(".") ? "internal" : "label", position });
    }
    return this.symbols.get(word)!;
  }

  private define(line: TextLine): LinkSymbol {
    const { position } = line;
    const symbol = this.symbol(line);
    if (this.defined.has(symbol)) fail(`'${symbol.name}' is already defined`, position);
    this.defined.add(symbol);
    return Object.assign(symbol, { position });
  }

  private readSymbol(line: TextLine): void {
    const word = line.next();
    if (word === "root") return void this.program.roots.add(this.symbol(line));
    if (word === "signature") return void this.signatures.set(this.symbol(line), readSignature(line));
    const symbol = this.define(line);
    this.declared.push(symbol);
    if (word === "symbol") return describe(symbol, line.attributes(OF_SYMBOL), "label");
    if (word === "extern") {
      const given = line.attributes({ ...OF_SYMBOL, library: "text", name: "text", ordinal: "number" });
      symbol.external = { library: given.library, name: given.name ?? symbol.name, ordinal: given.ordinal };
      return describe(symbol, given, "function");
    }
    const side = (): LinkValue => {
      line.expect("(");
      const value = this.readValue(line);
      line.expect(")");
      return value;
    };
    const left = side();
    const operator = OPERATORS.find((each) => line.accept(each)) ?? line.expected("an operator");
    symbol.formula = { operator, left, right: side() };
    describe(symbol, line.attributes(OF_SYMBOL), "constant");
  }

  private readChunk(line: TextLine): void {
    const kind = line.next() as Chunk["kind"];
    const symbol = this.define(line);
    const given = line.attributes(OF_CHUNK);
    describe(symbol, given, SYMBOL_KINDS[kind]);
    if (given.origin) symbol.position = { ...symbol.position!, file: this.origins[given.origin] };
    const usual = (this.defaults ??= this.defaultsFor(this.heading));
    const { bits = usual.bits, align, fill = 0, goal = usual.goal, convention = "pascal" } = given;
    const { cpu = Math.max(bits === 32 ? 3 : 0, usual.cpu) } = given;
    if (align !== undefined && align < 0) fail("an alignment cannot be negative", symbol.position);
    const common = {
      symbol,
      section: given.section ?? (kind === "procedure" ? "code" : "data"),
      nodes: [],
      alignment: align ? ({ kind: "align", boundary: align, fill } as const) : undefined,
      bits,
      dynamic: given.dynamic ?? false,
    };
    const { pop: popBytes = 0, exit = "ret", keepsflags: keepsFlags, virtuals, unoptimised } = given;
    const poppedInto = given.popsinto
      ?.split(" ")
      .map((name) => registerNamed(name) ?? fail(`'${name}' is not a register`, symbol.position));
    const frame = { parameters: [], locals: [], popBytes, exit, keepsFlags, byStackPointer: given.bystack, poppedInto };
    const chunk: Chunk =
      kind === "procedure"
        ? { ...common, kind, frame, convention, goal, cpu, virtuals, unoptimised }
        : { ...common, kind };
    this.program.chunks.push(chunk);
    if (given.frozen && chunk.kind === "procedure") this.findings.frozen.add(chunk);
    for (const mark of ["measured", "overrun", "enclosed"] as const) if (given[mark]) this.ranges[mark].add(chunk);
    this.slots.clear();
    this.sites.clear();
  }

  private readSlot(line: TextLine): void {
    const chunk = this.chunkAt(line);
    if (chunk.kind !== "procedure") fail("only a procedure has a frame", line.position);
    const isLocal = line.next() === "local";
    if (!line.peek().startsWith("%") || this.slots.has(line.peek())) line.expected("a new name that starts with %");
    const name = line.name();
    const word = chunk.bits / 8;
    const given = line.attributes({
      type: "text",
      size: "number",
      offset: "number",
      temporary: "flag",
      volatile: "flag",
      confined: "flag",
      bounded: "flag",
    });
    const { type = word === 4 ? "dword" : "word", size = word } = given;
    const list = isLocal ? chunk.frame.locals : chunk.frame.parameters;
    const last = list.at(-1);
    const room = (bytes: number): number => Math.ceil(bytes / word) * word;
    const next = isLocal ? (last?.offset ?? 0) - room(size) : last ? last.offset + room(last.size) : 2 * word;
    const slot = {
      name: bareName(name),
      typeName: type,
      size,
      offset: given.offset ?? next,
      temporary: given.temporary,
      ...(given.confined && { confined: true }),
      ...(given.volatile && { volatile: true }),
    };
    list.push(slot);
    if (given.bounded) this.findings.indexedInside.add(slot);
    this.slots.set(name, slot);
  }

  private readLabel(line: TextLine): Node {
    const symbol = this.define(line);
    line.expect(":");
    const given = line.attributes({ ...OF_SYMBOL, loop: "flag", rare: "flag" });
    describe(symbol, given, "label");
    return given.rare ? { ...label(symbol, given.loop), rare: true } : label(symbol, given.loop);
  }

  private readNode(line: TextLine): Node {
    const { position } = line;
    if (line.accept("space")) return { kind: "space", size: line.numberWithin(0, 2 ** 32) };
    if (line.accept("align")) {
      const boundary = line.numberWithin(1, 2 ** 31);
      const { fill = 0, span } = line.attributes({ fill: FILL, span: "number" });
      return { kind: "align", boundary, fill, ...(span && { span }) };
    }
    const written = line.accept("$") || undefined;
    const op = line.name().toLowerCase();
    const reach = (["short", "near", "far"] as const).find((each) => line.accept(each));
    const operands: Operand[] = [];
    if (line.peek() && line.peek() !== "@") {
      do operands.push(this.readOperand(line));
      while (line.accept(","));
    }
    return instruction(op, operands, position, {
      written,
      reach,
      site: line.accept("@") ? this.readSite(line) : undefined,
    });
  }

  private readSite(line: TextLine): CallSite {
    const number = line.number();
    const site = this.sites.get(number) ?? { stackBytes: 0, callerPops: false };
    const { bytes = site.stackBytes, cdecl = site.callerPops } = line.attributes({ bytes: "number", cdecl: "flag" });
    this.sites.set(number, site);
    return Object.assign(site, { stackBytes: bytes, callerPops: cdecl });
  }

  private readRegister(line: TextLine): Register | undefined {
    if (this.notRegisters.has(line.peek())) return undefined;
    const [, digits, suffix] = VIRTUAL_NAME.exec(line.peek()) ?? [];
    const [chunk, number] = [this.chunkAt(line), Number(digits)];
    if (chunk.kind !== "procedure" || !(number >= FIRST_VIRTUAL)) {
      return registerNamed(line.peek()) && registerNamed(line.next());
    }
    line.next();
    chunk.virtuals = Math.max(chunk.virtuals ?? 0, number + 1);
    return virtualRegister(number, suffix === "b" ? 1 : suffix === "w" ? 2 : 4);
  }

  private readOperand(line: TextLine): Operand {
    // `yword` may be a symbol, unless an address follows.
    const isSymbol = line.peek() === "yword" && line.peek(1) !== "[" && line.peek(2) !== ":";
    const size = isSymbol ? undefined : SIZES.get(line.peek());
    if (size) line.next();
    if (line.peek(1) === "[" && line.accept("small"))
      return { ...memory(size ?? 0, this.readAddress(line)), small: true };
    const register = this.readRegister(line);
    if (register && !line.accept(":")) return register;
    if (register || line.peek() === "[") return memory(size ?? 0, { ...this.readAddress(line), segment: register });
    if (line.atNumber() && line.peek(1) === ":") {
      const segment = line.number();
      line.next();
      return { kind: "far", segment, ...this.readValue(line) };
    }
    const { value, symbol } = this.readValue(line);
    return immediate(value, symbol, size);
  }

  private readValue(line: TextLine): LinkValue {
    if (line.atNumber()) return { value: line.number() };
    const symbol = this.symbol(line);
    return { symbol, value: line.accept("+") || line.peek() === "-" ? line.number() : 0 };
  }

  private readAddress(line: TextLine): Partial<Memory> {
    const address: Partial<Writable<Memory>> = {};
    const set = <Key extends keyof Memory>(key: Key, value: Memory[Key]): void => {
      if (address[key] !== undefined) fail(`this address has more than one ${key}`, line.position);
      address[key] = value;
    };
    line.expect("[");
    do {
      const register = this.readRegister(line);
      if (register) {
        if (line.accept("*")) set("scale", line.number());
        set(address.base || address.slot || (address.scale && !address.index) ? "index" : "base", register);
      } else if (line.atNumber()) set("value", line.number());
      else if (!line.peek().startsWith("%")) set("symbol", this.symbol(line));
      else set("slot", this.slots.has(line.peek()) ? this.slots.get(line.next()) : line.expected("a declared slot"));
    } while (line.accept("+") || line.peek() === "-");
    line.expect("]");
    return address;
  }

  private readData(line: TextLine): void {
    this.chunkAt(line);
    const { bytes, references } = (this.data ??= { bytes: [], references: [], position: line.position });
    const add = (count: number, byte: number): void => {
      this.dataBytes += count;
      if (this.dataBytes > LIMITS.dataBytes)
        fail(`this makes more than ${LIMITS.dataBytes >> 20} MB of data`, line.position);
      for (let left = count; left > 0; left--) bytes.push(byte);
    };
    if (line.next() === "address") {
      const size = SIZES.has(line.peek()) ? SIZES.get(line.next())! : line.expected("a size such as 'dword'");
      const { value, symbol } = line.atNumber() ? line.expected("a name") : this.readValue(line);
      references.push({ offset: bytes.length, size, value, symbol: symbol! });
      return add(size, 0);
    }
    do {
      if (line.atString()) for (const character of bareName(line.next())) add(1, character.charCodeAt(0));
      else if (line.peek(1) !== "dup") add(1, line.numberWithin(-128, 255));
      else {
        const count = line.number();
        line.next();
        add(count, line.numberWithin(-128, 255));
      }
    } while (line.accept(","));
  }

  private closeData(): void {
    const { data } = this;
    if (data) this.program.chunks.at(-1)!.nodes.push({ kind: "data", ...data, bytes: Uint8Array.from(data.bytes) });
    this.data = undefined;
  }
}

function describe(
  symbol: LinkSymbol,
  { kind, global, exported, final, shareable, volatile, type, size, measures }: Described,
  usual: LinkSymbol["kind"],
): void {
  if (symbol.kind !== "internal") symbol.kind = kind ?? usual;
  Object.assign(symbol, { global, exported, final, shareable, volatile, typeName: type, size, measures });
}

function refuseCircles(symbols: readonly LinkSymbol[]): void {
  const [open, sound] = [new Set<LinkSymbol>(), new Set<LinkSymbol>()];
  const visit = (symbol: LinkSymbol | undefined): void => {
    if (!symbol?.formula || sound.has(symbol)) return;
    if (open.has(symbol)) fail(`the formula of '${symbol.name}' depends on itself`, symbol.position);
    open.add(symbol);
    visit(symbol.formula.left.symbol);
    visit(symbol.formula.right.symbol);
    sound.add(symbol);
  };
  symbols.forEach(visit);
}

export function refuseUndefined(
  { missing, spellings }: ProgramText,
  isRefused: (symbol: LinkSymbol) => boolean = () => true,
): void {
  for (const [name, symbol] of missing) {
    const others = spellings.filter((each) => each !== name);
    if (isRefused(symbol)) fail(`'${name}' is not defined${didYouMean(name, others)}`, symbol.position);
  }
}

/** `defaultsFor` is asked once, when the heading has been read. */
export function readText(file: SourceFile, defaultsFor: (heading: Heading) => ChunkDefaults): ProgramText {
  const reader = new Reader(file, defaultsFor);
  for (const { 0: words, index } of file.text.matchAll(/[^\r\n]+/g)) {
    const line = new TextLine(words, { file, startOffset: index });
    if (line.peek() && !(index === 0 && NOTE_TITLE.test(words))) reader.read(line);
  }
  return reader.finish();
}

/** Fails at the first fault, with its place in the text. `name` is what messages call the text. */
export function readProgram(text: string, name = "<ir>"): Program {
  const read = readText({ path: name, name, text, builtIn: false }, () => ({ bits: 32, goal: "size", cpu: 0 }));
  refuseUndefined(read);
  return read.program;
}
