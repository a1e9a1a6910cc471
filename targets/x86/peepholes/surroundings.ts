import type { Node, PassContext, Procedure } from "../../../core/index.js";
import { type Summaries, summaries } from "../../../core/passes/index.js";

/** In nodes. A longer loop does so much in a turn that one more instruction hardly counts. */
const LONGEST_TIGHT_LOOP = 60;

/** What the last passes need to know of each node. Rewrites hand it on, which is cheaper than analysing again. */
export interface Surroundings {
  /** What may be read after each node. */
  readonly live: ArrayLike<number>;
  /** 1 for the nodes of a short loop. */
  readonly inLoop: ArrayLike<number>;
  /** Whether the procedure takes (E)SP as a value, or pops what it has not pushed. */
  readonly looksAtStack: boolean;
  /** It holds only while this analysis does. */
  readonly source: Summaries;
}

const handedOn = new WeakMap<readonly Node[], Surroundings>();

export function handOn(nodes: readonly Node[], surroundings: Surroundings): void {
  handedOn.set(nodes, surroundings);
}

export function surroundingsOf(procedure: Procedure, context: PassContext): Surroundings {
  const all = context.get(summaries);
  const known = handedOn.get(procedure.nodes);
  if (known?.source === all) return known;
  const { live, flow, use } = all.bodyOf(procedure);
  const inLoop = new Uint8Array(flow.nodes.length);
  for (const { head, end } of flow.loops) if (end - head < LONGEST_TIGHT_LOOP) inLoop.fill(1, head, end + 1);
  // Slots that go by ESP were only ever given to a procedure that does not look at its stack.
  const looksAtStack = use.stack.looksAtStack && !procedure.frame.byStackPointer;
  const found = { live, inLoop, looksAtStack, source: all };
  handOn(procedure.nodes, found);
  return found;
}
