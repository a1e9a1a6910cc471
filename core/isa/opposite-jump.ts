import { CONDITIONS, withCondition } from "./conditions.js";

/** The conditional jump that is taken when this one is not; empty if there is none. */
export function oppositeJump(op: string): string {
  const condition = CONDITIONS.find((each) => withCondition("j{cc}", each) === op);
  return condition ? withCondition("j{cc}", condition.opposite) : "";
}
