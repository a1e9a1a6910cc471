// Products and rotations in the forms that give their results soonest.
import type { Instruction, InstructionSet, Operand, ProcedurePass, Register } from "../../../core/index.js";
import { immediate, memory } from "../../../core/index.js";
import type { Ssa } from "../../../core/passes/index.js";
import {
  callGraph,
  controlFlow,
  Counts,
  Editor,
  hasSeparateDestination,
  isNumber,
} from "../../../core/passes/index.js";
import { effectTable, isVirtual, like, ssa, summaries } from "../../../core/passes/index.js";

/** One instruction, from the number that is multiplied and the result of the step before. */
type Step = (number: Register, last: Register) => [op: string, ...sources: Operand[]];

const shift =
  (count: number): Step =>
  (_, last) => ["shl", last, immediate(count)];
const withNumber =
  (op: string): Step =>
  (number, last) => [op, last, number];
const nearPower =
  (factor: number): Step =>
  (_, last) => ["lea", memory(0, { base: last, index: last, scale: factor - 1 })];
const exponentOf = (power: number): number | undefined =>
  power > 1 && !(power & (power - 1)) ? 31 - Math.clz32(power) : undefined;

function stepsFor(factor: number): Step[] | undefined {
  if (factor < 3) return undefined;
  if (factor === 3 || factor === 5 || factor === 9) return [nearPower(factor)];
  if (exponentOf(factor + 1)) return [shift(exponentOf(factor + 1)!), withNumber("sub")];
  if (exponentOf(factor - 1)) return [shift(exponentOf(factor - 1)!), withNumber("add")];
  const part = [3, 5, 9].find((each) => factor % each === 0 && exponentOf(factor / each));
  return part ? [nearPower(part), shift(exponentOf(factor / part)!)] : undefined;
}

function product(node: Instruction, editor: Editor, instructions: InstructionSet): Instruction[] | undefined {
  const [to, from, factor] = node.operands as [Register, Operand, Operand];
  const steps = node.op === "imul" && to.size === 4 && isNumber(factor) ? stepsFor(factor.value | 0) : undefined;
  if (!steps) return undefined;
  const number = isVirtual(from) ? from : editor.newRegister();
  const code: Instruction[] = [];
  let last = number;
  for (const step of steps) {
    const [op, ...sources] = step(number, last);
    code.push(like(node, op, (last = step === steps.at(-1) ? to : editor.newRegister()), ...sources));
  }
  const cycles = code.reduce((sum, { op }) => sum + instructions.traits(op).cycles, 0);
  if (cycles >= instructions.traits(node.op).cycles) return undefined;
  return number === from ? code : [like(node, "mov", number, from), ...code];
}

/** `x << n | x >> 32 - n` */
function rotation(node: Instruction, at: number, form: Ssa, editor: Editor): Instruction[] | undefined {
  const [to, ...halves] = node.operands as [Register, Operand, Operand];
  const { instructions } = form.flow;
  const { computes } = instructions.traits(node.op);
  if ((computes !== "|" && computes !== "^" && computes !== "+") || !halves.every(isVirtual)) return undefined;
  const shifts = halves.flatMap((half) => {
    const value = form.before(at, (half as Register).number);
    const maker = form.makerOf(value);
    const [result, source, count] = maker && !maker.written ? (maker.operands as Register[]) : [];
    const suits = result?.size === to.size && isVirtual(source) && isNumber(count);
    // The register that was shifted must still have that value.
    if (!suits || form.before(value.at, source.number) !== form.before(at, source.number)) return [];
    return {
      operation: instructions.traits(maker!.op).computes,
      source,
      count: (count as Operand & { value: number }).value,
    };
  });
  const [left, right] = ["<<", ">>"].map((operation) => shifts.find((each) => each.operation === operation));
  if (
    !left ||
    left.source !== right?.source ||
    left.count + right.count !== 8 * to.size ||
    left.count * right.count <= 0
  )
    return undefined;
  const turned = editor.newRegister(to.size);
  return [
    like(node, "mov", turned, left.source),
    like(node, "rol", turned, immediate(left.count)),
    like(node, "mov", to, turned),
  ];
}

export const shiftProducts: ProcedurePass = {
  name: "shift-products",
  description: "under /OS, multiply by shifts and `lea` in a loop where that takes fewer cycles, and rotate with `rol`",
  phase: "values",
  preserves: [callGraph, summaries],
  onProcedure(procedure, context) {
    if (!procedure.virtuals || procedure.goal !== "speed" || procedure.bits !== 32) return undefined;
    const [flow, editor] = [context.get(controlFlow, procedure), new Editor(procedure)];
    const { instructions } = flow;
    const shiftsRight = flow.nodes.some((node) => node.kind === "instruction" && node.op === "shr");
    flow.nodes.forEach((node, at) => {
      if (node.kind !== "instruction" || node.written || node.operands.length !== 3) return;
      if (!hasSeparateDestination(node, instructions)) return;
      const made =
        (flow.isInLoop(at) && product(node, editor, instructions)) ||
        (shiftsRight && rotation(node, at, context.get(ssa, procedure), editor));
      if (made) editor.replace(at, made);
    });
    if (!editor.apply()) return undefined;
    const sweeper = new Editor(procedure);
    new Counts(procedure, sweeper.nodes, effectTable(instructions)).removeUnused(sweeper);
    return sweeper.finish() ?? procedure.nodes;
  },
};
