// A loop of pops is taken to stop at a mark only where no other word on the stack can equal it.
import { test } from "uvu";
import { shapeTests } from "./shapes.js";
import { everyBuildTests } from "./support.js";

const [shape, prints] = [shapeTests(test), everyBuildTests(test)];

/** Puts one statement to a line, and widens the registers for 32-bit code. */
function inMode(bits: 16 | 32, text: string) {
  const lines = text.replaceAll(" | ", "\n");
  return bits === 16 ? lines : lines.replaceAll(/\b([ABCD]X|[SD]I)\b/g, "E$1");
}

const DIGITS = "CX = 10; AX = n; do { DX = 0; $div CX | $push DX | } while (AX != 0);";
const TAKE = "SI += SI; SI += DX;";

/** Each pops the digits of 321, so the sum is 3 * 4 + 2 * 2 + 1. */
const MATCHED = {
  "a comparison": `$push -1 | ${DIGITS} AGAIN: $pop DX | if (DX != -1) { ${TAKE} goto AGAIN; }`,
  "an addition to its low byte": `$push -'0' | ${DIGITS} AGAIN: $pop AX | DX = AX; $add AL, '0' | $jz DONE | ${TAKE} goto AGAIN; DONE:`,
  "a step": `$push -1 | ${DIGITS} AGAIN: $pop DX | $inc DX | $jz DONE | DX--; ${TAKE} goto AGAIN; DONE:`,
};

const reversing = (body: string) => `unsigned n = 321;
  void reverse() { SI = 0; ${body} | }
  unsigned f(unsigned a) unsigned k; { k = a + 100; reverse(); k += SI; return k; }
  void main() { show(f(3)); show(f(5)); }`;

/** Each goes on past its mark and pops the return address, which it knows by the count, so `middle` is left too. */
const PAST_THE_MARK = {
  "another value is tested for": `$push -2 | ${DIGITS} DI = 5; AGAIN: $pop DX | if (DX != -1) { DI--; if (DI) goto AGAIN; }`,
  "the word is changed before the test": `$push -1 | ${DIGITS} DI = 5; AGAIN: $pop DX | DX = 0; if (DX != -1) { DI--; if (DI) goto AGAIN; }`,
  "the flags are those of another register": `$push -1 | ${DIGITS} DI = 5; AGAIN: $pop DX | $cmp DX, -1 | $dec DI | $jnz AGAIN`,
  "a pop is not tested": `$push -1 | ${DIGITS} $pop DX, DX, DX, DX, DX | BX = -1; $push -1 | $pop DX | if (DX != -1) BX = 0;`,
  "a jump passes the mark": `if (n) goto IN; $push -1 | IN: ${DIGITS} DI = 4; AGAIN: $pop DX | if (DX != -1) { DI--; if (DI) goto AGAIN; }`,
};

const overreaching = (body: string) => `unsigned n = 321;
  void bail() { SI = 7; ${body} | }
  void middle() { bail(); SI = 5; }
  unsigned f(unsigned a) unsigned k; { k = a + 100; middle(); k += SI; return k; }
  void main() { show(f(2)); show(f(5)); }`;

for (const bits of [16, 32] as const) {
  const options = "/3";
  for (const [name, body] of Object.entries(MATCHED))
    shape(`a mark is found by ${name}`, inMode(bits, reversing(body)), {
      prints: "120 122",
      bits,
      options,
      lacks: /\[e?bp-/,
    });
  for (const [name, body] of [
    ["a digit may equal the mark", `$push 9 | ${DIGITS} AGAIN: $pop DX | if (DX != 9) { ${TAKE} goto AGAIN; }`],
    ["the divisor is not known", MATCHED["a comparison"].replace("CX = 10", "CX = n - 311").replaceAll("-1", "-2")],
  ])
    shape(`the caller keeps its frame where ${name}`, inMode(bits, reversing(body!)), {
      prints: "120 122",
      bits,
      options,
      has: /\[e?bp-/,
    });
  for (const [name, body] of Object.entries(PAST_THE_MARK))
    prints(
      `the return address is popped where ${name}`,
      `#pragma option 3\n${inMode(bits, overreaching(body))}`,
      "109 112",
      bits,
    );
}

test.run();
