// What the language has beyond SPHINX C-- 0.239.
import { test } from "uvu";
import { printTests } from "../support/index.js";

const prints = printTests(test);

prints(
  "parentheses group",
  `word a = 2, b = 3, c = 4;
  void main() { show(a + b * c); show(a + (b * c)); show((a + b) * (c - (a / (b - 1)))); showint(-(a + b)); }`,
  "20 14 15 -5",
);

prints(
  "parentheses in a constant",
  `#define AREA (2 + (3 * 4))
  word table[(2 + 2) * 2] = {1 + (2 * 3)};
  void main() { show(AREA); show(sizeof(table)); show(table); }`,
  "14 16 7",
);

prints(
  "parentheses keep the registers that are read later",
  `word a = 2, b = 3, r;
  void main() { CX = 100; DX = 1000; r = a + (b * b) + CX + DX; show(r); }`,
  "1111",
);

prints(
  "an expression on each side of a comparison",
  `word a = 2, b = 3;
  word twice(word n) { return n * 2; }
  void main() {
    if (a + 1 == b * 1) show(1);
    if (twice(a) + 2 == twice(b)) show(2);
    if (a * b < b + a) show(3);
    AX = 3; if (a + 1 == AX) show(4);
  }`,
  "1 2 4",
);

prints(
  "nested groups of conditions",
  `word yes = 1, no = 0;
  void main() {
    if (((no) && (yes)) || (yes)) show(1);
    if ((no) && (yes) || (yes)) show(2);
    if (yes && (no || yes) && !(no && yes)) show(3);
  }`,
  "1 3",
);

prints(
  "%=",
  "word a = 47; int n = -7; void main() { a %= 10; n %= 3; BX = 29; BX %= a; show(a); showint(n); show(BX); }",
  "7 -1 1",
);

prints(
  "declarations in for and in blocks",
  `void main() {
    word sum = 0;
    for (word i = 1; i <= 3; i++) { word square = i * i; sum += square; }
    for (word i = 0; i < 2; i++) sum += 100;
    { word sum = 5; show(sum); }
    word last = sum + 1;
    show(last);
  }`,
  "5 215",
);

prints(
  "an open array as the last member",
  `struct Packet { word length; char data[]; };
  byte bytes[5] = {3, 0, 7, 8, 9};
  void main() { (E)BX = #bytes; show(sizeof(Packet)); show((E)BX.Packet.data[2]); }`,
  "2 9",
);

prints("an include beside the including file", '#include "sub/outer.h"\nvoid main() { show(INNER); }', "5", {
  files: { "sub/outer.h": '#include "inner.h"\n', "sub/inner.h": "#define INNER 5\n" },
});

prints(
  "a short IF over a long body",
  `word n; void main() { n = 0; IF (n == 0) { ${"n += 3; $nop ".repeat(60)} } show(n); }`,
  "180",
);

test.run();
