// What surrounds the code in a WebAssembly module: its entry, imports, exports, memory and runtime blocks.
import fs from "node:fs";
import path from "node:path";
import { spawnSync } from "node:child_process";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { Project } from "../../cli/command.js";
import { compileSnippet, ROOT, run, runAll, tryCompile } from "../../support/index.js";

const build = (text: string, options = "") => compileSnippet(text, { options: `/WASM ${options}` });
const moduleOf = (text: string, options = "") => new WebAssembly.Module(build(text, options).bytes);
const exportsOf = (text: string, imports = {}, options = ""): any =>
  new WebAssembly.Instance(moduleOf(text, options), imports).exports;
const importsOf = (text: string) =>
  WebAssembly.Module.imports(moduleOf(text))
    .map(({ module, name }) => `${module}.${name}`)
    .toSorted();
const example = (name: string) => fs.readFileSync(path.join(ROOT, "examples", name), "latin1");

test("the example of the format prints its arguments", async () => {
  const { output } = await run(compileSnippet(example("formats/wasm.c--")), { args: ["one", "two words"] });
  assert.is(output, "1: one\n2: two words\n");
});

test("in the example of a host, JavaScript calls in and is called", async () => {
  const names = ["primes.c--", "primes.mjs"];
  const project = new Project(Object.fromEntries(names.map((name) => [name, example(`webassembly/${name}`)])));
  assert.is((await project.run("primes")).exitCode, 0);
  const { stdout, stderr } = spawnSync(process.execPath, ["primes.mjs"], { cwd: project.folder, encoding: "utf8" });
  assert.is(stderr + stdout, "the module says: done\n2 3 5 7 11 13 17 19; the last is 19, and the share is 0.4\n");
});

test("the exit code is the low byte of main's result, and 0 if it has none or there is no start-up code", async () => {
  const runs = await runAll([
    build("int main() { return 0x107; }"),
    build("void main() { EAX = 7; }"),
    build("int main() { return 9; }", "/J0"),
    build("int main(int argc; char **argv) { return argc + 5; }"),
    build("void main() { EXIT(3); }"),
    build("int main() { ABORT(); return 1; }"),
  ]);
  assert.equal(
    runs.map(({ exitCode, fault }) => fault ?? exitCode),
    [7, 0, 0, 5, 3, 0],
  );
});

test("the runtime blocks give arguments, the environment and exit procedures", async () => {
  const text = `void bye() { WRITESTR(" bye"); }
  int main() { ATEXIT(#bye); WRITEWORD(PARAMCOUNT()); WRITESTR(PARAMSTR(0)); WRITESTR(DSDWORD[environ]); return 4; }`;
  const job = { args: ["one", "two"], variables: { A: "b" } };
  const runs = await runAll(["/P", "/ARGC"].map((option) => [build(text, `${option} /ENV /AT /CPA`), job] as const));
  assert.equal(
    runs.map(({ output, exitCode }) => `${output} ${exitCode}`),
    ["2oneA=b bye 4", "3program.wasmA=b bye 4"],
  );
});

test("a start-up file's __startup is the entry point", async () => {
  const files = { "start.h--": "void __startup() { WRITE('<'); main(); WRITE('>'); }" };
  const snippet = compileSnippet("void main() { WRITE('m'); }", { options: "/WASM /SF=start.h--", files });
  assert.is((await run(snippet)).output, "<m>");
});

test("a module imports only what it reaches", () => {
  assert.equal(importsOf("#include <stdlib.h>\nvoid main() { free(malloc(1)); }"), []);
  assert.equal(importsOf('#include <stdio.h>\nint main() { return puts("a"); }'), [
    "wasi_snapshot_preview1.fd_write",
    "wasi_snapshot_preview1.proc_exit",
  ]);
});

test("a program may declare WASI's functions beside the library's", async () => {
  const text = `extern WINAPI "wasi_snapshot_preview1" { fd_write(); }
  char own[] = "own";
  dword piece[3] = { #own, 3, 0 };
  void main() { WRITESTR("library "); fd_write(1, #piece, 1, #piece + 8); }`;
  assert.is((await run(build(text))).output, "library own");
});

