// Random programs made of what the loop, call and switch passes look for. They stay in bounds.

const RELATIONS = ["==", "!=", "<", "<=", ">", ">="];
const DIVISORS = [3, 5, 6, 7, 10, 11, 12, 25, 100, 125, 641, 1000, 32767];

export function loopProgram(seed: number, bits: 16 | 32) {
  let state = Math.imul(seed, 0x9e3779b1) || 1;
  const below = (limit: number) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) % limit;
  };
  const pick = <T>(choices: readonly T[]) => choices[below(choices.length)];
  const several = (count: number, make: (at: number) => string) => Array.from({ length: count }, (_, at) => make(at));
  const word = bits === 32 ? "dword" : "word";
  const anyType = () => pick([word, word, word, "int", "int", "byte", "char", "word"]);
  let values: string[] = [];
  let callable = 0;

  /** Below 500, since counters and `n` stay below 16. */
  const index = (counters: string[]) => {
    const [a, b] = [pick([...counters, "n"]), pick([...counters, "n"])];
    return pick([a, a, `${a} + ${1 + below(9)}`, `${a} + ${b}`, `${a} * ${2 + below(22)} + ${b}`, `${a} * n + ${b}`]);
  };
  const element = (counters: string[]) => `${pick(["wide", "wide", "narrow", "halves"])}[${index(counters)}]`;
  const operand = (counters: string[]) =>
    pick([() => pick(values), () => pick([...counters, "n"]), () => element(counters), () => `${below(300)}`])();
  const step = (counters: string[]) =>
    pick([
      () => ` ${pick(["+", "+", "-", "^", "&", "|", "*"])} ${operand(counters)}`,
      () => ` ${pick(["+", "-", "^"])} ${operand(counters)}`,
      () => ` ${pick(["<<", ">>", "*"])} ${1 + below(7)}`,
      () => ` ${pick(["/", "%"])} ${pick(DIVISORS)}`,
    ])();
  const value = (counters: string[]) => operand(counters) + several(below(3), () => step(counters)).join("");
  const narrowValue = (counters: string[]) => `${operand(counters)} + ${operand(counters)}`;
  const call = (counters: string[]) =>
    `f${below(callable)}(${pick([...counters, "n"])}, ${pick(values)}, ${below(99)})`;
  const condition = (counters: string[]) =>
    callable > 0 && counters.length < 2 && below(5) === 0
      ? `(${call(counters)})`
      : `(${pick(values)} ${pick(RELATIONS)} ${pick([operand(counters), "0"])})`;

  const loop = (counters: string[], depth: number) => {
    const counter = `i${counters.length}`;
    const inner = below(6) === 0 ? counters : [...counters, counter];
    const body = block(inner, depth - 1, true, counters.length + 1);
    const [start, bound] = [pick(["0", "0", "1", "3"]), pick(["n", `${below(9)}`, "8"])];
    return pick([
      `for (${counter} = ${start}; ${counter} ${pick(["<", "<", "<="])} ${bound}; ${counter}++) ${body}`,
      `for (${counter} = ${start}; ${counter} < ${bound}; ${counter} += ${1 + below(3)}) ${body}`,
      `for (${counter} = ${bound}; ${counter} > 0; ${counter}--) ${body}`,
    ]);
  };
  const cases = (counters: string[]) => {
    let next = below(8);
    const arms = several(2 + below(9), () => {
      next += pick([1, 1, 1, 2]);
      return `case ${next}: ${pick(values)} += ${operand(counters)}; ${below(4) ? "break;" : ""}`;
    });
    return `switch (${pick(values)} & 15) { ${arms.join(" ")} default: total++; }`;
  };
  /** What takes registers or the stack away from the optimiser, without the program's result depending on them. */
  const oddity = (counters: string[]) => {
    const change = `${pick(values)} += ${narrowValue(counters)};`;
    const register = pick(bits === 32 ? ["EBX", "ESI", "EDI", "ECX"] : ["BX", "SI", "DI", "CX"]);
    return pick([
      bits === 32 ? `$pushad\n${change} $popad\n` : change,
      `$push ${register}\n${change} $pop ${register}\n`,
      `$inc ${pick(values)}\n`,
      `${register} = x; ${change} $mov ${register}, y\n total += ${register};`,
      `pointer(${pick(values)});`,
      bits === 32 ? `real = y * 3; y = real / 4;` : change,
      `${bits === 32 ? "EDI" : "DI"} = y; x += 5; total ^= x; total += ${bits === 32 ? "EDI" : "DI"};`,
      `table[n] = x; y += table[n];`,
    ]);
  };
  const statement = (counters: string[], depth: number, inLoop: boolean, nesting: number): string => {
    const [roll, a, b] = [below(20), pick(values), pick(values)];
    if (roll < 4 && depth > 0 && nesting === counters.length && nesting < 3) return loop(counters, depth);
    if (roll < 6 && depth > 0) {
      const arm = () => block(counters, depth - 1, inLoop, nesting);
      return `if ${condition(counters)} ${arm()}${below(2) ? ` else ${arm()}` : ""}`;
    }
    if (roll < 7)
      return `if ${condition(counters)} ${pick(inLoop ? ["break;", "continue;"] : ["return 0;", "return 1;"])}`;
    if (roll < 8)
      return `if (${a} ${pick(RELATIONS)} ${b}) ${a} = ${pick([b, `1; else ${a} = 0`, `0; else ${a} = 1`])};`;
    if (roll < 9) return cases(counters);
    if (roll < 10 && callable > 0 && counters.length < 2) return `${a} += ${call(counters)};`;
    if (roll < 13) return `${element(counters)} ${pick(["=", "+=", "^="])} ${narrowValue(counters)};`;
    if (roll < 14) return oddity(counters);
    if (roll < 16) return `${a} = ${narrowValue(counters)};`;
    return `${pick(["x", "y", "total"])} ${pick(["=", "+=", "^="])} ${value(counters)};`;
  };
  const block = (counters: string[], depth: number, inLoop: boolean, nesting: number) =>
    `{\n${several(1 + below(4), () => statement(counters, depth, inLoop, nesting)).join("\n")}\n}`;

  const routine = (at: number) => {
    const locals = several(below(7), (local) => `v${local}`);
    values = ["x", "y", "total", ...locals];
    const again = `f${at}(n - ${1 + below(3)}, y, x + 1)`;
    const recursion = pick(["", "", "", `if (n > 3) return ${again};`, `if (n > 4) x += ${again} + y;`]);
    const text = `${word} ${pick(["", "", "cdecl", "stdcall"])} f${at}(${word} n, x; int y)
      ${several(3, (counter) => `${pick([word, word, "int"])} i${counter};`).join(" ")}
      ${locals.map((name) => `${anyType()} ${name} = ${below(100)};`).join(" ")}
      ${word} table[9];
{ ${block([], below(4), false, 0)} ${recursion}
      return x ${values
        .slice(1)
        .map((name) => `+ ${name}`)
        .join(" ")} ${pick(["", "& 1"])}; }`;
    callable++;
    return text;
  };
  const routines = several(1 + below(3), routine);
  const calls = several(1 + below(3), () => `show(f${callable - 1}(${below(9)}, ${below(30000)}, -${below(30000)}));`);
  return `${word} total = 1, wide[512]; byte narrow[512]; short halves[512];
    float real; void add(byte more) { total += more; } ${word} pointer = #add;
${routines.join("\n")}
    void main() ${word} at; {
      for (at = 0; at < 512; at++) { total = total * 25173 + 13849; wide[at] = total; narrow[at] = total >> 3; halves[at] = total; }
      ${calls.join(" ")}
      for (at = 0; at < 512; at++) total = total * 3 + wide[at] + narrow[at] + halves[at];
      show(total);
    }`;
}
