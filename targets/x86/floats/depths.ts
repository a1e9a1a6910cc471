// How many values one procedure has on the x87 stack at each node.
import type { Instruction } from "../../../core/index.js";
import type { ControlFlow } from "../../../core/passes/index.js";
import { deepestNamed, isCall, isX87, PLACES } from "./x87.js";

export const UNREACHED = -128;

/** What running some code does to the x87 stack. */
export interface StackEffect {
  /** How many values it expects to find. */
  readonly needs: number;
  /** How many it adds; undefined if it never ends. */
  readonly adds: number | undefined;
}

/** Depths count from the one at the entry. */
export interface Depths extends StackEffect {
  readonly before: Int8Array;
  readonly deepest: number;
  /** The calls that never return. */
  readonly stops: ReadonlySet<number>;
}

const NO_EFFECT: StackEffect = { needs: 0, adds: 0 };

function effectOf(node: Instruction, { instructions }: ControlFlow): StackEffect | undefined {
  // The MMX registers are the x87's under other names.
  if (node.operands.some((operand) => operand.kind === "register" && operand.family === "mmx")) return undefined;
  if (!isX87(node, instructions)) return NO_EFFECT;
  const { x87Stack, x87Computes } = instructions.traits(node.op);
  if (!x87Stack) return undefined;
  const isBare = node.operands.length === 0;
  // A bare `fadd` is `faddp`, and a bare `fxch` reaches st(1).
  if (isBare && x87Computes && "+-*/".includes(x87Computes)) return { needs: 2, adds: -1 };
  const [takes, leaves] = x87Stack;
  return { needs: Math.max(isBare && node.op === "fxch" ? 2 : takes, deepestNamed(node) + 1), adds: leaves - takes };
}

/** Gives nothing if the depth depends on the path, or an instruction does more to the stack than push and pop. */
export function depthsOf(flow: ControlFlow, effectOfCall: (at: number) => StackEffect): Depths | undefined {
  const { nodes, effects, targets } = flow;
  const before = new Int8Array(nodes.length).fill(UNREACHED);
  const [ends, stops] = [new Set<number>(), new Set<number>()];
  const waiting: [at: number, depth: number][] = [[0, 0]];
  let [needs, deepest] = [0, 0];
  for (let next = waiting.pop(); next; next = waiting.pop()) {
    let [at, depth] = next;
    for (; before[at] === UNREACHED; at++) {
      before[at] = depth;
      const own = effects[at]!;
      if (own.flow === "next" && !own.other) continue;
      const isExit = flow.exits.includes(at);
      const callsOut = isCall(own) || (isExit && own.flow !== "return");
      const effect = callsOut ? effectOfCall(at) : effectOf(nodes[at] as Instruction, flow);
      if (!effect) return undefined;
      needs = Math.max(needs, effect.needs - depth);
      if (isExit && effect.adds !== undefined) ends.add(depth + effect.adds);
      if (!isExit) depth += effect.adds ?? 0;
      if (Math.abs(depth) > PLACES) return undefined;
      deepest = Math.max(deepest, depth);
      if (targets[at]! >= 0) waiting.push([targets[at]!, depth]);
      else if (!isExit && own.flow === "jump") for (const target of flow.tableTargets) waiting.push([target, depth]);
      if (!isExit && effect.adds === undefined) stops.add(at);
      if (!flow.continues(at) || stops.has(at)) at = -2;
    }
    if (at === nodes.length) ends.add(depth);
    else if (at >= 0 && before[at] !== depth) return undefined;
  }
  return ends.size > 1 ? undefined : { before, needs, deepest, stops, adds: [...ends][0] };
}
