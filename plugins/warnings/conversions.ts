// Values that change on their way to another type.
import type { Checked, ScalarType } from "../../core/index.js";
import { defineWarning } from "./define.js";
import { surveyOf } from "./survey.js";

const isInteger = ({ float, size }: ScalarType): boolean => !float && size > 0;
const isStored = ({ kind }: Checked.Value): boolean => kind === "place" || kind === "register" || kind === "call";

/** The one operand of an expression, unless a type name in front says that the conversion is meant. */
function bareOperand({ first, steps, position }: Checked.Expression): Checked.Value | undefined {
  return steps.length === 0 && position === first.position ? first : undefined;
}

export const wideProduct = defineWarning(
  { number: 5, name: "wide-product", help: "/DE keeps a product at double width", hint: true, frequent: true },
  ({ onFunction, warn }) =>
    onFunction((checked) => {
      for (const { steps, type } of surveyOf(checked).computations) {
        const product = steps.find(({ wide }) => wide);
        if (product) warn(`/DE keeps this product at ${16 * type.size} bits until it is divided`, product.position);
      }
    }),
);

export const signedReturn = defineWarning(
  {
    number: 6,
    name: "signed-return",
    help: "a signed value is returned as unsigned, or a float is stored as unsigned",
    frequent: true,
  },
  ({ onFunction, warn }) =>
    onFunction((checked) => {
      const { body, result, symbol } = checked;
      for (const statement of surveyOf(checked).statements) {
        if (statement.kind !== "assign" || statement.value.type.signed) continue;
        const value = bareOperand(statement.value);
        if (!value?.type.float || !isStored(value)) continue;
        warn(
          `a float rounds to a signed integer, and this is stored in a ${statement.value.type.name}`,
          value.position,
        );
      }
      if (result.signed || result.target || !isInteger(result)) return;
      for (const statement of body) {
        const value = statement.kind === "result" ? bareOperand(statement.value) : undefined;
        if (!value) continue;
        // `~1` and folded masks are negative numbers too, but only a minus sign shows that a sign is meant.
        const { file, startOffset } = value.position;
        const isNegative =
          value.kind === "constant" &&
          value.value < 0 &&
          /-\s*$/.test(file.text.slice(Math.max(0, startOffset - 8), startOffset));
        if (!isNegative && value.kind !== "negated" && !(isStored(value) && value.type.signed && !value.type.float))
          continue;
        warn(
          `'${symbol.name}' returns a ${result.name}, so its callers cannot see this value as negative`,
          value.position,
        );
      }
    }),
);

export const truncation = defineWarning(
  { number: 13, name: "truncation", help: "what is assigned is wider than its destination", frequent: true },
  ({ onFunction, warn }) =>
    onFunction((checked) => {
      for (const statement of surveyOf(checked).statements) {
        if (statement.kind !== "assign" && statement.kind !== "update") continue;
        const [{ type }, value] = [statement.value, bareOperand(statement.value)];
        if (!value || !isInteger(type) || !isInteger(value.type)) continue;
        const bits = 8 * type.size;
        if (isStored(value) && value.type.size > type.size) {
          warn(`this value has ${8 * value.type.size} bits, and only the low ${bits} are kept`, value.position);
        } else if (value.kind === "constant" && !value.symbol && bits < 32) {
          const number = value.value | 0;
          if (number >= 2 ** bits || number < -(2 ** bits))
            warn(`${value.value} does not fit in ${bits} bits`, value.position);
        }
      }
    }),
);
