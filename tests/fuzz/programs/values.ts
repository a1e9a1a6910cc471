// Random operands, expressions, calls and conditions. Each has its text, its meaning, and the registers that the
// register contract lets it use as scratch.
import { A, B, C, D, DI, fit, operate, SI, unsigned, type Machine, type Type } from "./machine.js";
import type { Random } from "./random.js";

export interface Value {
  text: string;
  type: Type;
  kind: "constant" | "register" | "memory" | "call" | "expression";
  scratch: number[];
  calls?: boolean;
  /** The whole register, for a register or a part of one. */
  register?: number;
  read(machine: Machine): number;
}

export interface Place extends Value {
  address(machine: Machine): number;
}

export interface Variable {
  name: string;
  type: Type;
  length: number;
  /** A pointer to the type, which is only followed. */
  pointer?: boolean;
  isMember?: boolean;
  address(machine: Machine): number;
}

export interface Routine {
  name: string;
  result: Type | undefined;
  convention: string;
  parameters: (Variable | Place)[];
  isMethod: boolean;
  enter(machine: Machine): void;
}

export interface Scope {
  random: Random;
  word: Type;
  types: Type[];
  globals: Variable[];
  /** With the parameters, and the members of a method's object. */
  locals: Variable[];
  objects: { name: string; address: number }[];
  /** What may be called without a guard against recursion. */
  callees: Routine[];
  /** The registers that were written last, which are the likeliest to hold something. */
  recent: Place[];
}

export interface Condition {
  text: string;
  holds(machine: Machine): boolean;
}

const NAMES = { [A]: "AX", [C]: "CX", [D]: "DX", [B]: "BX", [SI]: "SI", [DI]: "DI" };
const OPERATORS = ["+", "+", "+", "-", "-", "&", "|", "^", "*", "*", "/", "%", "<<", ">>"];
const EDGES = [0, 0, 1, 1, 2, -1, -1, -2, 127, 128, -128, -129, 255, 256, 0x7fff, 0x8000, 0xffff, 0x10000, 0x7fffffff];
const RELATIONS = {
  "==": (left, right) => left === right,
  "!=": (left, right) => left !== right,
  "<": (left, right) => left < right,
  "<=": (left, right) => left <= right,
  ">": (left, right) => left > right,
  ">=": (left, right) => left >= right,
};

export function constant(value: number, type: Type): Value {
  return { text: String(fit(value, type)), type, kind: "constant", scratch: [], read: () => fit(value, type) };
}

export function anyConstant({ random }: Scope, type: Type) {
  const value = random.chance(55) ? random.below(12) : random.chance(70) ? random.pick(EDGES) : random.below(2 ** 32);
  return constant(value, type);
}

export function place(text: string, type: Type, address: Place["address"], scratch: number[] = []): Place {
  return { text, type, kind: "memory", scratch, address, read: (machine) => machine.load(address(machine), type) };
}

export function register(whole: number, size: number, high = false): Place {
  const name = NAMES[whole];
  const text = size === 4 ? `E${name}` : size === 2 ? name : name[0] + (high ? "H" : "L");
  return { ...place(text, unsigned(size), () => whole + Number(high)), kind: "register", register: whole };
}

export function anyRegister({ random, word }: Scope, wanted?: number) {
  const size = wanted ?? (random.chance(80) ? word.size : random.pick([1, 2]));
  const whole = random.pick(size === 1 ? [A, C, D, B, B] : [A, C, D, B, B, SI, DI, DI]);
  return register(whole, size, size === 1 && random.chance(25));
}

export const isScalar = ({ length, pointer, isMember }: Variable) => length === 1 && !pointer && !isMember;
export const named = ({ name, type, address }: Variable) => place(name, type, address);

function element(scope: Scope, { name, type, length, address }: Variable, scratch: number[]) {
  const { random } = scope;
  // A callee cannot change a local behind the index's back unless it is given its address, and it never is.
  const index = random.pick(scope.locals.filter(isScalar).filter((each) => !each.name.startsWith("shared")));
  if (!index || random.chance(30)) {
    const offset = random.below(length) * type.size;
    return place(`${name}[${offset}]`, type, (machine) => address(machine) + offset, scratch);
  }
  const at = (machine: Machine) => address(machine) + (named(index).read(machine) & (length - 1)) * type.size;
  return place(`${name}[${index.name} & ${length - 1}]`, type, at, [SI]);
}

