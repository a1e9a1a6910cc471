import { didYouMean, forEachStatement, type Syntax } from "../../core/index.js";
import { defineWarning } from "./define.js";

export const misspeltCase = defineWarning(
  { number: 23, name: "misspelt-case", help: "a label in a switch looks like 'default' or a case", shown: "always" },
  ({ hooks, name, warn }) => {
    const check = (statement: Syntax.Statement): void => {
      if (statement.kind !== "switch" || statement.body.kind !== "block") return;
      for (const inner of statement.body.statements) {
        if (inner.kind !== "label" || inner.name.text.startsWith("_")) continue;
        const { text } = inner.name;
        const hint = didYouMean(text, ["default", text.replace(/^case(?=\d)/, "case ")]);
        if (hint) warn(`'${text}:' is a label, which the switch does not go to${hint}`, inner.position);
      }
    };
    hooks.syntax.tap(name, (declaration) => {
      if (declaration.kind === "function" && declaration.body?.kind === "body")
        forEachStatement(declaration.body.statements, check);
      return declaration;
    });
  },
);
