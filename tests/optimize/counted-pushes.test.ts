// A loop of pops is taken to match a loop of pushes only where a register is proved to count the words.
import { test } from "uvu";
import { shapeTests } from "./shapes.js";
import { everyBuildTests } from "./support.js";

const [shape, prints] = [shapeTests(test), everyBuildTests(test)];

/** Puts one statement to a line, and widens the registers for 32-bit code. */
function inMode(bits: 16 | 32, text: string) {
  const lines = text.replaceAll(" | ", "\n");
  if (bits === 16) return lines;
  return lines
    .replaceAll(/\b([ABCD]X|[SD]I)\b/g, "E$1")
    .replaceAll("$jcxz", "$jecxz")
    .replaceAll("$loop", "$loopd");
}

const POP = "$pop DX | SI += SI; SI += DX;";

const MATCHED = {
  loop: `AGAIN: ${POP} $loop AGAIN`,
  jcxz: `AGAIN: $jcxz DONE | ${POP} $dec CX | goto AGAIN; DONE:`,
  "or and jz": `AGAIN: $or CX, CX | $jz DONE | ${POP} $sub CX, 1 | goto AGAIN; DONE:`,
  "test and jnz": `AGAIN: ${POP} $dec CX | $test CX, CX | $jnz AGAIN`,
  "a test for more than zero at the top": `while (CX > 0) { ${POP} CX--; }`,
  "a test for more than zero at the bottom": `do { ${POP} CX--; } while (CX > 0);`,
};

/** Pops 1, 2 and 3 in reverse, so the sum is 3 * 4 + 2 * 2 + 1. */
const reversing = (pops: string) => `unsigned n = 3;
  void reverse() { SI = 0; DX = 0; CX = 0; do { DX++; $push DX | $add CX, 1 | } while (DX < n); ${pops} | }
  unsigned f(unsigned a) unsigned k; { k = a + 100; reverse(); k += SI; return k; }
  void main() { show(f(n)); show(f(5)); }`;

/** Each pops three words where two were pushed, and so returns to its caller's caller. */
const ONE_TOO_MANY = {
  "loop counts another register": `BX = 0; PUSHES(BX) CX = 3; AGAIN: $pop DX | $loop AGAIN`,
  "jcxz tests another register": `BX = 0; PUSHES(BX) CX = 3; AGAIN: $jcxz DONE | $pop DX | BX--; CX--; goto AGAIN; DONE:`,
  "or sets a bit of the count": `CX = 0; PUSHES(CX) $or CX, 1 | loop (CX) { $pop DX | }`,
  "the count grows without a push": `CX = 0; PUSHES(CX) $add CX, 1 | loop (CX) { $pop DX | }`,
  "the loop ends below zero": `CX = 0; PUSHES(CX) AGAIN: $pop DX | $dec CX | $jns AGAIN`,
  "test looks at one bit": `CX = 0; PUSHES(CX) AGAIN: $pop DX | $dec CX | $test CX, 4 | $jz AGAIN`,
  "a jump passes the clearing of the count": `CX = 1; if (n) goto IN; CX = 0; IN: PUSHES(CX) loop (CX) { $pop DX | }`,
  "the pops are entered from above with another count": `CX = 1; if (n == 0) { CX = 0; goto IN; } DX = 0; IN: PUSHES(CX) loop (CX) { $pop DX | }`,
  "another function is jumped to with the count": `CX = 0; PUSHES(CX) goto drain;`,
  "a callee changes the count": `CX = 0; PUSHES(CX) more(); loop (CX) { $pop DX | }`,
};

const overreaching = (body: string) => `unsigned n = 2;
  void more() { CX++; }
  void drain() { CX++; loop (CX) { $pop DX | } }
  void bail() { SI = 7; DI = 0; ${body.replace(/PUSHES\((..)\)/, "do { $push DI | $1++; DI++; } while (DI < n);")} | }
  void middle() { bail(); SI = 5; }
  unsigned f(unsigned a) unsigned k; { k = a + 100; middle(); k += SI; return k; }
  void main() { show(f(n)); show(f(5)); }`;

for (const bits of [16, 32] as const) {
  // Where the proof holds, the caller needs no frame.
  for (const [name, pops] of Object.entries(MATCHED)) {
    shape(`pops are counted with ${name}`, inMode(bits, reversing(pops)), {
      prints: "120 122",
      bits,
      // The proof does not know `loopd`.
      lacks: bits === 32 && name === "loop" ? undefined : /\[e?[bs]p/,
    });
  }
  shape("pops that are not counted keep the caller's frame", inMode(bits, reversing(`do { ${POP} } while (DX > 1);`)), {
    prints: "120 122",
    bits,
    has: /\[e?bp-/,
  });
  for (const [name, body] of Object.entries(ONE_TOO_MANY))
    prints(`the return address is popped where ${name}`, inMode(bits, overreaching(body)), "109 112", bits);
}

prints(
  "a counted push of an address in the stack lets it reach the caller's local",
  inMode(
    32,
    `dword n = 2;
    void bump() { BX = ESP; CX = 0; do { $push BX | CX++; } while (CX < n); BX = 0; loop (CX) { $pop DX | DSDWORD[DX + 4] += 5; } DX = 0; }
    dword f(dword a) dword k; { k = a; bump(); return k; }
    void main() { show(f(1)); show(f(2)); }`,
  ),
  "11 12",
  32,
);

test.run();
