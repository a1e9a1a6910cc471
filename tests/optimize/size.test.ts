// The last passes: each makes its program smaller, and keeps what a program can observe.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { gainsFrom, programTests } from "./support.js";

const program = programTests(test, "/OC --disable-pass=inline-calls --verify-each");
const times = (count: number, line: (index: number) => string) =>
  Array.from({ length: count }, (_, index) => line(index)).join("\n");

program(
  "what nothing reaches goes, but plain variables stay",
  `byte before = 1, unnamed = 2; :byte table = {7, 8};
  void helper() { say("unused"); }
  void unused() { helper(); show(table); }
  void main() { show(DSBYTE[#before + 1]); }`,
  {
    prints: "2",
    check({ names }) {
      for (const name of ["helper", "unused", "table", "say", "string"]) assert.not.ok(names.includes(name), name);
    },
  },
);

program(
  "a function stays if code runs on into it, or a label or data leads to it",
  `void first() inline { BX = 1; }
  void second() { BX += 2; }
  entry:
  $db 0x43
  void third() { BX += 4; }
  void fourth() { BX += 8; }
  void fifth() { BX = 0; inside: BX += 16; }
  unsigned int pointer = #fourth;
  void main() { first(); $call entry; pointer(); $call inside; show(BX & 255); }`,
  { prints: "32" },
);

program(
  "jumps go straight to where they end, even in a circle",
  `unsigned int g = 1, h = 0;
  void main() { if (h) { A: goto B; B: goto A; } if (g) { if (h) g = 5; else g = 6; } else g = 7; goto C; g = 99; C: show(g); }`,
  { prints: "6", check: (built) => assert.not.match(built.code("main"), /99/) },
);

program(
  "paths that end alike share their tails",
  `unsigned int a, b, c;
  void pick(unsigned int n) { switch (n) {
    case 1: a = 1; b += 300; c ^= b; break;
    case 2: a = 2; b += 300; c ^= b; break;
    case 3: a = 2; b -= 500; c ^= b; break;
    default: a = 4; b -= 500; c ^= b; } }
  void main() { b = 1000; c = 0; pick(1); show(a); pick(2); show(b); pick(3); show(a); pick(9); show(a); show(c); }`,
  { prints: `1 1600 2 4 ${1300 ^ 1600 ^ 1100 ^ 600}`, check: gainsFrom("common-tails") },
);

program(
  "a prefix stays with its instruction",
  `byte text[4] = "abc", copy[4] = {0};
  void move(unsigned int all) { SI = #text; DI = #copy; CX = 3; $cld if (all) { $rep $movsb } else { $movsb } }
  void main() { move(0); say(#copy); move(1); say(#copy); }`,
  { bits: 16, prints: "a abc" },
);

const TWIN = "(unsigned int n) { while (n) { g += n; n--; } }";
program(
  "identical functions become one, unless their addresses are taken",
  `unsigned int g = 0;
  void one${TWIN} void two${TWIN} void three${TWIN} void four${TWIN}
  void other(unsigned int n) { while (n) { g -= n; n--; } }
  void main() { one(1); two(2); other(1); three(3); four(4); show(g); if (#three != #four) show(1); }`,
  {
    prints: "19 1",
    check: ({ names }) =>
      assert.equal(
        ["one", "two", "three", "four", "other"].filter((name) => !names.includes(name)),
        ["two"],
      ),
  },
);

const SIX = "unsigned int a = 1, b = 2, c = 3, d = 4, e = 5, n = 0;";
program(
  "a repeated sequence becomes a subroutine, which reaches its caller's locals",
  `${SIX}
  void main() unsigned int list[2]; { list[0] = 0; SI = #list;
    ${times(6, (index) => `n += ${index + 300}; a += b; c ^= d; e -= a; list[0] += a; d += 1000;`)}
    show(a); show(list[0]); show(n); }`,
  { options: "--disable-pass=base-register", prints: "13 48 1815", check: gainsFrom("share-sequences") },
);

program(
  "a repeated sequence that pushes arguments finds a dead register for its return address",
  `${SIX} unsigned int hook;
  void add(unsigned int v, w, x, y, z) { n += v + w + x + y + z; }
  void main() { hook = #add; BX = 77;
    ${times(8, (index) => `add(${index + 200}, a, b, c, d);`)}
    show(n); show(BX & 255); }`,
  { prints: "1708 77", check: gainsFrom("share-sequences") },
);

program(
  "code between two labels can still be copied and run elsewhere",
  `${SIX} byte room[400]; unsigned int moved;
  #define STEP a += b; c ^= d; e -= a; d += 1000; b += e; c += a;
  begin:
  void copied() { STEP STEP STEP }
  finish:
  void main() { STEP STEP STEP
    for (n = 0; n < #finish - #begin; n++) room[n] = DSBYTE[#begin + n];
    a = 1; b = 2; e = 5; moved = #room; moved(); showint(a); }`,
  { prints: "6", check: (built) => assert.not.match(built.code("copied"), /call|jmp/) },
);

