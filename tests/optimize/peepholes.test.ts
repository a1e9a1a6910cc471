// Rewrites of a few instructions, and cases in which they would be wrong.
import { test } from "uvu";
import { type Shape, shapeTests } from "./shapes.js";

const shape = shapeTests(test);

/**
 * Prints what `f` returns for a = 3, b = 5 and for a = 200, b = 2. A bar ends a line of assembly. Assembly that names a
 * register pins a value to it, and `flush()` makes the code read its globals again.
 */
const program = (body: string) => `unsigned g = 40, h = 6, three = 3, five = 5, table[4] = {0x1234, 20, 30, 40};
  byte small; unsigned pointer = #table;
  void flush() { small++; }
  unsigned f(unsigned a, b) unsigned x, y; { ${body.replaceAll(" | ", "\n")} }
  void main() { show(f(three, five)); show(f(200, 2)); }`;

const gives = (name: string, body: string, prints: string, more: Partial<Shape> = {}) =>
  shape(name, program(body), { prints, ...more });
const wide = (name: string, body: string, prints: string, more: Partial<Shape> = {}) =>
  gives(name, body, prints, { bits: 32, ...more });

// Operands in memory
gives("a global is inverted in place", "g = g ^ -1; flush(); return g + 50;", "9 90", { has: /not d?word \[g\]/ });
gives("a global is lowered in place", "g = g - 5; flush(); return g + a;", "38 230", { has: /sub d?word \[g\], 5/ });
gives("a count in memory is no operand of a shift", "x = h; y = a << x; return y;", "192 12800");
gives("two globals are tested against each other", "if (g & h) return 1; h = 8; return 2;", "2 1");
gives(
  "a byte is compared as the positive number that it extends to",
  "small = a; h++; x = small; if (int x > 100) return 1; return 2;",
  "2 1",
);

