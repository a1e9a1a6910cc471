// Finds where kept summaries have become untrue. Fresh ones can be too cautious to judge by: to them `xchg eax, ebx`
// reads EAX, although a pass chose it because EAX was dead. So only reads whose values are surely used count here.
import type { Instruction } from "../ir/nodes.js";
import { ALL_FLAGS, registerMask, type StateMask } from "../isa/effects.js";
import type { Body } from "./body.js";
import type { Routine } from "./call-graph.js";
import { constantSetBy } from "./constants.js";
import { printMask } from "./masks.js";
import type { Summaries } from "./summaries.js";
import type { Summary } from "./summary.js";

/** Of the six registers that hold a program's values. */
const LOW_BYTES = 0o11001111;

/** What is surely used from before a node, given what is from after it. */
function usedBefore({ flow, use }: Body, at: number, after: StateMask): StateMask {
  const [node, effects] = [flow.nodes[at]!, flow.effects[at]!];
  if (node.kind !== "instruction") return after;
  if (effects.flow !== "next") return effects.flow === "branch" ? effects.reads & ALL_FLAGS : 0;
  const isPlain = !effects.other && effects.stackDelta === 0 && node.op !== "xchg" && !constantSetBy(node);
  const isUsed = isPlain && (effects.writesMemory || effects.writes & after);
  return (after & ~use.mayWrite[at]!) | (isUsed ? effects.reads & (LOW_BYTES | ALL_FLAGS) : 0);
}

function newRead(kept: Summaries, body: Body): string | undefined {
  const { procedure } = body.use;
  let used = 0;
  for (let at = procedure.nodes.length - 1; at >= 0; at--) {
    const callee = body.flow.effects[at]!.flow === "call" && kept.graph.targetOf(procedure.nodes[at] as Instruction);
    const unexpected = callee && used & ~kept.of(callee.procedure).liveAtExit;
    if (unexpected) return `now reads ${printMask(unexpected)} after calling '${callee.procedure.symbol.name}'`;
    used = usedBefore(body, at, used);
  }
  for (const register of procedure.frame.poppedInto ?? []) used &= ~registerMask(register);
  const unexpected = used & ~kept.of(procedure).call.reads;
  return unexpected ? `now reads ${printMask(unexpected)}` : undefined;
}

function newWrite({ call, liveAtExit }: Summary, { call: now }: Summary): string | undefined {
  const lost = now.pops === undefined ? 0 : now.mayWrite & ~call.mayWrite & call.keeps & liveAtExit;
  return lost ? `now changes ${printMask(lost)}, which a caller reads` : undefined;
}

export function compareSummaries(kept: Summaries, fresh: Summaries): string | undefined {
  const procedures = fresh.graph.bottomUp.map(({ procedure }) => procedure);
  // A register that is saved in a virtual one and then put back looks changed.
  const showsWrites = procedures.every(({ virtuals }) => !virtuals);
  // So does one that is pushed in a frame that ESP addresses, since any store to that frame might replace it.
  const hidingSaves = new Set<Routine>();
  for (const routine of fresh.graph.bottomUp) {
    const { procedure, callees } = routine;
    if (procedure.frame.byStackPointer || [...callees].some((callee) => hidingSaves.has(callee)))
      hidingSaves.add(routine);
    const [old, isJudged] = [kept.of(procedure), showsWrites && !hidingSaves.has(routine)];
    const fault = old
      ? (newRead(kept, fresh.bodyOf(procedure)) ?? (isJudged && newWrite(old, fresh.of(procedure))))
      : "is new";
    if (fault) return `'${procedure.symbol.name}' ${fault}`;
  }
  return undefined;
}
