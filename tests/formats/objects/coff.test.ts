// COFF objects, as mingw's tools read and link them.
import fs from "node:fs";
import path from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { compileSnippet, withTool } from "../../support/index.js";
import { runWindows, withWine } from "../../support/wine.js";
import { GCC, OBJDUMP, refused, tool } from "../windows/support.js";

const mingw = withTool(test, GCC);
const running = mingw === test ? withWine(test) : mingw;
const OUTSIDE = fs.readFileSync(path.join(import.meta.dirname, "..", "windows", "outside.c"));
const GOALS = ["/OS", "/OC", "--no-optimize"];

const object = (text, options = "") => compileSnippet(text, { options: `/COFF ${options}` }).bytes;

function linkAndRun(files, args: string[] = []) {
  const bytes = tool(GCC, ["-O2", "-o", "p.exe", ...Object.keys(files)], files).read("p.exe");
  const { output, exitCode } = runWindows({ bytes }, { args });
  return `${output.replaceAll("\r\n", "|")}exit ${exitCode}`;
}

function namesIn(text, options = "") {
  const { output } = tool("i686-w64-mingw32-nm", ["-g", "a.obj"], { "a.obj": object(text, options) });
  return output
    .match(/\w \S+$/gm)!
    .toSorted()
    .join(", ");
}

function sectionsIn(text, options = "") {
  const { output } = tool(OBJDUMP, ["-h", "a.obj"], { "a.obj": object(text, options) });
  const rows = [...output.matchAll(/^ +\d (\S+) +(\w+).*\n(.*)/gm)];
  return rows.map(
    ([, name, size, flags]) => `${name} ${parseInt(size!, 16)}${flags!.includes("READONLY") ? " read-only" : ""}`,
  );
}

mingw("code, data and uninitialised variables have a section each", () => {
  const text = 'dword a = 1; void f() { EAX = "text"; } byte b[100];';
  assert.equal(sectionsIn(text), [".text 6 read-only", ".data 9", ".bss 100"]);
  assert.equal(sectionsIn(text, "/MEOS"), [".text 6", ".data 9", ".bss 100"]);
});

mingw("an import is decorated from its @n, its prototype or its calls", () => {
  const text = `extern WINAPI "a.dll" { Sized@4; Called(); Bare; Listed(dword a; double b; double *c); None(void);
      cdecl Plain(); Variadic(dword a, ...); _Written@8; cdecl _written(); _under(); ByHand(); Unused(); }
    extern void other();
    void f() { Sized(1); Called(1, 2); Bare(); other(#Listed, #None); Plain(1); Variadic(1, 2); _Written(1, 2);
      _written(); _under(1); ByHand(1); $push 1\n ByHand(); }`;
  const expected = `T f, U _Bare@0, U _ByHand@4, U _Called@8, U _Listed@16, U _None@0, U _Plain, U _Sized@4, U _Variadic, \
U _Written@8, U __under@4, U _written, U other`;
  for (const options of ["", ...GOALS.map((goal) => `/W32C ${goal}`)]) assert.is(namesIn(text, options), expected);
});

test("an import whose size nothing tells gets a warning", () => {
  for (const use of ["EAX = #F;", "F(1); F(1, 2);"]) {
    const { diagnostics } = compileSnippet(`\nextern WINAPI "a.dll" { F; }\nvoid f() { ${use} }`, { options: "/COFF" });
    assert.equal(
      diagnostics.map(({ warning, location }) => [warning?.name, location?.line]),
      [["import-size", 2]],
    );
  }
});

mingw("an object for KolibriOS keeps its names and gets no guards", () => {
  const text =
    'extern WINAPI "core.dll" { Delay@4; } void _f() { EBX = 1; Delay(1); } void main() {} dword TABLE = #_f;';
  for (const [table, options] of [
    ["EXPORTS", ""],
    ["_EXPORTS", ""],
    ["table", "/MEOS"],
  ] as const) {
    const source = text.replace("TABLE", table);
    assert.is(namesIn(source, options), `D ${table}, T _f, T main, U Delay@4`);
    assert.is(compileSnippet(source, { options: `/COFF ${options}` }).instructions("_f")[0], "mov ebx, 1");
  }
});

