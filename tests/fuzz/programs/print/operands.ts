import type { Call, Condition, Expression, Operand, Owner, Place, Pointed, Register, Test } from "../tree.js";

const WORDS = ["AX", "CX", "DX", "BX", "SP", "BP", "SI", "DI"];
const FRAME = { SP: "(E)SP", BP: "(E)BP", outer: "SS(W)[(E)BP]" };

function register({ number, offset, type }: Register) {
  const name = WORDS[number]!;
  return type.size === 1 ? name[0] + "LH"[offset]! : type.size === 2 ? name : `E${name}`;
}

function ownedBy(owner: Owner | undefined): string {
  if (!owner || owner.kind === "this") return "";
  if (owner.kind === "overlay") return `${register(owner.base)}.${owner.type.name}.`;
  return owner.variable.name ? `${place(owner)}.` : ownedBy(owner.owner);
}

function place({ owner, variable, index, type }: Place) {
  const subscript = typeof index === "object" ? expression(index) : index! * (type.members ? 1 : type.size);
  return `${ownedBy(owner)}${variable.name}${index === undefined ? "" : `[${subscript}]`}`;
}

function pointed({ segment, type, base, offset }: Pointed) {
  if (!segment) return `*${operand(base)}`;
  return `${segment}${type.memory}[${operand(base)}${offset ? ` ${offset < 0 ? "-" : "+"} ${Math.abs(offset)}` : ""}]`;
}

function call({ owner, callee, route, arguments: given }: Call) {
  return `${ownedBy(owner)}${route === "pointer" ? "by_" : ""}${callee.name}(${given.map(expression).join(", ")})`;
}

/** `(E)` and `(W)` stand for what depends on the size of the machine word. */
export function operand(value: Operand): string {
  // prettier-ignore
  switch (value.kind) {
    case "number": return String(value.value);
    case "register": return register(value);
    case "frame": return FRAME[value.which];
    case "place": return place(value);
    case "address": return `#${place(value.place)}`;
    case "pointed": return pointed(value);
    case "negated": return `-${operand(value.operand)}`;
    case "group": return `(${expression(value.expression)})`;
    case "call": return call(value);
  }
}

export function expression({ prefix, first, steps }: Expression): string {
  const rest = steps.map((step) => ` ${step.operator} ${operand(step.operand)}`);
  return `${prefix ? `${prefix.name} ` : ""}${operand(first)}${rest.join("")}`;
}

function test(given: Test) {
  if ("flag" in given) return given.flag;
  return `${expression(given.left)}${given.right ? ` ${given.relation} ${expression(given.right)}` : ""}`;
}

export function condition({ tests, operators }: Condition) {
  return tests.map((each, at) => `${at ? ` ${operators[at - 1]} ` : ""}${each.not ? "!" : ""}(${test(each)})`).join("");
}
