// Habits of SPHINX C-- that its manual does not state, and that real programs rely on.
import { test } from "uvu";
import { printTests } from "../support/index.js";

const prints = printTests(test);

prints("//*/ closes a comment", "void main() {\n/*\nshow(1);\n//*/\nshow(2); }", "2");

prints("SHORT in capitals", "void main() { asm { JMP SHORT OVER } show(1); OVER: show(2); }", "2");

prints(
  "a dynamic uninitialised variable is placed at its first use",
  `word table[2];
  :word late;
  word next;
  void main() { word i = 2; next = 0; late = 1; table[i] = 7; show(late); show(next); }`,
  "1 7",
);

prints(
  "a float result is rounded for a parameter of no known type, and a float variable is not",
  `float value = 2.25;
  float get() { return value; }
  void cdecl first(dword count, ...) { showhex(DSDWORD[#count + 4]); }
  void main() { first(1, get()); first(1, value); first(1, float get()); }`,
  "00000002 40100000 40100000",
  { bits: 32 },
);

prints(
  "a dense switch leaves its value less the lowest case in EAX, and a sparse one leaves the value",
  `word get() { return 50; }
  void main() {
    switch (get()) { case 1: case 2: case 3: case 4: break; default: show(EAX); }
    switch (get()) { case 1: case 2: case 3: case 9: break; default: show(AX); }
  }`,
  "49 50",
  { bits: 32 },
);

prints(
  "a register argument in a switch reaches its own register",
  `:dword fastcall wait(EBX) { return EBX + 1; }
  void main() { EBX = 9; switch (wait(1)) { case 2: show(1); break; default: show(0); } }`,
  "1",
  { bits: 32 },
);

prints(
  "the outer parenthesis of a chain may stay open",
  "word i = 3, n; void main() { for (n = 0; ((i > 0) && (n < 2); i--) n++; if ((n == 2) && (i == 1) show(n); }",
  "2",
);

prints("a condition may end in a spare parenthesis", "word i = 1; void main() { if (i == 1)) show(i); }", "1");

prints(
  "an included table may lack its semicolon",
  '#include "table.h"\nword n = 3;\nvoid main() { show(table + n); }',
  "4",
  {
    files: { "table.h": "word table[] = {1, 2}" },
  },
);

prints(
  "an initialiser may assign to another variable too",
  "word g; void main() { word a = g = 5; show(a + g); }",
  "10",
);

prints(
  "a dword fills two word parameters if the call would otherwise be short, and is cut if not",
  `dword d = 0x20003;
  :void late(word a, high, low) { show(a); show(high); show(low); }
  void cdecl early(word low, high, a) { show(low); show(high); show(a); }
  void main() { late(1, dword d); late(4, d + 0x10000); early(long 5, 6); late(d, d, d); }`,
  "1 2 3 4 3 3 5 0 6 3 3 3",
  { bits: 16, options: "/3" },
);

prints(
  "empty places skip registers, unless there are more places than the header names",
  `void TWO(AX, DX) { show(AX); show(DX); }
  void THREE(AX, DX, CX) { show(DX); show(CX); }
  void main() { TWO(1, , , 2); DX = 7; THREE(1, , 3); }`,
  "1 2 7 3",
);

test.run();
