// /OST, /UL, /LRS, /AC and /AP, each without the whole-program optimiser. What they print holds with it too.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { programTests } from "./support.js";

const [plain, optimised] = [programTests(test, "--no-optimize"), programTests(test, "")];
const program: typeof plain = (name, text, { check, ...expected }) => {
  plain(name, text, { ...expected, ...(check && { check }) });
  optimised(`${name}, optimised`, text, expected);
};
const warnings = ({ diagnostics }) =>
  diagnostics.filter(({ warning }) => warning?.number === 4).map(({ message }) => message);

program(
  "/OST shares a string with an earlier one that ends with it, and says so",
  `unsigned int a, b; char named = "whole";
  void main() {
    a = "whole"; b = "whole"; show(b - a);
    b = "hole"; show(b - a); say(b);
    b = "the whole"; DSBYTE[b + 4] = 'W'; say(a);
    DSBYTE[#named] = 'W'; say(a);
    b = "who"; say(b);
  }`,
  {
    options: "/OST /W",
    prints: "0 1 hole whole whole who",
    check(built, without) {
      const repeated = (text: string) => `the string "${text}" is repeated, and is stored once`;
      assert.equal(warnings(built), [repeated("whole"), repeated("hole")]);
      assert.equal(warnings(without("/NW=4")), []);
      assert.ok(without("/OST-").bytes.length > built.bytes.length);
    },
  },
);

program(
  "/OST follows #pragma option, and reaches pointers' initialisers",
  `unsigned int a, b;
  #pragma option OST
  char *first = "text";
  void shared() { a = "text"; }
  #pragma option OST-
  void own() { b = "text"; }
  void main() { shared(); own(); show(a - first); DSBYTE[b] = 'n'; say(a); say(b); }`,
  { prints: "0 text next" },
);

program(
  "/UL adds with lea",
  `void main() { BX = 100; SI = 20; AX = BX + SI + 3; CX = BX - 7; $cmp AX, CX show(AX); show(CX); }`,
  {
    bits: 16,
    prints: "123 93",
    check(built, without) {
      assert.match(built.code("main"), /lea ax, \[bx\+si\+3\]; lea cx, \[bx-7\]/);
      assert.not.match(without("/UL-").code("main"), /lea/);
    },
  },
);

program(
  "/UL scales, and knows which registers an address may have",
  `void main() { EBX = 10; ESI = 5; EDX = EBX * 4 + ESI + 3; ECX = EBX * 5; EAX = ESI << 3 + EBX + EDX;
    $cmp EAX, ECX show(EDX); show(ECX); show(EAX); }`,
  {
    bits: 32,
    prints: "48 50 98",
    check: (built) => assert.match(built.code("main"), /lea edx, \[esi\+ebx\*4\+3\]; lea ecx, \[ebx\+ebx\*4\]/),
  },
);

program(
  "/UL leaves an addition whose flags are tested",
  `void main() { BX = 0xFFFF; $clc AX = BX; AX += 2; if (CARRYFLAG) show(1); else show(0); }`,
  { bits: 16, prints: "1" },
);

program(
  "/LRS loads small constants through the stack, outside short loops",
  `dword g; void main() { EBX = -5; g = 127; EDX = 128; ECX = 2; loop (ECX) ESI = 9; showint(EBX); show(g); show(EDX); show(ESI); }`,
  {
    bits: 32,
    options: "/OC",
    prints: "-5 127 128 9",
    check(built, without) {
      assert.match(built.code("main"), /push -5; pop ebx; push 127; pop dword \[g\]; mov edx, 128;.*mov esi, 9/);
      for (const options of ["/LRS-", "/OS"]) assert.not.match(without(options).code("main"), /pop/);
    },
  },
);

program("/LRS pushes 32 bits in 16-bit code", `void main() { EBX = -5; showhex(EBX); }`, {
  bits: 16,
  options: "/OC /3",
  prints: "FFFFFFFB",
  check: (built) => assert.match(built.code("main"), /pop ebx/),
});

program(
  "/AP aligns the functions after it, also one that another runs on into",
  `void loose() { $nop }
  #pragma option AP=16
  void first() inline { AX = 7; }
  void second() { AX++; }
  #pragma option AP-
  void third() { $nop }
  void main() { first(); show(AX & 255); show(#first | #second & 15); loose(); third(); if (#third & 15) show(1); }`,
  { prints: "8 0 1" },
);

const LOOPS = `unsigned int i, j, n;
  void main() { n = 0; for (i = 0; i < 3; i++) { j = 0; while (j < 4) { j++; n++; } } show(n); }`;
for (const options of ["", ...["/OC", "/OS"].map((goal) => `--optimize --disable-pass=inline-calls ${goal}`)]) {
  program(`/AC aligns every loop ${options}`, LOOPS, {
    options: `/AC=16 ${options}`,
    prints: "12",
    check({ image }) {
      const { nodes } = image.chunks.find(({ chunk }) => chunk.symbol.name === "main")!;
      const targets = nodes.flatMap(({ node, address }) => {
        const symbol = node.kind === "instruction" && node.op[0] === "j" && node.operands[0].symbol;
        return symbol && image.addressOf(symbol) < address ? [image.addressOf(symbol) % 16] : [];
      });
      assert.equal(targets, [0, 0]);
    },
  });
}

test.run();
