// The program's code as one list of steps, with frames spelt out. A jump can then lead anywhere in it.
import type { Chunk, Instruction, LinkSymbol, LinkValue, Node, Operand, Position } from "../../../core/index.js";
import type { Procedure, Program } from "../../../core/index.js";
import { BP, generalRegister, immediate, instruction, labelsOf, memory, SP } from "../../../core/index.js";
import { hasFrame, isNumber, localBytes } from "../../../core/passes/index.js";

export interface InstructionStep {
  readonly kind: "instruction";
  readonly node: Instruction;
  readonly chunk: Chunk;
  readonly position: Position | undefined;
}

/** All of the code of an imported function. `bytes` is what its calls push, where they may differ in that. */
export interface ImportStep {
  readonly kind: "import";
  readonly symbol: LinkSymbol;
  readonly bytes: number | undefined;
  readonly position: Position | undefined;
}

/** Data, or the end of the program: control must not come here. */
export interface DataStep {
  readonly kind: "data";
  readonly position: Position | undefined;
}

export type Step = InstructionStep | ImportStep | DataStep;

export const [ESP, EBP] = [generalRegister(SP, 4), generalRegister(BP, 4)];

type Line = readonly [op: string, ...operands: Operand[]];

function entering(bytes: number): Line[] {
  const room: Line[] = bytes ? [["lea", ESP, memory(0, { base: EBP, value: -bytes })]] : [];
  return [["push", EBP], ["mov", EBP, ESP], ...room];
}

function leaving(): Line[] {
  return [
    ["mov", ESP, EBP],
    ["pop", EBP],
  ];
}

function returning(procedure: Procedure): Line[] {
  const { exit, popBytes } = procedure.frame;
  if (exit === "none") return [];
  const back: Line = exit === "iret" ? ["iretd"] : [exit, immediate(popBytes)];
  return !hasFrame(procedure) ? [back] : localBytes(procedure) ? [...leaving(), back] : [["pop", EBP], back];
}

/** The plainer instructions that one stands for, if it has to do with a frame. */
function linesFor({ op, operands: [bytes, level] }: Instruction, chunk: Chunk): Line[] | undefined {
  if (op === "return" && chunk.kind === "procedure") return returning(chunk);
  if (op === "leave") return leaving();
  return op === "enter" && isNumber(bytes) && isNumber(level) && level.value === 0
    ? entering(bytes.value & 0xffff)
    : undefined;
}

/** The symbol that one is only another name for, or else itself. */
export function original(symbol: LinkSymbol): LinkSymbol {
  const seen = new Set<LinkSymbol>();
  let found = symbol;
  while (found.formula && !seen.has(found)) {
    const { operator, left, right } = found.formula;
    if (operator !== "+" || !left.symbol || left.value || right.symbol || right.value) break;
    seen.add(found);
    found = left.symbol;
  }
  return found;
}

export class Steps {
  readonly all: Step[] = [];
  /** The places of the symbols that stand before an instruction. */
  readonly places = new Map<LinkSymbol, number>();
  /** Of those, the labels that stand before a whole function. As values they mark a place among the data. */
  readonly marks = new Set<LinkSymbol>();
  /** For every symbol, the number of instructions before it. */
  readonly codeBefore = new Map<LinkSymbol, number>();
  private instructions = 0;
  private readonly imports = new Map<LinkSymbol, Map<number | undefined, number>>();
  /** The symbols of whatever comes next. */
  private labels: LinkSymbol[] = [];

  constructor({ chunks }: Program) {
    const outside = new Set<LinkSymbol>();
    for (const chunk of chunks) {
      if (chunk.section === "post") continue;
      if (chunk.kind === "procedure") for (const symbol of this.labels) if (outside.has(symbol)) this.marks.add(symbol);
      if (chunk.kind === "raw") for (const symbol of labelsOf(chunk)) outside.add(symbol);
      this.addLabel(chunk.symbol);
      if (chunk.kind === "procedure" && hasFrame(chunk))
        for (const [op, ...operands] of entering(localBytes(chunk)))
          this.addInstruction(instruction(op, operands, chunk.symbol.position), chunk);
      for (const node of chunk.nodes) this.add(node, chunk);
    }
    this.all.push({ kind: "data", position: undefined });
    this.all.forEach((step, place) => step.kind === "instruction" && this.turnIntoJump(step, place));
  }

  instructionAt(place: number): Instruction | undefined {
    const step = this.all[place];
    return step?.kind === "instruction" ? step.node : undefined;
  }

  /** Whether its value is an address of code. */
  isCode(symbol: LinkSymbol): boolean {
    const named = original(symbol);
    return isImport(named) || (this.places.has(named) && !this.marks.has(named));
  }

  /** Where an address leads, if that is the start of some code. `bytes` is as for an `ImportStep`. */
  placeOf({ symbol, value }: LinkValue, bytes?: number): number | undefined {
    if (!symbol || value !== 0) return undefined;
    const named = original(symbol);
    return this.places.get(named) ?? (isImport(named) ? this.placeOfImport(named, bytes) : undefined);
  }

  private placeOfImport(symbol: LinkSymbol, bytes: number | undefined): number {
    const known = this.imports.get(symbol) ?? new Map<number | undefined, number>();
    this.imports.set(symbol, known);
    if (!known.has(bytes)) known.set(bytes, this.all.push({ kind: "import", symbol, bytes, position: undefined }) - 1);
    return known.get(bytes)!;
  }

  /** A push and then a return make a jump. The return stays, for whatever else leads to it. */
  private turnIntoJump(step: InstructionStep, place: number): void {
    const { op, operands, position } = step.node;
    if (op !== "push" || !isAddress(operands[0]!)) return;
    const next = this.instructionAt(place + 1);
    const target = next?.op === "jmp" ? next.operands[0] : undefined;
    const last = target?.kind === "immediate" ? this.instructionAt(this.placeOf(target) ?? -1) : next;
    if (last?.op === "ret" && !(last.operands[0] as LinkValue | undefined)?.value)
      this.all[place] = { ...step, node: instruction("jmp", operands, position, { written: true }) };
  }

  private addLabel(symbol: LinkSymbol): void {
    this.labels.push(symbol);
    this.codeBefore.set(symbol, this.instructions);
  }

  private add(node: Node, chunk: Chunk): void {
    if (node.kind === "label") this.addLabel(node.symbol);
    else if (node.kind === "instruction") {
      const lines = linesFor(node, chunk);
      if (!lines) this.addInstruction(node, chunk);
      for (const [op, ...operands] of lines ?? [])
        this.addInstruction(instruction(op, operands, node.position, { written: node.written }), chunk);
    } else if (node.kind !== "align") {
      this.labels = [];
      const isInFunction = chunk.kind === "procedure" && node.kind === "data";
      if (this.all.at(-1)?.kind !== "data")
        this.all.push({ kind: "data", position: isInFunction ? node.position : undefined });
    }
  }

  private addInstruction(node: Instruction, chunk: Chunk): void {
    for (const symbol of this.labels) this.places.set(symbol, this.all.length);
    this.labels.length = 0;
    this.instructions++;
    this.all.push({ kind: "instruction", node, chunk, position: node.position ?? chunk.symbol.position });
  }
}

function isAddress(operand: Operand): boolean {
  return operand.kind !== "far" && (operand.size ?? 4) === 4;
}

export function isImport({ kind, external }: LinkSymbol): boolean {
  return kind === "function" && external !== undefined;
}
