// Programs that leave the usual paths print the same whether they are optimised or not.
import { test } from "uvu";
import { everyBuildTests } from "./support.js";

const prints = everyBuildTests(test);

prints(
  "a long jump finds the variables as they were last set",
  `dword stack, frame, place;
  dword mark() { place = DSDWORD[ESP]; stack = ESP; frame = EBP; EAX = 0; }
  void resume() { ESP = stack; EBP = frame; DSDWORD[ESP] = place; EAX = 1; }
  void deep(dword n) dword k; { k = n * 2; if (n == 0) resume(); deep(n - 1); show(k); }
  void main() dword x, y; { x = 1; y = 7; if (mark()) { show(x); show(y); return; } x = 2; y += x; deep(3); }`,
  "2 9",
  32,
);

prints(
  "functions are entered by a jump, in the middle and by running on",
  `unsigned r;
  void second() { r += BX; }
  void first() { BX = 4; r = 1; goto second; }
  void middle() { r = 9; inside: r++; }
  void upper() inline { r = 3; }
  void lower() { r++; }
  void main() { first(); show(r); middle(); $call inside
    show(r); upper(); show(r); lower(); show(r); }`,
  "5 11 4 5",
);

prints(
  "a function calls a label of its own",
  `unsigned twice(unsigned n) unsigned sum; {
    sum = 0; $call MORE
    $call MORE
    goto OUT;
    MORE: sum += n; $ret
    OUT: return sum;
  }
  void main() { show(twice(4)); show(twice(5)); }`,
  "8 10",
);

prints(
  "a call through a variable passes arguments and registers",
  `unsigned cdecl less(unsigned a, b) { return a - b; }
  unsigned fastcall next(SI) { return SI + 1; }
  unsigned p = #less, q = #next;
  void main() unsigned i, sum; {
    sum = 0;
    for (i = 0; i < 5; i++) { p cdecl (10, i); sum += AX; SI = i; q(); sum += AX; }
    show(sum);
  }`,
  "55",
);

prints(
  "registers pass through functions that call each other",
  `unsigned odd(unsigned n, a);
  unsigned even(unsigned n, a) unsigned k; { k = a * 3; if (n == 0) return a; return odd(n - 1, a + 1) + k; }
  unsigned odd(unsigned n, a) unsigned k; { k = a + n; if (n == 0) return 0; return even(n - 1, a + 2) ^ k; }
  void main() { BX = 77; DI = 3; even(9, 1); BX += AX; BX += DI; show(BX); show(odd(8, 2)); }`,
  "167 84",
);

prints(
  "a remainder and the value of a void function reach the caller",
  `unsigned g;
  unsigned divide(unsigned a, b) { return a / b; }
  void set(unsigned a) unsigned b; { b = a + 1; g = b; }
  void main() { divide(101, 7); show(DX); g = 5399; g = g / 10; show(DX); set(4); show(AX); set(8); show(AX); }`,
  "3 9 5 9",
);

prints(
  "a jump into a loop, and one out of two",
  `void main() unsigned i, j, sum; {
    sum = 0; i = 0; goto IN;
    while (i < 6) {
      sum += 100;
      IN: for (j = 0; j < 3; j++) { if (j == i) continue; if (sum > 450) goto END; sum += j * 9 + i; }
      i++;
    }
    END: show(sum); show(i); show(j);
  }`,
  "496 4 0",
);

prints(
  "a switch table takes negative cases, and keeps the register that it switches on",
  `unsigned rank(char c) { switch (c) { case -3: return 1; case -2: return 2; case -1: return 3; case 0: return 4; case 1: return 5; } return 9; }
  unsigned pick(unsigned c) {
    BX = c;
    switch (BX) { case 10: return BX; case 11: return 2; case 12: BX++; case 13: return BX; case 14: return 5; case 16: return 6; }
    return BX + 100;
  }
  void main() int i; { for (i = -4; i < 3; i++) show(rank(i)); for (i = 9; i < 18; i++) show(pick(i)); }`,
  "9 1 2 3 4 5 9 109 10 2 13 13 5 115 6 117",
);

prints(
  "a buffer is returned from a frame, and an argument is left out",
  `unsigned name(byte c) char text[200]; { text[0] = c; text[1] = 0; return #text; }
  unsigned cdecl add(unsigned a, b) { if (a == 1) return 5; return a + b; }
  void main() { say(name('a')); say(name('b')); show(add(1)); show(add(2, 1)); }`,
  "a b 5 3",
);

test.run();
