import template from "#generated/templates/runtime/exit.js";
import type { Plugin, StartupBlock } from "../../core/index.js";
import { targetOf } from "./block.js";

/** What the blocks do when the program ends, the last to start first. */
export function exitStatements(blocks: readonly StartupBlock[]): string {
  return blocks
    .toSorted((first, second) => second.order - first.order)
    .map(({ onExit }) => onExit ?? "")
    .join("\n")
    .trim();
}

export const exit: Plugin = {
  name: "exit",
  apply({ hooks, settings }): void {
    let blocks: readonly StartupBlock[] = [];
    hooks.startup.tap("exit", (all) => void (blocks = all));
    hooks.supply.tap("exit", (wanted) => {
      if ((wanted !== "EXIT" && wanted !== "ABORT") || settings.format.system === "none") return undefined;
      return template({ ...targetOf(settings), abort: wanted === "ABORT", onExit: exitStatements(blocks) });
    });
  },
};
