// `return n + f(n - 1)` needs no call: the function can add `n` to a running total and start again.
import type { Instruction, Memory, Node, Operand, PassContext, Procedure } from "../../../core/index.js";
import type { ProcedurePass, Register, Slot } from "../../../core/index.js";
import { AX, immediate, internalSymbol, label, registerMask } from "../../../core/index.js";
import type { Body, ControlFlow } from "../../../core/passes/index.js";
import { callGraph, Editor, forEachCall, isComputation, isOp, isRegularCall } from "../../../core/passes/index.js";
import { isVirtual, jumpTo, like, ownsItsFrame, registerOf, STATUS_FLAGS } from "../../../core/passes/index.js";
import { summaries, tidied, withOperands, wordOf } from "../../../core/passes/index.js";

const LONGEST_PATH = 24;
/** For each operation whose order does not matter, the value that changes nothing. */
const NEUTRAL: Partial<Record<string, number>> = { "+": 0, "|": 0, "^": 0, "*": 1, "&": -1 };

/** A call of the function by itself, and the instructions from there to the `return`. */
interface Tail {
  readonly at: number;
  readonly last: number;
  readonly pushes: readonly number[];
  readonly path: readonly Instruction[];
  /** One of the instructions that combine the call's result with something else. */
  readonly combiner: Instruction;
}

/** The straight way to a `return`, if it only works out values in virtual registers and the accumulator. */
function pathFrom({ nodes, targets, instructions, bits }: ControlFlow, start: number): Instruction[] | undefined {
  const isPlain = (operand: Operand): boolean =>
    operand.kind === "immediate" ||
    ((isVirtual(operand) || operand === registerOf(AX, bits / 8)) && (operand as Register).size * 8 === bits);
  const path: Instruction[] = [];
  for (let [at, steps] = [start, 0]; at < nodes.length && steps < LONGEST_PATH; at++, steps++) {
    const node = nodes[at]!;
    if (isOp(node, "return")) return path;
    if (isOp(node, "jmp") && targets[at]! >= 0) at = targets[at]!;
    else if (node.kind === "instruction" && isComputation(node, instructions) && node.operands.every(isPlain))
      path.push(node);
    else if (node.kind !== "label") break;
  }
  return undefined;
}

/** Gives nothing unless the accumulator ends as the call's result, taken once, and other terms under one operation. */
function combinerOf(path: readonly Instruction[], { instructions }: ControlFlow): Instruction | undefined {
  const carriers = new Set([AX]);
  let combiner: Instruction | undefined;
  for (const node of path) {
    const [to, ...sources] = node.operands as [Register, ...Operand[]];
    const carried = sources.filter((source) => source.kind === "register" && carriers.has(source.number));
    if (carried.length === 0) carriers.delete(to.number);
    else carriers.add(to.number);
    if (carried.length === 0 || node.op === "mov") continue;
    const isRegroupable = NEUTRAL[instructions.traits(node.op).computes ?? ""] !== undefined;
    if (carried.length > 1 || !isRegroupable || node.op !== (combiner ??= node).op) return undefined;
  }
  return carriers.has(AX) ? combiner : undefined;
}

/** The registers that the parameters are loaded into at the entry, if nothing else names them. */
function parameterLoads({ nodes, bits }: Procedure): Map<Slot, Register> | undefined {
  const loads = new Map<Slot, Register>();
  for (const node of nodes) {
    const [to, from] = isOp(node, "mov") ? (node.operands as [Operand, Memory]) : [];
    if (!isVirtual(to) || !from!.slot || from!.slot.offset < 0 || loads.has(from!.slot)) break;
    if (from!.slot.size * 8 !== bits || from!.size * 8 !== bits || from!.value !== 0) break;
    loads.set(from!.slot, to);
  }
  const namesParameter = (node: Node): boolean =>
    node.kind === "instruction" && node.operands.some((operand) => ((operand as Memory).slot?.offset ?? 0) > 0);
  return nodes.slice(loads.size).some(namesParameter) ? undefined : loads;
}

