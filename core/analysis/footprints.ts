// The memory that a call may read and change, beyond the stack of what it calls.
import type { Instruction } from "../ir/nodes.js";
import type { Procedure } from "../ir/program.js";
import { Access, type Effects } from "../isa/effects.js";
import type { InstructionSet } from "../isa/instruction-set.js";
import type { PassContext, ProgramAnalysis } from "../passes/analyses.js";
import type { Routine } from "./call-graph.js";
import { controlFlow } from "./control-flow.js";
import { ANYWHERE, type Place, places } from "./places.js";
import { summaries } from "./summaries.js";
import { ownsItsFrame } from "./summary.js";

export interface Footprint {
  readonly reads: readonly Place[];
  readonly writes: readonly Place[];
}

const EVERYTHING: Footprint = { reads: [ANYWHERE], writes: [ANYWHERE] };
const BY_POINTER: Place = { ...ANYWHERE, kind: "pointer" };
/** A call that leads to more functions than this is taken to reach everything. */
const MOST_FUNCTIONS = 40;

/** Whether an instruction that is no call reaches only the memory that its operands name, and what it pushes or pops. */
export function reachesOnlyOperands({ op }: Instruction, effects: Effects, instructions: InstructionSet): boolean {
  if (effects.flow === "call" || effects.flow === "interrupt") return false;
  if (effects.other) return instructions.traits(op).isX87;
  return !effects.implicitMemory || (effects.flow === "next" && (op === "push" || op === "pop"));
}

/** Calls `visit` on each operand of an instruction that is in memory, and says whether it may be changed. */
export function forEachAccess(
  { operands }: Instruction,
  { access }: Effects,
  visit: (operand: Extract<Instruction["operands"][number], { kind: "memory" }>, writes: boolean) => void,
): void {
  operands.forEach((operand, index) => {
    if (operand.kind === "memory" && access[index]) visit(operand, (access[index]! & Access.mayWrite) !== 0);
  });
}

export class Footprints {
  readonly #context: PassContext;
  readonly #own = new Map<Routine, Footprint>();
  readonly #whole = new Map<Routine, Footprint>();

  constructor(context: PassContext) {
    this.#context = context;
  }

  ofCall(call: Instruction): Footprint {
    const callee = this.#context.get(summaries).graph.targetOf(call);
    if (callee && !this.#whole.has(callee)) this.#whole.set(callee, this.#gather(callee));
    return callee ? this.#whole.get(callee)! : EVERYTHING;
  }

  #gather(callee: Routine): Footprint {
    const reached = new Set([callee]);
    for (const routine of reached) {
      if (!this.#own.has(routine)) this.#own.set(routine, this.#scan(routine.procedure));
      if (this.#own.get(routine) === EVERYTHING || reached.size > MOST_FUNCTIONS) return EVERYTHING;
      for (const next of routine.callees) reached.add(next);
    }
    const parts = [...reached].map((routine) => this.#own.get(routine)!);
    return {
      reads: merged(parts.flatMap(({ reads }) => reads)),
      writes: merged(parts.flatMap(({ writes }) => writes)),
    };
  }

  #scan(procedure: Procedure): Footprint {
    const whole = this.#context.get(summaries);
    const { nodes, effects, instructions } = this.#context.get(controlFlow, procedure);
    if (!ownsItsFrame(whole.of(procedure))) return EVERYTHING;
    const [reads, writes]: [Place[], Place[]] = [[], []];
    for (const [at, node] of nodes.entries()) {
      if (node.kind !== "instruction" || (node.op === "call" && whole.graph.targetOf(node))) continue;
      if (!reachesOnlyOperands(node, effects[at]!, instructions)) return EVERYTHING;
      forEachAccess(node, effects[at]!, (operand, isWritten) => {
        if (!operand.slot) (isWritten ? writes : reads).push(this.#context.get(places, procedure).of(operand, at));
      });
    }
    return { reads: merged(reads), writes: merged(writes) };
  }
}

/** One place for each variable, and one for all pointers, whose values mean nothing to a caller. */
function merged(all: readonly Place[]): Place[] {
  const byVariable = new Map<unknown, Place>();
  for (const place of all) {
    const { kind, variable, from, to } = place;
    const earlier = byVariable.get(variable) ?? place;
    if (!variable)
      byVariable.set(kind === "pointer" ? BY_POINTER : ANYWHERE, kind === "pointer" ? BY_POINTER : ANYWHERE);
    else byVariable.set(variable, { ...place, from: Math.min(from, earlier.from), to: Math.max(to, earlier.to) });
  }
  return [...byVariable.values()];
}

export const footprints: ProgramAnalysis<Footprints> = {
  name: "footprints",
  ofProgram: (context) => new Footprints(context),
};
