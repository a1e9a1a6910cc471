// Programs that reach the stack of their callers, or leave a function by their own means.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { compileChecked } from "../support/index.js";
import { everyBuildTests } from "./support.js";

const prints = everyBuildTests(test);

prints(
  "a callee walks the chain of frames, two functions up",
  `dword g = 4;
  dword peek(dword unused) { EAX = DSDWORD[EBP]; EBX = DSDWORD[EAX]; return DSDWORD[EBX - 4] + DSDWORD[EBX + 8]; }
  dword middle(dword a) { return peek(a) + 1; }
  dword outer(dword a) dword k; { k = g * 10; return middle(3); }
  void main() { show(outer(2)); show(outer(g)); }`,
  "43 45",
  32,
);

prints(
  "a callee reads and writes its caller's local through ESP",
  `void bump() { DSDWORD[ESP + 4] += 5; }
  dword f(dword a) dword k; { k = a; bump(); return k; }
  void main() { show(f(1)); show(f(2)); }`,
  "6 7",
  32,
);

prints(
  "a copy of ESP goes through a variable to another function, which reads the frame two calls up",
  `dword top;
  dword look() { return DSDWORD[top + 4]; }
  void note() { top = ESP; }
  dword f(dword a) dword k; { k = a + 1; note(); return look(); }
  void main() { show(f(1)); show(f(8)); }`,
  "2 9",
  32,
);

prints(
  "a 16-bit callee reaches its caller's local through a copy of SP",
  `void bump() { BX = SP; SSWORD[BX + 2] += 5; }
  word f(word a) word k; { k = a; bump(); return k; }
  void main() { show(f(1)); show(f(2)); }`,
  "6 7",
  16,
);

prints(
  "a callee drops its return address on one path only",
  `unsigned g = 1;
  void bail() { SI = 7; if (g) { $pop (E)AX } }
  void middle() { bail(); SI = 5; }
  void main() { middle(); AX = SI; show(AL); g = 0; middle(); AX = SI; show(AL); }`,
  "7 5",
);

prints(
  "a callee that is called through a table drops its return address by moving ESP",
  `void bail() { ESI = 7; ESP += 4; }
  dword table[1] = {#bail};
  void inner() { table(); ESI = 5; }
  dword outer(dword a) dword k; { k = a * 3; inner(); return k + ESI; }
  void main() { show(outer(1)); show(outer(2)); }`,
  "10 13",
  32,
);

prints(
  "a loop pops more than it has pushed",
  `void unwind() { ECX = 0; do { $push ecx
      ECX++; } while (ECX < 3);
    ECX++;
    loop (ECX) { $pop eax }
    EDI = 7; }
  void middle() { unwind(); EDI = 5; }
  void main() { middle(); show(EDI); middle(); show(EDI); }`,
  "7 7",
  32,
);

prints(
  "a callee returns past the jump that follows its call",
  `void skip() { $pop BX
    BX += 2; $push BX
  }
  word f(word a) { CX = a; skip(); $jmp short OVER
    CX = 9;
    OVER: return CX; }
  void main() { show(f(1)); show(f(2)); }`,
  "9 9",
  16,
);

prints(
  "a function with a parameter pushes two words, and so returns to one of them",
  `dword frame;
  void landing() { show(EBX); $pop ebp
    $ret 4
  }
  void hop(dword a) { EBX = a; $push 0, #landing, 0
  }
  void main() { hop(6); hop(7); }`,
  "6 7",
  32,
);

prints(
  "a jump to a function takes the pushed arguments with it",
  `unsigned cdecl twice(unsigned a) { return a + a; }
  void relay() { goto twice; }
  void main() { (E)BX = 21; $push (E)BX
    $call relay
    $pop (E)BX
    show((E)AX); }`,
  "42",
);

prints(
  "a caller pops an argument that its callee has changed, or passes it twice",
  `void cdecl bump(unsigned a) { a++; }
  unsigned t[4] = 0;
  unsigned cdecl busy(unsigned a) unsigned b; { b = a; b += 3; t = b;
    CX = 1; DX = 2; BX = 3; SI = 4; DI = 5; b += t; t = CX + DX + BX + SI + DI; return b; }
  void main() { $push 5
    $call bump
    $pop (E)AX
    show((E)AX);
    $push 5
    $call busy
    $call busy
    $pop (E)BX
    show((E)AX); show((E)BX); }`,
  "6 16 5",
);

