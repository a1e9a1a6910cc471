// Ways through a function's instructions, shared by the checks.
import { locate, proceduresOf, type Effects, type Instruction, type InstructionSet } from "../../core/index.js";
import type { LinkSymbol, Position, Procedure, Program, Slot } from "../../core/index.js";

export function slotOf({ operands }: Instruction): Slot | undefined {
  for (const operand of operands) if (operand.kind === "memory") return operand.slot;
  return undefined;
}

/** The symbol that a jump or a call goes straight to. */
export function targetOf({ operands: [target] }: Instruction): LinkSymbol | undefined {
  return target?.kind === "immediate" ? target.symbol : undefined;
}

const indices = new WeakMap<Program, ReadonlyMap<LinkSymbol | undefined, Procedure>>();

/** Holds only for the program as it was lowered. */
export function procedureOf(program: Program, symbol: LinkSymbol | undefined): Procedure | undefined {
  if (!indices.has(program)) indices.set(program, new Map(proceduresOf(program).map((each) => [each.symbol, each])));
  return indices.get(program)!.get(symbol);
}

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
    const target = flow === "jump" || flow === "branch" ? targetOf(node) : undefined;
    if (target) arriving.set(target, merged(target)!);
    if (flow === "jump" || flow === "return" || flow === "stop" || node.op === "return") state = undefined;
  }
}

/** How a message about `from` refers to another place. */
export function placeOf(position: Position, from: Position | undefined): string {
  const { line } = locate(position);
  return position.file === from?.file ? `line ${line}` : `${position.file.name}:${line}`;
}
