// Programs that are as deep, or as large, as a number says.
export const repeat = (count: number, make: (index: number) => string, separator = "") =>
  Array.from({ length: count }, (_, index) => make(index)).join(separator);

export const program = (body: string, before = "") =>
  `int a, b, t[9]; float x; qword q; int f(int n) { return n + b; }\n${before}\nvoid main() {\n${body}\n}`;

const wrapped = (depth: number, open: string, inner: string, close: string) =>
  open.repeat(depth) + inner + close.repeat(depth);

/** A statement is a level, and so is `a++`. */
export const NESTED: Record<string, (depth: number) => string> = {
  blocks: (depth) => program(wrapped(depth - 2, "{", "a++;", "}")),
  ifs: (depth) => program(wrapped(depth - 2, "if (a) ", "b++;", "")),
  loops: (depth) => program(wrapped(depth - 2, "for (int i = 0; i < a; i++) ", "b++;", "")),
  switches: (depth) => program(wrapped(depth - 2, "switch (a) { case 1: ", "b++;", "}")),
  parentheses: (depth) => program(`a = ${wrapped(depth - 1, "b * (a + ", "1", ")")};`),
  floats: (depth) => program(`x = ${wrapped(depth - 1, "x * (x + ", "1", ")")};`),
  qwords: (depth) => program(`q = ${wrapped(depth - 1, "q ^ (q + ", "1", ")")};`),
  calls: (depth) => program(`a = ${wrapped(depth - 1, "f(a + ", "1", ")")};`),
  indices: (depth) => program(`${wrapped(depth - 1, "t[a + ", "1", "]")} += 1;`),
  conditions: (depth) => program(`if (${wrapped(depth - 1, "(a) && (", "b", ")")}) b++;`),
  signs: (depth) => program(`a = ${"- ".repeat(depth - 1)}b;`),
  structs: (depth) => program("", wrapped(depth, "struct { ", "int m;", "} m;")),
  bases: (depth) => program("", `struct S0 { int m; };${repeat(depth - 1, (n) => `struct S${n + 1} : S${n} {};`)}`),
  pointers: (depth) => program("", `int ${"*".repeat(depth)}p;`),
  "#if": (depth) => program("", `#if ${wrapped(depth - 1, "(", "1", ")")}\n#endif`),
};

/** Each line is twice the one before. */
export const doubling = (levels: number, first: string, next: (name: string, earlier: string) => string) =>
  `${first}\n${repeat(levels, (n) => next(`M${n + 1}`, `M${n}`), "\n")}`;
