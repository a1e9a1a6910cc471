// What the manuals of SPHINX C-- describe and no conformance case shows.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { compileChecked, compileSnippet, printTests, tryCompile } from "../support/index.js";

const prints = printTests(test);

const bytesOf = (source, size) =>
  Buffer.from(compileSnippet(source, { options: "/J0 /R- /X --no-optimize" }).bytes.subarray(0, size)).toString("hex");
const messagesOf = (source, options = "") =>
  tryCompile(source, { options }).diagnostics.map(({ severity, message }) => `${severity}: ${message}`);

function refuses(source, message) {
  test(`refuses: ${message}`, () => assert.match(messagesOf(source).join("\n"), `error: ${message}`));
}

test("the suffixes o and w convert between the code pages of DOS and Windows", () => {
  const source = (text) => Buffer.from(`byte s = ${text}; void main() {}`, "latin1");
  assert.is(bytesOf(source('"a\x80\xef"o'), 4), "61c0ff00");
  assert.is(bytesOf(source('"a\xc0\\xff"w$'), 4), "6180ef24");
  assert.is(bytesOf('byte s = "Ая\\xc0"nw, t = "Ая"o; void main() {}', 6), "80ef80c0ff00");
});

test("a wide string is UTF-16", () => {
  assert.is(bytesOf('word s = L"aЯ\\xe9" L"😀"; void main() {}', 12), "61002f04e9003dd800de0000");
  assert.is(bytesOf(Buffer.from('byte s = L"\xdf"n, t = L"\x9f"o; void main() {}', "latin1"), 6), "2f042f040000");
  assert.is(bytesOf('struct { word a[2]; byte b; } s = {L"xy", 7}; void main() {}', 5), "7800790007");
});

prints(
  "L is a name wherever no string follows it",
  `#define TEXT(s) L s
  word L = 3;
  void main() { show(L); show(sizeof(TEXT("ab"))); show(DSWORD[L"ab" + 2]); }`,
  "3 6 98",
);

test("#print error stops with its text and the exit code 10", () => {
  const { exitCode, diagnostics, files } = tryCompile('#print error "needs a 386"\nnonsense');
  assert.equal([exitCode, diagnostics.map(({ message }) => message), files.length], [10, ["needs a 386"], 0]);
  assert.equal(messagesOf("#define error 5\n#print error\nvoid main() {}"), ["note: 5"]);
});

prints(
  "the directives of 1996 that change nothing now",
  "?assumeDSSS TRUE\n?beep\n?pause\n?use80586\n#ifdef cpu == 5\nvoid main() { show(5); }\n#endif",
  "5",
);

prints(
  "#pause and #beep are still addresses",
  "unsigned table[2] = {\n#pause,\n#beep\n};\nvoid pause() { show(1); }\nvoid beep() {}\nvoid main() { table(); }",
  "1",
);

prints("a label may be called WORD", "void main() { $jmp WORD\nshow(0); WORD: show(1); }", "1");

prints(
  "in the small model a label beside a variable is in the data, unless it is code",
  `first: byte text = "hello";
  last:
  #define SIZE $ - #text
  byte more = 1;
  entry: void shown() { show(9); }
  void main() { show(#last - #first); show(SIZE); show(DSBYTE[#last]); $call entry }`,
  "6 6 1 9",
  { bits: 16, options: "/EXE" },
);

prints(
  "#if computes from left to right, and a name with no value makes it false",
  `#define N 2
  void main() {
  #if N + 1 * 2 == 3 + 3
    show(1);
  #endif
  #if MISSING + 1 > 0
    show(2);
  #elif N - 2
    show(3);
  #elif -N < 0
    show(4);
  #endif
  }`,
  "1 4",
);

prints(
  "#pragma pack finds a push by its name",
  `#pragma pack(push, outer, 2)
  #pragma pack(push, 8)
  #pragma pack(push)
  #pragma pack(pop, 4)
  struct A { byte a; };
  #pragma pack(pop, outer)
  struct B { byte a; };
  #pragma pack(push, again)
  #pragma pack(pop, again, 8)
  struct C { byte a; };
  #pragma pack(pop, unknown)
  struct D { byte a; };
  void main() { show(sizeof(A)); show(sizeof(B)); show(sizeof(C)); show(sizeof(D)); }`,
  "4 1 8 1",
);

