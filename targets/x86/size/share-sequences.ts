import type { Chunk, Instruction, Operand, Procedure, Program, ProgramPass, Register } from "../../../core/index.js";
import { BP, generalRegister, immediate, instruction, proceduresOf } from "../../../core/index.js";
import { append, callGraph, Editor, like } from "../../../core/passes/index.js";
import { mayShrink, SCRATCH_REGISTERS, selfContained, sharedWith, wholeMask } from "../../../core/passes/index.js";
import { findRepeats, type Repeat, type Step } from "./repeats.js";

/** A repeat with the occurrences that can still be replaced. */
interface Choice {
  readonly repeat: Repeat;
  readonly starts: Step[];
  readonly holder: Register | undefined;
  readonly gain: number;
}

function stepsFrom(start: Step, length: number): Step[] {
  const steps = [start];
  while (steps.length < length) steps.push(steps.at(-1)!.next!);
  return steps;
}

/** The bytes that a subroutine saves, less the one that it must save to be worth making. */
function gainOf({ starts, bytes, exit, lifts }: Repeat, count: number): number {
  const callBytes = 1 + starts[0]!.procedure.bits / 8;
  return count * (bytes - callBytes) - (bytes + (exit === "return" ? 1 : 0) + (lifts ? 2 : 0) + 1);
}

function choose(repeat: Repeat): Choice {
  const { length, lifts, touches } = repeat;
  let last: Step | undefined;
  let starts = repeat.starts.filter((start) => {
    if (start.procedure === last?.procedure && start.at <= last.at) return false;
    let step = start;
    for (let left = length - 1; left > 0 && !step.taken; left--) step = step.next!;
    if (!step.taken) last = step;
    return !step.taken;
  });
  let holder: Register | undefined;
  if (lifts) {
    const all = starts;
    starts = [];
    for (const number of SCRATCH_REGISTERS) {
      const free = all.filter(({ live }) => !((live | touches) & wholeMask(number)));
      if (free.length > starts.length) [starts, holder] = [free, generalRegister(number, free[0]!.procedure.bits / 8)];
    }
  }
  return { repeat, starts, holder, gain: gainOf(repeat, starts.length) };
}

/** Takes the best first. A repeat that has lost occurrences to a better one queues again. */
function* bestFirst(repeats: readonly Repeat[]): Generator<Choice> {
  const queues: Repeat[][] = [];
  const enqueue = (repeat: Repeat, gain: number): unknown => gain >= 0 && (queues[gain] ??= []).push(repeat);
  for (const repeat of repeats) enqueue(repeat, gainOf(repeat, repeat.starts.length));
  for (let gain = queues.length - 1; gain >= 0; gain--) {
    for (const repeat of queues[gain] ?? []) {
      const choice = choose(repeat);
      if (choice.gain >= gain) yield choice;
      else enqueue(repeat, choice.gain);
    }
  }
}

/** The subroutine has no frame, and reaches its caller's through (E)BP. */
function withoutSlots(node: Instruction, word: number): Instruction {
  const placed = (operand: Operand): Operand => {
    if (operand.kind !== "memory" || !operand.slot) return operand;
    const { slot, base, index, value } = operand;
    return {
      ...operand,
      slot: undefined,
      base: generalRegister(BP, word),
      index: index ?? base,
      value: value + slot.offset,
    };
  };
  return instruction(node.op, node.operands.map(placed), node.position);
}

function subroutineOf({ repeat, starts, holder }: Choice, number: number): Procedure {
  const { bits, cpu, goal } = starts[0]!.procedure;
  const [first, ...others] = starts.map((start) => stepsFrom(start, repeat.length));
  const othersAt = (at: number): Instruction[] => others.map((steps) => steps[at]!.node);
  const nodes = first!.map(({ node }, at) => withoutSlots(sharedWith(node, othersAt(at)), bits / 8));
  const { position } = nodes[0]!;
  const last = nodes.at(-1)!;
  const exit = repeat.exit === "jump" ? like(last, "jmp", ...nodes.pop()!.operands) : like(last, "return");
  const lifted = holder && [
    instruction("pop", [holder], position),
    ...nodes,
    instruction("push", [holder], exit.position),
  ];
  return {
    kind: "procedure",
    symbol: { name: `shared.${number}`, kind: "function", position },
    section: "code",
    nodes: [...(lifted ?? nodes), exit],
    frame: { parameters: [], locals: [], popBytes: 0, exit: "ret" },
    convention: "fastcall",
    dynamic: true,
    bits,
    cpu,
    goal,
  };
}

export const shareSequences: ProgramPass = {
  name: "share-sequences",
  description: "under /OC, turn repeated runs of instructions into subroutines",
  preserves: [callGraph],
  onProgram(program, context): boolean {
    const fixed = selfContained(context);
    const procedures = proceduresOf(program).filter(
      (each) => mayShrink(each, context) && each.frame.exit !== "none" && !fixed.has(each),
    );
    const edited = new Map<Procedure, Editor>();
    const added = new Map<Chunk, Procedure[]>();
    const callers = new Map<Procedure, Procedure[]>();
    for (const choice of bestFirst(findRepeats(procedures, context))) {
      const subroutine = subroutineOf(choice, callers.size + 1);
      const user = choice.starts[0]!.procedure;
      append(added, user, subroutine);
      for (const start of choice.starts) {
        const { procedure } = start;
        if (!edited.has(procedure)) edited.set(procedure, new Editor(procedure));
        append(callers, subroutine, procedure);
        const steps = stepsFrom(start, choice.repeat.length);
        for (const step of steps) step.taken = true;
        const editor = edited.get(procedure)!;
        editor.remove(start.at + 1, steps.at(-1)!.at);
        // A backtrace shows the line of this call, so it takes that of the call that it leads to.
        const { node } = steps.findLast((step) => step.node.op === "call") ?? start;
        editor.replace(start.at, like(node, "call", immediate(0, subroutine.symbol)));
      }
    }
    if (callers.size === 0) return false;
    for (const editor of edited.values()) editor.apply();
    placeAfter(program, added);
    context.get(callGraph).adopt(callers);
    return true;
  },
};

/**
 * Adds chunks after the procedures that first need them, so that a program which keeps only its first part
 * resident keeps them too. None of those procedures may run on into the next.
 */
export function placeAfter(program: Program, added: ReadonlyMap<Chunk, readonly Procedure[]>): void {
  program.chunks = program.chunks.flatMap((chunk) => [chunk, ...(added.get(chunk) ?? [])]);
}
