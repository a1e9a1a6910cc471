// The neighbours of a local array leave memory only if every index is proved to stay inside it.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { liveness } from "../../core/passes/index.js";
import { compileSnippet } from "../support/index.js";
import { shapeTests } from "./shapes.js";

const shape = shapeTests(test);

/** Locals go down from the frame pointer, so `after` is a[4] and `before` is a[-1]. */
const program = (body: string) => `unsigned zero = 0, two = 2, four = 4; char minus = -1;
  void f() unsigned i, j, after, a[4], before; char c; {
    before = 1; after = 1234; i = 0; a[i] = 0; i = 3; a[i] = 0;
    ${body}
    show(before); i = 0; show(a[i]); i = 3; show(a[i]); show(after);
  }
  void main() { f(); }`;

/** The store that sets `after` to 1234. */
const KEEPS_NEIGHBOUR = /mov d?word \[e?bp-\w+\], 0x4D2;/;

const INSIDE = {
  "a bound in another local": "j = 4; for (i = 0; i < j; i++) a[i] = 9;",
  "a bound that is masked": "j = four - 1 & 3; for (i = 0; i <= j; i++) a[i] = 9;",
  "a test of a copy in a register": "i = zero; (E)AX = i; if ((E)AX < 4) a[i] = 9; i = 3; a[i] = 9;",
  "a count down": "for (i = 4; i > 0; i--) a[i - 1] = 9;",
};

for (const [name, body] of Object.entries(INSIDE))
  shape(`an index is proved by ${name}`, program(body), { prints: "1 9 9 1234", lacks: KEEPS_NEIGHBOUR });

const OUTSIDE = {
  "a bound in another local is one too many": ["j = 4; for (i = 0; i <= j; i++) a[i] = 9;", "1 9 9 9"],
  "the bound grows in the loop": ["j = 4; for (i = 0; i < j; i++) { a[i] = 9; if (i == 2) j++; }", "1 9 9 9"],
  "the counter steps after its test": ["i = 0; while (i < 4) { i += 2; a[i] = 9; }", "1 0 0 9"],
  "it has changed since its copy was made": ["i = zero; (E)BX = i; i = four; if ((E)BX < 4) a[i] = 9;", "1 0 0 9"],
  "the register is its copy on one path only": [
    "i = four; j = two; if (zero) (E)BX = i; else (E)BX = j; if ((E)BX < 4) a[i] = 9;",
    "1 0 0 9",
  ],
  "it is a copy on the other path only": [
    "i = four; j = two; if (two) (E)BX = j; else (E)BX = i; if ((E)BX < 4) a[i] = 9;",
    "1 0 0 9",
  ],
  "a signed test lets a negative one pass": ["i = minus; if (int i < 4) a[i] = 9;", "9 0 0 1234"],
  "a negative byte is extended": ["c = minus; if (c < 4) a[c] = 9;", "9 0 0 1234"],
  "a subtraction wraps round": ["i = zero & 3; i--; a[i] = 9;", "9 0 0 1234"],
  "the mask is too wide": ["i = four & 4; a[i] = 9;", "1 0 0 9"],
  "only its low byte is tested": ["i = four << 6; (E)BX = i; if (BL < 4) a[i >> 6] = 9;", "1 0 0 9"],
  "it is exchanged with another": ["i = 0; j = four; i >< j; a[i] = 9;", "1 0 0 9"],
};

for (const [name, [body, prints]] of Object.entries(OUTSIDE))
  shape(`an index leaves its array where ${name}`, program(body), { prints, has: KEEPS_NEIGHBOUR });

test("an index stays unproved when it becomes the second of two operands in the frame", () => {
  const seen = [];
  const onProcedure = (procedure, context) => {
    const inFrame = ({ operands = [] }) => operands.filter(({ slot }) => slot).length;
    if (procedure.nodes.some((node) => inFrame(node) === 2)) seen.push(context.get(liveness, procedure).slots.escapes);
  };
  const pass = { name: "look", phase: "values", after: ["fold-operands"], onProcedure };
  const plugin = { name: "look", apply: ({ hooks }) => hooks.lowered.tap("look", (passes) => passes.add(pass)) };
  const text = `dword k, out; void f(dword n) { dword a[2], at; a[0] = 1; at = k; out = n + a[at]; } void main() { f(k); f(2); }`;
  compileSnippet(text, { options: "/ELF --disable-pass=inline-calls", plugins: [plugin] });
  assert.equal(seen, [true]);
});

test.run();
