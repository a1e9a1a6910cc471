// An address or an index pins only the variables that it can reach, and all of them where that is not known.
import { test } from "uvu";
import { shapeTests } from "./shapes.js";
import { everyBuildTests } from "./support.js";

const [shape, prints] = [shapeTests(test), everyBuildTests(test)];

/** `above` and `below` are the neighbours of `a`, and hold 1 and 2 unless `use` reaches them. */
const frame = (helpers: string, use: string) =>
  `dword saved, four = 4; ${helpers}
  dword f(dword p) dword above, a[4], below; { above = 1; below = 2; a[0] = 0; a[12] = 0; ${use}
    return above * 10 + below * 10 + a[0] * 10 + a[12] * 10 + p; }
  void main() { show(f(3)); show(f(4)); }`.replaceAll(" | ", "\n");

const FILL = "void fill(dword to, count) dword i; { for (i = 0; i < count; i++) DSDWORD[i * 4 + to] = 7; }";
const PUT = "void put(dword to) { DSDWORD[to] = 7; }";

/** In a frame that holds nothing but `a`, these are the only displacements. */
const ONLY_THE_ARRAY = /\[ebp-(?!4\]|16\])\d+\]/;

for (const [name, helpers, use, expected] of [
  ["stores through it", PUT, "put(#a); put(#a + 12);", "1277"],
  ["passes it on", `${PUT} void both(dword to) { put(to); put(to + 12); }`, "both(#a);", "1277"],
  ["counts up to a constant that it is given", FILL, "fill(#a, 4);", "1277"],
  ["takes it in a register", "void fastcall put(EDI) { DSDWORD[EDI + 12] = 7; }", "put(#a);", "1207"],
  ["returns it", "dword last(dword to) { return to + 12; }", "DSDWORD[last(#a)] = 7; EAX = 0;", "1207"],
  [
    "fills by a string instruction",
    "void fastcall put(EDI) { EAX = 7; ECX = 4; $cld | $rep $stosd | }",
    "put(#a);",
    "1277",
  ],
] as const)
  shape(`the neighbours are free where a callee ${name}`, frame(helpers, use), {
    bits: 32,
    prints: `${expected}3 ${expected}4`,
    lacks: ONLY_THE_ARRAY,
  });

const WALK = "void walk(dword to, count) { loop (count) { DSDWORD[to] = 7; to += STEP; } }";

shape("a walk upwards frees what lies below", frame(WALK.replace("STEP", "4"), "walk(#a, four + 1);"), {
  bits: 32,
  prints: "72773 72774",
  has: /\[ebp-4\]/,
  lacks: /\[ebp-24\]/,
});

