// The passes that choose the quicker instructions under /OS.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { compileChecked, printTests } from "../support/index.js";
import { shapeTests } from "./shapes.js";

const [shape, prints] = [shapeTests(test), printTests(test)];

/** Prints what `f` gives for a = 3, b = 5 and for a = 9, b = 2. */
const quick = (name: string, body: string, expected: string, more = {}) =>
  shape(
    name,
    `dword three = 3, table[12] = {1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048};
    byte text[12] = "a1/9:0b5z7";
    dword f(dword a, b) dword i, sum, t; byte c; int n; { sum = 0; ${body} return sum; }
    void main() { show(f(three, 5)); show(f(9, 2)); }`,
    { prints: expected, bits: 32, goal: "/OS", options: "/7", ...more },
  );
const COUNT = "for (i = 0; i < a; i++)";

quick("short arms are both run", `${COUNT} if (i < b) sum += i; else sum ^= 16;`, "3 17", { has: /cmov/ });
quick("but not before the Pentium Pro", `${COUNT} if (i < b) sum += i; else sum ^= 16;`, "3 17", {
  options: "/5",
  lacks: /cmov/,
});
quick(
  "a read that the test guards stays behind it",
  `t = b & 4 << 20 ^ 0x400000 + #table; ${COUNT} if (b == 5) sum += DSDWORD[t];`,
  "3 0",
);
quick("so does a division", `t = b - 2; ${COUNT} if (t != 0) sum += 9 / t;`, "9 0");

quick(
  "a range is one test",
  "for (i = 0; i < 10; i++) { c = text[i]; if (c >= '0') && (c <= '9') { sum *= b; sum += c - '0'; } }",
  "1782 105",
  { has: /cmp e?.[lxi], 9/ },
);
quick("a product by 9 is one lea", `${COUNT} sum = sum * 9 + 1;`, "91 48427561", { lacks: /imul/ });
quick(
  "two shifts that meet are a rotation",
  `sum = b; ${COUNT} { t = sum >> 29; sum = sum << 3 | t; }`,
  "2560 268435456",
  { has: /ro[lr]/ },
);
quick("a byte is loaded whole", `${COUNT} { c = text[i] + 200; sum += c; }`, "537 1149", { lacks: /mov [a-d]l, byte/ });
quick("a mask that the counter never reaches goes", "for (i = 0; i < 8; i++) sum += table[i & 7] * a;", "765 2295", {
  lacks: /and/,
});
quick("one that it does reach stays", "for (i = 0; i < 9; i++) sum += table[i & 7] * a;", "768 2304", { has: /and/ });
quick(
  "a counter that may be negative keeps its signed division",
  "for (n = -4; n < 9; n++) { int q; q = n / 3; sum += q; }",
  "7 7",
);
quick("a quotient serves its remainder", "t = a * 1234; while (t != 0) { sum += t % 10; t /= 10; }", "12 9", {
  lacks: /div|mul.*mul.*mul/,
});
quick("what comes from the turn before is added last", `${COUNT} sum = sum * 31 + a + i + b;`, "7977 99525391");

const FAST = { options: "/7 --fast" };
quick("under --fast a loop of four turns is written out", "for (i = 0; i < 4; i++) sum += table[i] * a;", "45 135", {
  ...FAST,
  lacks: /j/,
});
quick("and one of any count still stops at its bound", `${COUNT} sum += table[i];`, "7 511", {
  ...FAST,
  has: /(table.*){4}/,
});

const recursive = (name: string, body: string, expected: string, more = {}) =>
  shape(name, `unsigned six = 6; unsigned f(unsigned n, k) { ${body} } void main() { show(f(six, 2)); }`, {
    prints: expected,
    goal: "/OS",
    ...more,
  });
const NO_CALL = { lacks: /call/ };
recursive("a sum of calls becomes a loop", "if (n == 0) return k; return n + f(n - 1, k + 1);", "29", NO_CALL);
recursive("so does a product", "if (n == 0) return k; return f(n - 1, k) * n;", "1440", { ...NO_CALL, bits: 32 });
recursive("its arguments may change places", "if (n == 0) return k; return f(k - 1 & 7, n) ^ n + 1;", "8");
recursive("a difference does not", "if (n == 0) return k; return n - f(n - 1, k);", "5", { has: /call/ });
recursive("nor two operations in turn", "if (n == 0) return k; return f(n - 1, k) + 1 ^ n;", "5", { has: /call/ });
recursive(
  "nor a result that is used twice",
  "unsigned r; if (n == 0) return k; r = f(n - 1, k); return r + r;",
  "128",
  { has: /call/ },
);
recursive(
  "of two kinds of last call only one becomes a jump",
  "if (n == 0) return k; if (n & 1) return f(n - 1, k) + 3; return f(n - 1, k) ^ n;",
  "23",
);
recursive(
  "under --fast a function goes into itself several times",
  "if (n < 2) return n; return f(n - 1, k) + f(n - 2, k);",
  "8",
  { options: "--fast" },
);

for (const bytes of Array.from({ length: 8 }, (_, at) => 8 * at + 3)) {
  const text = `dword n = 9; void main() dword i, sum; { ${"$nop; ".repeat(bytes)} sum = 1; for (i = 0; i < n; i++) sum = sum * 0x12345 ^ i + 0x54321; show(sum & 255); }`;
  prints(`a loop runs behind its padding, after ${bytes} bytes`, text, "190", { bits: 32, options: "/OS /7" });
  test(`a short loop lies in one cache line, after ${bytes} bytes`, () => {
    const { nodes } = compileChecked(text, 32, { options: "/OS /7 --disable-pass=inline-calls" }).image.chunks.find(
      ({ chunk }) => chunk.symbol.name === "main",
    )!;
    const head = nodes.findIndex(({ node }) => node.kind === "align") + 1;
    const jump = nodes.slice(head).find(({ node }) => node.op?.startsWith("j"))!;
    assert.ok(head > 0);
    assert.is(nodes[head].address >> 6, (jump.address + jump.size - 1) >> 6);
  });
}

test.run();
