import type { Instruction, LinkSymbol, Memory, Operand, Plugin, Register } from "../../../core/index.js";
import { memory } from "../../../core/index.js";
import { isGeneral, numberIn, signed, STATUS_FLAGS } from "../../../core/passes/index.js";
import { peepholeOption } from "./peephole-option.js";
import type { Rewrite, Window } from "./peephole.js";

const LONGEST_RUN = 5;

/** A sum of registers, each as often as it is added, and a constant. */
interface Sum {
  readonly terms: readonly (readonly [Register, number])[];
  readonly value: number;
  readonly symbol?: LinkSymbol | undefined;
}

function plus(left: Sum, right: Sum | undefined): Sum | undefined {
  if (!right || (left.symbol && right.symbol)) return undefined;
  const terms = new Map(left.terms);
  for (const [register, count] of right.terms) terms.set(register, count + (terms.get(register) ?? 0));
  return { terms: [...terms], value: left.value + right.value, symbol: left.symbol ?? right.symbol };
}

function times(sum: Sum | undefined, factor: number | undefined): Sum | undefined {
  if (!sum || sum.symbol || factor === undefined) return undefined;
  return {
    terms: sum.terms.map(([register, count]) => [register, count * factor]),
    value: Math.imul(sum.value, factor),
  };
}

/** What a register holds after an instruction that changes it, given what it held before. */
function after({ op, operands }: Instruction, to: Register, sum: Sum): Sum | undefined {
  const sumOf = (operand: Operand | undefined): Sum | undefined => {
    if (operand?.kind === "immediate") return { terms: [], value: operand.value, symbol: operand.symbol };
    return operand === to ? sum : isGeneral(operand) ? { terms: [[operand, 1]], value: 0 } : undefined;
  };
  const number = numberIn(operands.at(-1), to.size);
  if (op === "mov") return sumOf(operands[1]);
  if (op === "add") return plus(sum, sumOf(operands[1]));
  if (op === "inc" || op === "dec") return plus(sum, { terms: [], value: op === "inc" ? 1 : -1 });
  if (number === undefined) return undefined;
  if (op === "sub") return plus(sum, { terms: [], value: -number });
  if (op === "shl") return number <= 3 ? times(sum, 1 << number) : undefined;
  return op === "imul" ? times(sumOf(operands.at(-2)), number) : undefined;
}

function addressOf({ terms, value, symbol }: Sum, size: number): Memory | undefined {
  const [first, second, third] = terms.toSorted((a, b) => a[1] - b[1]);
  if (!first || third) return undefined;
  const constant = { value: symbol ? value : signed(value, size), symbol };
  const [base, count] = first;
  if (second) return count === 1 ? memory(0, { ...constant, base, index: second[0], scale: second[1] }) : undefined;
  if (count === 1) return memory(0, { ...constant, base });
  if (count === 4 || count === 8) return memory(0, { ...constant, index: base, scale: count });
  return memory(0, { ...constant, base, index: base, scale: count - 1 });
}

/** The best `lea` for a run of additions, shifts and small products in one register. */
function combine(first: Instruction, window: Window): Rewrite | undefined {
  const to = first.operands[0];
  if (!isGeneral(to) || to.size < window.word || first.operands[1]?.kind === "memory") return undefined;
  if (first.op !== "imul" && window.peek(1)?.operands[0] !== to) return undefined;
  let sum: Sum | undefined = { terms: [[to, 1]], value: 0 };
  let best: Rewrite | undefined;
  let bestGain = 0;
  for (let count = 1; count <= LONGEST_RUN; count++) {
    const node = window.peek(count - 1);
    if (node?.operands[0] !== to || !(sum = after(node, to, sum!))) break;
    const address =
      (count > 1 || node.op === "imul") && window.isDead(STATUS_FLAGS, count - 1) && addressOf(sum, to.size);
    if (!address || ![1, 2, 4, 8].includes(address.scale)) continue;
    const rewrite = { count, nodes: [window.make("lea", to, address)] };
    const saving = window.saving(rewrite);
    const gain = window.forSize ? saving * LONGEST_RUN + count : Number.isFinite(saving) ? count : 0;
    if (gain > bestGain) [best, bestGain] = [rewrite, gain];
  }
  return best;
}

export const useLea: Plugin = peepholeOption({
  name: "use-lea",
  word: "UL",
  help: "add registers and constants with lea",
  rules: new Map(["mov", "add", "shl", "imul", "inc", "dec", "sub"].map((op) => [op, combine])),
  before: ["shortest-forms"],
});
