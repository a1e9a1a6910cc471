// One ordinary mistake gives one message, at the place marked with §.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { printTests, tryCompile } from "../support/index.js";

const BEFORE = `int a, b, t[10]; byte c; float x; qword q; struct P { int m; } p;
int f(int n) { return n + b; }
`;
const AFTER = "\nvoid after() { a = f(1); }\n";

function says(severity: string, marked: string, message: string, options = "") {
  test(marked.replace(/\s+/g, " "), () => {
    const text = BEFORE + marked + (marked.includes("main") ? "" : "\nvoid main() {}") + AFTER;
    const lines = text.slice(0, text.indexOf("§")).split("\n");
    const { diagnostics, exitCode } = tryCompile(text.replace("§", ""), { options });
    const said = diagnostics.map(({ location, message: text }) => `${location?.line}:${location?.column} ${text}`);
    assert.is(said.length, 1, said.join("\n"));
    assert.match(said[0], `${lines.length}:${lines.at(-1)!.length + 1} ${message}`);
    assert.equal([diagnostics[0].severity, exitCode], [severity, severity === "error" ? 13 : 0]);
  });
}

const inMain = (body: string) => `void main()\n{\n  ${body}\n  b = 2;\n}`;
const outside = (marked: string, message: string, options?) => says("error", marked, message, options);
const inside = (marked: string, message: string, options?) => outside(inMain(marked), message, options);

// Punctuation
inside("a = 1§\n  a = 2;", "expected ';' before 'a'");
inside("if (a) §{\n    a = 1;", "this '{' has no '}' before the function 'after' on line 9");
inside("while (a) {\n    if (b) §{\n      a = 1;\n  }", "this '{' has no '}'");
outside("void g() §{ a = 1;\nvoid main() { g(); }", "this '{' has no '}' before the function 'main'");
outside(":void §g() { a = 1;\nvoid main() { g(); }", "the body of 'g' has no end");
inside("if (a) a = 1; }\n  §a = 3;\n  f(1);\n  return;", "this statement is outside any function");
inside("if (a §{\n    a = 1;\n  }", "expected ')', but found '{'");
inside("for (a = 0; a < §; a++) { b++; }", "expected an operand, but found ';'");
inside('f(§"one);\n  f("two");\n  f("three");', "this string has no closing quote on its line");
inside("§/* a /* b */", "this comment has no end");
inside("a = 1; §*/", "this '*/' closes no comment");
inside("if (a §=> 1) b++;", "write '>='");
inside("#§ifdef a\n  a = 1;", "this #ifdef has no #endif");
outside("struct S { int m; }§\nvoid main() { S s; s.m = 1; }", "expected ';' before 'void'");
outside("struct S { int m; }§\nmain() {}", "expected ';' before 'main'");
inside("if (a) §{\n    a = 1;\n  else {\n    a = 2;\n  }", "this '{' has no '}' before the else");
inside("switch (a)\n  §case 1: break;\n  case 2: break;\n  }", "expected '{', but found 'case'");
outside("void main()\n  §a = 1;\n  b = 2;\n}", "expected '{', but found 'a'");
inside("for (a = 0;\n  a < §;\n  a++) b++;", "expected an operand");
outside("#§ifndf A\n#define A\n#endif", "there is no #ifndf; did you mean 'ifndef'?");

// A declaration that fails does not make its names unknown.
outside("struct S { int m§\n int n; } s; void main() { s.m = s.n; }", "expected ';' before 'int'");
outside("struct S { §bool m; } s; void main() { s.m = 1; }", "'bool' is not a type");
outside("void g(int n §{ a = n; } void main() { g(1); }", "expected ')', but found '{'");
outside("int z[2]§[2]; void main() { z = 1; }", "an array has only one dimension");
outside("enum { A = §none, B }; void main() { a = A + B; }", "'none' is not declared");
outside("struct S : §Q { int m; }; S s; void main() { s.m = 1; }", "'Q' is not a type");
outside("struct S { void m()§ }; void S::m() {}", "expected ';' before '}'");
outside("struct S { void m(); } s; int S::§m() {} void main() { s.m(); }", "'S::m' does not match its prototype");

// Spelling, and habits from C and from assemblers
inside("whlie (a)§ { a--; }", "expected ';' before '{'; did you mean 'while' for 'whlie'?");
inside("§retrun a;", "'retrun' is not a type; did you mean 'return'?");
inside("§ax = 1;", "'ax' is not declared; did you mean 'AX'?");
inside("int §loop;", "'loop' is a reserved word");
outside("§viod g() {} void main() { g(); }", "'viod' is not a type; did you mean 'void'?");
outside("void g(§bool on) {} void main() { g(1); }", "'bool' is not a type");
outside("§const int K = 1; void main() { a = K; }", "C-- has no 'const'");
outside("§typedef int T; T z; void main() { z = 1; }", "C-- has no 'typedef'");
outside("struct S { §int get() { return 1; } } s; void main() { s.get(); }", "'get' cannot be defined inside a struct");
inside("if (a) a = 1; §elif (b) a = 2;", "write 'else if'");
inside("f(§&a);", "an address is written '#name'");
inside("p§->m = 1;", "C-- has no '->'");
inside("for (a = 0; a < 9; §++a) b++;", "'++' must follow its variable");
inside("f(1, §2);", "this function takes 1 argument, not 2");
inside("§mov ax, 1", "an instruction needs '$' before it");
inside("$mov ax, §[bx]", "memory needs a type before its '['");
inside("$mov ax, word §ptr a", "C-- has no 'ptr'");
inside("$mov ax, a §+ 2", "an instruction computes only constants");
inside("$§mov ds, 5", "cannot encode 'mov ds, 5': a segment register is loaded from");