prints(
  "CLEARPOSTAREA fills the uninitialised variables",
  `byte first; word table[40]; word kept = 9;
  void main() { first = 1; table[78] = 1; CLEARPOSTAREA(7); show(first); show(table[78]); show(kept); }`,
  "7 1799 9",
  { bits: 16 },
);

test("sizeof measures the parts of the program", () => {
  const sizes = "sizeof(__CODESIZE) + sizeof __DATASIZE, sizeof __DATASIZE, sizeof(__POSTSIZE), sizeof(__STACKSIZE)";
  const source = `word sizes[4] = {${sizes}}; word post[3]; void main() { post = sizes; AX = "ab"; } word more;`;
  const { bytes } = compileSnippet(source, { options: "/J0 /R- /S=512 --no-optimize" });
  assert.equal([...new Uint16Array(bytes.slice(0, 8).buffer)], [bytes.length, 11, 8, 512]);
});

prints(
  "a struct is passed as a copy",
  `struct Odd { word a, b; byte c, d, e; };
  void cdecl second(int, Odd, int);
  Odd all[2] = {1, 2, 3, 4, 5, 11, 12, 13, 14, 15};
  void first(int x; Odd s; int y) { show(x); show(s.a); show(s.c); show(s.e); show(y); s.a = 0; }
  void cdecl second(int x, struct Odd s, int y) { show(x); show(s.b); show(s.d); show(s.e); show(y); }
  void main() { Odd local; int i = 1; local = all[0]; first(7, local, 8); show(local.a); second(9, all[i], 10); }`,
  "7 1 3 5 8 1 9 12 14 15 10",
);
prints(
  "a struct of two words is passed as a copy",
  `struct Point { int x, y; };
  Point p = {3, 4};
  int sum(Point a, b) { return a.x * 10 + b.y; }
  void main() { show(sum(p, p)); p.y++; show(sum(p, p)); }`,
  "34 35",
);
refuses(
  "struct A { int a; }; struct B { int b; } b; void f(A a) {} void main() { f(b); }",
  "this argument must be a 'A'",
);

prints(
  "uses saves its registers at every exit, after the destructors, and in an expansion",
  `struct Noisy { int n; ~Noisy(); };
  Noisy::~Noisy() { BX = 77; AX = 77; }
  word f(word n) uses BX CL ES
  Noisy local;
  { BX = 5; CX = 6; if (n) return 3; return 4; }
  :void G() uses SI { SI = 0; }
  word uses = 8, allregs = 9;
  void main() { BX = 1; CX = 2; SI = 7; show(f(1)); show(f(0)); @G(); show(BX); show(CX); show(SI); show(uses + allregs); }`,
  "3 4 1 2 7 17",
);
refuses("void f() uses BX inline { $ret } void main() {}", "a function with no frame");

prints(
  "a function with no frame reaches the locals of its caller",
  `void inner(int parameter) inline int first; { int second; first = parameter + second; $ret }
  void outer(int parameter) uses BX int first; { int second; second = 2; first = 0; inner(); show(first); }
  void main() { outer(40); }`,
  "42",
);

prints(
  "pairs of registers are read, changed and compared",
  `unsigned long long q = 0x100000005I64, r;
  qword twice(qword n) { return n + n; }
  void main() {
    EAX = 21; EDX = 22; ECX = 23;
    ESI:EDI = q; show(ESI); show(EDI); show(EAX); show(EDX); show(ECX);
    EBX:ECX = ESI:EDI + 0xFFFFFFFF; show(EBX); show(ECX);
    EBX:ECX -= q; EBX:ECX++; r = EBX:ECX + 2; show(r); show(EBX); show(ECX);
    if (EBX:ECX < q) && (q > EBX:ECX) show(ECX);
    EBX:ECX >< q; show(ECX);
    EAX:EDX = twice(EBX:ECX); show(EAX); show(EDX);
    EDX:EAX = EAX:EDX; show(EAX);
    q += EBX:ECX; show(q); show(ECX);
    EDX:EAX = 0x200000006; if (q < EDX:EAX) show(1);
  }`,
  "1 5 21 22 23 2 4 2 1 0 0 5 2 10 10 5 5 1",
);
refuses("qword q; void main() { q = q + ECX:EAX; }", "EAX holds half of a qword computation");
prints(
  "a colon that ends a choice joins no pair",
  "void main() { EBX = 1; ECX = 2; EDX = 0; EAX = EDX ? EBX : ECX; show(EAX); }",
  "2",
  { options: "--c-precedence" },
);

