import { BP, type Instruction, type Procedure, SP } from "../../../core/index.js";
import { type Body, FRAME_POINTER, LOW_WORDS, registersIn, STACK_POINTER } from "../../../core/passes/index.js";

export const SIX_REGISTERS = 0xff & ~(1 << SP) & ~(1 << BP);

/** The nodes of a call, from its first argument to its clean-up. A push before them and a pop after them pair up. */
export interface Span {
  readonly first: number;
  readonly last: number;
}

/** Which general registers are taken at each point of a procedure, as one bit for each. */
export class Occupancy {
  readonly taken: Uint8Array;
  /** What the call at each node changes. */
  readonly clobbered: Uint8Array;
  /** Those that only pass through, and so are free at the price of a push at the entry and a pop at the exit. */
  readonly savable: number = 0;
  private readonly spans = new Map<number, Span | undefined>();

  constructor(
    { bits }: Procedure,
    private readonly body: Body,
    mayUseFramePointer: boolean,
  ) {
    const { flow, use, live } = body;
    const count = flow.nodes.length;
    const parts = bits === 16 ? LOW_WORDS : -1;
    const taken = (this.taken = new Uint8Array(2 * count));
    this.clobbered = new Uint8Array(count);
    let touched = 0;
    for (let at = 0; at < count; at++) {
      const { flow: kind, mayWrite, reads } = flow.effects[at]!;
      const after = live[at]!;
      touched |= reads | use.reads[at]! | use.mayWrite[at]!;
      taken[2 * at] = registersIn(((after & ~use.writes[at]!) | use.reads[at]!) & parts) & SIX_REGISTERS;
      taken[2 * at + 1] = registersIn(((after & ~FRAME_POINTER) | mayWrite) & parts & ~STACK_POINTER);
      if (kind === "call" || kind === "interrupt")
        this.clobbered[at] = registersIn(use.mayWrite[at]! & parts) & SIX_REGISTERS;
    }
    if (!use.stack.balanced) return;
    const passing = registersIn(live[count]! & parts) & ~registersIn(touched & parts) & SIX_REGISTERS;
    this.savable = passing | (mayUseFramePointer ? 1 << BP : 0);
    if (passing) for (let point = 0; point < taken.length; point++) taken[point]! &= ~passing;
  }

  /** Nothing, if the call might see what is pushed before its arguments or leave them behind. */
  spanOf(at: number): Span | undefined {
    if (!this.spans.has(at)) this.spans.set(at, this.findSpan(at));
    return this.spans.get(at);
  }

  private findSpan(at: number): Span | undefined {
    const { flow, use } = this.body;
    const { site } = flow.nodes[at] as Instruction;
    const { pops, reaches } = use.calls.get(at)!;
    const bytes = site?.stackBytes ?? 0;
    if (use.stack.dependsOnLayout || reaches > bytes || pops !== (site?.callerPops ? 0 : bytes)) return undefined;
    const previous = flow.nodes[at - 1];
    if (previous?.kind === "instruction" && flow.effects[at - 1]!.other && flow.effects[at - 1]!.flow === "next")
      return undefined;
    const floor = use.stack.depthAt(at) - bytes;
    let first = at;
    for (let item = use.stack.tops[at]; item && item.depth > floor; item = item.below) {
      if ((flow.nodes[item.at] as Instruction).site !== site) return undefined;
      first = item.at;
    }
    const last = site?.callerPops && bytes > 0 ? at + 1 : at;
    return (flow.nodes[last] as Instruction).site === site ? { first, last } : undefined;
  }
}
