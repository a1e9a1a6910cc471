// Parameters in registers, for procedures whose callers are all known.
import type { Immediate, Instruction, Node, Operand, Procedure, Register, Slot } from "../../../core/index.js";
import { immediate, instruction } from "../../../core/index.js";
import type { Routine, Summaries } from "../../../core/passes/index.js";
import { Editor, fitsByte, forEachCall, isRegularCall } from "../../../core/passes/index.js";
import { like, sameOperand, wordOf, wordsOf } from "../../../core/passes/index.js";
import { changeConvention } from "./revise.js";

/** For each word of arguments, the last pushed first: its register, or that nothing reads it. */
export type Passing = readonly (Register | "unused" | "stack")[];

/** 32-bit programs are often packed, and pushes, which all look alike, pack better than moves to many registers. */
const VARIETY = 0.8;

export class Conventions {
  /** For those that may change: the bytes that each word would add to all the calls if it went in a register. */
  readonly prices = new Map<Procedure, number[]>();
  /** For each word, the constant that every call passes, or null if they differ. */
  private readonly constants = new Map<Procedure, (Immediate | null)[]>();
  private readonly chosen = new Map<Procedure, Passing>();

  constructor(private readonly whole: Summaries) {
    const { graph } = whole;
    const fixed = new Set<Routine>();
    const seen = new Set<Routine>();
    for (const routine of graph.bottomUp) {
      const { procedure, escapes, reachedByHand } = routine;
      seen.add(routine);
      const isWalked = whole.of(procedure).call.reaches === Infinity;
      if (!procedure.virtuals || escapes || reachedByHand || isWalked) fixed.add(routine);
      this.prices.set(
        procedure,
        Array.from({ length: wordsOf(procedure) }, () => 0),
      );
      this.constants.set(procedure, []);
      let lastCall = -1;
      forEachCall(procedure.nodes, (at, pushes) => {
        const callee = graph.targetOf(procedure.nodes[at] as Instruction);
        const canChange = callee && procedure.virtuals && seen.has(callee) && callee.procedure.bits === procedure.bits;
        if (canChange && isRegularCall(whole, procedure.nodes, at, pushes, callee.procedure)) {
          const prices = this.prices.get(callee.procedure)!;
          const constants = this.constants.get(callee.procedure)!;
          pushes.forEach((index, word) => {
            const argument = (procedure.nodes[index] as Instruction).operands[0]!;
            const earlier = constants[word];
            prices[word]! += priceOf(argument, index < lastCall) + (procedure.bits === 32 ? VARIETY : 0);
            constants[word] =
              argument.kind === "immediate" && earlier !== null && sameOperand(earlier ?? argument, argument)
                ? argument
                : null;
          });
        } else if (callee) fixed.add(callee);
        lastCall = at;
      });
    }
    for (const { procedure } of fixed) this.prices.delete(procedure);
  }

  /** What every call passes for a parameter, if that is one constant and the convention may change. */
  constantFor(procedure: Procedure, parameter: Slot): Immediate | undefined {
    return (this.prices.has(procedure) && this.constants.get(procedure)![wordOf(procedure, parameter)]) || undefined;
  }

  /** Gives a procedure its new frame, and notes how to call it. */
  choose(procedure: Procedure, passing: Passing): void {
    if (passing.every((place) => place === "stack")) return;
    const { frame, bits } = procedure;
    const word = bits / 8;
    const onStack = (words: number): number =>
      word * passing.slice(0, words).filter((place) => place === "stack").length;
    frame.parameters = frame.parameters.filter((slot) => passing[wordOf(procedure, slot)] === "stack");
    for (const slot of frame.parameters) slot.offset = 2 * word + onStack(wordOf(procedure, slot));
    const reaches = onStack(passing.length);
    if (frame.popBytes > 0) frame.popBytes = reaches;
    this.chosen.set(procedure, passing);
    changeConvention(
      this.whole.of(procedure),
      passing.filter((place) => typeof place !== "string"),
      reaches,
    );
  }

  /** The procedure's nodes with each call made as its callee now expects. */
  adaptCalls(procedure: Procedure): Node[] {
    const { nodes, bits } = procedure;
    const editor = new Editor(procedure);
    forEachCall(nodes, (at, pushes) => {
      const call = nodes[at] as Instruction;
      const passing = this.chosen.get(this.whole.graph.targetOf(call)?.procedure as Procedure);
      if (!passing) return;
      const stackBytes = (passing.filter((place) => place === "stack").length * bits) / 8;
      const site = { stackBytes, callerPops: call.site!.callerPops };
      const resited = (node: Instruction, operands: readonly Operand[]): Instruction =>
        instruction(node.op, operands, node.position, { site });
      const [loads, constants]: [Instruction[], Instruction[]] = [[], []];
      pushes.forEach((index, word) => {
        const push = nodes[index] as Instruction;
        const [place, argument] = [passing[word]!, push.operands[0]!];
        editor.replace(index, place === "stack" ? [resited(push, push.operands)] : []);
        if (typeof place === "string") return;
        if (argument.kind === "immediate") return void constants.unshift(like(push, "mov", place, argument));
        const held = editor.newRegister();
        editor.replace(index, [like(push, "mov", held, argument)]);
        loads.unshift(like(push, "mov", place, held));
      });
      editor.replace(at, [...loads, ...constants, resited(call, call.operands)]);
      if (!site.callerPops) return;
      const cleanUp = nodes[at + 1] as Instruction;
      editor.replace(at + 1, stackBytes ? [resited(cleanUp, [cleanUp.operands[0]!, immediate(stackBytes)])] : []);
    });
    return editor.finish() ?? nodes;
  }
}

function priceOf(argument: Operand, crossesCall: boolean): number {
  if (argument.kind === "immediate") return argument.value !== 0 && fitsByte(argument, 4) ? 1 : 0;
  return crossesCall ? 3 : argument.kind === "register" ? 0.3 : 0;
}