prints(
  "x87 registers are assigned, updated and exchanged",
  `double d = 1.5; long n;
  void main() {
    $fldz $fldz $fldz
    st = 2; st(1) = d * 4; st(2) = st(1) + st;
    st(1) += d; st(1)++; st(1) *= 2; -st(2); st(1) >< st(2); st >< st(2);
    $fistp n
    showint(n); $fistp n
    showint(n); $fistp n
    showint(n);
    st(7) = 9; $fdecstp $fistp n
    showint(n);
  }`,
  "17 -8 2 9",
  { options: "/3" },
);
prints(
  "arguments and results in x87 registers",
  `long n;
  st cdecl scaled(int by, st(0)) { return st(0) * by; }
  st one() { $fld1 }
  double pi() { $fldpi }
  void main() {
    $fldz
    n = scaled(3, 2.0) + 1; showint(n);
    one(); $fistp n
    showint(n);
    for (BX = 0; BX < 20; BX++) n = double pi() * 100;
    showint(n);
  }`,
  "7 1 314",
  { options: "/3" },
);
prints(
  "an exported function returns its double in st(0)",
  `long n; dword entry;
  double _export half(int x) { return x / 2.0; }
  void main() { n = double half(5) * 2; showint(n); entry = #half; entry(8); $fistp n
    showint(n); }`,
  "5 4",
  { bits: 32 },
);

prints(
  "a register parameter has the sign or the bits of its type",
  `int a = -6; float f = 1.5;
  void fastcall take(int (E)AX, float ESI) { BX = AX; -BX; show(BX & 7); showhex(ESI); }
  void main() { take(a / 3, 1.5); take(1, f * 2); take(2, 2); }`,
  "2 3FC00000 7 40400000 6 40000000",
  { options: "/3" },
);

prints(
  "the destructors of bases run after a struct's own, and delete takes a tag",
  `struct A { int a; ~A(); };
  struct B { int b; ~B(); };
  struct Both : A, B { int c; };
  struct Own : A, B { int c; ~Own(); };
  struct ByHand : A { int c; ~ByHand(); };
  A::~A() { show(a); BX = 0; }
  B::~B() { show(b); }
  Own::~Own() { show(c); }
  ByHand::~ByHand() { A::~A(); show(c); }
  Own own = {3, 4, 5};
  ByHand byHand = {6, 7};
  void __delete(unsigned address) { show(address - #own); }
  void local() { Both both; both.a = 1; both.b = 2; }
  void main() { unsigned p = #own; local(); delete p Own; (E)BX = p; delete (E)BX Both; delete byHand; }`,
  "1 2 5 3 4 0 3 4 0 6 7",
);
prints(
  "class.h-- gives new and delete the heap, and math64.h-- is still found",
  `#include "class.h--"
  #include "math64.h--"
  struct Info { int n; Info(int n); ~Info(); };
  Info::Info(int given) { if (this) n = given; return this; }
  Info::~Info() { show(n); }
  void main() { unsigned a, b; a = new Info(4); b = new Info(5); delete b Info; delete a Info; }`,
  "5 4",
  { bits: 16 },
);
prints(
  "a constructor starts those of its bases, and a static member is shared",
  `struct A { int a; static int count = 5; A(int n); :void bump(); };
  struct B : A { int b; B(int n); };
  A::A(int n) { a = n; count++; return this; }
  :void A::bump() { a++; }
  B::B(int n) : A(int n); { b = n + 1; return this; }
  void main() { B x; x.B(3); x.bump(); show(x.a); show(x.b); show(A.count); }`,
  "4 4 6",
);