for (const [name, helpers, use, expected] of [
  ["a constant step up", PUT, "put(#a + 16);", "7200"],
  ["a constant step down", PUT, "put(#a - 4);", "1700"],
  ["the last byte of a wide store", "void put(dword to) { DSDWORD[to] = 0x07000000; }", "put(#a + 13);", "7200"],
  ["a count that is one too many", FILL, "fill(#a, 5);", "7277"],
  ["a count that is not known", FILL, "fill(#a, four + 1);", "7277"],
  ["one of two counts", FILL, "fill(#a, 1); fill(#a, 5);", "7277"],
  ["a count that the callee raises", FILL.replace("{ for", "{ count++; for"), "fill(#a, 4);", "7277"],
  ["a walk downwards", WALK.replace("STEP", "-4"), "walk(#a, four - 2);", "1770"],
  ["an index that may be negative", "void put(dword to, by) { DSDWORD[to + by] = 7; }", "put(#a, -four);", "1700"],
  ["a copy in a global", "void keep(dword to) { saved = to; }", "keep(#a); DSDWORD[saved + 16] = 7;", "7200"],
  ["a copy that is returned", "dword next(dword to) { return to + 16; }", "DSDWORD[next(#a)] = 7;", "7200"],
  [
    "a copy that is left in another register",
    "void keep(dword to) { EBX = to; }",
    "keep(#a); DSDWORD[EBX - 4] = 7;",
    "1700",
  ],
  [
    "a copy that goes through the stack",
    "void put(dword to) { $push to | $pop EBX | DSDWORD[EBX + 16] = 7; }",
    "put(#a);",
    "7200",
  ],
  [
    "a register that a callee saves",
    "void other() { $pushad | EBX = 0; $popad | }",
    "EBX = #a; other(); DSDWORD[EBX + 16] = 7;",
    "7200",
  ],
  ["a register that is saved and popped", "", "EBX = #a; $pushad | EBX = 0; $popad | DSDWORD[EBX + 16] = 7;", "7200"],
  ["an exchange", "", "EBX = #a; EBX >< ECX; DSDWORD[ECX + 16] = 7;", "7200"],
  [
    "a change to a part of a register",
    "",
    "EBX = #a; ECX = #a + 16; BX = CX; EBX &= 0xFFFF; ECX >>= 16; ECX <<= 16; DSDWORD[EBX + ECX] = 7;",
    "7200",
  ],
  ["two negations", "void put(dword to) { -to; to += 4; -to; DSDWORD[to] = 7; }", "put(#a);", "1700"],
  ["a call through a pointer", "void put(dword to) { DSDWORD[to + 16] = 7; }", "saved = #put; saved(#a);", "7200"],
  ["recursion", "void put(dword to, n) { if (n) put(to + 4, n - 1); else DSDWORD[to] = 7; }", "put(#a, four);", "7200"],
  [
    "a further argument",
    "void cdecl put(dword n, ...) { EAX = #n; EAX = DSDWORD[EAX + 4]; DSDWORD[EAX + 16] = 7; }",
    "put(0, #a);",
    "7200",
  ],
  [
    "a string instruction that steps down",
    "void fastcall put(EDI) { EAX = 7; ECX = 2; $std | $rep $stosd | $cld | }",
    "put(#a);",
    "1770",
  ],
  [
    "a string instruction that goes too far",
    "void fastcall put(EDI) { EAX = 7; ECX = 5; $cld | $rep $stosd | }",
    "put(#a);",
    "7277",
  ],
] as const)
  prints(`a neighbour is reached by ${name}`, frame(helpers, use), `${expected}3 ${expected}4`, 32);

prints("a parameter is reached from a local", frame(PUT, "put(#a + 28);"), "12007 12007", 32);

prints(
  "an overrun changes the variable that holds the address",
  `void put(dword to, value) { DSDWORD[to] = value; }
  void main() dword far_off, at, a; { far_off = 1; at = #a; put(at + 4, at + 8); put(at, 7); show(far_off); }`,
  "7",
  32,
);

prints(
  "an overrun changes the counter that bounds another index",
  `void put(dword to) { DSDWORD[to] = 3; }
  void main() dword above, b[3], i, a; { above = 1; i = 0; put(#a + 4); b[i] = 7; show(above); }`,
  "7",
  32,
);

prints(
  "a returned address leads to a neighbour in the frame that has ended",
  `dword seven = 7; dword f() dword above, a; { above = seven; a = 0; return #a; }
  void main() { EAX = f(); EAX = DSDWORD[EAX + 4]; show(EAX); }`,
  "7",
  32,
);

prints(
  "locals lie in the same order, however they are used",
  `dword f() dword big[8], small; { big = small = 0; if (#big > #small) return 1; return 2; }
  void main() { show(f()); show(f()); }`,
  "1 1",
  32,
);

prints(
  "a 16-bit address reaches its own variable, and then its neighbour",
  `void put(word to) { SSWORD[to] = 7; }
  word f() word above, a; { above = 1; put(#a); return above * 10 + a; }
  word g() word above, a; { above = a = 1; put(#a + 2); return above * 10 + a; }
  void main() { show(f()); show(g()); show(f()); }`,
  "17 71 17",
  16,
);

shape(
  "under --fast an address that is kept pins only its variable",
  frame("", "saved = #a; DSDWORD[saved + 12] = 7;"),
  {
    bits: 32,
    options: "--fast",
    prints: "12073 12074",
    lacks: ONLY_THE_ARRAY,
  },
);

shape(
  "under --fast a function that passes its own local to itself still gets a new one",
  `dword f(dword outer, n) dword own; { own = n; if (n == 0) return DSDWORD[outer]; return f(#own, n - 1); }
  void main() { show(f(0, 3)); }`,
  { bits: 32, options: "--fast", prints: "1" },
);

test.run();
