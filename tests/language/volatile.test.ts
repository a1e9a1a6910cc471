// `volatile` keeps a variable's reads and stores, and is still free as a name.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { programTests } from "../optimize/support.js";

const program = programTests(test, "/OS --fast --verify-each");
const count = (built, pattern: RegExp) => built.code("f").match(pattern)?.length ?? 0;
const CALLS = "dword keep = #f; void main() { show(f()); }";

for (const [what, declaration, place] of [
  ["a global", "VOLATILE dword v = 3;", "v"],
  ["a global, after its type", "dword VOLATILE v = 3;", "v"],
  ["a static one", "static VOLATILE dword v = 3;", "v"],
  ["a pointer", "byte * VOLATILE v = 3;", "v"],
  ["a member", "struct S { dword a; VOLATILE dword b; }; S v = { 0, 3 };", "v.b"],
  ["a member of a member", "struct S { VOLATILE dword b; }; struct T { S s; }; T v = { 3 };", "v.s.b"],
  ["a struct", "struct S { dword b; }; VOLATILE S v = { 3 };", "v.b"],
]) {
  const source = (word: string) =>
    `${declaration.replace("VOLATILE", word)} dword f() dword a, b, unused; { unused = ${place}; a = ${place}; b = ${place}; return a + b; } ${CALLS}`;
  const reads = (expected: number) => ({
    bits: 32,
    prints: "6",
    check: (built) => assert.is(count(built, /\[v\b/g), expected),
  });
  program(`${what} is read each time`, source("volatile"), reads(3));
  program(`${what} is read once without the word`, source(""), reads(1));
}

program(
  "a local stays in memory",
  `dword f() volatile dword i; { volatile dword j; j = 2; for (i = 0; i < 5; i++); return i + j; } ${CALLS}`,
  { bits: 32, prints: "7", check: (built) => assert.ok(count(built, /\[e[bs]p/g) >= 6, built.code("f")) },
);

program(
  "a parameter may have the word",
  "word g(volatile byte *p; word volatile n) { return *p + n; } byte b = 4; void main() { show(g(#b, 2)); }",
  { prints: "6" },
);

for (const [what, text] of [
  ["a variable", "word volatile = 4; void main() { volatile++; volatile = volatile * 1; show(volatile); }"],
  ["a local", "void main() word volatile; { volatile = 5; $mov ax, volatile\n word b; b = AX; show(b); }"],
  ["a function", "word volatile(word volatile2) { return volatile2; } void main() { show(volatile(5)); }"],
  ["a parameter", "word g(word volatile) { return volatile; } void main() { show(g(5)); }"],
  ["a member", "struct S { word volatile; } s; void main() { s.volatile = 5; show(s.volatile); }"],
  ["a tag", "struct volatile { word a; }; volatile s; void main() { volatile t; t.a = 2; s.a = 3; show(s.a + t.a); }"],
  ["a label", "void main() { goto volatile; show(1); volatile: show(5); }"],
])
  program(`it may name ${what}`, text, { prints: "5" });

test.run();
