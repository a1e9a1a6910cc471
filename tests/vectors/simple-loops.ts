// Random programs of loops that suit vectors, or nearly do. They keep the rules of C, and their floats need no rounding.
import { randomness } from "../floats/support.js";

const TYPES = {
  byte: { size: 1, through: "DSBYTE" },
  char: { size: 1, through: "DSCHAR" },
  word: { size: 2, through: "DSWORD" },
  short: { size: 2, through: "DSWORD" },
  dword: { size: 4, through: "DSDWORD" },
  long: { size: 4, through: "DSLONG" },
  float: { size: 4, through: "DSFLOAT" },
  double: { size: 8, through: "DSDOUBLE" },
};
type Type = keyof typeof TYPES;
const ALL = Object.keys(TYPES) as Type[];
const INTEGERS = ALL.slice(0, 6);
const LENGTH = 128;
const COUNTS = [0, 1, 2, 3, 4, 5, 7, 8, 9, 15, 16, 17, 18, 31, 32, 33, 48, 64, 67];
/** In elements, or for integers as often in bytes: around the edges of a vector. */
const OFFSETS = [0, 0, 1, 2, 3, 4, 5, 7, 8, 14, 15, 16, 17, 31];

export function simpleLoops(seed: number) {
  const { below, pick, several } = randomness(seed);

  const kernel = (number: number) => {
    const type = pick([...ALL, "dword", "float", "byte"] as Type[]);
    const { size, through } = TYPES[type];
    const isFloat = !INTEGERS.includes(type);
    const style = pick([
      "up",
      "up",
      "up",
      "up",
      "through",
      "constant",
      "unequal",
      "do",
      "down",
      "loop",
      "end",
      "backward",
    ]);
    const walks = ["down", "loop", "end"].includes(style);
    const hasLocal = !walks && below(4) === 0;
    const index = () => pick(["i", "i", "i", `i + ${pick(OFFSETS)}`, "i + shift"]);
    const pointed = () => (walks ? `${through}[${pick(["p", "q"])}]` : `${through}[i * ${size} + ${pick(["p", "q"])}]`);
    const named = () =>
      `${pick([`a_${type}`, `a_${type}`, `b_${type}`, ...(hasLocal ? ["own", "own"] : [])])}[${index()}]`;
    const [pointers, temporary] = [below(3), below(4) === 0];
    const place = () => (walks || below(2) < pointers ? pointed() : named());
    const narrower = ALL.filter((each) => INTEGERS.includes(each) !== isFloat && TYPES[each].size <= size);
    const given = () => (walks ? "k" : `given_${below(3) ? type : pick(narrower)}[${index()}]`);
    const constant = () =>
      isFloat ? pick(["0.0", "1.0", "2.0", "0.5", "3.0"]) : `${pick([1, 3, 85, 127, below(100)])}`;
    const fixed = () => pick([constant, constant, () => "k", () => `one_${type}`, () => `given_${type}[shift]`])();
    const rare = () => pick([`a_${type}[shift]`, `${through}[q]`, "i", `a_${pick(narrower)}[${index()}]`]);
    const integer = () => pick([place, place, given, fixed, fixed, below(3) ? fixed : rare])();
    const step = () =>
      below(4)
        ? ` ${pick(["+", "+", "-", "*", "&", "|", "^"])} ${integer()}`
        : ` ${pick(["<<", ">>"])} ${1 + below(9)}`;
    /** Its size does not depend on earlier turns. */
    const bounded = () =>
      pick([given, () => `-${given()}`, () => "k"])() +
      several(below(3), () => ` ${pick(["+", "-", "*"])} ${pick([given, fixed])()}`).join("") +
      pick(["", "", " / 4.0"]);
    const value = () =>
      isFloat
        ? `${bounded()}${pick(["", ` + ${place()}`, ` - ${place()}`])}`
        : pick(["", "", "", "-"]) + pick([place, given])() + several(below(4), step).join("");
    const statement = () => {
      const kind = below(12);
      if (kind === 0) return `${place()} = ${pick([place, fixed])()};`;
      if (kind === 1 && !isFloat)
        return pick([`${place()}++;`, `${place()}--;`, `-${place()};`, `!${place()};`, `${place()} >>= 3;`]);
      if (kind < 4 && size === 4 && !isFloat)
        return `${pick(["total", "total", "gathered"])} ${pick(["+=", "+=", "-=", "^=", "|="])} ${value()};`;
      if (kind < 7)
        return `${place()} ${pick(isFloat ? ["+=", "-="] : ["+=", "-=", "&=", "|=", "^="])} ${isFloat ? bounded() : value()};`;
      return `${place()} = ${value()};`;
    };
    const statements = several(1 + below(pick([1, 2, 3])), statement);
    if (temporary) statements.splice(below(2), 0, `t = ${isFloat ? bounded() : value()};`);
    if (temporary) statements.splice(below(4) ? statements.length : 0, 0, `${place()} = t ${isFloat ? "*" : "+"} t;`);
    const body = statements.join(" ");
    const onward = `p += ${size}; q += ${size};`;
    const loop = {
      up: `for (i = first; i < count; i++) { ${body} }`,
      through: `for (i = first; i <= count; i++) { ${body} }`,
      constant: `for (i = ${below(3)}; i < ${pick(COUNTS)}; i++) { ${body} }`,
      unequal: `i = 0; while (i != count) { i++; ${body} }`,
      do: `i = first; do { ${body} i++; } while (i < count);`,
      down: `while (count > 0) { ${body} ${onward} count--; }`,
      loop: `LOOPNZ (count) { ${body} ${onward} }`,
      end: `end = count * ${size} + p - shift; while (p < end) { ${body} ${onward} }`,
      backward: `for (i = count; i > first; i--) { ${body} }`,
    }[style];
    const counter = pick(["dword", "long"]);
    const ownArray = (line: string) => (hasLocal ? `for (i = 0; i < ${LENGTH}; i++) ${line}` : "");
    const text = `void kernel${number}(dword p, q, shift; ${counter} first, count; ${type} k) {
      ${counter} i; dword total, end; ${type} t${hasLocal ? `, own[${LENGTH}]` : ""};
      ${ownArray(`own[i] = given_${type}[i];`)} ${hasLocal && below(2) ? "q = #own + p - " + `#a_${type};` : ""}
      total = shift; i = 0; t = ${constant()};
      ${loop}
      ${pick(["", "gathered += i;", `last_${type} = t;`, "gathered += count;"])} gathered = gathered * 5 + total;
      ${ownArray(`out_${type}[i] = own[i];`)}
    }`;
    const address = (array: string) => `#${array}_${type} + ${pick(OFFSETS) * (isFloat || below(2) ? size : 1)}`;
    const call = () =>
      `reset_${type}(); kernel${number}(${address("a")}, ${address(pick(["a", "a", "b"]))}, ${below(6)}, ${pick([0, 0, 1, 6])}, ${pick(COUNTS)}, ${constant()}); check_${type}();`;
    return { type, text, calls: several(below(5) ? 8 : 1, call) };
  };

  const kernels = several(5, kernel);
  const variables = (type: Type) => {
    const arrays = ["a", "b", "out", "given"].map((name) => `${name}_${type}[${LENGTH}]`);
    const next = INTEGERS.includes(type) ? "random()" : "random() & 31 - 12";
    return `${type} ${arrays.join(", ")}, one_${type} = ${INTEGERS.includes(type) ? "77" : "5.0"}, last_${type};
      :void reset_${type}() {
        dword i; long whole;
        for (i = 0; i < ${LENGTH}; i++) { ${["a", "b", "given"].map((name) => `whole = ${next}; ${name}_${type}[i] = whole;`).join(" ")} }
      }
      :void check_${type}() {
        ${["a", "b", "out"].map((name) => `mix(#${name}_${type}, ${LENGTH * TYPES[type].size});`).join(" ")}
        mix(#last_${type}, ${TYPES[type].size}); checksum += gathered; dump(#checksum, 4);
      }`;
  };
  const filled = ALL.filter((type) => kernels.some(({ text }) => text.includes(`_${type}[`)));
  return `dword state = ${seed}, checksum, gathered;
    dword random() { state = state * 1103515245 + 12345; return state >> 11 ^ state; }
    void mix(dword start, length) { dword i; for (i = 0; i < length; i++) checksum = checksum * 31 + DSBYTE[start + i]; }
    ${ALL.map(variables).join("\n")}
    ${kernels.map(({ text }) => text).join("\n")}
    void main() {
      ${filled.map((type) => `reset_${type}();`).join(" ")}
      ${kernels.flatMap(({ calls }) => calls).join("\n")}
    }`;
}