running("C calls C--, which calls C, Windows and the library", () => {
  const text = `#include <stdio.h>
    extern WINAPI "kernel32.dll" { Sleep@4; lstrlenA(); }
    extern cdecl _qsort(), _twice(); extern dword _from_c;
    dword counter = 5, cells[3] = { 30, 10, 20 }; dword _export shared = 3;
    dword cdecl _next() { Sleep(1); counter++; puts("next"); EBX = ESI = EDI = 0; return counter; }
    dword _length(dword text) { return lstrlenA(text); }
    dword _export Add(dword a, b) { return _twice(a) + b + _from_c; }
    long cdecl compare(dword *a, *b) { ESI = EDI = 0; return *a - *b; }
    dword cdecl _least() { _qsort(#cells, 3, 4, #compare); return cells; }`;
  const main = `int outside(void *, int, int, const int *), next(void), least(void), __stdcall length(char *), __stdcall Add(int, int);
    extern int shared; int from_c = 100; int twice(int n) { return n + n; }
    int main(void) { return outside(next, 0, 0, 0) + length("four") + Add(1, 2) + least() + shared; }`;
  for (const goal of GOALS) {
    const files = { "main.c": main, "outside.c": OUTSIDE, "a.obj": object(text, `/W32C ${goal}`) };
    assert.is(linkAndRun(files), "next|exit 127", goal);
  }
});

running("mingw's start-up code calls a main of any convention", () => {
  const text = `extern cdecl _printf(); int CONVENTION main(int count; dword words) { EBX = words; ESI = EDI = 0;
    _printf("%d %s ", count, DSDWORD[EBX + 8]); return 9; }`;
  for (const [convention, options] of [
    ["", ""],
    ["", "/W32C /OC"],
    ["cdecl", "/W32C"],
  ] as const) {
    assert.is(
      linkAndRun({ "a.obj": object(text.replace("CONVENTION", convention), options) }, ["a", "b"]),
      "3 b exit 9",
    );
  }
  const own =
    '#include <stdio.h>\n#include <stdlib.h>\nvoid last() { puts("last"); }\nint main() { atexit(#last); printf("%d ", _argc); return 2; }';
  assert.is(linkAndRun({ "a.obj": object(own, "/W32C") }, ["a"]), "2 last|exit 2");
});

running("one C-- module sees the registers that another leaves", () => {
  const callee = object("void pair() { EBX = 7; } dword pointer = #pair;", "/W32C");
  const caller = object("extern void pair(); int main() { EBX = 0; pair(); return EBX; }", "/W32C");
  assert.is(linkAndRun({ "a.obj": caller, "b.obj": callee }), "exit 7");
});

/** Each `f` gives 7. They are objects of their own, since one such use may make a whole object's code writable. */
const LAYOUTS = [
  'static dword f() { EBX = "abc"; DSBYTE[EBX] = 7; return DSBYTE[EBX]; }',
  "static dword a = 1, b = 2; static dword f() { DSDWORD[#a + 4] = 7; return b; }",
  "static byte a = 1; static void g() {}\n#align 64\nstatic byte b = 7; static dword f() { EAX = #b; EAX &= 63; AL += b; }",
  "static dword f() { DSBYTE[#CELL] = 7; return DSBYTE[#CELL]; CELL: $db 0\n }",
  "static dword g() { $mov EAX, 0x1000\n } static dword f() { DSDWORD[#g + 1] = 7; return g(); }",
  "first: static byte a[7] = 1; last: static dword f() { a = 2; ECX = #first; EAX = #last; EAX -= ECX; }",
  "cell: $db 0\n static byte next = 1; static dword f() { DSBYTE[#cell + 1] = 7; return next; }",
  "static void g() inline { $ret\n } static byte a[6] = 1; static dword f() { a = 2; return #f - #g; }",
  "static byte a[3] = 1, b[4] = 1; static dword f() { b = 2; return #f - #a; }",
  "static byte code[] = { 0xB8, 7, 0, 0, 0, 0xC3 }; static dword f() { $call #code\n }",
];

running("what a program relies on in its layout holds", () => {
  const calls = LAYOUTS.map((_, index) => `int f${index}(void); printf("%d", f${index}());`);
  for (const goal of GOALS) {
    const objects = LAYOUTS.map((text, index) => [
      `${index}.obj`,
      object(`#alignword FALSE\n${text} dword cdecl _f${index}() { return f(); }`, goal),
    ]);
    const main = `#include <stdio.h>\nint main(void) { ${calls.join("")} }`;
    assert.is(linkAndRun({ "main.c": main, ...Object.fromEntries(objects) }), "7777777777exit 0", goal);
  }
});

test("a distance to an uninitialised variable is refused", () => {
  refused("dword a = 1; dword b; dword f() { return #b - #a; }", { options: "/COFF" }, /cannot do this arithmetic/);
});

test.run();
