// Values that compete for registers with one another, with calls and with the program's own use of them.
import { test } from "uvu";
import { shapeTests } from "./shapes.js";
import { everyBuildTests } from "./support.js";

const [shape, prints] = [shapeTests(test), everyBuildTests(test)];

const NAMES = [..."abcdehkm"];

/** Eight values index and fill two arrays of bytes in turn, while the program keeps numbers in the `held` registers. */
function crowded(held: string[]) {
  const next = (at: number, by: number) => NAMES[(at + by) % NAMES.length];
  const steps = NAMES.map(
    (name, at) =>
      `own[${name} & 7] = ${next(at, 1)}; ${name} += shared[${next(at, 3)} & 7]; ${next(at, 2)} ^= own[${next(at, 5)} & 7];`,
  );
  return `byte shared[8] = {3, 1, 4, 1, 5, 9, 2, 6}; unsigned seed = 1, result, kept;
  void f() unsigned turn, ${NAMES}; byte own[8]; {
    for (turn = 0; turn < 8; turn++) own[turn] = turn;
    ${NAMES.map((name, at) => `${name} = seed + ${at};`).join(" ")}
    ${held.map((name, at) => `${name} = seed + ${at};`).join(" ")}
    for (turn = 0; turn < 5; turn++) { ${steps.join("\n")} ${held.map((name) => `${name} += 10;`).join(" ")} }
    kept = 0; ${held.map((name) => `kept += ${name};`).join(" ")}
    result = ${NAMES.join(" + ")};
  }
  void main() { f(); show(result); show(kept); }`;
}

function crowdedResult() {
  const shared = [3, 1, 4, 1, 5, 9, 2, 6];
  const own = Uint8Array.from(shared.keys());
  const values = NAMES.map((_, at) => 1 + at);
  for (let step = 0; step < 5 * values.length; step++) {
    const at = (by: number) => (step + by) % values.length;
    own[values[at(0)] & 7] = values[at(1)];
    values[at(0)] += shared[values[at(3)] & 7];
    values[at(2)] ^= own[values[at(5)] & 7];
  }
  return values.reduce((sum, value) => sum + value);
}

for (const bits of [16, 32] as const) {
  for (const names of [[], ["DI"], ["BX", "DI"], ["BX", "DX", "DI"]]) {
    const held = names.map((name) => (bits === 32 ? `E${name}` : name));
    const kept = held.reduce((sum, _, at) => sum + 51 + at, 0);
    prints(`eight values share what [${held}] leave`, crowded(held), `${crowdedResult()} ${kept}`, bits);
  }
}

prints(
  "a value that gives up its register to an index moves to another",
  `byte sh[8]; word g = 1;
  void f() word t, a, b, c, d, e, h, w[8]; byte own[8]; {
    w[6] = 0; a = g + 0; b = g + 1; c = g + 2; d = g + 3; e = g + 4; h = g + 5;
    for (t = 0; t < 5; t++) { sh[c + c] = c; sh[e] = e; sh[e] = e; w[c & 7] += e; own[t] = a; }
    g += a + b + c + d + e + h + w[6] + own[0];
  }
  void main() { f(); show(g); show(sh[5]); show(sh[6]); }`,
  // A constant index counts bytes, so w[6] is the word that the loop adds to.
  "48 5 3",
  16,
);

const inLoop = (body: string) => `unsigned three = 3, table[8] = {5, 3, 7, 1, 0, 2, 4, 6};
  unsigned f(unsigned a) unsigned x, i; { x = 1; for (i = 0; i < 3; i++) { ${body} } return x; }
  void main() { show(f(three)); show(f(2)); }`;

shape("a value is subtracted from another into itself", inLoop("x = a - x; a += 4;"), { prints: "6 5" });
shape("a value indexes what replaces it", inLoop("x = table[x] ^ a;"), { prints: "7 1" });
shape("a value indexes what is subtracted into it", inLoop("x = 7 - table[x];"), { prints: "1 1" });

/** Changes every register, so a caller must keep its values elsewhere. */
const CLOBBER = `void clobber() { ${["AX", "BX", "CX", "DX", "SI", "DI"].map((name) => `$xor (E)${name}, (E)${name}\n`).join("")} }`;

const aroundCall = (declarations: string, call: string) => `unsigned g = 3, seen;
  ${CLOBBER}
  ${declarations}
  unsigned f() unsigned k; { k = g; k += k; k ^= g; k += g; ${call} k += seen; k += k; k ^= g; return k; }
  void main() { show(f()); }`;

// k is 8 at the call.
shape(
  "a value that an argument changes is not restored to what it was",
  aroundCall(
    ":unsigned STEP() { (E)BX++; return 8; } void take(unsigned a, b) { $push (E)BX\n clobber(); $pop (E)BX\n seen = a + b; } unsigned keep = #take;",
    "(E)BX = k; take(g, @STEP()); k = (E)BX;",
  ),
  { prints: "43" },
);
shape(
  "a value waits while a struct is passed",
  aroundCall(
    "struct Three { unsigned a, b, c; } three = {1, 2, 4}; void take(Three t) { clobber(); seen = t.a + t.c; }",
    "take(three);",
  ),
  { prints: "25" },
);
shape(
  "a value waits while a float is passed",
  aroundCall("float half = 2.5; void take(float x) { clobber(); seen = x * 2.0; }", "take(half + half);"),
  { prints: "39", options: "/3" },
);
shape(
  "a value waits while arguments are pushed by hand",
  aroundCall("void take(unsigned a, b) { clobber(); seen = a - b; }", "$push 9\n $push 2\n $call take\n"),
  { prints: "29", options: "/3" },
);
shape(
  "nothing comes between sti and the call after it",
  aroundCall("void take() { clobber(); seen = 1; }", "$sti\n take();"),
  { prints: "17", bits: 16, has: /sti; call/ },
);

prints(
  "a function that calls itself has more parameters than there are registers",
  `unsigned f(unsigned n, a, b, c, d, e, h, k) {
    if (n == 0) return a * 2 + b * 2 + c * 2 + d * 2 + e * 2 + h * 2 + k;
    return f(n - 1, b, c, d, e, h, k, a) + 1000;
  }
  void main() { show(f(0, 1, 0, 0, 1, 0, 1, 1)); show(f(3, 1, 0, 0, 1, 0, 1, 1)); }`,
  // 1001011 in binary, and that turned three places to the left.
  "75 3092",
);

prints(
  "a function that calls itself keeps its convention for a call through its address",
  `unsigned f(unsigned n, a) unsigned k; { k = n + a; if (n == 0) return a; return f(n - 1, k) + k; }
  unsigned target = #f;
  void main() { show(f(2, 1)); target(3, 1); show((E)AX); }`,
  "11 24",
);

const LINKS = 20;
const links = Array.from({ length: LINKS }, (_, at) => `L${at + 1}: turns++; if (turns) goto L${at};`);
shape(
  "a value in memory is read at the end of a long chain of jumps back",
  `unsigned g = 3, turns;
  ${CLOBBER}
  unsigned f() unsigned k; {
    turns = 0; k = g + 1; ${"clobber(); ".repeat(9)} if (g == 0) goto L0; k += g; goto L${LINKS};
    L0: return k + turns;
    ${links.join("\n")}
    return 0;
  }
  void main() { show(f()); }`,
  { prints: `${7 + LINKS}`, bits: 16, has: /\[bp-/ },
);

test.run();
