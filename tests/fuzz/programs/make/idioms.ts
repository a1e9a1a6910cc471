// How often each idiom of hand-written programs is used, in a program that has its feature.
import type { Choices, Context } from "./statements.js";
import { TransferMaker } from "./transfers.js";

export abstract class IdiomMaker extends TransferMaker {
  protected idioms(context: Context): Choices {
    const inPlace: Choices = [
      [24 * this.likes("pointers") + 10 * this.likes("structs", "fields", "qwords"), () => this.aimed(context)],
      [8 * this.likes("pointers", "arrays"), () => this.walked(context)],
      [5 * this.likes("pointers", "segments"), () => this.stringInstruction()],
      [8 * this.likes("pointers", "frames"), () => this.move8()],
      [6 * this.likes("arrays"), () => this.indexed(context)],
      [16 * this.likes("segments"), () => this.segmented(context)],
      [14 * this.likes("stack"), () => this.stacked(context)],
      [18 * this.likes("flags"), () => this.flagsCarried(context)],
      [
        4 * this.likes("transfers", "stack"),
        () => ({ kind: "subroutine", body: this.inner({ ...context, exits: [] }) }),
      ],
      [6 * this.likes("frames"), () => this.ownFrame(context)],
    ];
    const withCalls: Choices = [
      [8 * this.likes("flags"), () => this.flagResult(context)],
      [12 * this.likes("stack"), () => this.stackedByCallee()],
      [20 * this.likes("frames"), () => this.frameShared()],
      [12 * this.likes("routes"), () => this.callOfEarlier()],
      [12 * this.likes("far", "routes"), () => this.calling(this.helper({ framed: this.chance(0.3) }))],
      [16 * this.likes("transfers"), () => this.handingOver()],
      [6 * this.likes("transfers"), () => this.escaping()],
      [5 * this.likes("transfers"), () => this.returningEarly()],
      [10 * this.likes("guards"), () => this.guarded(context)],
      [6 * this.likes("copies"), () => this.copied()],
    ];
    return this.mayCall() ? [...inPlace, ...withCalls] : inPlace;
  }
}