for (const declaration of [
  'extern cdecl "env" { int less(int a, b); }',
  'extern pascal "env" { int less(int a, b); }',
  'extern WINAPI "env" { less(); }',
  "extern int less(int a, b);",
  "extern int cdecl less(int a, b);",
]) {
  test(`${declaration} is an import that takes its arguments in order`, () => {
    const text = `${declaration}\nint _export f(int a, b) { return less(a, b) + less(100, 1); }`;
    assert.is(exportsOf(text, { env: { less: (a: number, b: number) => a - b } }).f(9, 2), 106);
  });
}

test("each type of number crosses in both directions", () => {
  const text = `extern cdecl "env" { qword wide(qword n); float small(float x); double large(double x); }
  qword _export q(qword n) { qword got = wide(n); return got + 1; }
  float _export f(float x) { return small(x) + 1.0; }
  double _export d(int n; double x) { return large(x) + n; }
  char _export c(char n) { return n - 1; }`;
  const env = { wide: (n: bigint) => n * 2n, small: (x: number) => x * 2, large: (x: number) => x * 2 };
  const { q, f, d, c } = exportsOf(text, { env });
  assert.equal([q(2n ** 40n), f(1.25), d(3, 0.1), c(-4)], [2n ** 41n + 1n, 3.5, 3.2, -5]);
});

test("an import may call back into the module", () => {
  const text = `extern cdecl "env" { int again(int n); }
  int _export sum(int n) { int own[2]; own[0] = n; if (n == 0) return 0; int rest = again(n - 1); return rest + own[0]; }`;
  const { sum } = exportsOf(text, { env: { again: (n: number) => sum(n) } });
  assert.is(sum(100), 5050);
});

test("exports can be called after main, and use the library without one", () => {
  const counter = exportsOf("int n = 0; void main() { n = 5; } int _export next() { n++; return n; }");
  counter._start();
  assert.equal([counter.next(), counter.next()], [6, 7]);
  const { copy, memory, _start } = exportsOf('#include <stdlib.h>\ndword _export copy() { return strdup("heap"); }');
  const address = copy();
  assert.equal([Buffer.from(memory.buffer, address, 4).toString(), _start], ["heap", undefined]);
});

test("the stack is 8 MB, or whole pages of what is asked for, and lies below the data unless that is placed", () => {
  const layoutOf = (options: string) => {
    const text = "dword _export first = 1; void main() {}";
    return [build(text, options).summary!.sizes.stack, exportsOf(text, {}, options).first.value];
  };
  assert.equal(layoutOf(""), [0x800000, 0x800000]);
  assert.equal(layoutOf("/S=70000"), [0x20000, 0x20000]);
  assert.equal(layoutOf("/S=2048 /SA=4096"), [0x10000, 4096]);
});

for (const [text, line, message] of [
  ["extern int count;\nvoid main() { count = 1; }", 2, "can import only functions"],
  ['extern WINAPI "a" {\nf.3(); }\nvoid main() { f(); }', 2, "imports only by name"],
  ["void main() {}\nint _export memory() { return 1; }", 2, "the module's memory"],
  ["void main() {}\nint _start;", 2, "belongs to the start-up code"],
  ["#include <setjmp.h>\njmp_buf b;\nvoid main() { setjmp(#b); }", 3, "cannot jump from one function into another"],
  ['#include <stdlib.h>\nvoid main() { system("a"); }', 2, "the library has no 'system' for WASM output"],
  ['extern fastcall "a" { f(); }\nvoid main() {}', 1, "expected WINAPI, cdecl, stdcall or pascal"],
  ["int f() { return 1; }", undefined, "there is no function 'main'"],
] as const) {
  test(`it refuses: ${message}`, () => {
    const { files, diagnostics } = tryCompile(text, { options: "/WASM" });
    assert.match(diagnostics[0].message, message);
    assert.equal([diagnostics[0].location?.line, files], [line, []]);
  });
}

test("an option that does not suit a module is refused, or said to have no effect", () => {
  const said = (option: string) => tryCompile("void main() {}", { options: `/WASM ${option}` }).diagnostics[0]?.message;
  assert.match(said("/COFF"), "does not go with /WASM");
  assert.match(said("/OBJ"), "not with WASM output");
  for (const option of ["/C", "/R", "/WIB=4096", "/DBG"]) assert.match(said(option), "has no effect");
});

test.run();
