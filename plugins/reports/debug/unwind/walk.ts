// Follows every path from one entry, and works out the state before each instruction.
import { AX, BP, type Instruction, SP } from "../../../../core/index.js";
import { originsOf } from "../../../../core/passes/index.js";
import type { Code, Spot } from "./code.js";
import { AT_ENTRY, plus, RETURN_ADDRESS, State, WORD } from "./state.js";
import { step } from "./step.js";

/** What a caller finds when a call comes back. */
export interface Outcome {
  /** How far ESP has risen since before the call, if that is known. */
  readonly removes: number | undefined;
  /** A bit for each register that has its old value. */
  readonly keeps: number;
  /** The bytes of arguments that it has pushed for its caller, beneath its return address. */
  readonly lifts: number;
}

/** Gives nothing for code that is not known to come back. */
export type Outcomes = (entry: number) => Outcome | undefined;

const THROUGH_POINTER: Outcome = { removes: undefined, keeps: 1 << BP, lifts: 0 };

export function eitherOutcome(a: Outcome | undefined, b: Outcome): Outcome {
  if (!a) return b;
  return { removes: a.removes ?? b.removes, keeps: a.keeps & b.keeps, lifts: a.lifts };
}

/** What a call should remove by the way it was written. */
function expectedRemoval(call: Instruction): number {
  const site = originsOf(call)[0]?.lowered?.site ?? call.site;
  return site && !site.callerPops ? site.stackBytes : 0;
}

export class Walk {
  readonly before = new Map<number, State>();
  /** For a call, the state that a debugger finds its way back to from the callee. */
  readonly during = new Map<number, State>();
  /** The functions that it goes on into, as a last call. */
  readonly successors = new Set<number>();
  outcome: Outcome | undefined;
  /** What doubtful calls remove beyond what was expected, as the code after them shows. */
  private readonly corrections = new Map<number, number>();
  private readonly waiting = new Set<number>();

  constructor(
    private readonly code: Code,
    readonly entry: number,
    private readonly outcomeOf: Outcomes,
  ) {
    for (let known = -1; known < this.corrections.size;) {
      known = this.corrections.size;
      this.before.clear();
      this.during.clear();
      this.waiting.clear();
      this.outcome = undefined;
      this.arrive(entry, State.atEntry());
      for (const address of this.waiting) {
        this.waiting.delete(address);
        this.visit(code.spots.get(address)!, this.before.get(address)!.copy());
        if (this.corrections.size > known) break;
      }
    }
  }

  private arrive(address: number, state: State): void {
    const earlier = this.before.get(address);
    if (!this.code.spots.has(address)) return;
    if (earlier && earlier.doubtfulCall !== state.doubtfulCall && !this.correct(state, earlier.top))
      this.correct(earlier, state.top);
    const met = earlier?.meet(state) ?? state;
    if (met === earlier) return;
    this.before.set(address, met);
    this.waiting.add(address);
  }

  /** Blames a doubtful call, once, if ESP is not where it has to be. */
  private correct({ doubtfulCall, top }: State, wanted: number | undefined): boolean {
    if (doubtfulCall === undefined || top === undefined || wanted === undefined || top === wanted) return false;
    if (this.corrections.has(doubtfulCall)) return false;
    this.corrections.set(doubtfulCall, wanted - top);
    return true;
  }

  private visit(spot: Spot, state: State): void {
    const { node, effects, address, size } = spot;
    const flow = effects?.flow;
    if (node.kind === "instruction") {
      if (flow === "return") return this.return(state, effects!.stackDelta!);
      if (flow === "jump") return this.jump(spot, node, state);
      if (flow === "stop" || (flow === "call" && !this.call(spot, node, state))) return;
      if (flow === "interrupt") state.registers[AX] = undefined;
      else if (flow !== "call") step(state, node, effects!);
      if (flow === "branch") this.jump(spot, node, state.copy());
    }
    this.goTo(address + size, state);
  }

  /** Going to the start of a function, with the return address on top, is a last call. */
  private goTo(address: number, state: State): void {
    const { starts, spots } = this.code;
    if (!starts.has(address) || address === this.entry) return this.arrive(address, state);
    this.successors.add(address);
    if (state.isAtReturnAddress) return this.passOn(state, this.outcomeOf(address));
    const { chunk } = spots.get(address)!.holder;
    if (chunk.kind === "procedure" && chunk.frame.exit === "none") this.arrive(address, state);
  }

  private jump({ holder }: Spot, node: Instruction, state: State): void {
    const target = this.code.targetOf(node);
    if (target !== undefined) return this.goTo(target, state);
    if (state.read(node.operands[0]) === AT_ENTRY[RETURN_ADDRESS]) return this.leave(state, state.top, 0);
    const cases = this.code.casesOf(node);
    for (const label of cases ?? this.code.takenLabelsIn(holder)) this.arrive(label, state);
    if (!cases && state.isAtReturnAddress) this.passOn(state, THROUGH_POINTER);
  }

  /** Says whether it comes back. */
  private call({ address, size }: Spot, node: Instruction, state: State): boolean {
    const target = this.code.targetOf(node);
    // Code learns its own address by calling the next instruction.
    if (target === address + size && !this.code.starts.has(target)) {
      state.push(undefined);
      return true;
    }
    const outcome = target === undefined ? THROUGH_POINTER : this.outcomeOf(target);
    const { removes, keeps, lifts } = outcome ?? THROUGH_POINTER;
    const { top } = state;
    keepOnly(state, keeps);
    state.moveTop(plus(top, -lifts));
    this.during.set(address, state.copy());
    if (removes === undefined) state.doubtfulCall = address;
    state.moveTop(plus(top, removes ?? expectedRemoval(node) - lifts + (this.corrections.get(address) ?? 0)));
    return outcome !== undefined;
  }

  private passOn(state: State, outcome: Outcome | undefined): void {
    if (!outcome) return;
    const base = state.top! + WORD;
    keepOnly(state, outcome.keeps);
    this.leave(state, outcome.removes === undefined ? undefined : base + outcome.removes, outcome.lifts - base);
  }

  private return(state: State, released: number): void {
    if (state.isAtReturnAddress) return this.leave(state, state.top! + released, -(state.top! + WORD));
    if (!this.correct(state, -WORD)) this.leave(state, released - WORD, 0);
  }

  private leave({ registers }: State, removes: number | undefined, lifts: number): void {
    const keeps = registers.reduce<number>((bits, value, at) => bits | (Number(value === AT_ENTRY[at]) << at), 0);
    this.outcome = eitherOutcome(this.outcome, { removes, keeps, lifts: Math.max(lifts, 0) });
  }
}

function keepOnly({ registers }: State, keeps: number): void {
  for (const number of registers.keys()) if (number !== SP && !(keeps & (1 << number))) registers[number] = undefined;
}
