import type {
  CallSite,
  Instruction,
  LinkSymbol,
  Node,
  Operand,
  Procedure,
  ProgramPass,
  Slot,
} from "../../../core/index.js";
import { immediate, instruction, internalSymbol, label, memory } from "../../../core/index.js";
import { callGraph, type Routine } from "../analysis/call-graph.js";
import { type Body, type Liveness, liveness, ownsItsFrame } from "../analysis/liveness.js";
import { expand, like, withSlot } from "../operands.js";
import { forEachCall, isRegularCall, wordOf } from "../registers/conventions.js";

// Weights are counts of instructions as lowering writes them.
/** Under /OS, copied to any call. */
const SMALL = 10;
/** Under /OS, copied to a call that a loop or recursion may repeat. */
const SMALL_IF_REPEATED = 40;
/** Copied to its only call, and then dropped. */
const LARGEST = 600;
/** How much copies of functions that stay may add to one caller. */
const MOST_GROWTH = 400;
/** Locals that must be in memory make the caller's stack deeper for all its other calls. */
const MOST_LOCAL_BYTES = 16;

function weightOf({ nodes }: Procedure): number {
  let weight = -1;
  for (const node of nodes) if (node.kind === "instruction" && node.op !== "forget") weight++;
  return weight;
}

function canBeCopied(body: Body): boolean {
  const { slots, summary, use } = body;
  const { locals, exit } = use.procedure.frame;
  const inMemory = locals.reduce((bytes, slot) => bytes + (slots.plain.has(slot) ? 0 : slot.size), 0);
  if (summary.routine.escapes || exit !== "ret" || slots.escapes || inMemory > MOST_LOCAL_BYTES) return false;
  // Only `leave` can make up for a call that leaves its arguments behind, and it takes a local to have one.
  return (locals.every((slot) => slot.temporary) || use.stack.balanced) && ownsItsFrame(body.summary);
}

/** One copy of a procedure's body, with slots, labels and call sites of its own. */
class Copy {
  private readonly slots = new Map<Slot, Slot>();

  constructor(
    private readonly callee: Procedure,
    slots: readonly Slot[],
    caller: Procedure,
  ) {
    const word = caller.bits / 8;
    const { locals } = caller.frame;
    for (const slot of slots) {
      const offset = (locals.at(-1)?.offset ?? 0) - Math.ceil(slot.size / word) * word;
      const copy = { ...slot, offset, temporary: true };
      locals.push(copy);
      this.slots.set(slot, copy);
    }
  }

  /** What stands for the push of one word of arguments. */
  pass(push: Instruction, word: number): Instruction[] {
    const { callee } = this;
    const size = callee.bits / 8;
    const parameters = callee.frame.parameters.filter((slot) => wordOf(callee, slot) <= word);
    const slot = parameters.reduce((a, b) => (a.offset > b.offset ? a : b));
    const place = memory(size, { slot: this.slots.get(slot), value: (word - wordOf(callee, slot)) * size });
    const argument = push.operands[0]!;
    return argument.kind === "memory"
      ? [like(push, "push", argument), like(push, "pop", place)]
      : [like(push, "mov", place, argument)];
  }

  body(): Node[] {
    const { nodes, symbol } = this.callee;
    const end = internalSymbol(`${symbol.name}.end`);
    const labels = new Map<LinkSymbol, LinkSymbol>();
    const sites = new Map<CallSite, CallSite>();
    for (const node of nodes) if (node.kind === "label") labels.set(node.symbol, internalSymbol(node.symbol.name));
    const copied = (operand: Operand): Operand => {
      if (operand.kind === "memory") return operand.slot ? withSlot(operand, this.slots.get(operand.slot)) : operand;
      return operand.kind === "immediate" && labels.has(operand.symbol!)
        ? immediate(0, labels.get(operand.symbol!))
        : operand;
    };
    const size = this.callee.bits / 8;
    // So that no value seems to come round from the last time, as `name-values` does for the first.
    const cleared: Node[] = this.callee.frame.locals
      .filter((slot) => !slot.temporary && slot.size <= size && this.slots.has(slot))
      .map((slot) => instruction("mov", [memory(size, { slot: this.slots.get(slot) }), immediate(0)], symbol.position));
    const copy = nodes.map((node, at): Node => {
      if (node.kind === "label") return label(labels.get(node.symbol)!, node.loopHead);
      if (node.kind !== "instruction") return node;
      if (node.op === "return") return at === nodes.length - 1 ? label(end) : like(node, "jmp", immediate(0, end));
      if (node.site && !sites.has(node.site)) sites.set(node.site, { ...node.site });
      const operands = node.operands.map(copied);
      if (!node.site && operands[0] === node.operands[0] && operands[1] === node.operands[1]) return node;
      return instruction(node.op, operands, node.position, {
        written: node.written,
        reach: node.reach,
        site: sites.get(node.site!),
      });
    });
    return cleared.concat(copy, (nodes.at(-1) as Instruction).op === "return" ? [] : [label(end)]);
  }
}

