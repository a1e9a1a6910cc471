// How an exported or imported function is called, which a target such as WebAssembly must say in its file.
import type { ParameterType, ScalarType, Signature } from "../semantics/types.js";
import { DOUBLE, FLOAT, integerType, scalarNamed, VOID } from "../semantics/types.js";
import { registerNamed } from "./registers.js";
import type { TextLine } from "./text-line.js";

const TYPES = ["void", "byte", "char", "word", "short", "dword", "long", "qword", "float", "double"] as const;

/** A pointer is the integer of its size. */
function nameOf({ size, signed, float }: ScalarType): string {
  if (float) return (size === FLOAT.size ? FLOAT : DOUBLE).name;
  return (size === 0 ? VOID : integerType(size, signed)).name;
}

function printParameter({ type, register, tag }: ParameterType): string {
  return tag === undefined ? [nameOf(type), register?.name ?? []].flat().join(" ") : `struct ${type.size}`;
}

/** What follows the function's name. */
export function printSignature(signature: Signature): string {
  const { parameters, result, convention, form, flag, onFloatStack } = signature;
  const rare = [form !== "fixed" && ` form=${form}`, flag && ` flag=${flag}`, onFloatStack && ` st=${onFloatStack}`];
  const list = parameters.map(printParameter).join(", ");
  return `(${list}) result=${nameOf(result)} convention=${convention}${rare.filter(Boolean).join("")}`;
}

function readParameter(line: TextLine): ParameterType {
  if (line.accept("struct")) {
    const type = { ...VOID, name: "struct", size: line.numberWithin(0, 2 ** 31) };
    return { type, name: undefined, register: undefined, tag: type.name };
  }
  const type = scalarNamed(TYPES.find((each) => line.accept(each)) ?? line.expected("a type such as 'dword'"), 32);
  return { type, name: undefined, register: registerNamed(line.peek()) && registerNamed(line.next()) };
}

export function readSignature(line: TextLine): Signature {
  const parameters: ParameterType[] = [];
  line.expect("(");
  while (!line.accept(")")) {
    if (parameters.length > 0) line.expect(",");
    parameters.push(readParameter(line));
  }
  const given = line.attributes({
    result: TYPES,
    convention: ["pascal", "stdcall", "cdecl", "fastcall"],
    form: ["fixed", "open", "variadic"],
    flag: "text",
    st: ["declared", "foreign"],
  });
  const { result = "void", convention = "pascal", form = "fixed", flag, st: onFloatStack } = given;
  return {
    convention,
    result: scalarNamed(result, 32),
    flag,
    exit: "ret",
    parameters,
    form,
    onFloatStack,
    takesThis: false,
  };
}
