// A local whose address is passed to an inlined function, and the cases in which the frame must still stay.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { programTests } from "./support.js";

const program = programTests(test, "/OS --verify-each");
const usesFrame = (built) => /\[e[bs]p[-+\]]/.test(built.code("f"));
const CALLER = "void main() { show(f(3)); show(f(10)); }";
const BODY =
  "dword f(dword n) dword i, out, sum; { sum = 0; for (i = 0; i < n; i++) { put(#out, i); sum += out; } return sum; }";

program(
  "an out-parameter leaves every local in a register",
  `void put(dword to, value) { DSDWORD[to] = value * 2; } ${BODY} ${CALLER}`,
  {
    bits: 32,
    prints: "6 90",
    check(built, without) {
      assert.not.ok(usesFrame(built));
      assert.ok(usesFrame(without("--disable-pass=promote-slots")));
    },
  },
);

for (const [what, put, prints] of [
  ["reaches the next local", "DSDWORD[to] = value; DSDWORD[to - 4] += 1;", "6 55"],
  ["is indexed", "DSDWORD[to] = 1; DSDWORD[value >> 20 * 4 + to] = value;", "3 45"],
  ["is kept in a global", "saved = to; DSDWORD[saved] = value;", "3 45"],
]) {
  program(
    `the frame stays if the address ${what}`,
    `dword saved; void put(dword to, value) { ${put} } ${BODY} ${CALLER}`,
    {
      bits: 32,
      prints,
      check: (built) => assert.ok(usesFrame(built)),
    },
  );
}

program(
  "a local that is written in part stays in memory, and the others need not",
  `void put(dword to, value) { DSDWORD[to] = 0x100; DSBYTE[to] = value; } ${BODY} ${CALLER}`,
  { bits: 32, prints: "771 2605" },
);

test.run();
