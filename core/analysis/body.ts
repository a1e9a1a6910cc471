import type { StateMask } from "../isa/effects.js";
import type { ControlFlow } from "./control-flow.js";
import { ALWAYS_LIVE } from "./masks.js";
import type { RegisterUse } from "./register-use.js";
import { type SlotUse, slotUse } from "./slots.js";
import type { Summary } from "./summary.js";

/** One procedure as it stands. */
export class Body {
  private liveAfter: Int32Array | undefined;
  private liveFor = 0;
  private foundSlots: SlotUse | undefined;

  constructor(
    readonly summary: Summary,
    readonly flow: ControlFlow,
    readonly use: RegisterUse,
  ) {}

  /** What may be read after each node, here, in a callee or in a caller. (E)SP, (E)BP and DF always count. */
  get live(): Int32Array {
    const { liveAtExit } = this.summary;
    if (!this.liveAfter || this.liveFor !== liveAtExit) this.liveAfter = this.use.liveGiven(liveAtExit);
    this.liveFor = liveAtExit;
    return this.liveAfter;
  }

  get liveAtStart(): StateMask {
    return this.live[this.flow.nodes.length]!;
  }

  /** What may be read from just before a node. */
  liveBefore(at: number): StateMask {
    const { writes, reads } = this.use;
    return (this.live[at]! & ~writes[at]!) | reads[at]! | this.savedAndLive(at) | ALWAYS_LIVE;
  }

  /** Whether nothing reads any of these registers and flags, as a node leaves them. */
  isDeadAfter(at: number, mask: StateMask): boolean {
    return (this.live[at]! & mask) === 0;
  }

  /** What a push saves that is read after its pops have put it back. */
  savedAndLive(at: number): StateMask {
    return this.use.savedFor(at, this.live);
  }

  get slots(): SlotUse {
    return (this.foundSlots ??= slotUse(this.use, this.summary.routine));
  }
}