class Inliner {
  /** Those whose every call has been replaced. */
  readonly dropped = new Set<Procedure>();
  changed = false;
  private readonly weights = new Map<Procedure, number>();
  private readonly repeated = new Set<Routine>();

  constructor(private readonly live: Liveness) {}

  run(): void {
    const { bottomUp } = this.live.graph;
    for (const routine of bottomUp.toReversed()) if (routine.procedure.goal === "speed") this.findRepeated(routine);
    for (const routine of bottomUp) if (routine.callees.size > 0) this.inlineInto(routine);
  }

  private findRepeated(routine: Routine): void {
    const { flow, use } = this.live.of(routine.procedure);
    if (routine.recursive) this.repeated.add(routine);
    for (const at of use.calls.keys()) {
      const callee = this.live.graph.targetOf(flow.nodes[at] as Instruction);
      if (callee && (this.repeated.has(routine) || flow.isInLoop(at))) this.repeated.add(callee);
    }
  }

  /** Its weight, or Infinity if it cannot be copied. */
  private weightOf(procedure: Procedure): number {
    if (!this.weights.has(procedure))
      this.weights.set(procedure, canBeCopied(this.live.of(procedure)) ? weightOf(procedure) : Infinity);
    return this.weights.get(procedure)!;
  }

  /** What a copy would add to the program, or Infinity if it is not wanted. */
  private growthFrom(callee: Routine, caller: Routine, isInLoop: boolean): number {
    const { procedure, recursive, calls, reachedByHand } = callee;
    const { goal, bits, cpu } = caller.procedure;
    if (procedure.bits !== bits || procedure.cpu > cpu || procedure.goal !== goal || (recursive && callee !== caller))
      return Infinity;
    const isLast = calls === 1 && !reachedByHand && !caller.recursive;
    const isRepeated = isInLoop || this.repeated.has(caller);
    const most = isLast ? LARGEST : goal === "size" ? 1 : isRepeated ? SMALL_IF_REPEATED : SMALL;
    if (procedure.nodes.length > 3 * most + 4 || this.weightOf(procedure) > most) return Infinity;
    return isLast ? 0 : this.weightOf(procedure);
  }

  private inlineInto(caller: Routine): void {
    const { procedure } = caller;
    const { graph } = this.live;
    const { nodes, frame } = procedure;
    if (!ownsItsFrame(this.live.summaryOf(procedure))) return;
    const flow = procedure.goal === "speed" ? this.live.of(procedure).flow : undefined;
    const replacements = new Map<number, Node[]>();
    const ownSlots = [...frame.parameters, ...frame.locals];
    const copied: Routine[] = [];
    let growth = 0;
    forEachCall(nodes, (at, pushes) => {
      const call = nodes[at] as Instruction;
      const callee = graph.targetOf(call);
      const more = callee ? this.growthFrom(callee, caller, flow?.isInLoop(at) ?? false) : Infinity;
      if (!callee || growth + more > MOST_GROWTH || !isRegularCall(nodes, at, pushes, callee.procedure)) return;
      growth += more;
      const { parameters, locals } = callee.procedure.frame;
      const copy = new Copy(callee.procedure, callee === caller ? ownSlots : [...parameters, ...locals], procedure);
      pushes.forEach((push, word) => replacements.set(push, copy.pass(nodes[push] as Instruction, word)));
      replacements.set(at, copy.body());
      if (call.site!.callerPops && pushes.length > 0) replacements.set(at + 1, []);
      copied.push(callee);
    });
    // A copy of the caller itself holds calls that the other copies replace, so it is counted first.
    copied.sort((a, b) => Number(b === caller) - Number(a === caller));
    for (const callee of copied) if (graph.replaceCall(caller, callee)) this.dropped.add(callee.procedure);
    if (copied.length === 0) return;
    procedure.nodes = expand(nodes, replacements);
    this.weights.delete(procedure);
    this.changed = true;
  }
}

export const inlineCalls: ProgramPass = {
  name: "inline-calls",
  description: "put a function's body in the place of its only call and, under /OS, of the calls of a small one",
  preserves: [callGraph, liveness],
  onProgram(program, context) {
    const live = context.get(liveness);
    const inliner = new Inliner(live);
    inliner.run();
    const { dropped } = inliner;
    program.chunks = program.chunks.filter((chunk) => chunk.kind !== "procedure" || !dropped.has(chunk));
    live.graph.drop(dropped);
    return inliner.changed;
  },
};
