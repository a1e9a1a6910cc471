// Parameters in registers, for procedures whose callers are all known.
import type {
  CallSite,
  Immediate,
  Instruction,
  Node,
  Operand,
  Procedure,
  Register,
  Slot,
} from "../../../core/index.js";
import { immediate, instruction } from "../../../core/index.js";
import type { Routine } from "../analysis/call-graph.js";
import type { Liveness } from "../analysis/liveness.js";
import { expand, fitsByte, isOp, isPlainRegister, like, sameOperand, sized } from "../operands.js";

/** For each word of arguments, the last pushed first: its register, or that nothing reads it. */
export type Passing = readonly (Register | "unused" | "stack")[];

/** 32-bit programs are often packed, and pushes, which all look alike, pack better than moves to many registers. */
const VARIETY = 0.8;

/** Calls `visit` on each call with the indices of its pushes, the last first. */
export function forEachCall(nodes: readonly Node[], visit: (at: number, pushes: number[]) => void): void {
  const waiting = new Map<CallSite, number[]>();
  for (let at = 0; at < nodes.length; at++) {
    const node = nodes[at]!;
    if (node.kind !== "instruction" || !node.site) continue;
    const pushes = waiting.get(node.site) ?? [];
    if (node.op === "push") waiting.set(node.site, [at, ...pushes]);
    if (node.op !== "call") continue;
    waiting.delete(node.site);
    visit(at, pushes);
  }
}

export function wordsOf({ frame, bits }: Procedure): number {
  return frame.parameters.reduce((words, { size }) => words + Math.ceil((8 * size) / bits), 0);
}

/** Which word of arguments a parameter starts at. */
export function wordOf({ bits }: Procedure, { offset }: Slot): number {
  return (8 * offset) / bits - 2;
}

/** Whether a call among the arguments of another may look at those that have been pushed. */
function isOverlooked(live: Liveness, nodes: readonly Node[], at: number, pushes: readonly number[]): boolean {
  return nodes
    .slice(pushes.at(-1) ?? at, at)
    .some((node) => isOp(node, "call") && live.effectsOfCall(node).reaches > (node.site?.stackBytes ?? 0));
}

/** Whether a call passes just what the callee takes, by one plain push for each word that nothing else sees. */
export function isRegularCall(
  live: Liveness,
  nodes: readonly Node[],
  at: number,
  pushes: readonly number[],
  callee: Procedure,
): boolean {
  const { stackBytes, callerPops } = (nodes[at] as Instruction).site!;
  const word = callee.bits / 8;
  const isWord = (index: number): boolean => {
    const operand = (nodes[index] as Instruction).operands[0]!;
    return (
      (operand.kind !== "register" || isPlainRegister(operand)) &&
      operand.kind !== "far" &&
      (operand.size ?? word) === word
    );
  };
  if (callee.frame.exit !== "ret" || callee.frame.popBytes !== (callerPops ? 0 : stackBytes)) return false;
  if (callerPops && stackBytes > 0 && !isCleanUp(nodes[at + 1], nodes[at] as Instruction)) return false;
  if (isOverlooked(live, nodes, at, pushes)) return false;
  return pushes.length === wordsOf(callee) && stackBytes === pushes.length * word && pushes.every(isWord);
}

function isCleanUp(node: Node | undefined, call: Instruction): boolean {
  return node?.kind === "instruction" && node.op === "add" && node.site === call.site;
}

export class Conventions {
  /** For those that may change: the bytes that each word would add to all the calls if it went in a register. */
  readonly prices = new Map<Procedure, number[]>();
  /** For each word, the constant that every call passes, or null if they differ. */
  private readonly constants = new Map<Procedure, (Immediate | null)[]>();
  private readonly chosen = new Map<Procedure, Passing>();

  constructor(private readonly liveness: Liveness) {
    const { graph } = liveness;
    const fixed = new Set<Routine>();
    const seen = new Set<Routine>();
    for (const routine of graph.bottomUp) {
      const { procedure, escapes, reachedByHand } = routine;
      seen.add(routine);
      const isWalked = liveness.summaryOf(procedure).call.reaches === Infinity;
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
        if (canChange && isRegularCall(liveness, procedure.nodes, at, pushes, callee.procedure)) {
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
    this.liveness.changeConvention(
      procedure,
      passing.filter((place) => typeof place !== "string"),
      reaches,
    );
  }

  /** The procedure's nodes with each call made as its callee now expects. */
  adaptCalls(procedure: Procedure): Node[] {
    const { nodes, bits } = procedure;
    const replacements = new Map<number, Instruction[]>();
    forEachCall(nodes, (at, pushes) => {
      const call = nodes[at] as Instruction;
      const passing = this.chosen.get(this.liveness.graph.targetOf(call)?.procedure as Procedure);
      if (!passing) return;
      const stackBytes = (passing.filter((place) => place === "stack").length * bits) / 8;
      const site = { stackBytes, callerPops: call.site!.callerPops };
      const resited = (node: Instruction, operands: readonly Operand[]): Instruction =>
        instruction(node.op, operands, node.position, { site });
      const [loads, constants]: [Instruction[], Instruction[]] = [[], []];
      pushes.forEach((index, word) => {
        const push = nodes[index] as Instruction;
        const [place, argument] = [passing[word]!, push.operands[0]!];
        replacements.set(index, place === "stack" ? [resited(push, push.operands)] : []);
        if (typeof place === "string") return;
        if (argument.kind === "immediate") return void constants.unshift(like(push, "mov", place, argument));
        const held = sized(procedure.virtuals!++, bits / 8);
        replacements.set(index, [like(push, "mov", held, argument)]);
        loads.unshift(like(push, "mov", place, held));
      });
      replacements.set(at, [...loads, ...constants, resited(call, call.operands)]);
      if (!site.callerPops) return;
      const cleanUp = nodes[at + 1] as Instruction;
      replacements.set(at + 1, stackBytes ? [resited(cleanUp, [cleanUp.operands[0]!, immediate(stackBytes)])] : []);
    });
    return replacements.size > 0 ? expand(nodes, replacements) : nodes;
  }
}

function priceOf(argument: Operand, crossesCall: boolean): number {
  if (argument.kind === "immediate") return argument.value !== 0 && fitsByte(argument, 4) ? 1 : 0;
  return crossesCall ? 3 : argument.kind === "register" ? 0.3 : 0;
}
