import { immediate, type Instruction, type Operand, type ProcedurePass, type Register } from "../../../core/index.js";
import type { Comparison } from "../../../core/index.js";
import type { ControlFlow, Loop } from "../../../core/passes/index.js";
import { callGraph, constantsBefore, controlFlow, Counts, Editor } from "../../../core/passes/index.js";
import { effectTable, isNumber, isOp, isVirtual, like } from "../../../core/passes/index.js";
import { liveness, mentions, signed, sizedImmediate, STATUS_FLAGS } from "../../../core/passes/index.js";
import { summaries, withAddress, withOperands } from "../../../core/passes/index.js";
import { isEnteredFromAbove } from "./rotate.js";

/** The value that the counter has when the loop ends, less the bound that it is compared with. */
const PAST_BOUND: Partial<Record<Comparison, number>> = { "<": 0, "!=": 0, "<=": 1 };

interface Counted {
  readonly counter: Register;
  readonly startAt: number;
  readonly start: number;
  readonly limit: number;
}

/** A loop that ends in `add i, i, 1; cmp i, bound; jb head`, with `i` set to a smaller number just before it. */
function counted(flow: ControlFlow, loop: Loop): Counted | undefined {
  const { head, end } = loop;
  const [test, jump] = [flow.nodes[end - 1], flow.nodes[end] as Instruction];
  const step = flow.nodes[stepAt(flow, loop)];
  const relation = flow.instructions.traits(jump.op).condition?.relation;
  const past = relation && PAST_BOUND[relation];
  if (!isOp(step, "add") || !isOp(test, "cmp") || jump.written || past === undefined || flow.entries[head] !== 1)
    return;
  const [counter, bound] = test.operands;
  const [to, from, by] = step.operands;
  if (!isVirtual(counter) || to !== counter || from !== counter || !isNumber(by) || by.value !== 1 || !isNumber(bound))
    return;
  const held = constantsBefore(flow, head).heldIn(counter);
  const start =
    held?.register === counter && isNumber(held.value) ? { at: held.at, value: held.value.value } : undefined;
  const limit = bound.value + past;
  const fits = start && start.value >= 0 && start.value < limit && signed(limit, counter.size) === limit;
  return fits && flow.targets[end] === head && isEnteredFromAbove(flow, loop)
    ? { counter, startAt: start.at, start: start.value, limit }
    : undefined;
}

/** The last instruction before a loop's test, where no jump comes between them. */
function stepAt({ nodes, entries }: ControlFlow, { end }: Loop): number {
  let at = end - 2;
  while (nodes[at]?.kind === "label" && entries[at] === 0) at--;
  return at;
}

function shifted(operand: Operand, { counter, limit }: Counted, wordSize: number): Operand {
  if (operand.kind !== "memory" || !mentions(operand, counter.number)) return operand;
  const times = (operand.base === counter ? 1 : 0) + (operand.index === counter ? operand.scale : 0);
  return withAddress(operand, operand.base, operand.index, { value: signed(operand.value + times * limit, wordSize) });
}

export const countToZero: ProcedurePass = {
  name: "count-to-zero",
  description: "let a counter that only counts and indexes end at zero, so that it needs no comparison",
  preserves: [callGraph, summaries],
  onProcedure(procedure, context) {
    if (!procedure.virtuals) return undefined;
    const flow = context.get(controlFlow, procedure);
    const editor = new Editor(procedure);
    let counts: Counts | undefined;
    for (const loop of flow.loops) {
      const found = counted(flow, loop);
      if (!found || context.get(liveness, procedure).live[loop.end]! & STATUS_FLAGS) continue;
      const { counter, startAt, start, limit } = found;
      const step = stepAt(flow, loop);
      const users: number[] = [];
      let uses = 2;
      for (let at = loop.head; at < step; at++) {
        const node = flow.nodes[at]!;
        // A shifted address in a slot would seem to reach past it.
        const suits = (operand: Operand): boolean =>
          operand.kind === "memory" &&
          !operand.slot &&
          mentions(operand, counter.number) &&
          (procedure.goal === "speed" || !!operand.symbol);
        const addresses = node.kind === "instruction" ? node.operands.filter(suits).length : 0;
        if (addresses > 0) users.push(at);
        uses += addresses;
      }
      counts ??= new Counts(procedure, flow.nodes, effectTable(context.compilation.instructions), flow.effects);
      if (counts.uses[counter.number] !== uses || counts.definitions[counter.number] !== 2) continue;
      const edit = (at: number, change: (node: Instruction) => Instruction): void =>
        editor.replace(at, change(editor.nodes[at] as Instruction));
      const direction = users.length > 0 ? 1 : -1;
      for (const at of users)
        edit(at, (node) =>
          withOperands(
            node,
            node.operands.map((each) => shifted(each, found, procedure.bits / 8)),
          ),
        );
      edit(startAt, (node) => like(node, "mov", counter, sizedImmediate((start - limit) * direction, counter.size)));
      edit(step, (node) => like(node, "add", counter, counter, immediate(direction)));
      edit(loop.end - 1, (node) => like(node, "cmp", counter, immediate(0)));
      edit(loop.end, (node) => like(node, "jne", ...node.operands));
    }
    return editor.finish();
  },
};
