import type { CallSite, Instruction, LinkSymbol, Memory, Node } from "../../../core/index.js";
import type { Operand, Procedure, ProgramPass, Slot } from "../../../core/index.js";
import { immediate, instruction, internalSymbol, label, memory } from "../../../core/index.js";
import type { Body, Routine, Summaries } from "../../../core/passes/index.js";
import { callGraph, Editor, forEachCall, inlinedAt, isOp, isRegularCall } from "../../../core/passes/index.js";
import { like, ownsItsFrame, summaries, withSlot, wordOf } from "../../../core/passes/index.js";

// Weights are counts of instructions as lowering writes them.
/** Under /OS, copied to any call. */
const SMALL = 10;
/** Under /OS, copied to a call that a loop or recursion may repeat. */
const SMALL_IF_REPEATED = 40;
/** Under `--fast`, a recursive function that has been copied into itself once is copied again if it is this small. */
const LARGEST_UNROLLED = 100;
/** Copied to its only call, and then dropped. */
const LARGEST = 600;
/** How much copies of functions that stay may add to one caller. */
const MOST_GROWTH = 400;
/** Locals that must be in memory make the caller's stack deeper for all its other calls. */
const MOST_LOCAL_BYTES = 16;

/** What decides whether a procedure is inlined. It is kept up to date as others are inlined into it. */
interface Traits {
  /** Infinity if it cannot be inlined at all. */
  weight: number;
  /** Of locals that cannot live in registers. */
  memoryBytes: number;
}

function traitsOf({ slots, summary, use }: Body): Traits {
  const { nodes, frame, goal } = use.procedure;
  // What an unbalanced body leaves on the stack, only its own `leave` or `ret` deals with.
  const isSelfContained = frame.exit === "ret" && ownsItsFrame(summary) && !slots.escapes && use.stack.balanced;
  let weight = isSelfContained && !summary.routine.escapes ? -1 : Infinity;
  for (const node of nodes) if (node.kind === "instruction" && node.op !== "forget") weight++;
  // Under /OS, floats and what carries them to the x87 are taken to live there.
  const isHeld = (slot: Slot): boolean =>
    slots.plain.has(slot) ||
    (goal === "speed" && slot.size <= 8 && (slot.temporary || slot.typeName === "float" || slot.typeName === "double"));
  const memoryBytes = frame.locals.reduce((bytes, slot) => bytes + (isHeld(slot) ? 0 : slot.size), 0);
  return { weight, memoryBytes };
}

/** A procedure's body in the place of one call. The last such place takes the original, and the others copies. */
class Copy {
  private readonly slots = new Map<Slot, Slot>();
  /** The slot that each word of arguments goes to, and how far into it. */
  private readonly words: Memory[] = [];
  private readonly cleared: Node[] = [];

  constructor(
    private readonly callee: Procedure,
    slots: readonly Slot[],
    caller: Procedure,
    private readonly isLast: boolean,
  ) {
    const size = caller.bits / 8;
    const { locals } = caller.frame;
    for (const slot of slots) {
      const words = Math.ceil(slot.size / size);
      const copy = isLast ? slot : { ...slot };
      if (slot.offset > 0) {
        for (let word = 0; word < words; word++)
          this.words[wordOf(callee, slot) + word] = memory(size, { slot: copy, value: word * size });
      } else if (!slot.temporary && words === 1) {
        // So that no value seems to come round from the last time. `name-values` does the same at the entry.
        this.cleared.push(instruction("mov", [memory(size, { slot: copy }), immediate(0)], callee.symbol.position));
      }
      copy.offset = (locals.at(-1)?.offset ?? 0) - words * size;
      copy.temporary = true;
      locals.push(copy);
      this.slots.set(slot, copy);
    }
  }

  /** What stands for the push of one word of arguments. */
  pass(push: Instruction, word: number): Instruction[] {
    const [place, argument] = [this.words[word]!, push.operands[0]!];
    return argument.kind === "memory"
      ? [like(push, "push", argument), like(push, "pop", place)]
      : [like(push, "mov", place, argument)];
  }

  body(): Node[] {
    const { symbol } = this.callee;
    const nodes = this.isLast ? this.callee.nodes : this.copiedNodes();
    const end = internalSymbol(`${symbol.name}.end`);
    const body = this.cleared;
    for (const [at, node] of nodes.entries()) {
      if (!isOp(node, "return")) body.push(node);
      else if (at < nodes.length - 1) body.push(like(node, "jmp", immediate(0, end)));
    }
    body.push(label(end));
    return body;
  }

  private copiedNodes(): Node[] {
    const { nodes } = this.callee;
    const labels = new Map<LinkSymbol, LinkSymbol>();
    const sites = new Map<CallSite, CallSite>();
    for (const node of nodes) if (node.kind === "label") labels.set(node.symbol, internalSymbol(node.symbol.name));
    const copied = (operand: Operand): Operand => {
      if (operand.kind === "memory") return operand.slot ? withSlot(operand, this.slots.get(operand.slot)) : operand;
      return operand.kind === "immediate" && labels.has(operand.symbol!)
        ? immediate(0, labels.get(operand.symbol!))
        : operand;
    };
    return nodes.map((node): Node => {
      if (node.kind === "label") return label(labels.get(node.symbol)!, node.loopHead);
      if (node.kind !== "instruction") return node;
      const { written, reach, site } = node;
      if (site && !sites.has(site)) sites.set(site, { ...site });
      return instruction(node.op, node.operands.map(copied), node.position, { written, reach, site: sites.get(site!) });
    });
  }
}

