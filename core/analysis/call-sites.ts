// The calls that are written in C--, with the pushes of their arguments.
import { wordsOf } from "../ir/frames.js";
import { isOp, isPlainRegister } from "../ir/matching.js";
import type { CallSite, Instruction, Node } from "../ir/nodes.js";
import type { Procedure } from "../ir/program.js";
import type { Summaries } from "./summaries.js";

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

/** Whether a call among the arguments of another may look at those that have been pushed. */
function isOverlooked(whole: Summaries, nodes: readonly Node[], at: number, pushes: readonly number[]): boolean {
  return nodes
    .slice(pushes.at(-1) ?? at, at)
    .some((node) => isOp(node, "call") && whole.effectsOfCall(node).reaches > (node.site?.stackBytes ?? 0));
}

/** Whether a call passes just what the callee takes, by one plain push for each word that nothing else sees. */
export function isRegularCall(
  whole: Summaries,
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
  if (isOverlooked(whole, nodes, at, pushes)) return false;
  return pushes.length === wordsOf(callee) && stackBytes === pushes.length * word && pushes.every(isWord);
}

function isCleanUp(node: Node | undefined, call: Instruction): boolean {
  return node?.kind === "instruction" && node.op === "add" && node.site === call.site;
}
