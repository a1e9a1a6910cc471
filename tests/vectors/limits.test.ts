// Which loops get vectors, and which must not.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { assertAlike, build, natively } from "../floats/support.js";
import { compileSnippet } from "../support/index.js";

const native = natively(test);
const SSE2 = "--fast --sse2";
const codeOf = ({ image }) => image.chunks.flatMap(({ nodes }) => nodes.map(({ node }) => node.op)).join(" ");
const hasVectors = (text: string, options = SSE2) => /movups/.test(codeOf(build(text, options)));
const loopOver = (declarations: string, body: string, before = "") =>
  `${declarations}; void main() { dword i; ${before} for (i = 0; i < 99; i++) ${body}; }`;

const SUMS = loopOver("dword a[99], b[99]", "a[i] += b[i]");
const SCALED = loopOver("float a[99], b[99]", "a[i] += b[i] * 3.0");
const COPY = `void copy(dword to, from, count) { dword i; for (i = 0; i < count; i++) DSBYTE[to + i] = DSBYTE[from + i]; }`;

test("floats need /9, and integers and doubles --sse2", () => {
  assert.match(codeOf(build(SCALED, "--fast /9")), /mulps.*addps/);
  assert.match(codeOf(build(SCALED.replace("float", "double"), SSE2)), /mulpd.*addpd/);
  assert.match(codeOf(build(SUMS, SSE2)), /paddd/);
  for (const text of [SUMS, SCALED.replace("float", "double")]) assert.not(hasVectors(text, "--fast /9"));
  for (const options of ["--fast /8", "--sse2", `${SSE2} /OC`]) assert.not(hasVectors(SCALED, options), options);
});

test("a volatile variable is used as the source says", () => {
  assert.not(hasVectors(loopOver("dword a[99]; volatile dword b[99]", "a[i] += b[i]")));
  assert.not(hasVectors(loopOver("dword b[99]; volatile dword a[99]", "a[i] = b[i]")));
  assert.not(hasVectors(loopOver("dword a[99]; volatile dword b", "a[i] = b")));
  const copying = (qualifier: string) =>
    `${qualifier} byte a[99]; dword b, n; ${COPY} void main() { copy(b, #a, n); copy(#a, b, n); }`;
  assert.ok(hasVectors(copying("")));
  assert.not(hasVectors(copying("volatile")));
  assert.not(hasVectors(loopOver("volatile dword screen", "DSDWORD[i * 4 + screen] = 0")));
});

test("one address behind a pointer is read on each turn", () => {
  // The call to unseen code may map a device.
  const before = "dword port; unseen(); port = given;";
  assert.not(hasVectors(loopOver("dword a[99], given, unseen", "a[i] = DSDWORD[port]", before)));
  assert.ok(hasVectors(loopOver("dword a[99], given, unseen", "a[i] = port", before)));
});

test("a sum of floats keeps its order", () => {
  assert.not(hasVectors(loopOver("float a[99], b[99]", "{ sum += a[i]; b[i] = sum; }", "float sum; sum = 0.0;")));
  assert.not(hasVectors(loopOver("float a[99], sum", "sum += a[i]")));
});

test("a program that uses SSE itself, or sets the rounding, keeps that to itself", () => {
  assert.not(hasVectors(loopOver("dword a[99], b[99]", "a[i] += b[i]", "$xorps xmm7, xmm7\n")));
  assert.not(hasVectors(loopOver("word mode; float a[99], b[99]", "a[i] += b[i]", "$fldcw mode\n")));
});

test("where no known system turns SSE on, there are no vectors", () => {
  for (const format of ["/B32", "/COFF"])
    assert.not.match(codeOf(compileSnippet(SUMS, { options: `${format} ${SSE2}` })), /movups/, format);
});

native("a copy onto its own source repeats it, at any distance", () => {
  const text = `byte a[80]; ${COPY}
    void main() {
      dword distance, i;
      for (distance = 1; distance < 20; distance++) {
        for (i = 0; i < 80; i++) a[i] = i;
        copy(#a + distance, #a, 60); dump(#a, 80);
        copy(#a, #a + distance, 60); dump(#a, 80);
      }
    }`;
  assert.ok(hasVectors(text, "--fast /9"));
  assert.ok(assertAlike(text, ["--fast /9"]).split(" ")[80 + 1] === "01000201");
});

native("an element that the loop changes is read again", () => {
  const text = `dword a[40], k = 9;
    void main() { dword i, j; j = k; for (i = 0; i < 40; i++) a[i] = 1; for (i = 0; i < 40; i++) a[i] += a[j]; dump(#a + 36, 8); }`;
  assert.is(assertAlike(text, [SSE2]), "00000002 00000003");
});

native("signs and square roots come out the same", () => {
  for (const type of ["float", "double"]) {
    const text = `${type} a[9] = { 4.0, -9.0, 0.0, 16.0, -1.0, 25.0, -0.25, 36.0, -49.0 }, b[9];
      void main() { dword i; for (i = 0; i < 9; i++) b[i] = -sqrt(fabs(a[i])); dump(#b, sizeof(b)); }`;
    assert.ok(hasVectors(text), type);
    assertAlike(text, [SSE2]);
  }
});

test.run();
