// Prints the IR in the text form that text-reader.ts reads. docs/research.md describes it.
import { printInstruction, printOperand, SIZE_NAMES } from "../isa/print.js";
import type { Progress } from "../passes/progress.js";
import type { Signature } from "../semantics/types.js";
import { symbolsIn, type CallSite, type Data, type Instruction, type Node } from "./nodes.js";
import { immediate, type Slot } from "./operands.js";
import { labelsOf, type Bits, type Chunk, type Program } from "./program.js";
import { registerNamed } from "./registers.js";
import type { LinkSymbol, LinkValue } from "./symbols.js";
import { printSignature } from "./text-signatures.js";

/** The kind of a chunk's symbol, unless the text says otherwise. */
export const SYMBOL_KINDS: Readonly<Record<Chunk["kind"], LinkSymbol["kind"]>> = {
  procedure: "function",
  variable: "variable",
  string: "constant",
  constant: "constant",
  raw: "label",
};

export const PLAIN_NAME = /[A-Za-z_]\w*(?:(?:\.|::~?)\w+)*/;
export const VIRTUAL_NAME = /^v(\d+)([wb]?)$/;
const IS_PLAIN = new RegExp(`^${PLAIN_NAME.source}$`);
const OPERAND_WORDS = new Set(["short", "near", "far", ...Object.values(SIZE_NAMES)]);
const BYTES_IN_LINE = 32;
const PASSES_IN_LINE = 5;

