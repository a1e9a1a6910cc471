// Programs that reach words of the stack that are not theirs by name.
import { test } from "uvu";
import { everyBuildTests } from "./support.js";

const prints = everyBuildTests(test);

prints(
  "a callee reads an argument that has been pushed for an outer call",
  `dword prev() { EAX = DSDWORD[ESP + 4]; }
  dword add(dword a, b) { return a + b; }
  dword f(dword x) { return add(x, prev()); }
  void main() { show(f(4)); show(f(9)); }`,
  "8 18",
  32,
);

prints(
  "so does one that is called through a variable",
  `byte code[] = {0x8B, 0x44, 0x24, 4, 0xC3};
  dword fn = #code;
  dword add(dword a, b) { return a + b; }
  dword f(dword x) { return add(x, fn()); }
  void main() { show(f(4)); show(f(9)); }`,
  "8 18",
  32,
);

prints(
  "a callee walks from its local to what its caller has pushed",
  `dword cdecl nx(dword n) dword k; { EBX = #k; return DSDWORD[EBX + 16]; }
  dword f(dword a) { ESI = a + 1; $push esi
  nx(a); $pop esi
  }
  dword g(dword a) dword z, y; { z = a * 7; y = a * 9; $push z
  nx(a); $add esp, 4
  return EAX + y; }
  void main() { show(f(1)); show(f(2)); show(g(1)); show(g(2)); ESI = 0; }`,
  "2 3 16 32",
  32,
);

prints(
  "so does an index",
  `dword at = 4;
  dword cdecl nx(dword n) dword k[1]; { return k[at]; }
  dword f(dword a) { ESI = a + 1; $push esi
  nx(a); $pop esi
  }
  void main() { show(f(1)); show(f(2)); ESI = 0; }`,
  "2 3",
  32,
);

prints(
  "a callee steps from its parameter to its return address",
  `void skip(word a) { BX = #a; DSWORD[BX - 2] += 2; }
  word f(word a) { CX = a; skip(1); DL = 9; CX += 300; AX = CX; DL = 1; }
  void main() { show(f(1)); show(f(2)); }`,
  "301 302",
  16,
);

prints(
  "a setjmp finds its frame from the address of its parameter",
  `dword ip0, bp0, sp0;
  dword setj(dword b) { EBX = #b; ip0 = DSDWORD[EBX - 4]; bp0 = DSDWORD[EBX - 4 - 4]; sp0 = EBX + 4; return 0; }
  void longj() { ESP = sp0; EBP = bp0; EAX = 1; $jmp ip0
  }
  dword f(dword a) dword k; { k = a * 3; if (setj(0)) return k; return 0; }
  dword o(dword a) dword k; { k = a * 3; if (setj(0)) return k; ESI = 1; EDI = 1; ECX = 1; EDX = 1; longj(); }
  void main() { show(o(1)); show(o(2)); }`,
  "3 6",
  32,
);

prints(
  "a callee steps from its local to the saved EBP",
  `dword up() dword k; { EBX = #k; EBX = DSDWORD[EBX + 4]; return DSDWORD[EBX + 8]; }
  dword f(dword a) { return up() + 1; }
  void main() { show(f(4)); show(f(6)); }`,
  "5 7",
  32,
);

prints(
  "a word is read after it has been popped",
  `void nothing() { }
  dword here() { nothing(); EAX = DSDWORD[ESP - 4]; EAX -= #here; }
  dword f(dword a) { ESI = a; $push esi
  $pop esi
  EAX = DSDWORD[ESP - 4]; }
  dword g(dword a) { DSDWORD[ESP - 8] = a; ESP -= 8; $pop eax
  $pop ecx
  }
  void main() { show(f(4)); show(g(9)); ESI = 0; }`,
  "4 9",
  32,
);

prints(
  "SS is borrowed as a third segment",
  `word g = 5, old, r1, r2, r3;
  void a() { $cli
  old = SS; AX = DS; AX += 0x1000; SS = AX; SSWORD[BX] = 7; r1 = 11; r2 = 12; r3 = 13; g += SSWORD[BX]; SS = old; $sti
  }
  void b() { $cli
  old = SS; AX = DS; AX += 0x1000; SS = AX; SSWORD[BX] = 7; r1 = 11; r2 = 12; r3 = 13; g ^= SSWORD[BX]; SS = old; g++; $sti
  }
  void main() { BX = 2; a(); b(); show(g); a(); b(); show(g); }`,
  "12 21",
  16,
);

test.run();