prints(
  "a callee takes the record of all registers as its parameters",
  `void cdecl edit(dword edi, esi, ebp, esp, ebx) { ebx = esi + edi; }
  void main() { ESI = 3; EDI = 4; EBX = 0; $pushad
    edit();
    $popad
    show(EBX); }`,
  "7",
  32,
);

prints(
  "a pushed register is changed through EBP before it is popped",
  `dword f(dword a) { EBX = a; $push ebx
    DSDWORD[EBP - 4] += 2;
    $pop ebx
    return EBX; }
  void main() { show(f(1)); show(f(5)); }`,
  "3 7",
  32,
);

prints(
  "setjmp finds its caller's frame from the address of its parameter",
  `dword jb[3];
  dword setjmp(dword b) { ECX = b; DSDWORD[ECX] = DSDWORD[#b - 8]; DSDWORD[ECX+4] = #b + 4; DSDWORD[ECX+8] = DSDWORD[#b - 4]; return 0; }
  void longjmp(dword b, v) { ECX = b; EAX = v; EBP = DSDWORD[ECX]; ESP = DSDWORD[ECX+4]; $jmp DSDWORD[ECX+8] }
  dword g = 7;
  void work() { EBX = 0; ESI = 0; EDI = 0; longjmp(#jb, 1); }
  void test(dword n) dword k; { k = g + n; if (setjmp(#jb)) { show(k); return; } k++; work(); }
  void main() { test(1); test(2); }`,
  "9 10",
  32,
);

prints(
  "two coroutines swap stacks",
  `dword other, room[200];
  void swap() { $push ebp
    other >< ESP;
    $pop ebp
  }
  void producer() dword i; { for (i = 1; ; i += i) { EDX = i; swap(); } }
  dword take() { swap(); return EDX; }
  void main() dword n, sum; {
    other = #room + 700; DSDWORD[other + 4] = #producer; sum = 0;
    for (n = 0; n < 5; n++) sum += take();
    show(sum);
  }`,
  "31",
  32,
);

prints(
  "machine code in an array reads the flags, and its caller's frame",
  `byte code[] = {0x8B, 0x45, 0xFC, 0x13, 0x45, 0x08, 0xC3};
  dword p = #code;
  dword f(dword a) dword k; { k = 30; $stc
    EBX = a; p(); }
  void main() { show(f(0)); show(f(2)); }`,
  "31 33",
  32,
);

prints(
  "a handler of the program's own reads the frame of the function that raises it",
  `interrupt handler() { AX = SSWORD[BP + 4] + SSWORD[BP - 2]; }
  void raise() { $int 0x61 }
  word f(word a) word k; { k = 20; raise(); }
  void main() { AX = 0x2561; DX = #handler; $int 0x21
    show(f(1)); show(f(3)); }`,
  "21 23",
  16,
);

prints(
  "a program's hook on a DOS service reads a register that DOS does not",
  `dword old; word seen = 0;
  interrupt hook() { if (AH == 0x19) CSWORD[#seen] = DI; $jmp CSDWORD[#old] }
  void main() { AX = 0x3521; $int 0x21
    DSWORD[#old] = BX; DSWORD[#old + 2] = ES;
    AX = 0x2521; DX = #hook; $int 0x21
    DI = 77; AH = 0x19; $int 0x21
    DI = 0; DX = DSWORD[#old]; $push DS
    DS = DSWORD[#old + 2]; AX = 0x2521; $int 0x21
    $pop DS
    show(seen); }`,
  "77",
  16,
);

prints(
  "a function that gains locals still receives the flags",
  `unsigned t[8] = {1, 2, 3, 4, 5, 6, 7, 8};
  unsigned sum(unsigned n) unsigned a, b, c, d, e, f; {
    a = b = c = d = e = f = n;
    loop (n) { a += b; b += c; c += d; d += e; e += f; f += t[n]; }
    return a + b + c + d + e + f;
  }
  void pick() { if (CARRYFLAG) sum(1); else AX = 0; }
  void main() { BX = CX = DX = SI = DI = 1; $stc
    pick(); show(AL); $stc
    pick(); show(AL); AX = BX + DI; show(AL); }`,
  "13 13 2",
  16,
);

test("pushes that a register counts, and a buffer on the stack, leave the callers free", () => {
  const text = "unsigned f(unsigned a) unsigned k; { k = a * 3; show(k); return k; } void main() { f(f(1)); }";
  for (const bits of [16, 32] as const) {
    const built = compileChecked(text, bits, { options: "/OC --disable-pass=inline-calls" });
    assert.not.match(built.instructions("f").join(), /bp/);
  }
});

test.run();
