import { fail } from "../diagnostics/compile-error.js";
import { AX, DX, generalRegister } from "../ir/registers.js";
import type * as Syntax from "../syntax/tree.js";
import type { Argument, Call, Statement, Value } from "./checked.js";
import { checkAs } from "./expressions.js";
import type { Scope } from "./scope.js";
import { DOUBLE, integerType, VOID, WORD } from "./types.js";
import { constant, loneValue, numberOf, registerValue } from "./values.js";

const MATHS = new Set(["sqrt", "fabs", "sin", "cos", "tan", "atan", "atan2", "exp", "log", "log10"]);
const PORT_SIZES = new Map([
  ["inp", 1],
  ["inportb", 1],
  ["inport", 2],
  ["inportd", 4],
  ["outp", 1],
  ["outportb", 1],
  ["outport", 2],
  ["outportd", 4],
]);

export function isBuiltIn(name: string): boolean {
  return MATHS.has(name) || PORT_SIZES.has(name);
}

/** As with any register function, an argument that is left out is in its register already. */
function checkPortAccess(scope: Scope, name: string, { arguments: given, position }: Syntax.Call): Call {
  const writes = name.startsWith("out");
  if (given.length > (writes ? 2 : 1)) fail(`'${name}' takes ${writes ? "a value and a port" : "a port"}`, position);
  const type = integerType(PORT_SIZES.get(name)!);
  const [accumulator, dx] = [generalRegister(AX, type.size), generalRegister(DX, 2)];
  const list: Argument[] = writes && given[0] ? [{ value: checkAs(scope, given[0], type), register: accumulator }] : [];
  const portSyntax = given[writes ? 1 : 0];
  const portValue = portSyntax && checkAs(scope, portSyntax, WORD);
  const number = portValue && numberOf(loneValue(portValue));
  const isShort = number !== undefined && number >= 0 && number < 256;
  if (portValue && !isShort) list.push({ value: portValue, register: dx });
  const [data, port] = [
    registerValue(accumulator, position),
    isShort ? constant(number, WORD, position) : registerValue(dx, position),
  ];
  const body: Statement[] = [
    {
      kind: "assembly",
      op: writes ? "out" : "in",
      operands: writes ? [port, data] : [data, port],
      reach: undefined,
      position,
    },
  ];
  const target = { kind: "expansion", body } as const;
  return {
    kind: "call",
    target,
    arguments: list,
    self: undefined,
    callerPops: false,
    exit: "ret",
    flag: undefined,
    type: writes ? VOID : type,
    position,
  };
}

export function checkBuiltIn(scope: Scope, name: string, call: Syntax.Call): Value {
  if (!MATHS.has(name)) return checkPortAccess(scope, name, call);
  const { position } = call;
  const given = call.arguments.filter((argument) => argument !== undefined);
  if (given.length !== (name === "atan2" ? 2 : 1))
    fail(`'${name}' takes ${name === "atan2" ? "two arguments" : "one argument"}`, position);
  return {
    kind: "maths",
    name,
    operands: given.map((argument) => checkAs(scope, argument, DOUBLE)),
    type: DOUBLE,
    position,
  };
}
