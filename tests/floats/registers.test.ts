// Where floats stay on the x87 stack, and where they must not.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { assertAlike, build, natively, runNatively } from "./support.js";

const native = natively(test);
const codeOf = (text: string, options: string, name = "main") =>
  build(text, `${options} --disable-pass=inline-calls`).instructions(name).join("; ");
const countOf = (code: string, pattern: RegExp) => code.split("; ").filter((line) => pattern.test(line)).length;

/** As a `float`, 2^24 + 1 rounds back to 2^24. */
const sumOfOnes = (qualifier = "") => `float ones[4] = { 1.0, 1.0, 1.0, 1.0 }, result;
  void main() {
    ${qualifier} float sum; dword i;
    sum = 16777216.0;
    for (i = 0; i < 4; i++) sum += ones[i];
    result = sum; dump(#result, 4);
  }`;

native("a sum is rounded on each turn, unless --fast waives that", () => {
  assert.is(assertAlike(sumOfOnes(), ["/3", "/7"]), "4b800000");
  assert.is(runNatively(build(sumOfOnes(), "--fast")), "4b800002");
  assert.is(countOf(codeOf(sumOfOnes(), "--fast"), /^fstp? dword/), 1);
});

native("a float is stored before its bits are the second of two operands in memory", () => {
  const text = `dword bits = 2;
    void fastcall mix(float ESI) { bits ^= ESI; }
    void main() {
      double low = -3.0; float half = 1.5; byte i;
      for (i = 0; i < 2; i++) EDI = 1;
      mix(half + low); bits ^= 0x8000; dump(#bits, 4);
    }`;
  assert.is(assertAlike(text, ["/3", "/7", "--fast /7"]), "bfc08002");
});

native("a volatile sum is rounded under --fast too", () => {
  assert.is(assertAlike(sumOfOnes("volatile"), ["--fast /7"]), "4b800000");
});

native("under --fast a loop reads back a global from the x87, unless something else may change it", () => {
  const summing = (qualifier: string, more: string) => `float ones[4] = { 1.0, 1.0, 1.0, 1.0 }; dword n = 4, k;
    ${qualifier} float sums[2] = { 16777216.0, 0.0 };
    void main() { dword i, j; j = k; for (i = 0; i < n; i++) { sums[0] += ones[i]; ${more} } dump(#sums, 4); }`;
  assert.is(runNatively(build(summing("", ""), "--fast")), "4b800002");
  assert.is(assertAlike(summing("volatile", ""), ["--fast"]), "4b800000");
  assert.is(assertAlike(summing("", "if (i == 1) sums[j] = 0.0;"), ["--fast"]), "40000000");
});

const LESSER = `float a = 2.5, b = 1.5, result;
  void main() { float x, y, least; x = a + a; y = b + b; if (x < y) least = x; else least = y; result = least + a; dump(#result, 4); }`;

native("fcomi and fcmov serve on the processors that have them", () => {
  assert.is(assertAlike(LESSER, ["/5", "/7", "--fast /7"]), "40b00000");
  assert.match(codeOf(LESSER, "/7"), /fcomi.*fcmov/);
  assert.not.match(codeOf(LESSER, "/6"), /fcomi|fcmov/);
});

native("a program that reads the status word gets the comparison that sets it", () => {
  const text = LESSER.replace("result = least + a;", "$fnstsw AX\n DSDWORD[#result] = EAX & 0x4500;");
  assertAlike(text, ["/7"]);
  assert.not.match(codeOf(text, "/7"), /fcomi/);
});

native("a signalling NaN that is only copied keeps its bits", () => {
  const text = `dword bits = 0x7F800001; float one = 1.0, result, other;
    float same(float x) { float kept; kept = x; other = one + one; return kept; }
    void main() { result = same(DSFLOAT[#bits]); dump(#result, 4); }`;
  assert.is(assertAlike(text, ["/7", "/7 --disable-pass=inline-calls"]), "7f800001");
});

native("what assembly holds on the x87 stack survives a call", () => {
  const text = `float held[6], one = 1.0, result;
    void work() {
      float a, b, c; dword i;
      a = b = c = one;
      for (i = 0; i < 3; i++) { a += b; b += c; c += a; }
      result = a + b + c;
    }
    void main() {
      ${"$fld1\n".repeat(6)} work(); ${[0, 1, 2, 3, 4, 5].map((at) => `$fstp held[${4 * at}]\n`).join("")}
      dump(#held, 24); dump(#result, 4);
    }`;
  assert.is(assertAlike(text, ["/7", "--fast /7"]), `${"3f800000 ".repeat(6)}42140000`);
});

native("a dword becomes a float whether or not its top bit is set", () => {
  const text = `dword given[3] = { 5, 0x80000000, 0xFFFFFF00 }; float result[3];
    void main() { dword i; for (i = 0; i < 3; i++) result[i] = given[i]; dump(#result, 12); }`;
  assert.is(assertAlike(text, ["/3", "/7"]), "40a00000 4f000000 4f7fffff");
  assert.match(codeOf(text, "/7"), /fild dword.*fild qword/);
});

test.run();
