import template from "#generated/templates/runtime/exit.js";
import type { Plugin, StartupBlock } from "../../core/index.js";
import { exitStatements } from "../../core/kit/index.js";
import { HOSTED, targetOf } from "./block.js";

export const exit: Plugin = {
  name: "exit",
  apply({ hooks, settings }): void {
    let blocks: readonly StartupBlock[] = [];
    hooks.startup.tap("exit", (all) => void (blocks = all));
    hooks.supply.tap("exit", (wanted) => {
      if ((wanted !== "EXIT" && wanted !== "ABORT") || !HOSTED.some((system) => system === settings.format.system))
        return undefined;
      return template({ ...targetOf(settings), abort: wanted === "ABORT", onExit: exitStatements(blocks) });
    });
  },
};
