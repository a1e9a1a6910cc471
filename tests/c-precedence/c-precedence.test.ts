import { execFileSync } from "node:child_process";
import path from "node:path";
import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { compileChecked, compileSnippet, printTests, run, temporaryFolder, tryCompile } from "../support/index.js";
import { withTool, wordsOf } from "../support/index.js";

const prints = printTests(test);
const IN_C = "#pragma option c-precedence\nint a = 2, b = 3, c = 4, zero = 0, r;\n";
const showAll = (...texts) => texts.map((text) => `r = ${text}; showint(r);`).join("\n");
const printsInC = (name, text, expected, settings?) => prints(name, IN_C + text, expected, settings);

printsInC(
  "arithmetic",
  `void main() { ${showAll("a + b * c", "a << 1 + b", "a | b & c", "a - b - c", "-a * b + c % b", "1 + 2 * 3")}
    r += a + b * c; showint(r); BX = a + b * c; r = BX; showint(r); showint(c - a * b); }`,
  "14 32 2 -5 -5 7 21 14 -2",
);

printsInC(
  "tests as values",
  `void main() { ${showAll("a < b", "a + (b == 3) * 5", "c & 4 == 4", "!a + !zero", "!!c", "!5", "c > b > a")}
    ${showAll("zero && a || b", "a || zero && zero", "!(a < b)")} }`,
  "1 7 0 1 1 0 0 1 1 0",
);

printsInC(
  "?: groups to the right and runs one arm",
  `int loud(int x) { showint(x); return x; }
  int sign(int x) { return x < 0 ? -1 : x ? 1 : 0; }
  void main() { showint(sign(-5)); showint(sign(0)); showint(sign(9));
    r = a ? zero ? 1 : loud(7) : loud(8); r = zero && loud(9); a > b ? loud(10) : loud(11); }`,
  "-1 0 1 7 11",
);

printsInC(
  "conditions",
  `void main() { if (zero && a || b) say("1 "); if (zero) && (a) || (b) say("2 "); if (!a == 1) say("no ");
    if ((r = a + b * c) == 14) say("3 "); if (r = a == 2) showint(r);
    for (r = 0; r < a + b * zero && !zero; r++) showint(r); while (!(r == 0)) r--; showint(r);
    !r; showint(r); }`,
  "1 2 3 1 0 1 0 -1",
);

printsInC(
  "constants",
  `#define SIZE 1 + 2 * 3
  #define MAX(x, y) ((x) > (y) ? (x) : (y))
  enum { LIMIT = SIZE > 5 && SIZE < 9 ? 20 : 30 };
  byte room[MAX(SIZE, 4)]; int start = LIMIT + !0;
  void main() { showint(sizeof(room)); showint(start); switch (a) { case 1 ? 2 : 3: say("two"); } }`,
  "7 21 two",
);

printsInC(
  "a register address still counts bytes",
  "dword list[4] = { 10, 11, 12, 13 }; void main() { ESI = 4; ECX = 2; show(list[ESI + ECX * 4]); }",
  "13",
  { bits: 32 },
);

prints(
  "the pragma lasts to the end of its own file, dynamic bodies included",
  `#include "c.h--"
  :int outside() { return 1 + 2 * 3; }
  void main() { showint(inside()); showint(nested()); showint(after()); showint(outside()); }`,
  "7 9 9 9",
  {
    files: {
      "c.h--": `#pragma option c-precedence
        #include "plain.h--"
        :int inside() { return 1 + 2 * 3; }
        #pragma option c-precedence-
        int after() { return 1 + 2 * 3; }`,
      "plain.h--": "int nested() { return 1 + 2 * 3; }",
    },
  },
);

test("the option covers every file but the compiler's own, and a condition costs no more than before", () => {
  const text = '#include "n.h--"\nword a; void main() { if (a > N) && (!BX) a = 1; }';
  const bytesOf = (n, options) =>
    compileSnippet(text, { options: `/EXE /ARGC /ENV ${options}`, files: { "n.h--": `#define N ${n}` } }).bytes;
  assert.equal(bytesOf("1 + 2 * 3", "--c-precedence"), bytesOf("7", ""));
});

test("what has no meaning is refused", () => {
  for (const [statement, message] of [
    ["r = a ? b;", "this '?' has no ':'"],
    ["r = a + b = c;", "an assignment cannot be an operand"],
    ["a == b;", "makes a condition"],
    [`r = ${"a < ".repeat(5000)}b;`, "at most 200 comparisons"],
  ]) {
    assert.match(tryCompile(`${IN_C}void main() { ${statement} }`).diagnostics[0].message, message);
  }
  assert.match(tryCompile("void main() { AX = BX ? 1 : 2; }").diagnostics[0].message, "C precedence");
});

withTool(test, "gcc")("random expressions give what gcc's do", async () => {
  const operator = fc.constantFrom(..."+ - * & | ^ < <= > >= == != && ||".split(" "));
  const { row } = fc.letrec((tie) => ({
    operand: fc.oneof(
      { maxDepth: 3, depthIdentifier: "depth" },
      {
        weight: 6,
        arbitrary: fc.constantFrom("a", "b", "c", "z", "7", "!z", "!b", "~c", "a / 3", "(c >> 2)", "b % 5"),
      },
      tie("row").map((inner) => `(${inner})`),
      fc.tuple(tie("row"), tie("row"), tie("row")).map(([test, one, other]) => `(${test} ? ${one} : ${other})`),
    ),
    row: fc
      .tuple(tie("operand"), fc.array(fc.tuple(operator, tie("operand")), { maxLength: 4 }))
      .map((parts) => parts.flat(2).join(" ")),
  }));
  const rows = fc.sample(row, { numRuns: 200, seed: 1 });
  const variables = "a = 100, b = 23, c = 4000000000, z = 0, r;\n";
  const calls = rows.map((each) => `r = ${each}; show(r);\n`).join("");
  const folder = temporaryFolder({
    "twin.c": `#include <stdio.h>\n#define show(x) printf("%u ", x)\nunsigned ${variables}int main() {${calls}}`,
  });
  execFileSync("gcc", ["-w", "-fwrapv", "-o", "twin", "twin.c"], { cwd: folder });
  const ours = await run(compileChecked(`#pragma option c-precedence\ndword ${variables}void main() {${calls}}`, 32));
  const paired = (output) => wordsOf(String(output)).map((value, at) => `${rows[at]} = ${value}`);
  assert.equal(paired(ours.output), paired(execFileSync(path.join(folder, "twin"))));
});

test.run();
