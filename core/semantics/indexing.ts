import { fail } from "../diagnostics/compile-error.js";
import type { Bits } from "../ir/program.js";
import { BP, BX, DI, type Register, SI, SP } from "../ir/registers.js";
import type * as Syntax from "../syntax/tree.js";
import type { Address, Constant, Expression, Step, Value } from "./checked.js";
import { fixedAddress, type Type } from "./entities.js";
import { checkOperands, combine } from "./expressions.js";
import { resolvePath } from "./paths.js";
import type { Scope } from "./scope.js";
import { BYTE, cutTo } from "./types.js";
import { loneValue, numberOf, registerValue, computation } from "./values.js";

interface Product {
  factor: number;
  /** A register, or an address. */
  variable?: Value;
}

type Factor = Pick<Step, "operator" | "operand">;

/** `[ESI + (ECX * 4)]` is the same address without its parentheses. */
function factorsOf({ operator, operand }: Factor): Factor[] {
  const isProduct =
    operand.kind === "expression" &&
    operand.type.size === operand.first.type.size &&
    operand.steps.every((step) => step.operator === "*");
  return isProduct ? [{ operator, operand: operand.first }, ...operand.steps] : [{ operator, operand }];
}

/** Reads the operands with `*` binding tighter than `+` and `-`, as an address does. */
function productsOf(first: Value, steps: readonly Step[]): Product[] | undefined {
  const products: Product[] = [];
  for (const { operator, operand } of [{ operator: "+", operand: first } as const, ...steps].flatMap(factorsOf)) {
    if (operator === "+" || operator === "-") products.push({ factor: operator === "-" ? -1 : 1 });
    else if (operator !== "*") return undefined;
    const product = products.at(-1)!;
    const number = numberOf(operand);
    const isAddress = operand.kind === "constant" || (operand.kind === "address" && isPlainSlot(operand.address));
    if (number !== undefined) product.factor = Math.imul(product.factor, number);
    else if (product.variable || !(isAddress || operand.kind === "register")) return undefined;
    else product.variable = operand;
  }
  return products;
}

const isPlainSlot = ({ base, index, terms }: Address): boolean => !base && !index && !terms.length;

function registersOf(
  scaled: readonly [Register, number][],
  bits: Bits,
): Pick<Address, "base" | "index" | "scale"> | undefined {
  if (scaled.length > 2 || scaled.some(([register]) => register.family !== "general")) return undefined;
  if (bits === 16 && scaled.every(([register, factor]) => register.size === 2 && factor === 1)) {
    const among = (...numbers: number[]): Register[] =>
      scaled.map(([register]) => register).filter(({ number }) => numbers.includes(number));
    const [bases, indices] = [among(BX, BP), among(SI, DI)];
    if (bases.length > 1 || indices.length > 1 || bases.length + indices.length < scaled.length) return undefined;
    return { base: bases[0] ?? indices[0], index: bases[0] && indices[0], scale: 1 };
  }
  if (scaled.some(([register, factor]) => register.size !== 4 || ![1, 2, 4, 8].includes(factor))) return undefined;
  const base =
    scaled.find(([register, factor]) => factor === 1 && register.number === SP) ??
    scaled.find(([, factor]) => factor === 1);
  const [index, extra] = scaled.filter((each) => each !== base);
  return extra || index?.[0].number === SP ? undefined : { base: base?.[0], index: index?.[0], scale: index?.[1] ?? 1 };
}

/** The address that registers and constants make, if the processor has such a form. */
function processorAddress(first: Value, steps: readonly Step[], bits: Bits, withNames: boolean): Address | undefined {
  let address = fixedAddress({});
  const scaled: [Register, number][] = [];
  for (const { factor, variable } of productsOf(first, steps) ?? []) {
    if (variable?.kind === "register") scaled.push([variable.register, factor]);
    else if (!variable) address = { ...address, value: address.value + factor };
    else if (!withNames || factor !== 1 || address.symbol || address.slot) return undefined;
    else
      address = sum(
        address,
        variable.kind === "address"
          ? variable.address
          : fixedAddress(variable as Constant, (variable as Constant).value),
      );
  }
  const registers = scaled.length ? registersOf(scaled, bits) : undefined;
  return registers && { ...address, ...registers };
}

function sum(a: Address, b: Address): Address {
  const both = {
    ...a,
    value: a.value + b.value,
    symbol: a.symbol ?? b.symbol,
    slot: a.slot ?? b.slot,
    terms: [...a.terms, ...b.terms],
  };
  if (!b.base && !b.index) return both;
  if (!a.base && !a.index) return { ...both, base: b.base, index: b.index, scale: b.scale };
  throw new Error("two sets of address registers");
}

/** Moves constants that are only added or subtracted out of a computed address and into its displacement. */
function computed(expression: Expression, scale: number, withNames: boolean): Address {
  const { type } = expression;
  let { first } = expression;
  const steps = [...expression.steps];
  let address = fixedAddress({});
  const absorb = (value: Value, sign: number): boolean => {
    if (value.kind !== "constant" || (value.symbol && (!withNames || sign < 0 || address.symbol))) return false;
    address = fixedAddress(
      { symbol: address.symbol ?? value.symbol },
      cutTo({ ...type, signed: true }, address.value + Math.imul(sign * scale, value.value)),
    );
    return true;
  };
  const isSum = ({ operator }: Step): boolean => operator === "+" || operator === "-";
  while (steps.length && isSum(steps.at(-1)!) && absorb(steps.at(-1)!.operand, steps.at(-1)!.operator === "-" ? -1 : 1))
    steps.pop();
  if (steps[0]?.operator === "+" && steps.every(isSum) && absorb(first, 1)) first = steps.shift()!.operand;
  return { ...address, terms: [{ value: { ...expression, first, steps }, scale }] };
}

