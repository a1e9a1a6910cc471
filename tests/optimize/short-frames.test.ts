// Under /OC arguments are popped into registers and the lowest locals go by ESP, where that changes nothing.
import { test } from "uvu";
import { shapeTests } from "./shapes.js";

const shape = shapeTests(test);
const lines = (text: string) => text.replaceAll(" | ", "\n");

/** A caller that names its stack pointer keeps its callees' arguments on the stack. */
const BY_HAND = "unsigned where; void main() { where = SP; ";
/** What such a caller returns to may read every register. */
const CLEAR = "(E)AX = 0; (E)BX = 0; (E)CX = 0; (E)DX = 0; (E)SI = 0; (E)DI = 0;";

shape(
  "arguments are popped into registers",
  `unsigned f(unsigned a, b, unused, c) { return a - b * c; } ${BY_HAND} show(f(9, 2, 0, 3)); show(f(5, 1, 1, 2)); ${CLEAR} }`,
  { prints: "21 8", goal: "/OC", has: /^pop \w+; (pop \w+; ){4}push \w+;.*; ret$/, lacks: /bp/ },
);

shape(
  "a register that the caller reads afterwards gets no argument",
  `unsigned f(unsigned a, b) { return a - b; }
  ${BY_HAND} BX = 1; CX = 2; DX = 3; SI = 4; DI = 5; f(9, 2); AX += BX + CX + DX + SI + DI; show(AL); show(f(3, 1)); }`,
  { prints: "22 2", goal: "/OC", has: /ret \d/ },
);

shape(
  "a register that the function reads gets no argument",
  `unsigned f(unsigned a, b) { AX = a - b + CX + DX; return AL; } ${BY_HAND} CX = 10; DX = 20; show(f(9, 2)); CX = DX = 1; show(f(3, 1)); }`,
  { prints: "37 4" },
);

shape(
  "a popped argument survives a loop, and may be changed",
  `unsigned g; void f(unsigned n, step) { do { g += step; step++; n--; } while (n); } ${BY_HAND} g = 0; f(3, 10); show(g); f(2, 1); show(g); ${CLEAR} }`,
  { prints: "33 36", goal: "/OC", lacks: /bp/ },
);

shape(
  "an argument is not left in a register that a callee pops into",
  `unsigned g; void inner(unsigned a, b, c) { g += a - b - c; } void f(unsigned a, b) { inner(9, a, 1); g += a + b; inner(b, a, 0); }
  ${BY_HAND} g = 0; inner(3, 2, 1); f(1, 2); show(g); f(2, 5); show(g); }`,
  { prints: "11 27" },
);

const KEEP = "dword kept; void keep(dword at) { kept = at; }";

shape(
  "a large buffer is reached from ESP",
  `${KEEP} dword add(dword a, b) { return a + b; }
  dword f(dword n) dword big[100]; { keep(#big); big[4] = n; big[8] = 1; DSDWORD[kept] = 5; return add(big[0], add(big[4], big[8])); }
  void main() { show(f(1)); show(add(f(2), 1)); }`,
  { bits: 32, prints: "7 9", goal: "/OC", has: /esp/, lacks: /\[ebp-0x/ },
);

shape(
  "what is pushed by hand counts in the distance from ESP",
  lines(`${KEEP} dword f(dword n) dword big[100]; { keep(#big); $push n | big[4] = 3; $pop EBX | big[8] = EBX; return DSDWORD[kept + 4] + DSDWORD[kept + 8]; }
  void main() { show(f(1)); show(f(2)); }`),
  { bits: 32, prints: "4 5" },
);

shape(
  "after a call that may leave its arguments, the buffer goes by EBP",
  `${KEEP} dword to; void cdecl leaves(dword a) { EAX = a; }
  dword f(dword n) dword big[100]; { keep(#big); to = #leaves; to stdcall(1); big[4] = n; return DSDWORD[kept + 4]; }
  void main() { show(f(1)); show(f(2)); }`,
  { bits: 32, prints: "1 2", goal: "/OC", has: /\[ebp-0x18C\]/ },
);

test.run();