/** Under /OC, the weight at which copies for all calls are about as long as the calls and the function. */
function breakEven({ procedure, calls }: Routine): number {
  return procedure.bits === 16 ? 1 : 2 + 4 / Math.max(calls - 1, 1);
}

function isOnlyCall({ calls, reachedByHand }: Routine, caller: Routine): boolean {
  return calls === 1 && !reachedByHand && !caller.recursive;
}

class Inliner {
  /** Those whose every call has been replaced. */
  readonly dropped = new Set<Procedure>();
  changed = false;
  private readonly traits = new Map<Procedure, Traits>();
  private readonly repeated = new Set<Routine>();

  constructor(
    private readonly whole: Summaries,
    /** Whether a recursive function goes into itself a second time. */
    private readonly unrolls: boolean,
  ) {}

  run(): void {
    const { bottomUp } = this.whole.graph;
    for (const routine of bottomUp.toReversed()) if (routine.procedure.goal === "speed") this.findRepeated(routine);
    for (const routine of bottomUp) {
      if (routine.callees.size > 0) this.inlineInto(routine);
      if (this.unrolls && routine.callees.has(routine)) this.inlineInto(routine, LARGEST_UNROLLED);
    }
  }

  private findRepeated(routine: Routine): void {
    const { flow, use } = this.whole.bodyOf(routine.procedure);
    if (routine.recursive) this.repeated.add(routine);
    for (const at of use.calls.keys()) {
      const callee = this.whole.graph.targetOf(flow.nodes[at] as Instruction);
      if (callee && (this.repeated.has(routine) || flow.isInLoop(at))) this.repeated.add(callee);
    }
  }

  private traitsOf(procedure: Procedure): Traits {
    if (!this.traits.has(procedure)) this.traits.set(procedure, traitsOf(this.whole.bodyOf(procedure)));
    return this.traits.get(procedure)!;
  }

  /** What a copy would add to the program, or Infinity if it is not wanted. */
  private growthFrom(callee: Routine, caller: Routine, isInLoop: boolean, small: number): number {
    const { procedure, recursive } = callee;
    const { goal, bits, cpu } = caller.procedure;
    if (procedure.bits !== bits || procedure.cpu > cpu || procedure.goal !== goal || (recursive && callee !== caller))
      return Infinity;
    const isLast = isOnlyCall(callee, caller);
    const isRepeated = isInLoop || this.repeated.has(caller);
    const most = isLast ? LARGEST : goal === "size" ? breakEven(callee) : isRepeated ? small : SMALL;
    if (procedure.nodes.length > 3 * most + 4) return Infinity;
    const { weight, memoryBytes } = this.traitsOf(procedure);
    if (weight > most || memoryBytes > MOST_LOCAL_BYTES) return Infinity;
    return isLast ? 0 : weight;
  }

  private inlineInto(caller: Routine, small = SMALL_IF_REPEATED): void {
    const { procedure } = caller;
    const { graph } = this.whole;
    const { nodes, frame } = procedure;
    if (!ownsItsFrame(this.whole.of(procedure))) return;
    const flow = procedure.goal === "speed" ? this.whole.bodyOf(procedure).flow : undefined;
    const editor = new Editor(procedure);
    const ownSlots = [...frame.parameters, ...frame.locals];
    const copied: Routine[] = [];
    let growth = 0;
    forEachCall(nodes, (at, pushes) => {
      const call = nodes[at] as Instruction;
      const callee = graph.targetOf(call);
      const more = callee ? this.growthFrom(callee, caller, flow?.isInLoop(at) ?? false, small) : Infinity;
      if (!callee || growth + more > MOST_GROWTH || !isRegularCall(this.whole, nodes, at, pushes, callee.procedure))
        return;
      growth += more;
      if (copied.length === 0) this.traitsOf(procedure);
      const { parameters, locals } = callee.procedure.frame;
      const copy = new Copy(
        callee.procedure,
        callee === caller ? ownSlots : [...parameters, ...locals],
        procedure,
        isOnlyCall(callee, caller),
      );
      pushes.forEach((push, word) => editor.replace(push, copy.pass(nodes[push] as Instruction, word)));
      editor.replace(at, inlinedAt(call, copy.body()));
      if (call.site!.callerPops && pushes.length > 0) editor.remove(at + 1);
      copied.push(callee);
    });
    // A copy of the caller itself holds calls that the other copies replace, so it is counted first.
    copied.sort((a, b) => Number(b === caller) - Number(a === caller));
    for (const callee of copied) if (graph.replaceCall(caller, callee)) this.dropped.add(callee.procedure);
    if (copied.length === 0) return;
    editor.apply();
    const own = this.traitsOf(procedure);
    for (const { weight, memoryBytes } of copied.map((callee) => ({ ...this.traitsOf(callee.procedure) }))) {
      own.weight += weight;
      own.memoryBytes += memoryBytes;
    }
    this.changed = true;
  }
}

export const inlineCalls: ProgramPass = {
  name: "inline-calls",
  description: "put a function's body in the place of its only call and, under /OS, of the calls of a small one",
  preserves: [callGraph, summaries],
  onProgram(program, context) {
    const whole = context.get(summaries);
    const inliner = new Inliner(whole, context.compilation.settings.fast === true);
    inliner.run();
    const { dropped } = inliner;
    program.chunks = program.chunks.filter((chunk) => chunk.kind !== "procedure" || !dropped.has(chunk));
    whole.graph.drop(dropped);
    return inliner.changed;
  },
};