program(
  "a resident first part needs nothing that lies after it",
  `${SIX}
  #define STEP a += b; c ^= d; e -= a; d += 1000; b += e; c += a;
  unsigned int text() { STEP STEP STEP return "kept"; }
  resident_end:
  void later() { STEP STEP STEP n = "gone"; }
  void main() { later(); DSBYTE[#resident_end] = 0xF4; say(text()); }`,
  {
    options: "--disable-pass=base-register",
    prints: "kept",
    check({ names, image }) {
      const end = image.chunks[names.indexOf("resident_end")].address;
      const { nodes } = image.chunks[names.indexOf("text")];
      const used = nodes.flatMap(({ node }) => (node.kind === "instruction" ? node.operands : []));
      assert.ok(used.some(({ symbol }) => symbol?.name.startsWith("shared")));
      for (const { symbol } of used) if (symbol) assert.ok(image.addressOf(symbol) < end, symbol.name);
    },
  },
);

program(
  "a far label is reached through a nearer jump",
  `unsigned int g = 0, n;
  void main() { for (n = 0; n < 42; n++) {
    ${times(40, (index) => `if (n == ${index}) { g += ${index + 200}; continue; }`)}
    g += 1; } show(g); }`,
  { prints: "8782", check: gainsFrom("chain-jumps") },
);

program(
  "a function that ends by calling another runs on into it",
  `unsigned int g = 0;
  void last() { g += 1000; if (g > 2500) g++; }
  void between() { g += 20; }
  void first() { if (g == 0) return; g += 300; last(); }
  void main() { first(); between(); first(); last(); first(); show(g); }`,
  { prints: "3621", check: gainsFrom("order-functions") },
);

program(
  "functions that end by calling each other are all kept",
  `unsigned int n = 5, g = 0; void odd();
  void even() { if (n == 0) return; n--; g += 10; odd(); }
  void odd() { if (n == 0) return; n--; g++; even(); }
  void main() { even(); show(g); }`,
  { prints: "32" },
);

program(
  "a loop is entered at its test, which stands at the bottom",
  `unsigned int g = 3, h = 0; void main() { while (g != 0) { g--; h += 2; } show(h); while (g != 0) h++; show(h); }`,
  { prints: "6 6", check: (built) => assert.match(built.code("main"), /jmp .*dec .*cmp .*jne/) },
);

program(
  "short forms are chosen only where the flags that they change are dead",
  `unsigned int g = -1, h = 5, k;
  void main() {
    g += 1; if (CARRYFLAG) show(1);
    h += 1; k = 0; show(h + k);
    g -= 1; if (CARRYFLAG) show(2);
    h += 128; show(h);
    if (h & 0x100) show(3); if (h & 0x80) show(4);
    h |= 0x200; h &= ~2; show(h);
  }`,
  {
    prints: "1 6 2 134 4 644",
    check(built, without) {
      gainsFrom("shortest-forms")(built, without);
      assert.match(built.code("main"), /add d?word \[g\], 1.*inc d?word \[h\].*-128.*test byte \[h\+1\], 1/);
    },
  },
);

program(
  "a register that holds a constant stands in for it, but not across a call",
  `dword a, b, c; void change() { a++; ECX = a; }
  void main() { ECX = 0x12345; a = 0x12345; change(); b = 0x12345; c = ECX; show(b); show(c); }`,
  { bits: 32, prints: "74565 74566" },
);

program(
  "memory that may be a device is neither read to be cleared nor reached in parts",
  `dword room, at = #room; void poke(dword p) { DSDWORD[p] = 0; DSDWORD[p] |= 0x100; }
  void main() { poke(at); poke(at); show(room); }`,
  { bits: 32, prints: "256", check: (built) => assert.not.match(built.code("poke"), /and|byte/) },
);

for (const start of ["", " = 0"]) {
  program(
    `neighbouring globals${start} are reached through a free register`,
    `dword a${start}, b${start}; byte odd${start}; dword c${start}, d${start}, far_off[100]${start}, e${start};
    void main() { EBX = 7; ESI = 1000;
      c = EBX; a = ESI; odd = BL; b = ESI; e = EBX; d = 50000; d += EBX; a -= EBX; b |= EBX; c <<= 3; far_off[8] = ESI;
      show(a); show(b); show(odd); show(c); show(d); show(e); show(far_off[8]); show(EBX + ESI); }`,
    { bits: 32, prints: "993 1007 7 56 50007 7 1000 1007", check: gainsFrom("base-register") },
  );
}

program(
  "nothing moves between the /J1 jump and main",
  `void early() { say("a"); show(1); }
  void main() { early(); say("${"x".repeat(150)}"); early(); }`,
  { bits: 16, options: "/J1", prints: `a 1 ${"x".repeat(150)} a 1` },
);

const THROUGH_ES = "dword g = 5, at = #g; void main() { ESDWORD[at] += 2; show(g); ";
program("a flat program needs no ES prefix", `${THROUGH_ES} }`, {
  bits: 32,
  prints: "7",
  check: (built) => assert.not.match(built.code("main"), /es:/),
});

program("a program that loads ES keeps its prefixes", `${THROUGH_ES} $push DS $pop ES }`, {
  bits: 32,
  prints: "7",
  check: (built) => assert.match(built.code("main"), /es:/),
});

program(
  "an 8086 passes the address of an object without touching a register",
  `struct Box { word n; void put(); }; void Box::put() { n = AX; } Box box;
  void main() { AX = 42; box.put(); show(box.n); }`,
  { bits: 16, prints: "42", check: (built) => assert.not.match(built.code("main"), /bp/) },
);

test.run();
