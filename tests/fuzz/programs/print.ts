import { OBJECTS, POINTERS, unsigned } from "./tree.js";
import type { Condition, Expression, Index, Operand, Program, Register, Routine, Statement, Variable } from "./tree.js";

const WORDS = ["AX", "CX", "DX", "BX", "SP", "BP", "SI", "DI"];

function register({ number, offset, type }: Register) {
  const name = WORDS[number]!;
  return type.size === 1 ? name[0] + "LH"[offset]! : type.size === 2 ? name : `E${name}`;
}

const subscript = (index: Index | undefined, unit: number) =>
  index === undefined ? "" : `[${typeof index === "number" ? index * unit : expression(index)}]`;
const owner = (object: Index | undefined) => (object === undefined ? "" : `objects${subscript(object, 1)}.`);

function operand(value: Operand): string {
  switch (value.kind) {
    case "number":
      return String(value.value);
    case "register":
      return register(value);
    case "place":
      return owner(value.object) + value.variable.name + subscript(value.index, value.type.size);
    case "pointed":
      return `DS${value.type.memory}[p${value.pointer}${value.offset ? ` + ${value.offset}` : ""}]`;
    case "negated":
      return `-${operand(value.operand)}`;
    case "group":
      return `(${expression(value.expression)})`;
    case "call":
      return `${owner(value.object)}${value.callee.name}(${value.arguments.map(expression).join(", ")})`;
  }
}

function expression({ prefix, first, steps }: Expression): string {
  const rest = steps.map((step) => ` ${step.operator} ${operand(step.operand)}`);
  return `${prefix ? `${prefix.name} ` : ""}${operand(first)}${rest.join("")}`;
}

function condition({ tests, operators }: Condition) {
  const written = tests.map(
    ({ not, left, relation, right }) =>
      `${not ? "!" : ""}(${expression(left)}${right ? ` ${relation} ${expression(right)}` : ""})`,
  );
  return written.map((test, at) => (at ? ` ${operators[at - 1]} ${test}` : test)).join("");
}

const indented = (text: string) => text.replace(/^(?=.)/gm, "\t");
const lines = (body: Statement[]) => body.flatMap((each) => (each.removed ? [] : `${statement(each)}\n`)).join("");
const block = (body: Statement[]) => `{\n${indented(lines(body))}}`;

function statement(given: Statement): string {
  switch (given.kind) {
    case "assign":
      return `${given.targets.map(operand).join(" = ")} = ${expression(given.value)};`;
    case "update":
      return `${operand(given.target)} ${given.operator}= ${expression(given.value)};`;
    case "unary":
      return given.operator.length > 1
        ? `${operand(given.target)}${given.operator};`
        : `${given.operator}${operand(given.target)};`;
    case "swap":
      return `${operand(given.left)} >< ${operand(given.right)};`;
    case "point":
      return `p${given.pointer} = #${operand(given.place)};`;
    case "call":
      return `${operand(given.call)};`;
    case "assembly":
      if (given.op === "push") return `$push ${operand(given.source)}; $pop ${register(given.target)};`;
      return `$${given.op} ${register(given.target)}, ${operand(given.source)};`;
    case "flagged":
      return `${statement({ ...given, kind: "update" })} if (${given.flag}) ${block(given.body)}`;
    case "if":
      return `if ${condition(given.condition)} ${block(given.body)}${lines(given.otherwise) ? ` else ${block(given.otherwise)}` : ""}`;
    case "for":
    case "do":
    case "loop": {
      const [counter, body] = [operand(given.counter), block(given.body)];
      if (given.kind === "for") return `for (${counter} = 0; ${counter} < ${given.count}; ${counter}++) ${body}`;
      return `${counter} = ${given.count}; ${given.kind === "do" ? `do ${body} while (${counter}--);` : `loop (${counter}) ${body}`}`;
    }
    case "switch": {
      const label = (low, high) => (low === undefined ? "default" : `case ${low}${high === low ? "" : `...${high}`}`);
      const arms = given.arms.map(({ low, high, body }) => `${label(low, high)}:\n${indented(lines(body))}`);
      return `switch (${expression(given.value)}) {\n${arms.join("")}}`;
    }
    case "return":
      return `return ${expression(given.value)};`;
    default:
      return `${given.kind};`;
  }
}

const declared = ({ name, type, initial }: Variable) =>
  `${type.name} ${name}${initial.length > 1 ? `[${initial.length}]` : ""}`;

function header({ name, type, words, parameters }: Routine, tag = "") {
  const list = parameters.map((each) => ("name" in each ? declared(each) : register(each)));
  return `${type.name} ${words[1]} ${tag}${name}(${list.join(", ")})`;
}

function definition(routine: Routine) {
  const { words, method, locals, body } = routine;
  const declarations = locals.map(
    (local) => `${declared(local)}${local.initial.length > 1 ? "" : ` = ${local.initial[0]}`};\n`,
  );
  const elements = locals.flatMap(({ name, type, initial }) =>
    initial.length > 1 ? initial.map((value, at) => `${name}[${at * type.size}] = ${value};\n`) : [],
  );
  const text = [...declarations, ...elements, lines(body), "return 1;\n"].join("");
  const prototype = words[0] && !method ? `${header(routine)};\n` : "";
  return `${prototype}${words[0]} ${header(routine, method ? "Thing::" : "")}\n{\n${indented(text)}}\n`.trimStart();
}

/** The text, which ends by showing every global and every object. */
export function print({ bits, globals, members, routines }: Program) {
  const shown = (path: string, { name, type, initial }: Variable) =>
    initial
      .map((_, at) => `\t${type.size * 8 > bits ? "showhex" : "show"}(${path}${name}[${at * type.size}]);\n`)
      .join("");
  const methods = routines.filter((routine) => routine.method).map((method) => `${header(method)};`);
  const objects = Array.from({ length: OBJECTS }, (_, at) => `objects[${at}].`);
  return [
    ...globals.map((global) => `${declared(global)} = {${global.initial.join(", ")}};\n`),
    ...Array.from({ length: POINTERS }, (_, at) => `${unsigned(bits / 8).name} p${at};\n`),
    `struct Thing { ${members.map((member) => `${declared(member)}; `).join("")}${methods.join(" ")} };\n`,
    `Thing objects[${OBJECTS}] = {${objects.flatMap(() => members.flatMap((member) => member.initial)).join(", ")}};\n`,
    ...routines.map(definition),
    `void main()\n{\n\t${routines.at(-1)!.name}();\n`,
    ...globals.map((global) => shown("", global)),
    ...objects.flatMap((path) => members.map((member) => shown(path, member))),
    "}\n",
  ].join("");
}
