import type { Instruction } from "../../../core/index.js";
import type { ControlFlow } from "../../../core/passes/index.js";
import type { Lives } from "./lives.js";
import type { Name, Step } from "./steps.js";
import { memoryIf } from "./x87.js";

/** Whether the variable that a step rounds is only handed on, to a store that rounds in the same way. */
function isRoundedAgain(
  flow: ControlFlow,
  steps: readonly (Step[] | undefined)[],
  lives: Lives,
  first: number,
): boolean {
  const { size } = memoryIf(flow.nodes[first], "fstp")!;
  let name: Name = (steps[first]![0] as Step & { kind: "round" }).to;
  for (let at = first + 1; flow.blocks.of[at] === flow.blocks.of[first]; at++) {
    const [step, more] = steps[at] ?? [];
    if (!step) continue;
    if (more || !("from" in step) || step.from !== name || lives.after.get(step)!.has(name)) return false;
    const stored = memoryIf(flow.nodes[at] as Instruction, "fstp");
    if (step.kind === "store") return stored?.size === size;
    if (step.kind !== "copy" || (stored && stored.size !== size)) return false;
    name = step.to;
  }
  return false;
}

/** Turns such steps into copies, which spares arguments and results a trip through memory. */
export function skipRoundings(flow: ControlFlow, steps: readonly (Step[] | undefined)[], lives: Lives): void {
  steps.forEach((own, at) => {
    if (own?.[0]?.kind === "round" && isRoundedAgain(flow, steps, lives, at)) Object.assign(own[0], { kind: "copy" });
  });
}
