// The shape of a procedure's frame.
import type { Procedure } from "../../../core/index.js";

export function hasFrame({ frame }: Procedure): boolean {
  return frame.parameters.length + frame.locals.length > 0 && frame.exit !== "none";
}

export function localBytes({ frame }: Procedure): number {
  return frame.locals.reduce((bytes, slot) => Math.max(bytes, -slot.offset), 0);
}

/** What a return of this kind takes off the stack beside the address: CS for `retf`, and the flags too for `iret`. */
export function returnBytes(kind: string, { bits }: Procedure): number {
  return (kind.startsWith("iret") ? 2 : kind === "retf" ? 1 : 0) * (bits / 8);
}

/** What `return` takes off the stack beside the address. */
export function poppedByReturn(procedure: Procedure): number {
  const { exit, popBytes } = procedure.frame;
  return returnBytes(exit, procedure) + (exit === "iret" ? 0 : popBytes);
}

/** How many bytes above its return address a procedure's header gives it. */
export function declaredBytes(procedure: Procedure): number {
  const { frame, bits } = procedure;
  const word = bits / 8;
  const parameters = frame.parameters.reduce((bytes, { size }) => bytes + Math.ceil(size / word) * word, 0);
  return returnBytes(frame.exit, procedure) + Math.max(parameters, frame.exit === "none" ? 0 : frame.popBytes);
}

const withoutFramePointer = new WeakSet<Procedure["frame"]>();

/** Notes that the procedure's slots have become addresses from ESP, which reach no further than the slots did. */
export function markAddressedByStackPointer({ frame }: Procedure): void {
  withoutFramePointer.add(frame);
}

export function isAddressedByStackPointer({ frame }: Procedure): boolean {
  return withoutFramePointer.has(frame);
}