export function anyMemory(scope: Scope, accepts: (variable: Variable) => boolean = () => true) {
  const { random, word } = scope;
  const locals = scope.locals.filter(accepts);
  const variable = random.pick(locals.length > 0 && random.chance(60) ? locals : scope.globals.filter(accepts));
  const { name, type, address } = variable;
  if (variable.pointer) {
    const text = `DS${type.name.toUpperCase()}[${name}]`;
    return place(text, type, (machine) => machine.load(address(machine), word), [SI]);
  }
  const scratch = variable.isMember ? [SI] : [];
  return variable.length > 1 ? element(scope, variable, scratch) : place(name, type, address, scratch);
}

/** `avoid` holds the registers that would not be read as plain operands here. */
export function operand(scope: Scope, avoid: (number | undefined)[], mayCall: boolean): Value {
  const { random } = scope;
  const functions = scope.callees.filter(({ result }) => result);
  if (mayCall && functions.length > 0 && random.chance(10)) return call(scope, random.pick(functions));
  const chosen = random.pick(scope.recent.filter((each) => !avoid.includes(each.register)));
  return chosen && random.chance(25) ? chosen : anyMemory(scope);
}

function stepOperand(scope: Scope, operator: string, type: Type, variable: () => Value, mustVary: boolean) {
  const { random } = scope;
  const isShift = operator === "<<" || operator === ">>";
  if (mustVary || random.chance(isShift ? 10 : 50)) return variable();
  if (isShift) return constant(random.below(8 * type.size), type);
  return "/%".includes(operator) ? constant(random.pick([1, 2, 3, 4, 7, 8, 10, 100]), type) : anyConstant(scope, type);
}

export function scratchOfStep(operator: string, right: Value, type: Type) {
  const isShift = operator === "<<" || operator === ">>";
  const isLight = isShift ? right.kind === "constant" : "+-&|^".includes(operator) && right.type.size === type.size;
  return [...right.scratch, ...(isLight && !right.calls && right.scratch.length === 0 ? [] : [A, C, D])];
}

export function expression(scope: Scope, type: Type, target?: number, mayCall = true, start?: Value): Value {
  const { random } = scope;
  const inAccumulator = target === undefined || target === A;
  const first = start ?? (random.chance(25) ? anyConstant(scope, type) : operand(scope, [], mayCall));
  const later = () => operand(scope, [A, target], mayCall && inAccumulator);
  const steps = random.some(0, random.pick([0, 0, 1, 1, 2, 4]), (index) => {
    const operator = random.pick(OPERATORS);
    return { operator, right: stepOperand(scope, operator, type, later, index === 0 && first.kind === "constant") };
  });
  const extendsSign = first.kind === "register" && type.signed;
  return {
    text: [first.text, ...steps.map(({ operator, right }) => `${operator} ${right.text}`)].join(" "),
    type: steps.length > 0 ? type : first.type,
    kind: steps.length > 0 ? "expression" : first.kind,
    scratch: [...first.scratch, ...steps.flatMap(({ operator, right }) => scratchOfStep(operator, right, type))],
    calls: first.calls || steps.some(({ right }) => right.calls),
    read(machine) {
      const begin = first.read(machine);
      let value = fit(extendsSign ? fit(begin, { ...first.type, signed: true }) : begin, type);
      for (const { operator, right } of steps) {
        if (right.calls) machine.spoil([A, C, D]);
        value = operate(operator, value, fit(right.read(machine), type), type, right.kind === "constant");
      }
      return value;
    },
  };
}

/** Reads a value and spoils the scratch registers. A callee may find them spoilt too. */
export function compute(machine: Machine, value: Value, more: number[]) {
  const scratch = [...value.scratch, ...more];
  if (value.calls) machine.spoil(scratch);
  const result = value.read(machine);
  machine.spoil(scratch);
  return result;
}

