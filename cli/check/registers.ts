// Which registers a function or a statement uses, read from the program as it is lowered.
import { ALL_REGISTERS, Flag, generalRegister, registerMask } from "../../core/index.js";
import type { Bits, Checked, Instruction, Node, Position, Procedure, StateMask } from "../../core/index.js";
import { analyse, STACK_POINTER, type Summaries, summaries, wholeMask } from "../../core/passes/index.js";
import type { Catalogue } from "./catalogue.js";
import type { Run } from "./check.js";
import type { Item } from "./item.js";
import type { Text } from "./text.js";
import type { RegisterEffects } from "./types.js";

const FLAG_NAMES = {
  carry: "CF",
  parity: "PF",
  auxiliary: "AF",
  zero: "ZF",
  sign: "SF",
  overflow: "OF",
  direction: "DF",
};
/** AX, BX, CX, DX, SI, DI, BP, SP. */
const USUAL_ORDER = [0, 3, 1, 2, 6, 7, 5, 4];
/** Statements that the programmer does not think of as having code of the compiler's. */
const SILENT = new Set(["label", "jump", "leave", "node", "assembly"]);

/** Each register by the smallest part that holds all its bits in the mask. */
function namesIn(mask: StateMask, widest: number): string[] {
  const registers = USUAL_ORDER.flatMap((number) => {
    const bits = mask & wholeMask(number);
    const bytes = number < 4 ? [generalRegister(number, 1), generalRegister(number + 4, 1)] : [];
    const parts = [...bytes, generalRegister(number, 2)];
    return bits
      ? (parts.find((part) => !(bits & ~registerMask(part))) ?? generalRegister(number, widest)).name.toUpperCase()
      : [];
  });
  return [
    ...registers,
    ...Object.entries(FLAG_NAMES).flatMap(([flag, name]) => (mask & Flag[flag as keyof typeof Flag] ? name : [])),
  ];
}

/** The registers that a statement is told to change. */
function targetsOf(statement: Checked.Statement): StateMask {
  const inCondition = (condition: Checked.Condition): StateMask => {
    if (condition.kind === "chain") return condition.tests.reduce((mask, test) => mask | inCondition(test), 0);
    if (condition.kind === "after") return targetsOf(condition.statement) | inCondition(condition.condition);
    return condition.kind === "not" ? inCondition(condition.condition) : 0;
  };
  if (statement.kind === "branch") return inCondition(statement.condition);
  if (statement.kind === "result") return wholeMask(0) | (statement.value.type.size === 8 ? wholeMask(2) : 0);
  const targets =
    statement.kind === "assign"
      ? statement.targets
      : statement.kind === "swap"
        ? [statement.left, statement.right]
        : statement.kind === "update" || statement.kind === "unary"
          ? [statement.target]
          : [];
  const registers = targets.flatMap((target) =>
    target.kind === "register" ? [target.register, target.high ?? []].flat() : [],
  );
  return registers.reduce((mask, register) => mask | registerMask(register), 0);
}

export class Registers {
  private sound: { readonly procedures: ReadonlyMap<unknown, Procedure>; readonly summaries: Summaries } | undefined;

  constructor(
    private readonly run: Run,
    private readonly catalogue: Catalogue,
  ) {}

  ofFunction(item: Item): RegisterEffects | undefined {
    const { program, compilation } = this.run.recorder;
    if (!program || !item.callee) return undefined;
    if (!this.sound) {
      // A function with an error lacks statements. Left out, it counts for its callers as code that may do anything.
      const faulty = this.faultyFunctions();
      const chunks = program.chunks.filter(({ symbol }) => !faulty.has(symbol));
      const procedures = new Map(
        chunks.flatMap((chunk) => (chunk.kind === "procedure" ? [[chunk.symbol, chunk]] : [])),
      );
      this.sound = { procedures, summaries: analyse({ ...program, chunks }, compilation).get(summaries) };
    }
    const procedure = this.sound.procedures.get(item.callee.symbol);
    if (!procedure) return undefined;
    const { reads, mayWrite } = this.sound.summaries.of(procedure).call;
    const widest = procedure.bits === 16 && procedure.cpu < 3 && !this.usesDwords() ? 2 : 4;
    return { reads: namesIn(reads, widest), changes: namesIn(mayWrite, widest) };
  }

