// The shape of the code that each pass makes.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { printInstruction } from "../../core/index.js";
import { compileChecked, printTests } from "../support/index.js";

function codeOf(text: string, options: string, call = "f(g, g)") {
  const main = `void main() { g = ${call}; g = ${call}; }`;
  const settings = { options: options.includes("--no") ? options : `${options} --disable-pass=inline-calls` };
  return compileChecked(`dword g, h, table[100]; ${text} ${main}`, 32, settings).instructions("f").join("; ");
}

function shape(name: string, options: string, text: string, wanted: RegExp, unwanted?: RegExp) {
  test(name, () => {
    const code = codeOf(text, options);
    assert.match(code, wanted, code);
    if (unwanted) assert.not.match(code, unwanted, code);
    assert.is.not(code, codeOf(text, `${options} --no-optimize`));
  });
}

const f = (body: string) => `dword f(dword a, b) dword x, y, i; { ${body} }`;

shape(
  "constants fold through variables",
  "/OS",
  f("x = 6; y = x * 7; if (y > 9) return y; return a;"),
  /^mov eax, 42; ret$/,
);
shape("parameters come in registers, with no frame", "/OS", f("return a - b;"), /^sub e.., e..;( mov eax, e..;)? ret$/);
shape("a subexpression is worked out once", "/OS", f("g = a * b; h = a * b + 1;"), /imul/, /imul.*imul/);
shape("an index is folded into its address", "/OS", f("x = a + 3; return table[x];"), /\[e..\*4\+table\+12\]/);
shape("a register that nothing reads is not set", "/OC", f("EBX = 0x1234; return a;"), /ret/, /0x1234/);
shape("a loop tests at its bottom", "/OS", f("while (a < b) a += g; return a;"), /add .*; cmp .*; jb/, /jmp/);
shape("a product becomes a running sum", "/OS", f("for (i = 0; i < a; i++) h += i * 37 + b;"), /add e.., 37/, /imul/);
shape(
  "a counter runs to zero",
  "/OC",
  f("for (i = 0; i < 100; i++) table[i] = a;"),
  /table\+0x190\], e..; inc e..; jne/,
);
shape("/OS divides by multiplying", "/OS", f("return a / 10;"), /mul/, /div/);
shape("/OC divides", "/OC", f("return a / 10;"), /div/, /mul/);
shape("a Pentium Pro has cmov", "/OS /7", f("if (a < b) a = b; return a;"), /cmov/);
shape("a Pentium has not", "/OS /5", f("if (a < b) a = b; return a;"), /j(ae|b)/, /cmov/);
shape("a truth value uses setcc", "/OS", f("if (a < b) x = 1; else x = 0; return x;"), /setb/);
shape("tail recursion is a loop", "/OC", f("if (b == 0) return a; return f(b, a % b);"), /div/, /call/);
shape("a last call is a jump", "/OS", `dword other() { h++; } ${f("g = a; other();")}`, /jmp other/, /call/);
shape(
  "a dense switch jumps through a table",
  "/OS",
  f(`switch (a) { ${[1, 2, 3, 4, 6, 7].map((n) => `case ${n}: g += ${n * 11}; break;`).join(" ")} }`),
  /jmp dword \[e..\*4\+cases/,
);

test("an invariant leaves its loop, and a read of a global that something may change stays in it", () => {
  const text = `dword g, h; ${f("for (i = 0; i < g; i++) h += a * b;")} dword keep = #f; void main() { keep(1, 2); }`;
  const { nodes } = compileChecked(text, 32, { options: "/OS" }).image.chunks.find(
    ({ chunk }) => chunk.symbol.name === "f",
  )!.chunk;
  const lines = nodes.map((node) =>
    node.kind === "instruction" ? printInstruction(node) : node.kind === "label" && node.loopHead ? "LOOP" : "",
  );
  assert.match(lines.join("; "), /imul.*LOOP.*\[g\]/);
  assert.not.match(lines.join("; "), /LOOP.*imul/);
});

test("a function with one call is inlined, and under /OS a small one with many", () => {
  const text = "dword g; dword once(dword a) { return a * g; } dword small(dword a) { return a * 77 + g; }";
  const main =
    "void main() { g = once(3); g = small(g); g = small(g); g = small(g); g = small(g); } dword keep = #main;";
  const calls = (options: string) =>
    compileChecked(text + main, 32, { options })
      .instructions()
      .filter((line) => /^(call|jmp)/.test(line));
  assert.equal(calls("/OC --disable-pass=share-sequences"), Array(4).fill("call small"));
  assert.equal(calls("/OS"), []);
});

test("a known system call reads only its own registers, and any other reads them all", () => {
  const code = (number: number) =>
    compileChecked(`void main() { ESI = 0x1234; EAX = 20; $int ${number}\n ESI = 0; } dword keep = #main;`, 32)
      .instructions()
      .join("; ");
  assert.not.match(code(0x80), "0x1234");
  assert.match(code(0x81), "0x1234");
});

const DIVISORS = [3, 5, 7, 10, 641, 1000000007, 0x7fffffff];
const DIVIDENDS = [0, 1, 9, 10, 0x7ffffffe, 0x7fffffff, 0x80000000, 0x80000001, 0xfffffff6, 0xffffffff];

for (const type of ["dword", "long"]) {
  const read = (value: number) => (type === "long" ? value | 0 : value);
  const steps = DIVISORS.map((divisor) => `r = x / ${divisor}; show(r); r = x % ${divisor}; show(r);`);
  const results = DIVIDENDS.flatMap((x) => DIVISORS.flatMap((by) => [(read(x) / by) >>> 0, (read(x) % by) >>> 0]));
  printTests(test)(
    `a ${type} divided by a constant is exact at the ends of its range`,
    `dword xs[] = {${DIVIDENDS}}; void main() ${type} x, r; dword i; {
      for (i = 0; i < ${DIVIDENDS.length}; i++) { x = xs[i]; ${steps.join(" ")} } }`,
    results.join(" "),
    { bits: 32, options: "/OS" },
  );
}

test.run();
