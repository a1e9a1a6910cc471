// An `int` counts as a known service only where the number of that service is certain.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { generalRegister } from "../../core/index.js";
import { compileSnippet } from "../support/index.js";
import { shapeTests } from "./shapes.js";

const shape = shapeTests(test);

/** Each leaves 4, which is Linux's `write`, in EAX. */
const writing = (setsNumber: string) => `dword one = 1;
  void f() { ESI = 0x1234; EBX = 1; ECX = "ok"; EDX = 2; ${setsNumber}\n $int 0x80\n ESI = 0; }
  void main() { f(); }`;

shape("a number that is pushed and popped names the service", writing("$push 4\n $pop EAX"), {
  prints: "ok",
  bits: 32,
  lacks: /0x1234/,
});

const UNCERTAIN = {
  "is popped from a variable": "$push one\n $pop EAX\n $shl EAX, 2",
  "is made by or": "EAX = one - 1; $or EAX, 4",
  "is a product": "$imul EAX, EBX, 4",
  "is set in its low byte only": "EAX = one; AL = 4;",
  "is restored by popad": "EAX = one + 3; $pushad\n EAX = 1; $popad",
  "comes from one of two paths": "EAX = 4; if (one == 0) EAX = 1;",
};

for (const [how, text] of Object.entries(UNCERTAIN))
  shape(`a service whose number ${how} may read any register`, writing(text), {
    prints: "ok",
    bits: 32,
    has: /0x1234/,
  });

/** What the `interrupt` hook is told of EAX. */
function numberAfter(text: string) {
  const numbers = new Set();
  const note = ({ known }) => void numbers.add(known(generalRegister(0, 4)));
  const plugins = [{ name: "spy", apply: ({ hooks }) => hooks.interrupt.tap({ name: "spy", stage: -1 }, note) }];
  compileSnippet(`#code32 TRUE\nvoid main() { ${text}\n $int 0x55\n }`, { options: "/J0 /3", plugins });
  return [...numbers];
}

test("the short ways to load 0 and -1 give the number", () => {
  assert.equal(numberAfter("$xor EAX, EAX"), [0]);
  assert.equal(numberAfter("$sub EAX, EAX"), [0]);
  assert.equal(numberAfter("$or EAX, -1"), [0xffffffff]);
  assert.equal(numberAfter("$xor EAX, EBX"), [undefined]);
  assert.equal(numberAfter("$and EAX, -1"), [undefined]);
});

test.run();