function tailsOf({ flow, use: { procedure } }: Body, context: PassContext): Tail[] {
  const whole = context.get(summaries);
  const tails: Tail[] = [];
  forEachCall(flow.nodes, (at, pushes) => {
    const call = flow.nodes[at] as Instruction;
    if (whole.graph.targetOf(call)?.procedure !== procedure || !isRegularCall(whole, flow.nodes, at, pushes, procedure))
      return;
    const last = call.site!.callerPops && pushes.length > 0 ? at + 1 : at;
    const path = pathFrom(flow, last + 1);
    const combiner = path && combinerOf(path, flow);
    if (combiner && combiner.op === (tails[0]?.combiner ?? combiner).op)
      tails.push({ at, last, pushes, path, combiner });
  });
  return tails;
}

/** The path with the total in the place of the call's result. It sets only new registers, and then the total. */
function intoTotal({ path }: Tail, total: Register, editor: Editor): Instruction[] {
  const renamed = new Map([[AX, total]]);
  const code = path.map((node) => {
    const [to, ...sources] = node.operands as [Register, ...Operand[]];
    const read = sources.map((source) => (source.kind === "register" && renamed.get(source.number)) || source);
    renamed.set(to.number, editor.newRegister());
    return withOperands(node, [renamed.get(to.number)!, ...read]);
  });
  return [...code, like(path.at(-1)!, "mov", total, renamed.get(AX)!)];
}

function mayRestart({ summary, slots, use }: Body): boolean {
  const isSelfContained = ownsItsFrame(summary) && use.stack.balanced && !slots.escapes && !slots.lends;
  const alwaysGivesResult = !(summary.call.keeps & registerMask(registerOf(AX, use.procedure.bits / 8)));
  return isSelfContained && alwaysGivesResult && !summary.routine.argumentsLast && !(summary.liveAtExit & STATUS_FLAGS);
}

export const accumulateRecursion: ProcedurePass = {
  name: "accumulate-recursion",
  description: "under /OS, turn a function's last call of itself into a jump, also where its result is added to",
  preserves: [callGraph, summaries],
  onProcedure(procedure, context) {
    const graph = context.get(callGraph);
    const routine = graph.of(procedure);
    if (!procedure.virtuals || procedure.goal !== "speed" || !routine.callees.has(routine)) return undefined;
    const [body, loads] = [context.get(summaries).bodyOf(procedure), parameterLoads(procedure)];
    const tails = loads && mayRestart(body) ? tailsOf(body, context) : [];
    if (tails.length === 0) return undefined;
    const [editor, { nodes, instructions }, { combiner }] = [new Editor(procedure), body.flow, tails[0]!];
    const [total, result, start] = [editor.newRegister(), registerOf(AX, procedure.bits / 8), internalSymbol("again")];
    const neutral = immediate(NEUTRAL[instructions.traits(combiner.op).computes!]!);
    editor.insertBefore(loads!.size, like(combiner, "mov", total, neutral), label(start));
    for (const tail of tails) {
      const call = nodes[tail.at] as Instruction;
      const passed = tail.pushes.map((push) =>
        like(call, "mov", editor.newRegister(), ...(nodes[push] as Instruction).operands),
      );
      tail.pushes.forEach((push, word) => editor.replace(push, passed[word]!));
      const taken = [...loads!].map(([slot, to]) =>
        like(call, "mov", to, passed[wordOf(procedure, slot)]!.operands[0]!),
      );
      editor.remove(tail.last);
      editor.replace(tail.at, [...intoTotal(tail, total, editor), ...taken, jumpTo(start, call)]);
      graph.dropOwnCall(routine);
    }
    for (const [at, node] of nodes.entries())
      if (isOp(node, "return")) editor.insertBefore(at, like(node, combiner.op, result, result, total));
    return tidied(editor, context);
  },
};
