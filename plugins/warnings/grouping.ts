// Where C-- and C read the same text differently.
import { isLogical, isRelation, levelInC, type Syntax } from "../../core/index.js";
import { type Checker, defineWarning } from "./define.js";

/** After any plugin that regroups, so that what has C's meaning already is not warned of. */
const AFTER_REGROUPING = 100;

function onParsed({ hooks, name, isOn }: Checker, check: (expression: Syntax.Expression) => void): void {
  hooks.parsed.tap({ name, stage: AFTER_REGROUPING }, (expression) => {
    if (expression.steps.length > 1 && isOn()) check(expression);
    return expression;
  });
}

/** In `[ESI + ECX * 4]` the product does come first. */
function isProcessorAddress({ first, steps, position }: Syntax.Expression): boolean {
  const operands = [first, ...steps.map(({ operand }) => operand)];
  const isFixed = (operand: Syntax.Operand): boolean =>
    /^(?:register|number|sizeof)/.test(operand.kind) || (operand.kind === "unary" && operand.operator === "#");
  const before = position.file.text.slice(Math.max(0, position.startOffset - 80), position.startOffset);
  return (
    (position.macro !== undefined || /\[\s*$/.test(before)) &&
    steps.every(({ operator }) => operator === "+" || operator === "-" || operator === "*") &&
    operands.every(isFixed) &&
    operands.some((operand) => operand.kind === "register" && operand.register.size === 4)
  );
}

export const precedence = defineWarning(
  { number: 16, name: "precedence", help: "C's precedence would read an expression differently", frequent: true },
  (checker) =>
    onParsed(checker, (expression) => {
      const { steps } = expression;
      const at = steps.findIndex(({ operator }, number) => {
        const earlier = steps[number - 1]?.operator;
        // A relation divides the expression, and nearly every `a & mask == 0` means what C-- makes of it.
        if (!earlier || [earlier, operator].some((each) => isLogical(each) || isRelation(each))) return false;
        return (levelInC(operator) ?? -1) > (levelInC(earlier) ?? Infinity);
      });
      if (at < 0 || isProcessorAddress(expression)) return;
      const [earlier, { operator, position }] = [steps[at - 1]!.operator, steps[at]!];
      const advice = "C would do it first, and parentheses say which is meant";
      checker.warn(`'${operator}' applies to the result of '${earlier}'; ${advice}`, position);
    }),
);

export const mixedChain = defineWarning(
  { number: 19, name: "mixed-chain", help: "a chain of && and then || groups to the right, unlike C's" },
  (checker) =>
    onParsed(checker, ({ steps }) => {
      const and = steps.findIndex(({ operator }) => operator === "&&");
      const or = and < 0 ? undefined : steps.slice(and).find(({ operator }) => operator === "||");
      if (or) checker.warn("'a && b || c' means 'a && (b || c)' here, but '(a && b) || c' in C", or.position);
    }),
);
