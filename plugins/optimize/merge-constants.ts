// /ON: neighbouring steps with constant operands become one.
import type { Checked, Plugin } from "../../core/index.js";

type Expression = Checked.Expression;
type Step = Checked.Step;
type Merged = readonly [operator: Step["operator"], operand: number];

function numberOf({ operand }: Step): number | undefined {
  return operand.kind === "constant" && !operand.symbol ? operand.value : undefined;
}

function merge(first: Step, second: Step, { size, signed }: Expression["type"]): Merged | undefined {
  const [a, b] = [numberOf(first), numberOf(second)];
  if (a === undefined || b === undefined) return undefined;
  const pair = first.operator + second.operator;
  if (/^[-+]{2}$/.test(pair)) {
    const sum = ((first.operator === "-" ? -a : a) + (second.operator === "-" ? -b : b)) | 0;
    return sum < 0 ? ["-", -sum] : ["+", sum];
  }
  if (pair === "**") return ["*", Math.imul(a, b)];
  const limit = 2 ** (8 * size - (signed ? 1 : 0));
  if (a <= 0 || b <= 0 || a >= limit || b >= limit) return undefined;
  if (pair === "//") return a * b < limit ? ["/", a * b] : undefined;
  if (pair !== "*/" && pair !== "/*") return undefined;
  const [factor, divisor] = pair === "*/" ? [a, b] : [b, a];
  if (factor % divisor === 0) return ["*", factor / divisor];
  return divisor % factor === 0 ? ["/", divisor / factor] : undefined;
}

/** Programs were built with the original, which takes a first step of `* 3`, `* 5` or `* 9` on its own. */
function standsAlone(step: Step, { type, steps }: Expression): boolean {
  return step === steps[0] && type.size === 4 && step.operator === "*" && [3, 5, 9].includes(numberOf(step)!);
}

function mergeSteps(expression: Expression): Expression {
  const { type } = expression;
  if (type.float || type.size > 4 || expression.steps.length < 2) return expression;
  const steps: Step[] = [];
  for (const step of expression.steps) {
    const last = steps.at(-1);
    const merged = last && !standsAlone(last, expression) ? merge(last, step, type) : undefined;
    if (!last || !merged) steps.push(step);
    else {
      const operand = { kind: "constant", value: merged[1], type, position: last.operand.position } as const;
      steps[steps.length - 1] = { ...last, operator: merged[0], operand };
    }
  }
  return steps.length === expression.steps.length ? expression : { ...expression, steps };
}

const name = "merge-constants";

export const mergeConstants: Plugin = {
  name,
  apply({ hooks, options, diagnostics }): void {
    const help = "merge neighbouring steps with constant operands, even where that drops a rounding";
    const option = options.declare({ type: "flag", name: "ON", long: name, group: "optimisation", help });
    const warning = diagnostics.declareWarning({
      number: 1,
      name: "merged-constants",
      help: "/ON merges two steps",
      hint: true,
      frequent: true,
    });
    hooks.expression.tap(name, (expression) => {
      const merged = option.value ? mergeSteps(expression) : expression;
      if (merged !== expression)
        diagnostics.warn(warning, "steps with constant operands are merged", expression.position);
      return merged;
    });
  },
};
