import {
  type Chunk,
  instruction,
  type InstructionSet,
  type Node,
  type Procedure,
  type ProgramPass,
} from "../../../core/index.js";
import type { CallGraph } from "../../../core/passes/index.js";
import { callGraph, isFlatSystem, isOp, jumpTarget, leavesPlainly, selfContained } from "../../../core/passes/index.js";

/** The same code without its last jump, running on into the next function. */
function runningOn(procedure: Procedure): Procedure {
  const plain = (node: Node): Node => (isOp(node, "return") ? instruction("ret", [], node.position) : node);
  return { ...procedure, nodes: procedure.nodes.slice(0, -1).map(plain), frame: { ...procedure.frame, exit: "none" } };
}

/** Callers first, each followed by what it calls. One that ends in a jump to another runs on into it instead. */
function ordered(procedures: readonly Procedure[], graph: CallGraph, instructions: InstructionSet): Procedure[] {
  const bySymbol = new Map(procedures.map((procedure) => [procedure.symbol, procedure]));
  const next = new Map<Procedure, Procedure>();
  const followers = new Set<Procedure>();
  for (const procedure of procedures) {
    const { nodes, bits } = procedure;
    const target = isOp(nodes.at(-1), "jmp") ? bySymbol.get(jumpTarget(nodes.at(-1), instructions)!) : undefined;
    if (target?.bits !== bits || !leavesPlainly(procedure) || followers.has(target) || graph.of(target).recursive)
      continue;
    next.set(procedure, target);
    followers.add(target);
  }
  const waiting = new Set(procedures.filter((procedure) => !followers.has(procedure)));
  const result: Procedure[] = [];
  const stack = [...waiting].toReversed();
  for (let first = stack.pop(); first; first = stack.pop()) {
    for (let each = waiting.delete(first) ? first : undefined; each; each = next.get(each)) {
      result.push(next.has(each) ? runningOn(each) : each);
      for (const callee of [...graph.of(each).callees].toReversed()) stack.push(callee.procedure);
    }
  }
  return result;
}

/**
 * A function moves only if its address is not taken, and never past a label, which may mark the end of something.
 * Unless the system is flat, a variable or a function that stays may be such a mark too.
 */
export const orderFunctions: ProgramPass = {
  name: "order-functions",
  description: "under /OC, put functions together and near their callers, so that jumps shrink or go",
  onProgram(program, context): boolean {
    const [graph, fixed, flat] = [context.get(callGraph), selfContained(context), isFlatSystem(program, context)];
    const mayMove = (chunk: Procedure): boolean =>
      chunk.goal === "size" &&
      chunk.frame.exit !== "none" &&
      !fixed.has(chunk) &&
      !graph.of(chunk).escapes &&
      !graph.of(chunk).frozen;
    const isMark = ({ kind, symbol, section, dynamic }: Chunk): boolean =>
      symbol.kind === "label" || (!flat && section !== "post" && (kind === "procedure" || !dynamic));
    const places: (Chunk | Procedure[])[] = [];
    let group: Procedure[] | undefined;
    for (const chunk of program.chunks) {
      if (chunk.kind === "procedure" && mayMove(chunk)) {
        if (!group) places.push((group = []));
        group.push(chunk);
      } else {
        places.push(chunk);
        if (isMark(chunk)) group = undefined;
      }
    }
    const before = program.chunks;
    program.chunks = places.flatMap((place) =>
      Array.isArray(place) ? ordered(place, graph, context.compilation.instructions) : place,
    );
    return program.chunks.some((chunk, index) => chunk !== before[index]);
  },
};
