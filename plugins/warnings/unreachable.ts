import { defineWarning } from "./define.js";

export const unreachable = defineWarning(
  { number: 11, name: "unreachable", help: "no path leads to a statement" },
  ({ instructions, onFunction, warn }) =>
    onFunction(({ body }) => {
      // A jump is seen before its label unless it closes a loop, and what leads into a loop keeps it alive.
      const targets = new Set<unknown>();
      let state: "reached" | "dead" | "reported" = "reached";
      for (const statement of body) {
        if (statement.kind === "label") {
          const isWritten = statement.symbol.kind !== "internal";
          if (isWritten || targets.has(statement.symbol)) state = "reached";
          continue;
        }
        if (statement.kind === "branch" || (statement.kind === "jump" && state === "reached"))
          targets.add(statement.target);
        if (statement.kind === "switch")
          for (const { target } of [...statement.cases, { target: statement.otherwise }]) targets.add(target);
        // A `break` after a `return` is habit, and data is not meant to be run.
        if (state === "dead" && statement.kind !== "jump" && statement.kind !== "node" && statement.kind !== "leave") {
          warn("this code is never reached", statement.position);
          state = "reported";
        }
        const leaves =
          statement.kind === "assembly"
            ? instructions.traits(statement.op).leaves
            : statement.kind === "jump" || statement.kind === "switch" || statement.kind === "leave";
        if (leaves && state === "reached") state = "dead";
      }
    }),
);
