import { declaredBytes } from "../ir/frames.js";
import type { Instruction } from "../ir/nodes.js";
import { type CallEffects, eitherCall, FOREIGN_CALL, isSameCall, LIBRARY_CALL, NO_CALL } from "./calls.js";
import { STATUS_FLAGS } from "./masks.js";
import type { Summary } from "./summary.js";

/**
 * What a call does whose target is not named. It may go to code outside the program, or to any of the program's
 * functions whose address is taken; and an interrupt may go to any of its handlers.
 */
export class UnseenTargets {
  call = FOREIGN_CALL;
  private handlers = NO_CALL;

  /** Only a program that owns the machine can put a handler of its own before a service. */
  constructor(private readonly canHook: boolean) {}

  callOf({ operands: [target], site }: Instruction): CallEffects {
    const call = site && target?.kind === "immediate" && target.symbol?.external?.library ? LIBRARY_CALL : this.call;
    // By the register rules, a statement that pushes arguments may change the flags before the callee can see them.
    return site?.stackBytes ? { ...call, reads: call.reads & ~STATUS_FLAGS, keeps: call.keeps & ~STATUS_FLAGS } : call;
  }

  /** A service of the system, which the program may have hooked. */
  service(described: CallEffects): CallEffects {
    return this.handlers === NO_CALL ? described : eitherCall(described, this.handlers);
  }

  /** Takes in the functions whose addresses are taken. Says whether any does more than has been allowed for. */
  include(summaries: readonly Summary[]): boolean {
    const [call, handlers] = [this.call, this.handlers];
    for (const { routine, call: own } of summaries) {
      if (!routine.addressTaken && routine.procedure.frame.exit !== "iret") continue;
      // A caller passes what the function says that it takes, so only a reach beyond that is news.
      const extent = own.extent > Math.max(own.pops ?? 0, declaredBytes(routine.procedure)) ? own.extent : 0;
      if (routine.addressTaken) this.call = eitherCall(this.call, { ...own, extent });
      if (!this.canHook || !own.mayBeHandler) continue;
      const reaches = own.reaches === Infinity ? Infinity : extent;
      const mayWrite = own.mayWrite | STATUS_FLAGS;
      this.handlers = eitherCall(this.handlers, { ...own, pops: 0, extent, reaches, mayWrite, isolated: false });
    }
    return !isSameCall(call, this.call) || !isSameCall(handlers, this.handlers);
  }
}