  /** `holder` is the function that the offset lies in. */
  scratchAt(holder: Item, offset: number): string[] | undefined {
    const { text, start } = holder.spelling!;
    const { end } = holder;
    const isOwn = (position: Position | undefined): boolean =>
      position?.file.path === text.file.path && position.startOffset >= start && position.startOffset < end;
    const own = this.run.recorder.statements.filter(([{ kind, position }]) => !SILENT.has(kind) && isOwn(position));
    const at = statementAt(
      text,
      offset,
      own.map(([{ position }]) => position.startOffset),
    );
    const found = own.filter(([{ position }]) => position.startOffset === at);
    const procedure = this.run.recorder.program?.chunks.find(({ symbol }) => symbol === holder.callee!.symbol);
    if (found.length === 0 || !procedure) return undefined;
    const mask = found.reduce(
      (all, [statement, nodes]) => all | (this.changedBy(nodes, isOwn, procedure.bits) & ~targetsOf(statement)),
      0,
    );
    return namesIn(mask & ALL_REGISTERS & ~STACK_POINTER, 4);
  }

  private usesDwords(): boolean {
    const isDword = (node: Node): boolean =>
      node.kind === "instruction" &&
      node.operands.some((each) => each.kind === "register" && each.family === "general" && each.size === 4);
    return this.run.recorder.program!.chunks.some(({ nodes }) => nodes.some(isDword));
  }

  /** A register that is pushed and then popped counts as it did at the push. */
  private changedBy(nodes: readonly Node[], isOwn: (position: Position | undefined) => boolean, bits: Bits): StateMask {
    const saved = new Map<StateMask, StateMask[]>();
    let changed = 0;
    for (const node of nodes.filter(
      (each): each is Instruction => each.kind === "instruction" && isOwn(each.position),
    )) {
      const [first] = node.operands;
      const mask = first?.kind === "register" ? registerMask(first) : 0;
      if (node.op === "push" && mask && !node.site) saved.set(mask, [...(saved.get(mask) ?? []), changed & mask]);
      else if (node.op === "pop" && saved.get(mask)?.length) changed = (changed & ~mask) | saved.get(mask)!.pop()!;
      else if (node.op === "forget") changed |= mask;
      else if (node.op !== "return") changed |= this.run.recorder.unit.instructions.effects(node, bits).mayWrite;
    }
    return changed;
  }

  private faultyFunctions(): Set<unknown> {
    const { recorder, diagnostics } = this.run;
    const { texts, items } = this.catalogue;
    const faults = recorder.dropped.map(({ file, startOffset }) => ({
      text: texts.get(file.path),
      offset: startOffset,
    }));
    for (const { severity, warning, location } of diagnostics) {
      const text = severity === "error" && !warning && location ? texts.get(location.path) : undefined;
      if (text)
        faults.push({ text, offset: text.offsetAt({ line: location!.line - 1, character: location!.column - 1 }) });
    }
    const isFaulty = ({ spelling, end }: Item): boolean =>
      faults.some(({ text, offset }) => text === spelling!.text && offset >= spelling!.start && offset <= end) ||
      spelling!.text.isMendedBetween(spelling!.start, end);
    return new Set(
      items.filter((item) => item.callee && item.spelling && isFaulty(item)).map((item) => item.callee!.symbol),
    );
  }
}

/** Of the offsets where statements start, that of the one at `offset`. */
function statementAt(text: Text, offset: number, starts: readonly number[]): number | undefined {
  const isUnbroken = (from: number, to: number): boolean =>
    !text.tokens
      .slice(text.tokenBefore(from) + 1, text.tokenBefore(to) + 1)
      .some(({ image }) => /^[;{}]$|^else$/i.test(image));
  const sorted = starts.toSorted((a, b) => a - b);
  const [before, after] = [sorted.findLast((start) => start <= offset), sorted.find((start) => start > offset)];
  if (before !== undefined && isUnbroken(before, offset)) return before;
  // A condition starts after its keyword.
  return after !== undefined && text.isOneLine(offset, after) && isUnbroken(offset, after) ? after : undefined;
}