export function isSimple({ kind, type, scratch }: Value, wanted: Type) {
  return kind === "constant" || (kind === "register" && type.size >= wanted.size && scratch.length === 0);
}

/** As `target = value`, for a register. */
export function loadRegister(machine: Machine, target: Place, value: Value) {
  machine.store(target.address(machine), target.type, compute(machine, value, []));
}

function argument(scope: Scope, parameter: Variable | Place) {
  const { random, word } = scope;
  if ("kind" in parameter) {
    const value = expression(scope, parameter.type, parameter.register, false);
    return { text: value.text, pass: (machine: Machine) => void loadRegister(machine, parameter, value) };
  }
  if (parameter.pointer) {
    const shared = [...scope.globals, ...scope.locals.filter(({ name }) => name.startsWith("shared"))];
    const { name, address } = random.pick(shared.filter(({ type }) => type.size >= parameter.type.size));
    return { text: `#${name}`, pass: (machine: Machine) => (machine.spoil([A]), address(machine)) };
  }
  const value = expression(scope, parameter.type, undefined, random.chance(30));
  const isWhole = value.type.size === word.size && parameter.type.size === word.size && value.scratch.length === 0;
  const isDirect = isWhole && !["call", "expression", ...(word.size === 2 ? ["constant"] : [])].includes(value.kind);
  return { text: value.text, pass: (machine: Machine) => compute(machine, value, isDirect ? [] : [A]) };
}

export function call(scope: Scope, routine: Routine, name = routine.name): Value {
  const { parameters, result = scope.word } = routine;
  const object = routine.isMethod ? scope.random.pick(scope.objects) : undefined;
  const given = parameters.map((parameter) => ({ parameter, ...argument(scope, parameter) }));
  const inOrder = ["cdecl", "stdcall"].includes(routine.convention) ? given.toReversed() : given;
  return {
    text: `${object ? `${object.name}.` : ""}${name}(${given.map(({ text }) => text).join(", ")})`,
    type: result,
    kind: "call",
    scratch: [A],
    calls: true,
    read(machine) {
      const values = inOrder.map(({ pass }) => pass(machine));
      machine.inFrame(object?.address ?? 0, () => {
        for (const [index, { parameter }] of inOrder.entries()) {
          const type = "pointer" in parameter && parameter.pointer ? scope.word : parameter.type;
          if (!("kind" in parameter)) machine.store(parameter.address(machine), type, values[index]!);
        }
        routine.enter(machine);
      });
      return routine.result ? machine.load(A, result) : 0;
    },
  };
}

function comparison(scope: Scope): Condition {
  const { random } = scope;
  const first = operand(scope, [], true);
  const { type } = first;
  const left = random.chance(70) ? first : expression(scope, type, undefined, true, first);
  const relation = random.chance(20) ? undefined : random.pick(Object.keys(RELATIONS));
  const sameSize = (variable: Variable) => variable.type.size === type.size;
  const right = !relation
    ? constant(0, type)
    : random.chance(65)
      ? anyConstant(scope, type)
      : anyMemory(scope, sameSize);
  const isPlain = right.kind === "constant" && left.kind !== "expression";
  const scratch = [...right.scratch, ...(isPlain ? [] : [A]), ...(right.scratch.length > 0 ? [C] : [])];
  const negated = random.chance(10);
  return {
    text: `(${negated ? "!" : ""}${left.text}${relation ? ` ${relation} ${right.text}` : ""})`,
    holds: (machine) =>
      RELATIONS[relation ?? "!="](compute(machine, left, scratch), fit(right.read(machine), type)) !== negated,
  };
}

/** Chains group to the right. */
export function condition(scope: Scope): Condition {
  const head = comparison(scope);
  if (scope.random.chance(75)) return head;
  const [both, rest] = [scope.random.chance(50), condition(scope)];
  return {
    text: `${head.text} ${both ? "&&" : "||"} ${rest.text}`,
    holds: (machine) => (head.holds(machine) === both ? rest.holds(machine) : !both),
  };
}
