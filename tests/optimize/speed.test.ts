// The passes that choose the quicker instructions under /OS.
import { test } from "uvu";
import { shapeTests } from "./shapes.js";

const shape = shapeTests(test);

/** Prints what `f` gives for a = 3, b = 5 and for a = 9, b = 2. */
const quick = (name: string, body: string, prints: string, more = {}) =>
  shape(
    name,
    `dword three = 3, table[12] = {1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048};
    byte text[12] = "a1/9:0b5z7";
    dword f(dword a, b) dword i, sum, t; byte c; int n; { sum = 0; ${body} return sum; }
    void main() { show(f(three, 5)); show(f(9, 2)); }`,
    { prints, bits: 32, goal: "/OS", options: "/7", ...more },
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

test.run();
