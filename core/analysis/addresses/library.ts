// The library neither writes code nor runs data, so a call of it is described as one of the system is. Followed step
// by step, it would take long and mix the memory of all its callers. Only what works in registers is followed.
import type { Procedure } from "../../ir/program.js";
import type { Call } from "./calls.js";
import { FIRST_ARGUMENT } from "./frame.js";
import type { Tools } from "./image.js";
import { isInLibrary } from "./memory.js";
import type { Cell } from "./network.js";
import type { Outside } from "./outside.js";
import { NATURAL } from "./spans.js";

/** Every function of the library that calls one of its arguments, and which. */
export const LIBRARY_CALLBACKS: ReadonlyMap<string, number> = new Map([
  ["atexit", 0],
  ["qsort", 3],
  ["bsearch", 4],
  ["lfind", 4],
  ["lsearch", 4],
]);

/** After `longjmp` only memory counts, and that is followed in no order. */
const STORES_NOTHING = /^(__put_d?word|v?[cf]?printf|[cf]?puts|f?write|strlen|(str[in]?|mem)cmp|free|setjmp|longjmp)$/;
/** These put text or numbers in their first argument, and may return a place in it. */
const WORKS_IN_FIRST = /^(v?sn?printf|str(n?cpy|n?cat|r?chr|str)|mem(set|chr)|f?gets|fread)$/;
const NUMERIC_TYPE = /^(void|int|long|float|double)$/;

/** In the order of the header, and then those that `...` stands for. */
function argumentsOf({ frame: { parameters } }: Procedure, call: Call, absent: Cell): Cell[] {
  const named = parameters.map(({ offset }) => (offset - FIRST_ARGUMENT) / 4);
  return [...named.map((at) => call.arguments[at] ?? absent), ...call.arguments.filter((_, at) => !named.includes(at))];
}

/** Gives the result, unless the function has to be followed. */
export function libraryCall(procedure: Procedure, call: Call, tools: Tools, outside: Outside): Cell | undefined {
  const { name, position, typeName = "" } = procedure.symbol;
  if (!isInLibrary(position)) return undefined;
  const { arithmetic, network } = tools;
  if (STORES_NOTHING.test(name)) return arithmetic.anyNumber;
  if (name.startsWith("__") || procedure.convention === "fastcall") return undefined;
  const given = argumentsOf(procedure, call, arithmetic.anyNumber);
  const [first, second, third] = given as [Cell, Cell, Cell];
  if (/^(m|c|re)alloc$/.test(name)) return outside.allocate(name === "realloc" ? [first] : []);
  if (/^mem(cpy|move)$/.test(name)) {
    outside.copy([first, second, third], call.position);
    return first;
  }
  if (WORKS_IN_FIRST.test(name)) {
    outside.call({ isPlain: true }, [first], call.position);
    return network.union(arithmetic.anyNumber, arithmetic.shifted(first, NATURAL));
  }
  const argument = LIBRARY_CALLBACKS.get(name);
  const result = outside.call({ callbacks: argument === undefined ? [] : [{ argument }] }, given, call.position);
  return NUMERIC_TYPE.test(typeName) ? arithmetic.anyNumber : result;
}