prints(
  "a star makes an index count bytes, unless a pointer follows it",
  `word t[4] = {10, 11, 12, 13};
  unsigned i = 2, *p;
  void main() { p = #i; show(t[*i]); show(t[*i + 4]); show(t[*p]); (E)CX = 4; show(t[*(E)CX]); }`,
  "11 13 12 12",
);

prints(
  "#pragma indexregs lasts to the end of a function",
  `word t[4] = {10, 11, 12, 13}; unsigned i = 1, j = 2;
  void own() {
  #pragma indexregs (E)BX, (E)DI
    SI = 5; t[i] = 7; t[i] >< t[j]; $inc t[j]
    show(SI);
  }
  void main() { own(); BX = 6; t[i] += 1; show(BX); show(t[2]); show(t[4]); }`,
  "5 6 13 8",
);

prints(
  "$ is the address of its statement",
  "void main() { $nop\nHERE: (E)BX = $ + 3; (E)BX -= #HERE; IF ($ > #HERE) show((E)BX); }",
  "3",
);
refuses("void f(int a) {} void main() { goto f(1); }", "goto can pass arguments only in registers");

prints(
  "every flag combination that one jump tests",
  `void test() {
    IF (ZEROFLAG || MINUSFLAG != OVERFLOW) show(1);
    IF (NOTZEROFLAG && OVERFLOW == MINUSFLAG) show(2);
    IF (CARRYFLAG || ZEROFLAG) show(3);
    IF (!PLUSFLAG == OVERFLOW) show(4);
  }
  void main() { AX = -5; $cmp AX, 3
    test(); AX = 5; $cmp AX, 3
    test(); }`,
  "1 2 4",
);

prints(
  "words that were free in 1996 may be names, and keep their meaning elsewhere",
  `byte signed = 1, new[2] = {2, 3};
  struct Shape { word class, short; } shape = {4, 5};
  signed int wide = -1;
  word delete(word default) { return default + 1; }
  void main() {
    word static = 6;
    $jmp CONTINUE
    show(0);
  CONTINUE:
    show(signed); show(new[1]); show(shape.class + shape.short); show(delete(static)); showint(wide);
    switch (signed) { default: show(9); }
    loop (static) { CONTINUE; show(0); }
  }`,
  "1 3 9 7 -1 9",
);

prints(
  "a macro with empty brackets leaves its name to a variable",
  "#define both() 1 + 2\nword both = 7;\nvoid main() { show(both); show(both()); }",
  "7 3",
);

test("each sloppy form draws a warning, which --fatal-warnings leaves alone", () => {
  const forms = [
    "void main() { if ((AX) { BX = 1; } }",
    "void main() { while (((AX == 1) BX = 1; }",
    "void main() { if (AX)) BX = 1; }",
    "void main() { for (;; AX++; BX++) ; }",
    "byte signed; void main() {}",
    "void cdecl f(int short *, int); void main() {}",
    "struct A { void m(word a); }; void A::m(word a, b) {} void main() {}",
    Buffer.from("void\xffmain() {}", "latin1"),
  ];
  for (const form of forms) {
    const { exitCode, diagnostics } = tryCompile(form, { options: "--fatal-warnings /NW=unused" });
    assert.is(exitCode, 0, String(form));
    assert.ok(
      diagnostics.some(({ warning }) => warning?.name === "sloppy"),
      String(form),
    );
  }
});
refuses(
  "struct A { void m(word a); } x; void main() { x.m(1); } void A::m(word a, b) {}",
  "'A::m' does not match its prototype",
);

test("#inline AUTO follows the goal again", () => {
  const source = "inline void F() { BX = 1; }\n#inline TRUE\n#inline AUTO\nvoid main() { F(); }";
  const calls = (options) =>
    compileChecked(source, 16, { options })
      .instructions()
      .some((line) => line.startsWith("call"));
  assert.equal([calls("/OC --no-optimize"), calls("/OS --no-optimize")], [true, false]);
});

test.run();
