// Passes of known effect, as a third party would add them.
import { instruction } from "../../core/index.js";

export const pluginOf = (name, ...steps) => ({
  name,
  apply: ({ hooks }) => hooks.lowered.tap(name, (passes) => steps.forEach((step) => passes.add(step))),
});

/** Replaces each `op` with the instructions named. */
export const replacing = (name, op, ...replacements) => ({
  name,
  description: `replaces ${op}`,
  onProcedure: ({ nodes }) =>
    nodes.some((node) => node.op === op)
      ? nodes.flatMap((node) =>
          node.op === op ? replacements.map((each) => instruction(each, [], node.position, { written: true })) : node,
        )
      : undefined,
});

export const mine = pluginOf("mine", replacing("drop-nop", "nop"), replacing("double-cli", "cli", "sti", "nop"));