/** In ASCII, so that no editor or terminal changes it. */
function inQuotes(text: string): string {
  return JSON.stringify(text).replace(/[^ -~]/g, (each) => `\\u${each.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

function quoted(name: string): string {
  return IS_PLAIN.test(name) ? name : inQuotes(name);
}

/** A variable may be named like a register. */
function symbolText({ name, kind }: LinkSymbol): string {
  if (kind === "internal") return `.${quoted(name)}`;
  return registerNamed(name) || VIRTUAL_NAME.test(name) || OPERAND_WORDS.has(name)
    ? JSON.stringify(name)
    : quoted(name);
}

/** Tells apart things whose names repeat, as `name`, `name#2` and so on. */
class Names<Thing> {
  readonly given = new Map<Thing, string>();
  private readonly counts = new Map<string, number>();

  of(thing: Thing, name: string): string {
    if (!this.given.has(thing)) {
      const count = (this.counts.get(name) ?? 0) + 1;
      this.counts.set(name, count);
      this.given.set(thing, count > 1 ? `${name}#${count}` : name);
    }
    return this.given.get(thing)!;
  }
}

function attributes(values: Readonly<Record<string, string | number | boolean | undefined>>): string {
  return Object.entries(values)
    .filter(([, value]) => value !== undefined && value !== false)
    .map(([key, value]) =>
      value === true ? ` ${key}` : ` ${key}=${typeof value === "string" ? quoted(value) : value}`,
    )
    .join("");
}

function printBytes(bytes: Uint8Array): string {
  const isText = bytes.length > 1 && bytes[0] !== 0 && bytes.every((byte) => byte === 0 || (byte >= 32 && byte < 127));
  if (!isText) return bytes.join(", ");
  const pieces = String.fromCharCode(...bytes).match(/\0|[^\0]+/g)!;
  return pieces.map((piece) => (piece === "\0" ? "0" : JSON.stringify(piece))).join(", ");
}

/** What the text of a whole program needs besides its chunks, to be built again. */
export interface IrHeading {
  readonly format: string;
  /** Of the start-up code. */
  readonly bits: Bits;
  /** As on a command line. */
  readonly options: readonly string[];
  /** Directives of the source whose effect the text cannot hold. */
  readonly lacks: readonly string[];
  readonly progress: Progress;
  signatureOf(symbol: LinkSymbol): Signature | undefined;
}

function printHeading({ format, bits, options, lacks, progress: { phase, passed, findings } }: IrHeading): string {
  const list = (word: string, items: readonly string[]): string =>
    items.length > 0 ? `${word} ${items.map(inQuotes).join(", ")}\n` : "";
  let text = `format ${quoted(format)} bits=${bits}\n${list("option", options)}${list("lacks", lacks)}`;
  text += `phase ${phase}${attributes({ ranges: findings?.ranges !== undefined })}\n`;
  for (let at = 0; at < passed.length; at += PASSES_IN_LINE)
    text += list("passed", passed.slice(at, at + PASSES_IN_LINE));
  return text;
}

function originOf({ position }: LinkSymbol): string {
  return attributes({ origin: position?.file.builtIn && (position.file.library ? "library" : "compiler") });
}

/** One line of the text. */
export interface IrLine {
  readonly text: string;
  /** Absent in a chunk's heading. */
  readonly node?: Node;
}

/** Prints chunks. Each symbol, slot and call keeps its name for the printer's life, so two printings can be compared. */
export class IrPrinter {
  private readonly symbols = new Names<LinkSymbol>();
  private readonly scopes = new Map<LinkSymbol, { slots: Names<Slot>; sites: Map<CallSite, number> }>();
  /** Set while a whole program is printed with its heading. */
  private findings: Progress["findings"];

  readonly nameOf = (symbol: LinkSymbol): string => this.symbols.of(symbol, symbolText(symbol));

  /** With a heading, the text can be compiled to the same program. */
  program(program: Program, heading?: IrHeading): string {
    this.findings = heading?.progress.findings;
    const text = this.chunksAndNames(program, heading);
    this.findings = undefined;
    return heading ? `${printHeading(heading)}\n${text}` : text;
  }

  private chunksAndNames({ chunks, roots }: Program, whole: IrHeading | undefined): string {
    for (const { symbol } of chunks) this.nameOf(symbol);
    const bodies = chunks.map((chunk) => this.chunk(chunk));
    const used = new Set([...roots, ...chunks.flatMap(({ nodes }) => nodes.flatMap(symbolsIn))]);
    const heading = [...roots].map((symbol) => `root ${this.nameOf(symbol)}\n`);
    const labelled = new Set(chunks.flatMap(labelsOf));
    for (const symbol of used) {
      const { formula } = symbol;
      for (const side of formula ? [formula.left, formula.right] : []) if (side.symbol) used.add(side.symbol);
      if (!labelled.has(symbol)) heading.push(`${this.declaration(symbol)}\n`);
      const signature = (symbol.external || symbol.exported) && whole?.signatureOf(symbol);
      if (signature) heading.push(`signature ${this.nameOf(symbol)} ${printSignature(signature)}\n`);
    }
    return [heading.join(""), ...bodies].filter(Boolean).join("\n");
  }

  chunk(chunk: Chunk): string {
    return this.lines(chunk)
      .map(({ text }) => `${text}\n`)
      .join("");
  }

  lines(chunk: Chunk): IrLine[] {
    if (!this.scopes.has(chunk.symbol)) this.scopes.set(chunk.symbol, { slots: new Names(), sites: new Map() });
    const heading = [this.heading(chunk)];
    if (chunk.kind === "procedure") {
      const declare = (word: string, slot: Slot): string =>
        `  ${word} %${this.slotName(chunk, slot)}${attributes({ type: slot.typeName, size: slot.size, offset: slot.offset, temporary: slot.temporary, confined: slot.confined, volatile: slot.volatile, bounded: this.findings?.indexedInside.has(slot) })}`;
      heading.push(...chunk.frame.parameters.map((slot) => declare("parameter", slot)));
      heading.push(...chunk.frame.locals.map((slot) => declare("local", slot)));
    }
    const body = chunk.nodes.flatMap((node) => this.node(chunk, node).map((text) => ({ text, node })));
    return [...heading.map((text) => ({ text })), ...body];
  }

  private heading(chunk: Chunk): string {
    const { kind, symbol, bits, section, dynamic, alignment } = chunk;
    const own = chunk.kind === "procedure" && {
      cpu: chunk.cpu,
      goal: chunk.goal,
      convention: chunk.convention,
      exit: chunk.frame.exit,
      pop: chunk.frame.popBytes || undefined,
      virtuals: chunk.virtuals,
      keepsflags: chunk.frame.keepsFlags,
      unoptimised: chunk.unoptimised,
      popsinto: chunk.frame.poppedInto?.map(({ name }) => name).join(" "),
      bystack: chunk.frame.byStackPointer,
      frozen: this.findings?.frozen.has(chunk),
    };
    const ranges = this.findings?.ranges;
    const placing = {
      section: section !== (own ? "code" : "data") && section,
      dynamic,
      align: alignment?.boundary,
      fill: alignment?.fill,
      measured: ranges?.measured.has(chunk),
      overrun: ranges?.overrun.has(chunk),
      enclosed: ranges?.enclosed.has(chunk),
    };
    const described = this.described(symbol, SYMBOL_KINDS[kind]);
    return `${kind} ${this.nameOf(symbol)}${attributes({ bits, ...own, ...placing })}${described}${originOf(symbol)}`;
  }

  private described(
    { kind, global, exported, final, typeName, size, measures, shareable, volatile }: LinkSymbol,
    usual: LinkSymbol["kind"],
  ): string {
    return attributes({
      kind: kind !== usual && kind !== "internal" && kind,
      global,
      exported,
      final,
      type: typeName,
      size,
      measures,
      shareable,
      volatile,
    });
  }

  private declaration(symbol: LinkSymbol): string {
    const { formula, external } = symbol;
    const name = this.nameOf(symbol);
    if (!formula && !external) return `symbol ${name}${this.described(symbol, "label")}`;
    if (!formula) {
      const from = attributes({ library: external!.library, name: external!.name, ordinal: external!.ordinal });
      return `extern ${name}${from}${this.described(symbol, "function")}`;
    }
    const sum = `(${this.value(formula.left)}) ${formula.operator} (${this.value(formula.right)})`;
    return `formula ${name} ${sum}${this.described(symbol, "constant")}`;
  }

  private value({ value, symbol }: LinkValue): string {
    return printOperand(immediate(value, symbol), this.nameOf);
  }

  private slotName(chunk: Chunk, slot: Slot): string {
    return this.scopes.get(chunk.symbol)!.slots.of(slot, quoted(slot.name));
  }

  private node(chunk: Chunk, node: Node): string[] {
    switch (node.kind) {
      case "instruction":
        return [this.instruction(chunk, node)];
      case "label":
        return [
          `${this.nameOf(node.symbol)}:${attributes({ loop: node.loopHead, rare: node.rare })}${this.described(node.symbol, "label")}`,
        ];
      case "data":
        return this.data(node);
      case "space":
        return [`  space ${node.size}`];
      case "align":
        return [`  align ${node.boundary}${attributes({ fill: node.fill, span: node.span })}`];
    }
  }

  private instruction(chunk: Chunk, node: Instruction): string {
    const operands = node.operands.map((operand) =>
      operand.kind === "memory" && operand.slot
        ? { ...operand, slot: { ...operand.slot, name: this.slotName(chunk, operand.slot) } }
        : operand,
    );
    const plain = `  ${node.written ? "$" : ""}${printInstruction({ ...node, operands }, this.nameOf)}`;
    const text = operands.some((each) => each.kind === "memory" && each.small) ? plain.replace("[", "small [") : plain;
    const { site } = node;
    if (!site) return text;
    const { sites } = this.scopes.get(chunk.symbol)!;
    if (!sites.has(site)) sites.set(site, sites.size + 1);
    const details = node.op === "call" ? { bytes: site.stackBytes || undefined, cdecl: site.callerPops } : {};
    return `${text} @${sites.get(site)}${attributes(details)}`;
  }

  private data({ bytes, references }: Data): string[] {
    const lines: string[] = [];
    let at = 0;
    const printUpTo = (end: number): void => {
      while (at < end) {
        let run = 1;
        while (at + run < end && bytes[at + run] === bytes[at]) run++;
        const size = run > BYTES_IN_LINE ? run : Math.min(BYTES_IN_LINE, end - at);
        lines.push(
          `  db ${run > BYTES_IN_LINE ? `${run} dup ${bytes[at]}` : printBytes(bytes.subarray(at, at + size))}`,
        );
        at += size;
      }
    };
    for (const reference of references.toSorted((a, b) => a.offset - b.offset)) {
      printUpTo(reference.offset);
      lines.push(`  address ${SIZE_NAMES[reference.size]} ${this.value(reference)}`);
      at += reference.size;
    }
    printUpTo(bytes.length);
    return lines;
  }
}

export function printProgram(program: Program): string {
  return new IrPrinter().program(program);
}
