// What the passes did to each function, in the form that the page of --explore reads.
import { IrPrinter, locate, proceduresOf, readable } from "../../core/index.js";
import type { InstructionSet, IrLine, LinkSymbol, Node, Position, Procedure } from "../../core/index.js";
import type { Program, SourceFile } from "../../core/index.js";

/** `file` indexes the files and `line` counts from 1; both are absent where there is no source. */
interface Place {
  readonly file?: number;
  readonly line?: number;
}

interface Line extends Place {
  readonly text: string;
  readonly role: "heading" | "label" | "data" | "next" | "branch" | "jump" | "exit";
  /** A label's own name, or where a jump may lead. */
  readonly labels?: readonly string[] | undefined;
}

interface Version {
  readonly pass: string;
  /** Indices into the shared lines. Empty once the function has been removed. */
  readonly lines: readonly number[];
}

export interface FunctionHistory extends Place {
  readonly name: string;
  readonly versions: Version[];
}

function isSame<Item>(one: readonly Item[], other: readonly Item[]): boolean {
  return one.length === other.length && one.every((item, at) => item === other[at]);
}

export class History {
  readonly files: { readonly name: string; readonly text: string }[] = [];
  /** Most lines outlive many passes, so each is stored once. */
  readonly lines: Line[] = [];
  readonly functions = new Map<LinkSymbol, FunctionHistory>();

  private readonly printer = new IrPrinter();
  private readonly fileNumbers = new Map<SourceFile, number>();
  private readonly lineNumbers = new Map<string, number>();
  private nodesSeen = new Map<LinkSymbol, readonly Node[]>();

  constructor(private readonly instructions: InstructionSet) {}

  record(pass: string, program: Program): void {
    const earlier = this.nodesSeen;
    this.nodesSeen = new Map();
    for (const procedure of proceduresOf(program)) {
      const { symbol, nodes } = procedure;
      this.nodesSeen.set(symbol, [...nodes]);
      if (earlier.has(symbol) && isSame(earlier.get(symbol)!, nodes)) continue;
      const lines = this.printer.lines(procedure).map((line) => this.numberOf(this.lineOf(line, procedure, program)));
      this.addVersion(symbol, { pass, lines });
    }
    for (const symbol of earlier.keys()) if (!this.nodesSeen.has(symbol)) this.addVersion(symbol, { pass, lines: [] });
  }

  placeOf(position: Position | undefined): Place {
    if (!position) return {};
    const { file } = position;
    if (!this.fileNumbers.has(file)) {
      this.fileNumbers.set(file, this.files.push({ name: file.name, text: readable(file.text, file) }) - 1);
    }
    return { file: this.fileNumbers.get(file)!, line: locate(position).line };
  }

  private addVersion(symbol: LinkSymbol, version: Version): void {
    if (!this.functions.has(symbol)) {
      const name = symbol.position ? readable(symbol.name, symbol.position.file) : symbol.name;
      this.functions.set(symbol, { name, ...this.placeOf(symbol.position), versions: [] });
    }
    const { versions } = this.functions.get(symbol)!;
    if (versions.length === 0 || !isSame(versions.at(-1)!.lines, version.lines)) versions.push(version);
  }

  private numberOf(line: Line): number {
    const key = `${line.file} ${line.line} ${line.text} ${line.labels}`;
    if (!this.lineNumbers.has(key)) this.lineNumbers.set(key, this.lines.push(line) - 1);
    return this.lineNumbers.get(key)!;
  }

  private lineOf({ text, node }: IrLine, procedure: Procedure, program: Program): Line {
    if (!node) return { text, role: "heading" };
    if (node.kind === "label") return { text, role: "label", labels: [this.printer.nameOf(node.symbol)] };
    if (node.kind !== "instruction") return { text, role: "data" };
    const { flow } = this.instructions.effects(node, procedure.bits);
    const place = this.placeOf(node.position);
    if (node.op === "return" || flow === "return" || flow === "stop") return { text, role: "exit", ...place };
    if (flow !== "jump" && flow !== "branch") return { text, role: "next", ...place };
    const [target] = node.operands;
    const symbol = target?.kind === "register" ? undefined : target?.symbol;
    const targets = !symbol ? [] : target!.kind === "memory" ? tableAt(symbol, program) : [symbol];
    return { text, role: flow, labels: [...new Set(targets)].map(this.printer.nameOf), ...place };
  }
}

/** The addresses in the data that a symbol labels. */
function tableAt(symbol: LinkSymbol, { chunks }: Program): LinkSymbol[] {
  for (const { symbol: own, nodes } of chunks) {
    const start = nodes.findIndex((node) => node.kind === "label" && node.symbol === symbol) + 1;
    const table = own === symbol || start > 0 ? nodes[start] : undefined;
    if (table?.kind === "data") return table.references.map((reference) => reference.symbol);
  }
  return [];
}
