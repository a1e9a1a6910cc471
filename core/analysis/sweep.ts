import type { Instruction } from "../ir/nodes.js";
import type { Procedure } from "../ir/program.js";
import type { LinkSymbol } from "../ir/symbols.js";
import type { Effects } from "../isa/effects.js";
import type { InstructionSet } from "../isa/instruction-set.js";

export interface Sweep<State> {
  readonly atEntry: State;
  /** At a label that only a later jump, or another function, reaches. */
  readonly unknown: State;
  merge(one: State, other: State): State;
  /** Saves working out the effects of a compiled instruction that cannot matter. */
  ignores?(state: State, instruction: Instruction): boolean;
  step(state: State, instruction: Instruction, effects: Effects): State;
}

/** Carries a state along every path that runs forwards, visiting each instruction once. */
export function sweep<State>({ nodes, bits }: Procedure, instructions: InstructionSet, rules: Sweep<State>): void {
  const arriving = new Map<LinkSymbol, State>();
  let state: State | undefined = rules.atEntry;
  const merged = (target: LinkSymbol): State | undefined => {
    const other = arriving.get(target);
    return state === undefined || other === undefined ? (state ?? other) : rules.merge(state, other);
  };
  for (const node of nodes) {
    if (node.kind === "label") state = merged(node.symbol);
    // Bytes among code are instructions that cannot be seen.
    if (node.kind === "data") state = rules.unknown;
    if (node.kind !== "instruction") continue;
    state ??= rules.unknown;
    let { flow } = instructions.traits(node.op);
    if (node.written || !rules.ignores?.(state, node)) {
      const effects = instructions.effects(node, bits);
      state = rules.step(state, node, effects);
      ({ flow } = effects);
    }
    const target = flow === "jump" || flow === "branch" ? directTarget(node) : undefined;
    if (target) arriving.set(target, merged(target)!);
    if (flow === "jump" || flow === "return" || flow === "stop" || node.op === "return") state = undefined;
  }
}

function directTarget({ operands: [target] }: Instruction): LinkSymbol | undefined {
  return target?.kind === "immediate" ? target.symbol : undefined;
}
