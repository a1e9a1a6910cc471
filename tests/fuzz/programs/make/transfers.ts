// Makes functions that are entered or left in some other way than by a call and its return.
import type { Statement } from "../tree.js";
import { FlagMaker } from "./flags.js";
import type { Context } from "./statements.js";

export abstract class TransferMaker extends FlagMaker {
  /** A function ends by jumping to another, or by running on into it. */
  protected handingOver() {
    return this.calling(this.helper({ closing: () => this.handOver() }));
  }

  /** A function with `inline` after its header returns early. */
  protected returningEarly() {
    const closing = () => [this.setting(), this.perhaps(this.exit("return"), 0.7), this.setting()];
    return this.calling(this.helper({ frameless: true, closing }));
  }

  /** A callee drops its return address. */
  protected escaping() {
    const into = this.chance(0.7) ? this.register(this.word.size) : undefined;
    const closing = () => [this.setting(), this.perhaps({ kind: "escape", into }, 0.4)];
    const opening = () => [this.plainCall(this.helper({ distance: "", parameters: [], closing }))];
    return this.calling(this.helper({ distance: "", opening }));
  }

  protected guarded(context: Context): Statement {
    const leaving = () => this.perhaps({ kind: "throw" }, 0.3);
    const body = this.inner({ ...context, exits: [] }, 2);
    const closing = () => [this.setting(), leaving()];
    const ending = this.chance(0.2) ? [leaving()] : this.calling(this.helper({ framed: this.chance(0.5), closing }));
    return { kind: "guarded", body: [...body, ...ending], otherwise: this.inner(context) };
  }

  protected copied() {
    const copied = this.pick(["labels", "variables"]);
    return this.calling(this.helper({ copied, dynamic: "", framed: this.chance(0.3) }));
  }

  /** Puts that share of statements under a condition. */
  private perhaps(statement: Statement, share: number) {
    return this.chance(share) ? this.sometimes(statement) : statement;
  }

  private handOver(): Statement[] {
    const { routine, level } = this.scope;
    const setting = this.setting();
    const closing = level < 2 && this.chance(0.2) ? () => this.handOver() : undefined;
    const [framed, opening] = [!closing && this.chance(0.3), () => this.observeRegisters()];
    const callee = this.helper({ distance: routine.distance, dynamic: "", parameters: [], framed, opening, closing });
    if (this.chance(0.35)) {
      Object.assign(routine, { frameless: true, dynamic: "", next: callee });
      return [setting];
    }
    const route = this.pick(["goto", "push", "push", "$name", "$variable", "$memory"]);
    return [setting, this.perhaps({ kind: "jump", callee, route }, 0.3)];
  }
}