gives(
  "a sum goes to the high byte of a register",
  "(E)BX = 1; small = a; BH = small + 1; $or BX, BX | return (E)BX;",
  "1025 51457",
);
wide(
  "a load through a pointer is not narrowed to the byte that is used",
  "EBX = pointer; ECX = DSDWORD[EBX]; small = CL; return small;",
  "52 52",
  { lacks: /byte \[e/ },
);
wide("a count that is read once is loaded", "small = b; flush(); CL = small; a <<= CL; return a;", "192 1600");
gives("an inverse is stored in another global", "h = g ^ -1; flush(); return h + 50;", "9 9");
gives("a local that is named with a segment stays in memory", "x = a; $add DS:x, 4 | return x + b;", "12 206", {
  bits: 16,
  has: /bp-/,
});

// Addresses
wide("the address of a local is not scaled", "x = #y; h = x << 2 + b; x = #y; y = x << 2; return h - y;", "5 2");
wide("two addresses are added at run time", "x = #g; y = x + #h; return y - #g - #h + a;", "3 200");
wide("a symbol is not scaled", "x = a + #table; y = x << 2 + b; x = #table; return y - b >> 2 - x;", "3 200");
wide(
  "a symbol is not doubled by lea",
  "EBX = #table; EBX <<= 1; EBX += 7; $nop | return EBX - 7 >> 1 - #table + a;",
  "3 200",
);
wide(
  "lea takes in a step down",
  "EBX = a; $or EBX, EBX | EDI = EBX; EDI += EBX; EDI--; $or EDI, EDI | return EDI;",
  "5 399",
  { has: /lea edi, \[.*-1\]/ },
);
gives("a constant address in the upper half", "x = 0x9000; DSWORD[x] = a; h++; return DSWORD[0x9000] + b;", "8 202", {
  bits: 16,
});

// Shortest forms
const SMALL = { goal: "/OC" } as const;
wide(
  "a constant one less than the last is stepped to",
  "g = 0; EBX = 700; $add g, EBX | EBX = 699; $add g, EBX | return g;",
  "1399 1399",
  { ...SMALL, has: /dec ebx/ },
);
gives("128 is subtracted from a global as a byte", "g += 200; flush(); g -= 128; flush(); return g;", "112 184", {
  has: /add d?word \[g\], -(128|0x80)/,
});
wide("a step of two keeps its overflow", "EBX = a + 0x7FFFFFFC; EBX += 2; if (OVERFLOW) return 1; return 2;", "1 2");
wide("a step of 128 keeps its overflow", "EBX = 0x7FFFFF00 + a; EBX += 128; if (OVERFLOW) return 1; return 2;", "2 1");
wide("a mask that is only tested for its flags", "EAX = g; EAX &= 8; if (ZEROFLAG) return 1; g = 0; return 2;", "2 1", {
  has: /test/,
});
gives(
  "a count down is left on its sign",
  "x = 0; (E)CX = b; do { $add x, (E)CX | (E)CX--; } while (PLUSFLAG); return x;",
  "15 3",
  { has: /dec e?cx; jns/ },
);

// Conditions
const PRO = { options: "/7" };
wide(
  "a local in memory is moved on a condition",
  "x = b; pointer = #x; $nop | EAX = a; if (EAX > 9) EAX = x; return EAX;",
  "3 2",
  { ...PRO, has: /cmov\w+ eax, dword \[/ },
);
wide(
  "memory behind a pointer is not read unless the test passes",
  "x = 0; if (a == 3) x = pointer; y = b; if (x) y = DSDWORD[x]; return y;",
  "4660 2",
  { ...PRO, lacks: /cmov[^;]*\[e[^bs]/ },
);
wide("a truth value may be inverted", "if (a < b) x = 0; else x = 1; return x;", "0 1", { has: /setae/ });
wide(
  "a truth value in a byte keeps the rest of its register",
  "EBX = 0x500; if (a < b) BL = 1; else BL = 0; $nop | return EBX;",
  "1281 1280",
  { has: /setb bl/ },
);
wide(
  "a constant in a part of a register settles no test of the whole",
  "EBX = a << 8; if (b == 5) BL = 0; if (EBX == 0) return 1; return 2;",
  "2 2",
);
gives(
  "a comparison of constants still sets the flags for assembly",
  "(E)BX = a; if (b == 5) (E)BX = 1; if ((E)BX != 2) { $jb LESS | return 1; } return 2; LESS: return 3;",
  "3 1",
);

const CASES = [1, 2, 3, 4, 5, 6, 7].map((n) => `case ${n}: x = ${n * 11}; break;`).join(" ");
gives(
  "a switch finds no table register in 16-bit code",
  `BX = 100; SI = 200; DI = 300; x = 0; $nop | switch (b) { ${CASES} } $add BX, SI | $add BX, DI | return x + BX;`,
  "655 622",
  { bits: 16, lacks: /cases/ },
);
gives(
  "a switch on a byte keeps the register that holds it",
  `x = 0; (E)BX = b + 0x300; $nop | switch (BL) { ${CASES} } $nop | return x + (E)BX;`,
  "828 792",
);
wide(
  "a switch on a byte finds every register in use",
  `EAX = b + 0x300; EBX = 1; ECX = 2; EDX = 3; ESI = 4; EDI = 5; $nop | switch (AL) { ${CASES.replaceAll("x =", "g =")} } $add EAX, EBX | $add EAX, ECX | $add EAX, EDX | $add EAX, ESI | $add EAX, EDI | EAX += g;`,
  "843 807",
  { lacks: /cases/ },
);
const FLAG_CASES = [1, 2, 3, 4, 5, 6, 7].map((n) => `case ${n}: $setz AL | return AL + ${n * 10};`).join(" ");
wide("a switch whose flags are read gets no table", `switch (b) { ${FLAG_CASES} } return 9;`, "51 21", {
  lacks: /cases/,
});

// Merged constants
const MERGED = { options: "/ON" };
gives("/ON merges steps into a subtraction", "return a + 10 - 12;", "1 198", MERGED);
gives("/ON leaves divisors whose product is too large", "return a / 256 / 256 + b;", "5 2", { ...MERGED, bits: 16 });
gives("/ON leaves a negative factor", "return int a * -6 / 7 + 400;", "398 229", MERGED);

// Merged strings
shape(
  "functions are alike if their strings are one, and not if one string ends the other",
  `void f() { say("sunday"); say("!"); }
  void same() { say("sunday"); say("!"); }
  void shorter() { say("day"); say("!"); }
  void main() { f(); same(); shorter(); }`,
  { prints: "sunday ! sunday ! day !", options: "/OST" },
);

test.run();
