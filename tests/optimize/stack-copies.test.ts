// However an address in the stack travels, what it leads to stays in its place.
import { test } from "uvu";
import { everyBuildTests } from "./support.js";

const prints = everyBuildTests(test);

/** The local of `f` lies just above the return address of `bump`. */
const calling = (body: string, helpers = "") => `unsigned g = 1; ${helpers}
  void bump() { ${body.replaceAll(" | ", "\n")}
  }
  unsigned f(unsigned a) unsigned k; { k = a; bump(); return k; }
  void main() { show(f(1)); show(f(2)); }`;

/** Each adds 5 to that local, and leaves no address in a register. */
const ROUTES = {
  "an index from ESP": "ECX = g; DSDWORD[ECX * 4 + ESP] += 5;",
  "a copy that is stepped": "EBX = ESP; EBX++; EBX++; EBX++; EBX++; EBX++; EBX--; DSDWORD[EBX] += 5; EBX = 0;",
  "string instructions": "$lea ESI, DSDWORD[ESP + 4] | EDI = ESI; $lodsd | EAX += 5; $stosd | ESI = 0; EDI = 0;",
  "the record that pushad makes":
    "EBX = ESP; $pushad | EAX = DSDWORD[ESP + 16]; DSDWORD[EAX + 4] += 5; $popad | EBX = 0;",
  "ESP after it is restored from a copy": "EBX = ESP; if (g) { $push 1 | } ESP = EBX; EBX = 0; DSDWORD[ESP + 4] += 5;",
  "ESP after a push on one path": "if (g) { $push 1 | } DSDWORD[ESP + 8] += 5; if (g) { $pop EAX | }",
  "a copy taken after a push on one path":
    "if (g) { $push 1 | } EBX = ESP; DSDWORD[EBX + 8] += 5; EBX = 0; if (g) { $pop EAX | }",
  "lea after a push on one path":
    "if (g) { $push 1 | } $lea EBX, DSDWORD[ESP + 8] | DSDWORD[EBX] += 5; EBX = 0; if (g) { $pop EAX | }",
  "a word that is an address on one path only":
    "if (g) { $push ESP | } else { $push 0 | } $pop EBX | DSDWORD[EBX + 4] += 5; EBX = 0;",
  "ESP after it is moved by nothing": "$sub ESP, 0 | DSDWORD[ESP + 4] += 5;",
  "a frame made by enter": "$enter 8, 0 | DSDWORD[EBP + 8] += 5; $leave",
  "the EBP that enter has saved": "$enter 0, 0 | EBX = DSDWORD[EBP]; DSDWORD[EBX - 4] += 5; $leave",
  "a nested frame made by enter": "$enter 0, 1 | DSDWORD[ESP + 12] += 5; $leave",
  "ESP after a loop has popped what sub made room for":
    "ESP -= 160; ECX = 40; loop (ECX) { $pop EAX | } DSDWORD[ESP + 4] += 5;",
};

for (const [name, body] of Object.entries(ROUTES))
  prints(`a callee reaches its caller's local through ${name}`, calling(body), "6 7", 32);

prints(
  "a copy of SP is taken apart into bytes and put together again",
  calling("BX = SP; AL = BL; AH = BH; BX = AX; SSWORD[BX + 2] += 5; BX = 0; AX = 0;"),
  "6 7",
  16,
);

prints(
  "a callee that walks its arguments comes on a pushed copy of ESP",
  calling(
    "$push ESP | walk(0); $pop EBX | EBX = 0;",
    "void walk(dword first) { EBX = #first; EBX = DSDWORD[EBX + 4]; DSDWORD[EBX + 4] += 5; }",
  ),
  "6 7",
  32,
);

prints(
  "a callee keeps a value in the frame that it made by enter",
  calling("$enter 4, 0 | DSDWORD[EBP - 4] = 5; EAX = DSDWORD[EBP - 4]; g += EAX; $leave").replace("return k", "$& + g"),
  "7 13",
  32,
);

prints(
  "leave takes the return address for a saved EBP",
  `void bail() { ESI = 7; EBX = EBP; EBP = ESP; $leave
    EBP = EBX; EBX = 0; }
  void middle() { bail(); ESI = 5; }
  dword f(dword a) dword k; { k = a * 3; middle(); return k + ESI; }
  void main() { show(f(1)); show(f(2)); }`,
  "10 13",
  32,
);

prints(
  "a bit number in a register leads from one parameter to the next",
  `dword f(dword high, low) { EAX = 33; $bts low, EAX
    return high + low; }
  void main() { show(f(4, 100)); show(f(8, 200)); }`,
  "106 210",
  32,
);

prints(
  "an instruction of no stated size fills the locals above the one that it names",
  `dword f(dword a) dword rest[4], tags, status, control; {
    tags = 0;
    $fninit
    $fnstenv control
    $push a
    a = DSDWORD[ESP]; $pop EAX
    return tags & 0xFFFF + a;
  }
  void main() { show(f(1)); show(f(2)); }`,
  // Every tag says "empty", which is all ones.
  "65536 65537",
  32,
);

prints(
  "a handler is called as a function, with values waiting around the call",
  `word count;
  interrupt tick() { count++; }
  word f(word a) word k; { k = a * 3; tick(); k += count; tick(); return k + count; }
  void main() { count = 0; show(f(1)); show(f(2)); }`,
  "6 13",
  16,
);

test.run();
