// Random programs of floats and doubles.
import { randomness } from "./support.js";

const RELATIONS = ["==", "!=", "<", "<=", ">", ">="];
/** Signalling and quiet NaNs, infinities, denormals, minus zero and the greatest number. */
const ODD_FLOATS = [0x7f800001, 0xffa00000, 0x7fc00005, 0xffc12345, 0x7f800000, 0xff800000, 1, 0x80000000, 0x7f7fffff];
const ODD_HIGH_WORDS = [0x7ff00000, 0xfff40000, 0x7ff80000, 0xfffc0000, 0, 0x80000000, 0x7fefffff, 0x47efffff];
const CONTROL_WORDS = [0x37f, 0x77f, 0xb7f, 0xf7f, 0x27f, 0x07f];

/** A division by the constant zero is refused. */
const notZero = (text: string) => (text === "0.0" ? "4.0" : text);

/**
 * With `isExact` every value is a small whole number, so that no precision changes a result, and the program keeps
 * the rules of C. Otherwise any value may arise. Either may hold values on the x87 stack.
 */
export function floatProgram(seed: number, isExact: boolean) {
  const { below, pick, several } = randomness(seed);
  const [holds, controls, watches] = [below(5) === 0, below(10) === 0, !isExact && below(12) === 0];
  const anyType = () => pick(["float", "double"]);
  const functions: { type: string; parameters: string[] }[] = [];
  let [locals, counters, labels] = [[] as string[], [] as string[], 0];

  const constant = () =>
    isExact ? `${below(19) - 6}.0` : pick(["0.0", "1.0", "0.1", "2.0", "-3.5", "1.0e30", "7.25"]);
  const index = () => pick([...counters, "n"]);
  const global = () =>
    pick([`fs[${index()}]`, `ds[${index()}]`, "gf", "gd", "pair.f", "pair.d", `DSFLOAT[${index()} * 4 + pointer]`]);
  const place = () => (below(4) ? pick(locals) : global());
  const simple = () => pick([place, place, place, place, constant, index])();
  const call = () => {
    const number = below(functions.length);
    const argument = (type: string) =>
      type === "long" ? index() : pick([place, constant, () => `${place()} - ${isExact ? "1.0" : simple()}`])();
    return `f${number}(${functions[number].parameters.map(argument).join(", ")})`;
  };
  const test = () => `(${place()} ${pick(RELATIONS)} ${pick([place, constant])()})`;
  const operand = (): string => {
    const kind = below(20);
    if (kind === 0 && functions.length > 0) return call();
    if (kind === 1) return `fabs(${place()})`;
    if (kind === 3 && !isExact) return `${pick(["sqrt", "sin", "atan", "exp", "log"])}(${place()})`;
    if (kind < 7)
      return `(${place()} ${pick(isExact ? ["+", "-"] : ["+", "-", "*", "/"])} ${notZero(below(5) ? simple() : operand())})`;
    return simple();
  };
  const value = () => {
    if (!isExact)
      return place() + several(below(4), () => ` ${pick(["+", "-", "*", "/"])} ${notZero(operand())}`).join("");
    return (
      place() +
      pick(["", ` * ${simple()}`, " * 8.0 / 4.0"]) +
      several(below(3), () => ` ${pick(["+", "-"])} ${operand()}`).join("")
    );
  };
  /** A value that another statement may read stays small, even while it is being cut down. */
  const assign = (to: string, operator: string) => {
    if (!isExact) return `${to} ${operator} ${value()};`;
    const cut = `if (fabs(${to}) > 200.0) ${to} = ${constant()};`;
    return `{ ${to} ${operator} ${value()}; ${cut} }`;
  };
  const loop = (depth: number) => {
    const counter = `i${counters.length}`;
    counters.push(counter);
    const body = block(depth + 1);
    counters.pop();
    return below(3)
      ? `for (${counter} = 0; ${counter} < ${pick(["n", "3", "5"])}; ${counter}++) ${body}`
      : `{ ${counter} = 0; do { ${counter}++; ${body} } while (${counter} < 4); }`;
  };
  const held = (depth: number) => {
    const count = 1 + below(2);
    const [outer, kept] = [counters, several(count, () => pick(["gd", "pair.d"]))];
    counters = [];
    const body = depth < 2 && functions.length > 0 ? `${pick(locals)} = ${call()};` : assign(pick(locals), "=");
    counters = outer;
    return `{ ${kept.map((each) => `$fld ${each}\n`).join("")} ${body} ${kept.map((each) => `$fstp ${each}\n`).join("")} }`;
  };
  const statement = (depth: number): string => {
    const kind = below(depth > 2 ? 19 : 28);
    const [a, b] = [place(), place()];
    if (kind < 5) return assign(a, "=");
    if (kind < 7) return assign(a, pick(isExact ? ["+=", "-="] : ["+=", "-=", "*=", "/="]));
    if (kind < 10) return `${a} = ${pick([b, b, constant(), `-${b}`])};`;
    if (kind === 10) return `if (${a} ${pick(RELATIONS)} ${b}) ${a} = ${pick([b, constant(), `-${a}`])};`;
    if (kind === 11) return `if ${test()} ${a} = ${b}; else ${a} = ${pick([place, constant])()};`;
    if (kind === 12)
      return `{ whole = ${a}; total = total * 3 + whole; ${b} = ${isExact ? "n" : pick(["whole", "total"])}; }`;
    if (kind < 15)
      return pick([
        `{ seen[count] = ${a}; count = count + 1 & 63; }`,
        `{ narrow[count] = ${a}; count = count + 1 & 63; }`,
      ]);
    if (kind === 15) return functions.length > 0 ? pick([`${a} = ${call()};`, `${call()};`]) : `v0 = v1 = ${b};`;
    if (kind === 16)
      return counters.length > 0 ? `if ${test()} ${pick(["break", "continue"])};` : `if ${test()} return ${a};`;
    if (kind === 17 && holds) return held(depth);
    if (kind === 17 && controls)
      return `{ control = ${pick(CONTROL_WORDS.slice(0, isExact ? 1 : 6))}; $fldcw control\n }`;
    if (kind === 18 && watches) return "{ $fnstsw AX\n total = total * 3 + AX; }";
    if (kind === 18 && !isExact) return `{ if ${test()} whole = AH; total += whole; }`;
    if (kind < 19) return `{ v2 = ${a}; ${a} = ${b}; ${b} = v2; }`;
    if (kind < 23) return counters.length < 3 ? loop(depth) : statement(3);
    if (kind < 25) return `if ${test()} ${block(depth + 1)}`;
    if (kind < 27) return `if ${test()} ${pick(["&&", "||"])} ${test()} ${block(depth + 1)} else ${block(depth + 1)}`;
    const label = `L${labels++}`;
    return `{ if ${test()} goto ${label}; ${statement(depth + 1)} ${label}: ${statement(3)} }`;
  };
  const block = (depth: number): string =>
    `{\n${several(1 + below(depth ? 4 : 6), () => statement(depth)).join("\n")}\n}`;

  const define = (number: number) => {
    const parameters = several(below(4), () => pick(["float", "double", "double", "long"]));
    const [type, first, count] = [anyType(), anyType(), 3 + below(pick([2, 9]))];
    const own = several(count, (at) => `v${at}`);
    const members = below(4) ? [] : ["local.f", "local.d"];
    const given = parameters.flatMap((each, at) => (each === "long" ? [] : `p${at}`));
    locals = [...own, ...members, ...given];
    const isSmall = below(3) === 0;
    const start = [...own, ...members].map((name) => `${name} = ${pick([global, constant])()};`).join(" ");
    const body = isSmall ? statement(3) : block(0);
    const recurs = below(6)
      ? ""
      : `if (depth < 2) { depth++; v0 = f${number}(${parameters.map((each) => (each === "long" ? "n" : pick(locals)))}); depth--; }`;
    const result = isExact ? place() : value();
    functions.push({ type, parameters });
    return `${type} f${number}(${parameters.map((each, at) => `${each} p${at}`).join("; ")}) {
      ${own.map((name, at) => `${at < 2 ? first : anyType()} ${name};`).join(" ")} Pair local; long i0, i1, i2, whole;
      whole = 0; ${start} ${body} ${recurs} return ${result};
    }`;
  };
  const odd = () =>
    below(2)
      ? `DSDWORD[#fs + ${4 * below(8)}] = ${pick(ODD_FLOATS)};`
      : `{ pointer = #ds + ${8 * below(8)}; DSDWORD[pointer] = ${below(3)}; DSDWORD[pointer + 4] = ${pick(ODD_HIGH_WORDS)}; }`;
  const number = () => (isExact ? `${below(41) - 20}.0` : `${below(200) - 100}.${below(100000)}`);
  const definitions = several(1 + below(4), define);
  locals = ["gf", "gd"];
  return `struct Pair { float f; double d; } pair;
    float fs[8] = { ${several(8, number)} }, gf = ${number()}, narrow[64];
    double ds[8] = { ${several(8, number)} }, gd = ${number()}, seen[64];
    dword pointer, total, count, depth; long n; word control;
    ${definitions.join("\n")}
    void main() {
      ${isExact ? "" : several(below(7), odd).join(" ")}
      pair.f = ${number()}; pair.d = ${number()}; pointer = #fs; total = count = depth = 0;
      for (n = 0; n < 5; n++) { ${several(3, () => `${global()} = ${call()};`).join(" ")} }
      dump(#total, 4); dump(#fs, 32); dump(#ds, 64); dump(#pair, 12); dump(#narrow, 256); dump(#seen, 512);
    }`;
}
