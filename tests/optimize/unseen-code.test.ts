// Code that runs although no function names it, or that is more than its source shows.
import { test } from "uvu";
import { everyBuildTests } from "./support.js";

const prints = everyBuildTests(test);

prints(
  "assembly outside a function walks the chain of frames",
  `PEEK:
  $mov eax, DSDWORD[EBP]
  $mov eax, DSDWORD[EAX+8]
  $ret
  dword mid(dword a) { $call PEEK
  }
  dword outer(dword a) { return mid(1) + 1; }
  void main() { show(outer(5)); show(outer(6)); }`,
  "6 7",
  32,
);

prints(
  "assembly outside a function changes its return address",
  `skip:
  $pop BX
  $add BX, 2
  $jmp BX
  word f(word a) { CX = a; $call skip
  DL = 9; CX += 300; AX = CX; DL = 1; }
  void main() { show(f(1)); show(f(2)); }`,
  "301 302",
  16,
);

prints(
  "assembly outside a function hooks a service",
  `dword old;
  HOOK:
  $cmp ah, 0x19
  $jne PASS
  $mov ax, si
  $mov cx, 77
  $iret
  PASS:
  $jmp far CSDWORD[#old]
  word ask(word a) { SI = a; CX = 1; AH = 0x19; $int 0x21
  return AX + CX; }
  void main() word r; { AX = 0x3521; $int 0x21
  DSWORD[#old] = BX; DSWORD[#old+2] = ES; DX = #HOOK; AX = 0x2521; $int 0x21
  r = ask(5);
  $push ds
  $lds dx, old
  AX = 0x2521; $int 0x21
  $pop ds
  show(r); }`,
  "82",
  16,
);

prints(
  "a handler leaves by a near jump",
  `dword old = 0;
  void ours() { AX = SI; CX = 77; $iret
  }
  void pass() { $jmp far CSDWORD[#old]
  }
  void hook() { $cmp ah, 0x19
  $je ours
  $jmp pass
  }
  word ask(word a) { SI = a; CX = 1; AH = 0x19; $int 0x21
  return AX + CX; }
  void main() word r; { AX = 0x3521; $int 0x21
  DSWORD[#old] = BX; DSWORD[#old+2] = ES; DX = #hook; AX = 0x2521; $int 0x21
  r = ask(5);
  $push ds
  $lds dx, old
  AX = 0x2521; $int 0x21
  $pop ds
  show(r); }`,
  "82",
  16,
);

prints(
  "a handler is installed by the address of the word before it",
  `dword old = 0;
  word sig = 0x9090;
  interrupt hook() { if (AH == 0x19) { AX = SI; CX = 77; return; } $jmp far CSDWORD[#old]
  }
  word ask(word a) { SI = a; CX = 1; AH = 0x19; $int 0x21
  return AX + CX; }
  void main() word r; { AX = 0x3521; $int 0x21
  DSWORD[#old] = BX; DSWORD[#old+2] = ES; DX = #sig + 2; AX = 0x2521; $int 0x21
  r = ask(5);
  $push ds
  $lds dx, old
  AX = 0x2521; $int 0x21
  $pop ds
  show(r); }`,
  "82",
  16,
);

prints(
  "the BIOS returns a value in BP",
  `word g = 3;
  void put(word a, b) { show(a); DX = 0; AH = 0x36; $int 0x21
  show(b); }
  void height(byte font) { BH = font; AX = 0x1130; $int 0x10
  put(CX, g); }
  void main() { height(6); height(2); }`,
  "16 3 16 3",
  16,
);

prints(
  "bytes in a callee change EBP",
  `void setb() { $db 0x31, 0xED
  }
  dword sum(dword a) dword t[2]; { t[0] = a; t[4] = 4; return t[0] + t[4]; }
  dword f(dword a) { setb(); return sum(3); }
  void main() { show(f(1)); show(f(2)); }`,
  "7 7",
  32,
);

prints(
  "bytes in a callee reach the caller's local through ESP",
  `void bump() { $db 0x83, 0x44, 0x24, 4, 5
  }
  dword sum(dword a) dword t[2]; { t[0] = a; t[4] = 4; return t[0] + t[4]; }
  dword f(dword a) dword k; { k = a; bump(); return sum(k); }
  void main() { show(f(1)); show(f(2)); }`,
  "10 11",
  32,
);

prints(
  "other code is copied over a function",
  `byte repl[] = {0xB0, 7, 0xB1, 1, 0xB2, 1, 0xB3, 1, 0xC3};
  void slot() { $nop $nop $nop $nop $nop $nop $nop $nop $nop $nop
  }
  word f(word a) word k; { k = a * 3; AX = 0; slot(); return AX + k; }
  void main() { show(f(1)); SI = #repl; DI = #slot; CX = 9; $rep $movsb
  show(f(2)); }`,
  "3 13",
  16,
);

prints(
  "a row of functions is entered by its distances",
  `word g = 0;
  void e0() { $jmp near a0
  }
  void e1() { $jmp near a1
  }
  void a0() { g += 1; }
  void a1() { g += 20; }
  void main() { BX = #e0; $call BX
  BX = #e0 + 2 + 2; $call BX
  show(g); }`,
  "21",
  16,
);

prints(
  "the bytes of a variable run on into a function",
  `#alignword FALSE
  byte g = 0;
  byte pre[2] = {0xB1, 5};
  void f() { CL += 3; g = CL; }
  void main() { EBX = #pre; $call EBX
  show(g); }`,
  "8",
  32,
);

prints(
  "the code that is copied ends at an array",
  `dword g = 3;
  byte buf[200] = 0;
  dword first() { return helper(2) + helper(3); }
  dword helper(dword n) { g += g * n; g ^= 5; g += g * n; g ^= 6; g += g * n; g ^= 9; return g; }
  byte tail[16] = "END";
  void cp(dword from, to) { ESI = from; EDI = #buf; ECX = to - from; $rep $movsb
  }
  void main() { cp(#first, #tail); EDI = #first; ECX = #tail; ECX -= EDI; AL = 0xC3; $rep $stosb
  EBX = #buf; $call EBX
  show(EAX); }`,
  "7152",
  32,
);

test.run();
