import { scalarsOf } from "../layout.js";
import { isVariable, type Program, type Register, type Routine, type Type, type Variable } from "../tree.js";
import { operand } from "./operands.js";
import { HEADERS, holdersOf, mainOf, marks } from "./runtime.js";
import { bareReturn, indented, StatementPrinter } from "./statements.js";

const BY_WORD_SIZE = { 16: { E: "", W: "WORD" }, 32: { E: "E", W: "DWORD" } };

const membersOf = ({ members }: Type): string => members!.map((member) => `${declared(member)}; `).join("");

function declared({ name, type, count, bits, pointer }: Variable) {
  if (!name) return `union { ${membersOf(type)}}`;
  if (pointer && pointer.form !== "word") return `${pointer.to.name} ${pointer.form === "far" ? "far " : ""}*${name}`;
  return `${type.name} ${name}${count > 1 ? `[${count}]` : ""}${bits ? ` : ${bits}` : ""}`;
}

function initialiser(variable: Variable) {
  if (!variable.initial.length) return "";
  const items = scalarsOf(variable).map(({ variable: { type } }, at) => {
    const value = variable.initial[at]!;
    return type.real && Number.isInteger(value) ? `${value}.0` : value;
  });
  return variable.count > 1 || variable.type.members ? ` = {${items.join(", ")}}` : ` = ${items[0]}`;
}

const parameter = (each: Variable | Register) =>
  isVariable(each) ? declared(each) : `${each.type.real ? "float " : ""}${operand(each)}`;

function header(routine: Routine, name = routine.name) {
  const { type, flag, convention, distance, parameters } = routine;
  if (distance === "interrupt") return `interrupt ${name}()`;
  const list = (routine.host?.parameters.filter(isVariable) ?? parameters).map(parameter).join(", ");
  return `${[type.name, flag, routine.host?.convention ?? convention, distance, name].filter(Boolean).join(" ")}(${list})`;
}

function definition(routine: Routine, program: Program) {
  const { name, dynamic, owner, host, frameless, next, copied } = routine;
  const locals = (host ?? routine).locals.map((local) => `${declared(local)}${host ? "" : initialiser(local)};\n`);
  const ending = frameless && !next ? `${bareReturn(routine)}\n` : "";
  const body = indented(`${locals.join("")}${new StatementPrinter(program, routine).lines(routine.body)}${ending}`);
  const head = `${dynamic} ${header(routine, owner ? `${owner.name}::${name}` : name)}${frameless ? " inline" : ""}`;
  const mark = (end: string) =>
    !copied ? "" : copied === "labels" ? `${end}_${name}:\n` : `byte ${end}_${name} = 0;\n`;
  return `${mark("begin")}${head.trimStart()}\n{\n${body}}\n${mark("end")}`;
}

function structure(type: Type, routines: Routine[]) {
  const methods = routines.filter(({ owner }) => owner === type).map((method) => `${header(method)}; `);
  return `${type.union ? "union" : "struct"} ${type.name} { ${membersOf(type)}${methods.join("")}};\n`;
}

/** A function that runs on stands just before the one that it runs into. */
function inOrder(routines: Routine[]) {
  const leadingTo = (routine: Routine): Routine[] => [
    ...routines.filter(({ next }) => next === routine).flatMap(leadingTo),
    routine,
  ];
  return routines.filter(({ next }) => !next).flatMap(leadingTo);
}

/** The text of a program that ends by writing the bytes of its globals to standard output. */
export function print(program: Program) {
  const { bits, structs, globals, pointers, routines } = program;
  const code = inOrder(routines)
    .map((routine) => definition(routine, program))
    .join("");
  const isReordered = routines.some(({ next }) => next);
  const pieces = [
    HEADERS[program.wasm ? "wasm" : bits],
    structs.map((type) => structure(type, routines)),
    globals.map((global) => `${declared(global)}${initialiser(global)};\n`),
    pointers.map((each) => `${declared(each)} = ${each.pointer!.form === "far" ? 0 : `#${globals[0]!.name}`};\n`),
    routines.map((each) => (!each.owner && (each.dynamic || isReordered) ? `${header(each)};\n` : "")),
    routines.map((each) => holdersOf(each, code)),
    routines.map((each) =>
      code.includes(`by_${each.name}(`) ? `${header(each, `(*by_${each.name})`)} = #${each.name};\n` : "",
    ),
    code.includes("#marked") ? marks(bits / 8) : "",
    code,
    mainOf(program, code),
  ];
  return pieces
    .flat()
    .join("")
    .replace(/\(([EW])\)/g, (_, letter) => BY_WORD_SIZE[bits][letter]);
}