function readIndex(scope: Scope, syntax: Syntax.Expression, withNames: boolean): [Expression, Address | undefined] {
  const { type, first, steps } = checkOperands(scope, syntax, scope.word);
  const expression = combine(scope, { type, first, steps }, syntax.position);
  if (type.size === scope.word.size || type.size === 4) {
    const direct = processorAddress(first, steps, scope.unit.settings.bits, withNames);
    if (direct) return [expression, direct];
  }
  return [type.size === scope.word.size && !type.float ? expression : computation(scope.word, expression), undefined];
}

/** An offset that would wrap round is never meant. */
function refuseUnreachable(
  { word }: Scope,
  { value, exact, position }: Constant,
  unit: number,
  size = word.size,
): void {
  const whole = Number(exact ?? value);
  // Folding leaves a negative index unsigned.
  const bytes = (Math.abs(whole) < 2 ** 32 ? whole | 0 : whole) * unit;
  if (Math.abs(bytes) >= 2 ** (8 * size))
    fail(`an offset of ${bytes} bytes does not fit in a ${8 * size}-bit address`, position);
}

/** The address of `array[index]`. The form of the index decides whether it counts bytes or elements. */
export function indexed(scope: Scope, array: Address, element: Type, index: Syntax.Expression): Address {
  const unscaled = withoutStar(scope, index);
  if (!unscaled) return elementAddress(scope, array, element, index);
  return elementAddress(scope, array, BYTE, unscaled);
}

/** In `array[*offset]` the star says that the index counts bytes, unless a pointer follows it. */
function withoutStar(scope: Scope, index: Syntax.Expression): Syntax.Expression | undefined {
  const { first } = index;
  if (first.kind !== "unary" || first.operator !== "*") return undefined;
  const { operand } = first;
  const found = operand.kind === "path" ? resolvePath(scope, operand, true) : undefined;
  const isNumber = found?.kind === "stored" && found.type.kind === "scalar" && !found.type.target;
  return isNumber || operand.kind === "register" ? { ...index, first: operand } : undefined;
}

/** Notes the registers in which the program wants an address to be worked out. */
export function withIndexRegisters({ unit: { settings } }: Scope, address: Address): Address {
  const { indexRegisters } = settings;
  return indexRegisters && !address.throughPointer ? { ...address, indexRegisters } : address;
}

function elementAddress(scope: Scope, array: Address, element: Type, index: Syntax.Expression): Address {
  const [expression, direct] = readIndex(scope, index, false);
  const number = numberOf(loneValue(expression));
  const countsBytes = element.kind === "scalar";
  if (number !== undefined) {
    const unit = countsBytes && scope.unit.settings.constantIndexInBytes ? 1 : element.size;
    refuseUnreachable(scope, expression.first as Constant, unit, array.base?.size);
    if (unit < element.size) {
      const { position } = index;
      scope.unit.hooks.noticed.call({ kind: "byte-index", index: number | 0, elementSize: element.size, position });
    }
    return { ...array, value: array.value + (number | 0) * unit };
  }
  if (!direct || !countsBytes) return sum(array, computed(expression, element.size, false));
  if (!array.base && !array.index) return sum(array, direct);
  // An overlay has a register already, so the index's own are added to it.
  const { base, index: scaled, scale, value } = direct;
  if (!array.index && !(base && scaled)) return { ...array, index: base ?? scaled, scale, value: array.value + value };
  const terms = (
    [
      [base, 1],
      [scaled, scale],
    ] as const
  ).flatMap(([register, by]) =>
    register ? [{ value: computation(scope.word, registerValue(register, index.position)), scale: by }] : [],
  );
  return sum(array, { ...fixedAddress({}, value), terms });
}

/** The address in `DSBYTE[address]`. */
export function memoryAddress(scope: Scope, syntax: Syntax.Expression, segment: Register, size: number): Address {
  const [expression, direct] = readIndex(scope, syntax, true);
  if (direct) return { ...direct, segment };
  const lone = loneValue(expression);
  // 16-bit code reaches a larger number with a 32-bit address.
  if (lone?.kind === "constant") refuseUnreachable(scope, lone, 1, 4);
  if (lone?.kind === "constant") return fixedAddress({ symbol: lone.symbol, segment }, lone.value);
  const address = computed(expression, 1, true);
  const rest = loneValue(address.terms[0]!.value);
  if (rest?.kind !== "address" || address.symbol || !isPlainSlot(rest.address)) return { ...address, segment };
  // A read beyond a local stays a computed address, which shows the optimiser that the frame's layout matters.
  const value = rest.address.value + address.value;
  return value >= 0 && value + size <= rest.address.slot!.size
    ? { ...rest.address, value, segment }
    : { ...address, segment };
}

export function overlayBase(scope: Scope, register: Register, at: Syntax.Path): Address {
  const isWord =
    scope.unit.settings.bits === 16 && register.size === 2 && (register.number === BX || register.number >= BP);
  if (register.family !== "general" || !(isWord || register.size === 4))
    fail(`${register.name.toUpperCase()} cannot hold the address of a struct`, at.position);
  return fixedAddress({ base: register, segment: at.segment });
}
