// Shorter code under /OC for rows of tests, known values and crowded functions, and where each must hold back.
import { test } from "uvu";
import { shapeTests } from "./shapes.js";

const shape = shapeTests(test);
const goal = "/OC";

const choosing = (arm: string) => `unsigned g;
  void f(unsigned n) { switch (n + 1) { case 300: g = 1; break; case 301: g = 2; break; case 299: g = ${arm}; break; default: g = 4; } (E)AX = 0; }
  void main() { for (unsigned i = 297; i < 302; i++) { f(i); show(g); } }`;

shape("a row of tests counts its register down", choosing("3"), { prints: "4 3 1 2 4", goal, lacks: /0x12D/ });

shape(
  "a register that an arm reads is not counted down",
  `unsigned g; void fastcall f(BX) { switch (BX) { case 300: g = 1; break; case 301: g = BX; break; case 302: g = 3; } BX = 0; }
  void main() { f(300); show(g); f(301); show(g); f(302); show(g); }`,
  { bits: 16, prints: "1 301 3", goal, has: /0x12D/ },
);

shape(
  "nor is one that is read after the row, or whose carry is",
  `unsigned g; void fastcall f(BX) { g = 1; if (BX != 300) && (BX != 301) g = BX; BX = 0; }
  void fastcall h(BX) { g = 1; if (BX != 300) && (BX != 299) && (CARRYFLAG) g = 2; BX = 0; }
  void main() { f(300); show(g); f(7); show(g); h(400); show(g); h(7); show(g); }`,
  { bits: 16, prints: "1 7 1 2" },
);

const returning = (
  condition: string,
) => `unsigned g; unsigned f(unsigned n) { if (${condition}) return 0; g = n; return n + 5; }
  void main() { for (unsigned i = 0; i < 3; i++) show(f(i)); }`;

shape("a register that has been tested equal is not loaded again", returning("n == 0"), {
  prints: "0 6 7",
  goal,
  lacks: /xor/,
});
shape("one that has been tested unequal is", returning("n != 0"), { prints: "5 0 0" });
shape("and so is one of which only a part has been tested", returning("byte n == 0").replace("f(i)", "f(i << 7)"), {
  prints: "0 133 0",
});

shape(
  "a sum takes a call's result in place",
  `unsigned f(unsigned n) { if (n < 2) return n; return f(n - 1) + f(n - 2); } void main() { show(f(10)); }`,
  { bits: 32, prints: "55", goal, lacks: /lea/ },
);

const SEVEN = "a, b, c, d, e, h, i";

shape(
  "EBP holds a value where that spares the frame",
  `dword one = 1; dword f() dword ${SEVEN}; { a = b = c = d = e = h = one;
    for (i = 0; i < 5; i++) { a += b; b += c; c += d; d += e; e += h; h += a; } return a + b + c + d + e + h; }
  void main() { show(f()); show(f()); }`,
  { bits: 32, prints: "272 272", goal, has: /add ebp/, lacks: /enter/ },
);

shape(
  "a loop uses what it has just stored to a pinned local, unless a pointer may have changed it",
  `dword kept; dword f(dword n) dword x, sum; { kept = #x; sum = 0;
    do { x = n * 3; sum += x; x = n * 5; DSDWORD[kept] = 1; sum += x; n--; } while (n); return sum; }
  void main() { show(f(2)); show(f(3)); }`,
  { bits: 32, prints: "11 21" },
);

shape(
  "an exit that every jump has copied goes",
  `unsigned f(unsigned a, b) { if (a == 0) return b; return f(a - 1, b + 2); } void main() { show(f(3, 1)); show(f(0, 2)); }`,
  { prints: "7 2", lacks: /(jmp \w+|ret); ret$/ },
);

test.run();
