// Corners of code generation that the random programs do not reach.
import { test } from "uvu";
import { printTests } from "../support/index.js";

const prints = printTests(test);
const QWORDS =
  "void both(dword high, low) { showhex(high); showhex(low); }\n#define SHOW(q) both(DSDWORD[#q + 4], DSDWORD[#q])\n";

for (const options of ["--no-optimize", "/OC", "/OS"]) {
  const each = (name, text, expected, bits?) => prints(`${name} ${options}`, text, expected, { options, bits });

  each(
    "qword arithmetic",
    `${QWORDS}qword a = 0x123456789ABCDEF0, b = 0x100000003, r; long minus = -2; byte count = 36;
    qword next(qword q) { return q + 1; }
    void main() {
      r = a * b; SHOW(r); r = a / b; SHOW(r); r = a % b; SHOW(r);
      r = a >> count; SHOW(r); r = b << count + minus; SHOW(r);
      r = b; r -= next(a); SHOW(r); r = -b; SHOW(r);
      if (a > b) && (b != a) && (b <= b) show(1);
    }`,
    [
      (0x123456789abcdef0n * 0x100000003n) % 2n ** 64n,
      0x123456789abcdef0n / 0x100000003n,
      0x123456789abcdef0n % 0x100000003n,
      0x123456789abcdef0n >> 36n,
      BigInt.asUintN(64, (0x100000003n << 36n) - 2n),
      BigInt.asUintN(64, 0x100000003n - 0x123456789abcdef1n),
      BigInt.asUintN(64, -0x100000003n),
    ]
      .map((value) => value.toString(16).toUpperCase().padStart(16, "0").replace(/.{8}/, "$& "))
      .join(" ") + " 1",
  );

  each(
    "floats survive calls and deep parentheses",
    `float a = 1.5, b = 2.0, r; double d = 0.25; word n; dword big = 4000000000, back;
    float half(float x) { return x / 2.0; }
    double third(double x) { return x / 3.0; }
    void main() {
      r = a + half(b) * half(8.0); n = r; show(n);
      r = a + (b + (a + (b + (a + (b + (a + (b + (a + half(b))))))))); n = float r * 2; show(n);
      d = d * 12 + third(d * 36); n = d; show(n);
      r = 9.0; r -= half(b); r /= b; n = r; show(n);
      d = big; back = d; showhex(back);
      if (a < half(8.0)) && (b > a) show(1);
    }`,
    "10 33 6 4 EE6B2800 1",
  );

  each(
    "ESP as an operand is not moved by saved registers",
    `dword a = 100, b = 7;
    void main() { $push 5; EBX = a / b + DSDWORD[ESP]; ECX = ESP; EDI = a / (b + ESP - ECX); $pop EAX; show(EBX); show(EDI); }`,
    "19 14",
    32,
  );

  each(
    "a pushed element keeps the index register that a later argument names",
    `word table[3] = {4, 5, 6}, i = 2;
    void two(word a, b) { show(a); show(b); }
    void main() { (E)SI = 9; two(table[i], SI); }`,
    "6 9",
  );

  each(
    "a cdecl function's flag survives the removal of its arguments",
    `word CARRYFLAG cdecl less(word a, b) { AX = a; $cmp AX, b }
    void main() { if (less(1, 2)) show(1); if (!less(2, 1)) show(2); }`,
    "1 2",
  );

  each(
    "a function's flag survives the index and the conversion of its result",
    `struct Row { word a, b, c; } rows[3]; word i = 2, n; float f;
    word CARRYFLAG fails() { AX = 7; $stc }
    void main() { if (rows[i].b = fails()) show(rows[2].b); if (f = fails()) { n = f; show(n); } }`,
    "7 7",
  );

  each(
    "a struct is copied out of another segment",
    `struct Pair { word a, b; } from = {1, 2}, other = {3, 4}, to; byte gap[16];
    void main() { ES = DS + 1; BX = #other - 16; to = ES:BX.Pair; show(to.b); }`,
    "4",
    16,
  );

  each(
    "a negated narrow register is widened by the computation's sign",
    "long a = 10, b; void main() { BX = 0xFFFE; a -= -BX; b = -BX; showhex(a); showhex(b); }",
    "00000008 00000002",
  );

  each(
    "a dword survives a call in the index of a later operand",
    `word table[2] = {1, 2}, mask = 1; dword r;
    dword one() { return 1; }
    void main() { r = 0x570000 + table[mask & one()]; showhex(r); }`,
    "00570002",
  );

  each(
    "a fill continues its pattern into odd bytes",
    `struct Odd { byte b[7]; } odd; byte after = 9;
    void main() { odd = 0x04030201; show(odd.b[4]); show(odd.b[6]); odd = 5; show(odd.b[6]); show(after); }`,
    "1 3 5 9",
  );

  each(
    "a bit field across bytes is stored from any expression",
    `struct Bits { word low : 5; word wide : 14; word high : 5; } bits[2]; word i = 1, n = 0x2AB5;
    void main() { bits = 0; bits[i].high = 31; bits[i].wide = n + 1; bits[i].wide += 2; show(bits[i].wide); show(bits[i].high); show(bits[i].low); }`,
    "10936 31 0",
  );
}

test.run();