// What would otherwise compile to something else than was meant
inside('if (c == §"a") b++;', "a string is an address, which does not fit in a byte");
inside('$cmp al, §"a"', "a string is an address");
inside('c = §"a";', "a string is an address");
inside('char §s[9] = "abc";', "a local array cannot start with a string");
inside("t[§100000] = 1;", "an offset of 100000 bytes does not fit in a 16-bit address");
inside("p[§40000].m = 1;", "an offset of 80000 bytes");
inside("t[§0x100000000] = 1;", "an offset of 4294967296 bytes does not fit in a 32-bit address", "/MEOS");
inside("DSBYTE[§0x100000000] = 1;", "an offset of 4294967296 bytes", "/MEOS");
inside("§CS = AX;", "CS can only be changed by a far jump");
inside("x = §ST(1) = x;", "a pair or an x87 register needs an assignment of its own");
inside("§MM1 = q;", "MM1 can only be an operand of an instruction");
inside("a = b + §XMM1;", "XMM1 can only be an operand of an instruction");
inside("§CR0 >< EAX;", "only general and segment registers can be exchanged");
inside("§DS.P.m = 1;", "DS cannot hold the address of a struct");
inside("ES:§f(1);", "a variable must follow a segment");
inside("a = ES:DS:§b;", "a variable must follow a segment");
inside("§@a = 1;", "'@' must stand before a call or a label");
outside("void main() { g(); } int §g;", "'g' is a variable, but was called or jumped to before it was declared");
outside("int §main;", "'main' is a variable");
outside("cdecl §pascal void g() {}", "this is already cdecl");
outside("extern int z §= 1;", "an extern variable has no initialiser");
outside("int §g()[3];", "a function cannot be an array");
outside("struct S { int §m[2] : 3; };", "a bit field cannot be an array");
outside(
  ":void G() { §again: a++; } void main() { @G(); @G(); }",
  "the label 'again' is global, so it cannot be expanded twice",
);
outside(":void G() { IN: a++; } void main() { @G(); goto §IN; }", "'IN' is not defined");
outside(
  ":int G() { in: a++; } void main() { §a = b * 3 + @G(); goto in; }",
  "this expansion has a global label or jumps out",
);
outside(
  ":int G() { goto out; } void main() { §a = f(b) + @G(); out: }",
  "this expansion has a global label or jumps out",
);

// What existing programs may hold is only warned of.
says(
  "warning",
  "void main() { §g(1); } void g(long n) {}",
  "'g' is declared only later, so this call passes argument 1",
);
says(
  "warning",
  "void main() { §g(1, 2); } void g(int n) {}",
  "'g' is declared only later, so this call passes 2 arguments",
);
says("warning", "void main() { x = §g(); } float g() {}", "'g' is declared only later, so this call reads its float");
says("warning", inMain("a = sizeof(t) / §sizeof(t[0]);"), "sizeof ignores an index");
says("warning", inMain("switch (a) { §defualt: a = 1; }"), "'defualt:' is a label, which the switch does not go to");
says("warning", inMain("switch (a) { §case1: a = 1; }"), "'case1:' is a label");
says("warning", inMain("f(§'hello');"), "only the last four characters count");

test("their correct neighbours draw no message", () => {
  const text = `:void G() { goto out; }
void main() { a = 'ab\\x01\\n'; g(1, 2.5); t[-2] = t[65534]; switch (a) { done: a = sizeof(t); } @G(); out: $movq MM0, q }
void g(byte n, float y) {}`;
  assert.equal(tryCompile(BEFORE + text).diagnostics, []);
});

test("separate mistakes are all reported", () => {
  const { diagnostics } = tryCompile(`${BEFORE}int z = ;\nvoid main() {\n a = ;\n b = (1;\n none = 1;\n}`);
  assert.equal(
    diagnostics.map(({ location }) => location!.line),
    [3, 5, 6, 7],
  );
});

const prints = printTests(test);
prints(
  "an x87 register is read as a float",
  "float x = -0.25, y; void main() { $fld x if (ST < 0) show(1); if (ST) show(2); y = ST * 8 + ST; $fstp x showint(y); }",
  "1 2 -2",
);
prints("a local extern is the global", "int g = 5; void main() { extern int g; show(g); }", "5");

test.run();
