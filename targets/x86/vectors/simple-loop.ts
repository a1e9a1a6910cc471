// Loops with no branch inside, whose number of turns is known when they start.
import type { Comparison, Instruction, Operand, Register } from "../../../core/index.js";
import { Access, immediate } from "../../../core/index.js";
import { type ControlFlow, isNumber, isOp, isPlainRegister, isVirtual } from "../../../core/passes/index.js";
import { append, jumpTarget, signed } from "../../../core/passes/index.js";

/** A register that one node of the loop steps by a constant, and no other sets. */
export interface Counter {
  readonly register: Register;
  readonly step: number;
  readonly at: number;
}

export interface SimpleLoop {
  /** The label at its top, and the jump back to it. */
  readonly head: number;
  readonly end: number;
  /** The instructions before its test. */
  readonly body: readonly number[];
  /** By the number of a register, the nodes that set it. */
  readonly sets: ReadonlyMap<number, readonly number[]>;
  readonly counters: ReadonlyMap<number, Counter>;
  /** It goes round again if `counter relation bound`. */
  readonly counter: Counter;
  readonly relation: Comparison;
  readonly bound: Operand;
}

const LONGEST = 60;

function stepOf(node: Instruction, { instructions }: ControlFlow): number | undefined {
  const { step, computes } = instructions.traits(node.op);
  const [to, from, by] = node.operands.length === 2 ? [node.operands[0], ...node.operands] : node.operands;
  if (!isVirtual(to) || to.size !== 4) return undefined;
  if (step !== undefined) return step;
  if (from !== to || !isNumber(by)) return undefined;
  return computes === "+" ? signed(by.value, 4) : computes === "-" ? -signed(by.value, 4) : undefined;
}

/** Gives nothing if an instruction is assembly, or does more to registers than set its operands. */
function setsIn(body: readonly number[], { nodes, effects }: ControlFlow): Map<number, number[]> | undefined {
  const sets = new Map<number, number[]>();
  for (const at of body) {
    const [node, { access, flow }] = [nodes[at]!, effects[at]!];
    if (node.kind !== "instruction" || node.written || node.site || flow !== "next") return undefined;
    for (const [index, operand] of node.operands.entries()) {
      if (operand.kind !== "register" || operand.family === "x87") continue;
      if (!isPlainRegister(operand)) return undefined;
      if (access[index]! & Access.mayWrite) append(sets, operand.number, at);
    }
  }
  return sets;
}

/** Whether each turn brings the counter nearer to failing the test, by a power of two. */
function approaches({ step }: Counter, relation: Comparison): boolean {
  const toward = relation === "!=" || relation.startsWith(step > 0 ? "<" : ">");
  return toward && [1, 2, 4, 8].includes(Math.abs(step));
}

export function simpleLoopEndingAt(end: number, flow: ControlFlow): SimpleLoop | undefined {
  const { nodes, entries, targets, instructions } = flow;
  const head = targets[end]!;
  if (head < 0 || head >= end || end - head > LONGEST || !jumpTarget(nodes[end], instructions)) return undefined;
  const relation = instructions.traits((nodes[end] as Instruction).op).condition?.relation;
  const test = nodes[end - 1];
  const between = Array.from({ length: end - head - (isOp(test, "cmp") ? 2 : 1) }, (_, index) => head + 1 + index);
  const body = between.filter((at) => nodes[at]!.kind !== "label" || entries[at]! > 0);
  const sets = setsIn(body, flow);
  if (!relation || !sets || test?.kind !== "instruction") return undefined;
  const counters = new Map<number, Counter>();
  for (const [number, [at, second]] of sets) {
    const node = nodes[at!] as Instruction;
    const step = second === undefined ? stepOf(node, flow) : undefined;
    if (step) counters.set(number, { register: node.operands[0] as Register, step, at: at! });
  }
  // Without a `cmp`, the step itself compares the counter with zero.
  const [register, bound] = isOp(test, "cmp") ? test.operands : [test.operands[0], immediate(0)];
  const counter = isVirtual(register) ? counters.get(register.number) : undefined;
  if (!counter || counter.register !== register || !approaches(counter, relation)) return undefined;
  const isTested = test.op === "cmp" || (counter.at === end - 1 && relation === "!=");
  const isFixed = bound!.kind === "immediate" || (isVirtual(bound) && !sets.has(bound.number));
  return isTested && isFixed ? { head, end, body, sets, counters, counter, relation, bound: bound! } : undefined;
}
