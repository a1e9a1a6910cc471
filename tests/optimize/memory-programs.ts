// Random loops over globals, members and pointers, in which one name may well reach another's bytes.

const SIZES = { dword: 4, int: 4, word: 2, short: 2, byte: 1, char: 1 };
const RELATIONS = ["==", "!=", "<", "<=", ">", ">="];

/** A program that `keepsRules` stays within its variables. Any other strays, but only among those that it prints. */
export function memoryProgram(seed: number, keepsRules: boolean) {
  let state = Math.imul(seed, 0x9e3779b1) || 1;
  const below = (limit: number) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) % limit;
  };
  const pick = <T>(choices: readonly T[]) => choices[below(choices.length)];
  const several = (count: number, make: (at: number) => string) => Array.from({ length: count }, (_, at) => make(at));
  const anyType = () => pick(["dword", "dword", "dword", "int", "int", ...Object.keys(SIZES)]);
  const scalars = several(4, (at) => `g${at}`);
  const types = Object.fromEntries([...scalars, "a0", "a1"].map((name) => [name, anyType()]));
  let [inMethod, callable] = [false, 0];

  /** Counters stay below 8, which is the length of every array. */
  const index = (counters: string[]) => {
    const near = pick([
      ...counters,
      ...counters,
      `${below(8)}`,
      `${pick(scalars)} & 7`,
      "x & 7",
      `7 - ${counters[0] ?? "n"}`,
    ]);
    if (keepsRules || below(3)) return near;
    return pick([`${near} + ${1 + below(8)}`, `${near} - ${1 + below(4)}`, `${pick(scalars)} & 15`]);
  };
  const member = (counters: string[]) => pick(["low", "high", "mark", `items[${index(counters)}]`]);
  const place = (counters: string[]): string =>
    pick([
      () => pick(scalars),
      () => pick(scalars),
      () => `a${below(2)}[${index(counters)}]`,
      () => `${inMethod ? "" : `s${below(2)}.`}${member(counters)}`,
      () => pick(["x", "y"]),
      () =>
        keepsRules
          ? `DSBYTE[${pick(["p", "q"])}]`
          : `${pick(["DSDWORD", "DSWORD", "DSBYTE"])}[${pick(["p", "q"])} + ${below(3) * 4}]`,
    ])();
  const operand = (counters: string[]) => (below(4) ? place(counters) : pick([...counters, "n", `${below(300)}`]));
  const step = (counters: string[]) =>
    pick([
      ` ${pick(["+", "+", "-", "^", "&", "|", "*"])} ${operand(counters)}`,
      ` ${pick(["<<", ">>", "*", "/", "%"])} ${1 + below(12)}`,
    ]);
  const value = (counters: string[]) => operand(counters) + several(below(4), () => step(counters)).join("");
  const condition = (counters: string[]) => {
    const [left, least] = [place(counters), below(200)];
    return below(5)
      ? `(${left} ${pick(RELATIONS)} ${operand(counters)})`
      : `(${left} >= ${least}) && (${left} <= ${least + below(55)})`;
  };
  const address = () => `#${pick([...scalars, "a0", "a1", "s0.low", "s1.high", "s0.mark"])}`;
  const call = (at: number) =>
    `${at % 2 ? `s${below(2)}.` : ""}f${at}(${below(2) ? `${below(9)}` : "eight"}, ${address()}, ${address()})`;
  const block = (counters: string[], depth: number) =>
    `{ ${several(1 + below(3), () => statement(counters, depth)).join("\n")} }`;
  const loop = (counters: string[], depth: number) => {
    const counter = `i${counters.length}`;
    const bound = pick(["n", "n", `${1 + below(8)}`, "8", `${pick(scalars)} & 7`]);
    return `for (${counter} = 0; ${counter} < ${bound}; ${counter}++) ${block([...counters, counter], depth - 1)}`;
  };
  const statement = (counters: string[], depth: number): string => {
    const roll = below(20);
    if (roll < (counters.length ? 2 : 14) && depth > 0 && counters.length < 2) return loop(counters, depth);
    if (roll < 7 && depth > 0)
      return `if ${condition(counters)} ${block(counters, 0)}${below(2) ? ` else ${block(counters, 0)}` : ""}`;
    if (roll === 7 && counters.length) return `if ${condition(counters)} ${pick(["break;", "continue;", "return x;"])}`;
    if (roll === 8 && callable > 0 && counters.length < 2) return `x += ${call(below(callable))};`;
    if (roll === 9) return `${place(counters)}${pick(["++", "--"])};`;
    return `${place(counters)} ${pick(["=", "=", "+=", "+=", "^=", "-="])} ${value(counters)};`;
  };
  const recursion = () =>
    inMethod || below(3)
      ? ""
      : `if (n > 4) return ${pick(["x +", "x ^", "n *", ""])} f${callable}(n - 2, q, p) ${pick(["", "+ 3", "^ x"])};`;
  const routines = several(4, (at) => {
    inMethod = at % 2 === 1;
    const locals = `${pick(["dword", "int"])} i0, i1; dword x = 1; ${anyType()} y = 2;`;
    const text = `dword ${inMethod ? "S::" : ""}f${at}(dword n, p, q) ${locals} { ${loop([], 3)} ${statement([], 2)} ${recursion()} return x + y; }`;
    callable++;
    return text;
  });
  const declare = (name: string, count = "") => `${types[name]} ${name}${count} = ${1 + below(100)};`;
  return `dword eight = 8, before[4] = 0;
    struct S { dword low; dword items[8]; ${anyType()} mark; int high; dword f1(), f3(); };
    ${declare("g0")} ${declare("a0", "[8]")} ${declare("g1")} ${declare("g2")} ${declare("a1", "[8]")} ${declare("g3")}
    S s0 = 0, s1 = 0; dword after[8] = 0;
    ${routines.join("\n")}
    void main() dword at, total; {
      for (at = 0; at < 8; at++) { a0[at] = at * 37; a1[at] = 90 - at; s0.items[at] = at; s1.items[at] = at * 1000; }
      ${several(4, () => `show(${call(below(4))});`).join(" ")}
      total = g0 * 3 + g1 * 3 + g2 * 3 + g3 * 3 + s0.low * 3 + s0.mark * 3 + s0.high * 3 + s1.low * 3 + s1.mark * 3 + s1.high;
      for (at = 0; at < 8; at++) total = total * 3 + a0[at] * 3 + a1[at] * 3 + s0.items[at] * 3 + s1.items[at] + after[at] + before[at & 3];
      show(total);
    }`;
}
