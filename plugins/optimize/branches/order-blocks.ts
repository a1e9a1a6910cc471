import type { Instruction, InstructionSet, LinkSymbol, Node, Procedure, ProcedurePass } from "../../../core/index.js";
import { internalSymbol, label } from "../../../core/index.js";
import { callGraph, Editor, isOp, jumpTarget } from "../../../core/passes/index.js";
import { jumpTo, mayRewrite, summaries, tidyJumps } from "../../../core/passes/index.js";

const LONGEST_TEST = 12;

const isWritten = (node: Node): boolean => node.kind === "instruction" && node.written === true;
const endsRun = (node: Node): boolean => node.kind === "instruction" && (node.op === "jmp" || node.op === "return");

/** `top: test; jcc out; body; jmp top; out:` becomes `jmp top; again: body; top: test; jncc again; out:`. */
function testsToBottom(procedure: Procedure, nodes: Node[], instructions: InstructionSet): Node[] {
  const labels = new Map<LinkSymbol, number>();
  const editor = new Editor(procedure, nodes);
  for (let end = 0; end < nodes.length; end++) {
    const back = nodes[end]!;
    if (back.kind === "label") labels.set(back.symbol, end);
    const top = isOp(back, "jmp") ? labels.get(jumpTarget(back, instructions)!) : undefined;
    const out = nodes[end + 1];
    if (top === undefined || out?.kind !== "label" || editor.isEdited(top)) continue;
    let exit = -1;
    for (let at = top + 1; at < end && at <= top + LONGEST_TEST; at++) {
      if (nodes[at]!.kind !== "instruction" || isWritten(nodes[at]!) || endsRun(nodes[at]!)) break;
      if (jumpTarget(nodes[at], instructions) === out.symbol) exit = at;
    }
    if (exit < 0) continue;
    const [branch, again, test] = [nodes[exit] as Instruction, internalSymbol("loop"), jumpTarget(back, instructions)!];
    editor.remove(top, exit);
    editor.replace(top, [jumpTo(test, branch), label(again, true)]);
    editor.replace(end, [
      label(test),
      ...nodes.slice(top + 1, exit),
      jumpTo(again, branch, instructions.traits(branch.op).opposite),
    ]);
  }
  return editor.finish() ?? nodes;
}

/** Puts a run of code that nothing runs on into, and that ends in a jump, after a jump that goes to it. */
function joinRuns(nodes: Node[], instructions: InstructionSet): Node[] {
  const runs: Node[][] = [];
  const byLabel = new Map<LinkSymbol | undefined, Node[]>();
  for (let at = 0, start = 0; at < nodes.length; at++) {
    if (!endsRun(nodes[at]!) && at < nodes.length - 1) continue;
    const run = nodes.slice(start, at + 1);
    if (start > 0 && at < nodes.length - 1 && run[0]!.kind === "label") byLabel.set(run[0]!.symbol, run);
    runs.push(run);
    start = at + 1;
  }
  const ordered = new Set<Node[]>();
  let moved = false;
  for (const first of runs) {
    for (
      let run: Node[] | undefined = first;
      run && !ordered.has(run);
      run = byLabel.get(jumpTarget(run.at(-1), instructions))
    ) {
      ordered.add(run);
      moved ||= run !== first;
    }
  }
  return moved && !nodes.some(isWritten) ? [...ordered].flat() : nodes;
}

export const orderBlocks: ProcedurePass = {
  name: "order-blocks",
  description: "test loops at the bottom, and put code straight after the jump that leads to it",
  preserves: [callGraph, summaries],
  onProcedure(procedure, context): Node[] | undefined {
    if (!mayRewrite(procedure, context)) return undefined;
    const nodes = testsToBottom(
      procedure,
      joinRuns(procedure.nodes, context.compilation.instructions),
      context.compilation.instructions,
    );
    return nodes === procedure.nodes
      ? undefined
      : tidyJumps(nodes, context.get(callGraph).tabled, context.compilation.instructions);
  },
};
