import { AX, generalRegister, registerMask, someValue, type Checked, type Register } from "../../core/index.js";
import { defineWarning, type Warn } from "./define.js";
import { forEachValue, registersIn, surveyOf, testsOf } from "./survey.js";

const overlaps = (one: Register, other: Register): boolean => (registerMask(one) & registerMask(other)) !== 0;

function mentions(value: Checked.Value, register: Register): boolean {
  return registersIn(value).some((each) => overlaps(each, register));
}

/** `destination` is the register that it is computed in, if that is not the accumulator. */
function checkExpression(
  { first, steps, type }: Checked.Expression,
  destination: Register | undefined,
  warn: Warn,
): void {
  if (steps.length === 0 || type.float || type.size > 4) return;
  const running = destination ?? generalRegister(AX, type.size);
  // In `EAX * EAX` the first step finds the register as it was.
  const startsThere = first.kind === "register" && first.register === running;
  for (const { operand } of steps.slice(startsThere ? 1 : 0)) {
    someValue(operand, (value) => {
      if (!mentions(value, running)) return false;
      const name = running.name.toUpperCase();
      warn(
        `this expression is computed in ${name}, so here ${name} no longer holds what it did before`,
        value.position,
      );
      return true;
    });
  }
}

function checkStatement(statement: Checked.Statement, warn: Warn): void {
  const accumulator = generalRegister(AX, 4);
  if (statement.kind === "assign" || statement.kind === "update") {
    const targets = statement.kind === "assign" ? statement.targets : [statement.target];
    const target = targets[0]!;
    const isDirect = statement.kind === "assign" && targets.length === 1 && target.kind === "register";
    // A destination that needs the accumulator has its value computed elsewhere.
    if (isDirect && target.register.family === "general") checkExpression(statement.value, target.register, warn);
    else if (!targets.some((each) => mentions(each, accumulator))) checkExpression(statement.value, undefined, warn);
  } else if (statement.kind === "result" || statement.kind === "switch") {
    checkExpression(statement.value, undefined, warn);
  } else if (statement.kind === "branch") {
    for (const test of testsOf(statement.condition))
      if (test.kind === "compare") checkExpression(test.left, undefined, warn);
  }
  forEachValue(statement, (value) => {
    if (value.kind === "call") for (const each of value.arguments) checkExpression(each.value, each.register, warn);
  });
}

export const runningValue = defineWarning(
  {
    number: 18,
    name: "running-value",
    help: "the accumulator, or the register being assigned, is a later operand",
    shown: "always",
  },
  ({ onFunction, warn }) =>
    onFunction((checked) => {
      const { statements, named } = surveyOf(checked);
      for (const statement of statements) if (named.has(statement.position)) checkStatement(statement, warn);
    }),
);
