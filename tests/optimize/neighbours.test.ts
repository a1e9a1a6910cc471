// Programs that reach a local, or a piece of code, from the address of its neighbour.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { compileChecked, compileSnippet } from "../support/index.js";
import { everyBuildTests } from "./support.js";

const prints = everyBuildTests(test);

prints(
  "an index overruns a local array, upwards and downwards",
  `int far_end = 4, before = -1;
  void main() unsigned upper, a[4], lower; int i; {
    upper = lower = 1;
    for (i = 0; i <= far_end; i++) a[i] = 7;
    i = before; a[i] = 8;
    show(upper); show(lower);
  }`,
  "7 8",
);

prints(
  "a loop with constant bounds goes one element too far",
  `void main() unsigned upper, a[4], i; { upper = 1; for (i = 0; i <= 4; i++) a[i] = 7; show(upper); }`,
  "7",
);

prints(
  "a counter that wraps round leaves the array",
  `void main() dword a[4], lower; int i; { lower = 1; for (i = 3; i >= -1; i--) a[i] = 7; show(lower); }`,
  "7",
  32,
);

prints(
  "the address of a local array leads to a later local, and to a parameter",
  `dword f(dword p) dword a[4], lower, at; { lower = 3; at = #a; return DSDWORD[at - 4] + DSDWORD[at + 24]; }
  void main() { show(f(10)); show(f(20)); }`,
  "13 23",
  32,
);

prints(
  "instructions that ignore a variable's size reach its neighbour",
  `word far_half() word segment, offset; { segment = 0x1234; offset = 5; $push ES
    $les BX, offset
    AX = ES; $pop ES
  }
  void main() { show(far_half()); }`,
  "4660",
  16,
);

prints(
  "an MMX store fills two locals, and the second word of a pushed pair",
  `void main() dword hi, lo; { hi = 1; lo = 2; $pcmpeqd mm0, mm0
    $movq lo, mm0
    EBX = 3; $push ebx, ebx
    $movq DSDWORD[ESP], mm0
    $emms
    $pop ebx, ebx
    showhex(hi); showhex(EBX); }`,
  "FFFFFFFF FFFFFFFF",
  32,
);

prints(
  "one value is a byte, an index of a local and an index of a global",
  `char g[10];
  void main() int i, j; char a[10], b[10]; {
    for (i = 0; i < 10; i++) { a[i] = i; g[i] = i; j = 9 - i; b[j] = j; b[j] += i; }
    show(a[3]); show(g[4]); show(b[2]);
  }`,
  "3 4 9",
);

test("where the indexes are proved to stay inside, the other locals still go to registers", () => {
  const text = `unsigned seed; void main() unsigned sum, a[16], i; int j; {
    for (i = 0; i < 16; i++) a[i] = i;
    for (j = 15; j > 0; j--) { i = seed & 15; sum = a[i] + a[j - 1]; }
    seed = sum; }`;
  for (const bits of [16, 32] as const) {
    const { image } = compileChecked(text, bits, { options: "/OC --disable-pass=inline-calls" });
    const main = image.chunks.find(({ chunk }) => chunk.symbol.name === "main")!.chunk;
    assert.equal(main.kind === "procedure" && main.frame.locals.map(({ name }) => name), ["a"]);
  }
});

const COPY = `byte room[64] = 0;
  void copy(unsigned from, to) { (E)SI = from; (E)DI = #room; while ((E)SI < to) { DSBYTE[(E)DI] = DSBYTE[(E)SI]; (E)SI++; (E)DI++; } }`;

for (const [marks, start, end] of [
  ["labels", "start:", "end:"],
  ["variables", "byte start = 0x90;", "byte end = 0;"],
  ["functions", "void start() inline {}", "void end() {}"],
]) {
  prints(
    `code that nothing names is copied from between two ${marks}, and run`,
    `void triple();
    ${start} void moved() { BX = 5; triple(); } void triple() { AX = BX * 3; } ${end}
    ${COPY}
    void main() { copy(#start, #end); (E)AX = #room; (E)AX(); show(AL); }`,
    "15",
  );
}

prints(
  "a function that nothing names is entered at a known distance from a variable",
  `byte start = 0x90; void moved() { BX = 5; AX = BX * 3; } unsigned first, last;
  void pad() { first = #start; CX = 1; CX = 2; CX = 3; CX = 4; CX = 5; CX = 6; CX = 7; CX = 8; CX = 9; }
  unsigned end[4] = 0;
  void main() { pad(); last = #end; (E)AX = first; (E)AX(); show(AL); }`,
  "15",
);

test("between two addresses, a function that nothing names goes if no program can know where it starts", () => {
  const text = `unsigned a[4] = 0; void first() { a = 1; } void second() { a = 2; } void known() inline { $ret }
    unsigned b[4] = 0; void main() { show(#a); show(#b); }`;
  const names = compileChecked(text, 32).image.chunks.map(({ chunk }) => chunk.symbol.name);
  assert.equal(
    ["first", "second", "known"].filter((name) => names.includes(name)),
    ["first", "known"],
  );
});

test("a KolibriOS header's start and end are a range of code only if the program reads them", () => {
  const keepsUnused = (statement: string) => {
    const text = `#startaddress 0\n#code32 TRUE
      byte name[8] = "MENUET01"n; dword version = 1, start = #main, end = #stop, rest[4] = 0;
      void main() { ${statement} EAX = -1; $int 0x40\n} void unused() { rest = 2; } void after() { rest = 3; } stop:`;
    return compileSnippet(text, { options: "/J0 /R- /X" }).image.chunks.some(
      ({ chunk }) => chunk.symbol.name === "after",
    );
  };
  assert.equal(["rest = 1;", "rest = end - start;", "rest = #name;", "rest = DSDWORD[12];"].map(keepsUnused), [
    false,
    true,
    true,
    true,
  ]);
});

test("a handler stays, though nothing names it", () => {
  const built = compileChecked("void main() {} interrupt tick() { AX = 5; }", 16);
  assert.equal(built.instructions("tick"), ["mov ax, 5", "iret"]);
});

prints(
  "what a pointer leads to is read again after a store, as it may be ROM",
  `word probe(word p) word v; { v = p + 0x55; DSWORD[p] = v; return DSWORD[p]; }
  void main() { $push ds
  AX = 0xF000; DS = AX; CX = probe(0x100); DX = probe(0x200); $pop ds
  show(CX); show(DX); }`,
  "0 0",
  16,
);

test.run();
