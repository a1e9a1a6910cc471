// Objects that mingw's gcc wrote, linked in by #include and run.
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import {
  compileChecked,
  compileSnippet,
  run,
  temporaryFolder,
  tryCompile,
  withTool,
  wordsOf,
} from "../../support/index.js";
import { runWindows, withWine } from "../../support/wine.js";

const GCC = "i686-w64-mingw32-gcc";

function objectOf(source, ...options) {
  const folder = temporaryFolder({ "a.c": source });
  execFileSync(GCC, ["-O2", "-c", ...options, "a.c", "-o", "a.obj"], { cwd: folder });
  return fs.readFileSync(path.join(folder, "a.obj"));
}

const errorsOf = (source, files, options = "/W32C") =>
  tryCompile(source, { files, options })
    .diagnostics.map(({ message }) => message)
    .join("\n");

const withGcc = withTool(test, GCC);
const withBoth = withGcc === test ? withWine(test) : withGcc;

withGcc("code and data go both ways between the program and two objects", async () => {
  const files = {
    "first.obj": objectOf(
      `extern int scale, twice(int), other(void);
      int calls, table[3] = {1, 2, 3}, *middle = &table[1];
      const char *name(int n) { return n ? "one" : "none"; }
      int __stdcall mix(int a, int b) { calls++; return twice(a) * scale + b + *middle + other(); }`,
      "-fcommon",
      "-g",
    ),
    "second.obj": objectOf("static int n = 1000; int other(void) { return n++; }"),
  };
  const source = `
    int stdcall mix(int a, b);
    #include "first.obj"
    #include "second.obj"
    extern int calls, _table[3];
    dword cdecl name(int);
    int scale = 10;
    int cdecl twice(int n) { return n + n; }
    void main() { calls = 5; _table[4] = 7; show(mix(2, 3)); show(mix(0, 0)); show(calls); say(name(1)); }`;
  for (const options of ["/OS", "/OC", "--no-optimize"]) {
    const { output } = await run(compileChecked(source, 32, { files, options }));
    assert.equal(wordsOf(output), ["1050", "1008", "7", "one"], options);
  }
});

withBoth("an object reaches imports, and doubles pass in st(0) as C has them", () => {
  const object = objectOf(`__declspec(dllimport) void __stdcall ExitProcess(int);
    int __stdcall MulDiv(int, int, int);
    double half(int);
    void pause(double d) { ExitProcess(MulDiv(6, 7, 1) + (int)(half(8) + d)); }`);
  const source = `#include "a.obj"
    extern WINAPI "kernel32.dll" { MulDiv(); ExitProcess(); }
    extern WINAPI "msvcrt.dll" { double cdecl pow(double, double); }
    st cdecl half(int n) { EBX = ESI = 0; return n / 2.0; }
    void cdecl pause(double);
    void main() { pause(pow(2.0, 4.0)); }`;
  const program = compileSnippet(source, { files: { "a.obj": object }, options: "/W32C" });
  assert.is(runWindows(program).exitCode, 42 + 4 + 16);
});

withGcc("what cannot be linked is refused", () => {
  const object = objectOf("int lacking(void); int f(void) { return lacking(); }");
  const include = '#include "a.obj"\n';
  assert.match(errorsOf(`${include}void main() {}`, { "a.obj": object }), "'lacking' is not defined");
  assert.match(
    errorsOf(`${include}void lacking() {} void _f() {} void main() {}`, { "a.obj": object }),
    "'_f' is also defined in 'a.obj'",
  );
  assert.match(errorsOf(include, { "a.obj": object }, "/COM"), "only into 32-bit code");
  assert.match(errorsOf(include, { "a.obj": object.subarray(0, 100) }), "it is cut short");
  assert.match(errorsOf(include, { "a.obj": "\x80 an OMF module, say" }), "not a COFF object for the i386");
});

test.run();
