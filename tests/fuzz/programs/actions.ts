// Random statements that hold no others.
import { A, C, D, DI, operate, SI, type Machine } from "./machine.js";
import { leaf, type Statement } from "./statement.js";
import { anyConstant, anyMemory, anyRegister, call, compute, constant, expression, isScalar } from "./values.js";
import { isSimple, loadRegister, operand, register, type Place, type Scope, type Value } from "./values.js";

const MOST_RECENT = 3;

export const put = (machine: Machine, target: Place, value: number) =>
  machine.store(target.address(machine), target.type, value);

export function remember(scope: Scope, written: Place) {
  const others = scope.recent.filter((each) => each.register !== written.register);
  scope.recent.splice(0, Infinity, written, ...others.slice(0, MOST_RECENT));
}

/** A variable or a register that takes no scratch to reach. */
export function plainPlace(scope: Scope, size = scope.word.size) {
  const recent = scope.random.pick(scope.recent.filter(({ type }) => type.size === size));
  if (recent && scope.random.chance(50)) return recent;
  return anyMemory(scope, (variable) => isScalar(variable) && variable.type.size === size);
}

function assignMemory(scope: Scope) {
  const target = anyMemory(scope);
  const value = expression(scope, target.type);
  const usesAccumulator = !isSimple(value, target.type);
  const isLeft = usesAccumulator && value.scratch.length === 0 && target.scratch.length === 0;
  const both = target.scratch.length > 0 && value.scratch.length > 0 ? [C] : [];
  if (isLeft && scope.random.chance(20)) remember(scope, register(A, Math.min(target.type.size, scope.word.size)));
  return leaf(`${target.text} = ${value.text};`, (machine) => {
    const result = compute(machine, value, [...target.scratch, ...both, ...(usesAccumulator ? [A] : [])]);
    put(machine, target, result);
    if (isLeft) machine.store(A, target.type, result);
  });
}

function assignRegister(scope: Scope) {
  const target = anyRegister(scope);
  const value = expression(scope, target.type, target.register);
  remember(scope, target);
  return leaf(`${target.text} = ${value.text};`, (machine) => loadRegister(machine, target, value));
}

function update(scope: Scope) {
  const { random } = scope;
  const target = (random.chance(30) && random.pick(scope.recent)) || anyMemory(scope);
  const { type } = target;
  const operator = random.pick(["+", "+", "-", "-", "&", "|", "^", "*", "/", "<<", ">>"]);
  const isShift = operator.length === 2;
  const lone = () => (random.chance(50) ? anyConstant(scope, type) : operand(scope, [A], false));
  let value: Value = target.kind === "register" ? lone() : expression(scope, type);
  if (isShift) value = constant(random.below(8 * type.size), type);
  if (operator === "/" && value.kind === "constant") value = constant(1 + random.below(16), type);
  const isLight = !"*/".includes(operator) && isSimple(value, type);
  return leaf(`${target.text} ${operator}= ${value.text};`, (machine) => {
    const before = target.kind === "register" ? target.read(machine) : undefined;
    const right = operate(
      "+",
      compute(machine, value, [...target.scratch, ...(isLight ? [] : [A, C, D])]),
      0,
      type,
      false,
    );
    put(machine, target, operate(operator, before ?? target.read(machine), right, type, value.kind === "constant"));
  });
}

function unary(scope: Scope) {
  const target = (scope.random.chance(30) && scope.random.pick(scope.recent)) || anyMemory(scope);
  const [text, change] = scope.random.pick<[string, (value: number) => number]>([
    [`${target.text}++;`, (value) => value + 1],
    [`${target.text}--;`, (value) => value - 1],
    [`-${target.text};`, (value) => -value],
    [`!${target.text};`, (value) => ~value],
  ]);
  return leaf(text, (machine) => {
    const value = change(target.read(machine));
    machine.spoil(target.scratch);
    put(machine, target, value);
  });
}

function exchange(scope: Scope) {
  const left = anyMemory(scope);
  const right = anyMemory(scope, ({ type }) => type.size === left.type.size);
  const indexed = left.scratch.length + right.scratch.length;
  return leaf(`${left.text} >< ${right.text};`, (machine) => {
    const [from, to] = [left.address(machine), right.address(machine)];
    const values = [left.read(machine), right.read(machine)];
    machine.store(from, left.type, values[1]);
    machine.store(to, left.type, values[0]);
    machine.spoil([A, SI, DI].slice(0, indexed + 1));
  });
}

/** The remainder of a real division stays in (E)DX. */
function digits(scope: Scope) {
  const { word } = scope;
  const [source, divisor] = [plainPlace(scope), scope.random.pick([3, 7, 10, 1000])];
  const [quotient, remainder] = [register(A, word.size), register(D, word.size)];
  remember(scope, quotient);
  remember(scope, remainder);
  return leaf(`${quotient.text} = ${source.text} / ${divisor};`, (machine) => {
    const value = machine.load(source.address(machine), word);
    machine.spoil([A, C, D]);
    put(machine, quotient, value / divisor);
    put(machine, remainder, value % divisor);
  });
}

function assembly(scope: Scope) {
  const { random, word } = scope;
  const [source, target] = [plainPlace(scope), anyRegister(scope, word.size)];
  const [from, to] = [source.text, target.text];
  const [text, result] = random.pick<[string, (value: number, old: () => number) => number]>([
    [`$mov ${to}, ${from}`, (value) => value],
    [`$push ${from} $pop ${to}`, (value) => value],
    [`$xor ${to}, ${from}`, (value, old) => value ^ old()],
    [`$stc $adc ${to}, ${from}`, (value, old) => value + old() + 1],
    [`$mov ${to}, ${from} $neg ${to} $sbb ${to}, ${to}`, (value) => (value ? -1 : 0)],
  ]);
  remember(scope, target);
  return leaf(`${text};`, (machine) =>
    put(
      machine,
      target,
      result(source.read(machine), () => target.read(machine)),
    ),
  );
}

/** Makes a register or a local count in the output. */
function observe(scope: Scope) {
  const { word } = scope;
  const source = plainPlace(scope);
  const trace = anyMemory(scope, ({ name }) => name === "trace");
  if (scope.random.chance(10)) {
    return leaf(
      `show(${source.text});`,
      (machine) => void machine.output.push(machine.load(source.address(machine), word)),
    );
  }
  return leaf(`trace += ${source.text};`, (machine) => {
    put(machine, trace, trace.read(machine) + compute(machine, source, source.kind === "register" ? [] : [A]));
  });
}

export function callStatement(scope: Scope, value: Value) {
  if (scope.random.chance(40)) remember(scope, anyRegister(scope, scope.word.size));
  return leaf(`${value.text};`, (machine) => void value.read(machine));
}

export function action(scope: Scope): Statement {
  const plainCall = () => callStatement(scope, call(scope, scope.random.pick(scope.callees)));
  return scope.random.weighted<(scope: Scope) => Statement>([
    [25, assignMemory],
    [16, assignRegister],
    [14, update],
    [6, unary],
    [2, exchange],
    [2, digits],
    [3, assembly],
    [14, observe],
    [scope.callees.length > 0 ? 14 : 0, plainCall],
  ])(scope);
}
