// Compiling files of IR text.
import fs from "node:fs";
import path from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { formatDiagnostic } from "../../cli/messages.js";
import { Project } from "../cli/command.js";
import { jobsOf, judge } from "../conformance/runner.js";
import { compileSnippet, runAll, tryCompile } from "../support/index.js";

const HELLO = `procedure main type=int
  push 42
  push .text
  call printf
  pop bx
  pop bx
  mov ax, 3
  return
string .text
  db "answer %d", 10, 0
`;
const HELLO32 = HELLO.replaceAll(/\b([ab]x)/g, "e$1");

const PLAIN = "word _export shared = 5;\nword _export get() { return shared; }\nint main() { return get(); }";
const LIBRARY = `#include <stdio.h>
#include <stdlib.h>
#include <string.h>
word _export shared = 5;
void bye() { puts("bye"); }
int main() { atexit(#bye); printf("%d %s\\n", strlen("abc") + shared, "abc"); return 4; }`;

const build = (text, options = "", more = {}) => compileSnippet(text, { name: "test.ir", options, ...more });
const textOf = ({ files }, point) =>
  Buffer.from(files.find((file) => file.path.endsWith(`.${point}.ir`)).bytes).toString();
const irOf = (source, options, point = "lower", more = {}) =>
  textOf(compileSnippet(source, { options: `${options} --emit-ir=${point}`, ...more }), point);
const said = (text, options = "/ELF", more = {}) =>
  tryCompile(text, { name: "test.ir", options, ...more }).diagnostics.map(
    (each) => formatDiagnostic(each).split("\n")[0],
  )[0];
const seen = async (...snippets) =>
  (await runAll(snippets)).map((run) => [run.output.trim(), run.fault ?? run.exitCode]);

test("a fragment gets the format's start-up code and the library", async () => {
  const own = `include "twice.h--"\nprocedure main\n  mov eax, 21\n  call TWICE\n  call WRITEWORD\n  xor eax, eax\n  return`;
  const values = "procedure main\n  mov v8, 6\n  imul v9, v8, 7\n  mov eax, v9\n  return";
  const outcomes = await seen(
    build(HELLO32, "/ELF"),
    build(HELLO32, "/ELF /OC --no-optimize"),
    build(HELLO, "/EXE"),
    build(own, "/ELF", { files: { "twice.h--": ":dword TWICE(EAX) { EAX += EAX; }" } }),
    build(values, "/ELF"),
  );
  assert.equal(outcomes, [
    ["answer 42", 3],
    ["answer 42", 3],
    ["answer 42", 3],
    ["42", 0],
    ["", 42],
  ]);
});

test("the IR after lowering builds the source's own bytes, with no options", () => {
  const formats = ["/COM /STM /P", "/COM /UST /AT", "/TEXE", "/EXE /S=4096", "/D32", "/W32C", "/DLL /WIB=0x10000000"];
  for (const options of [...formats, "/MEOS /P", "/WASM", "/ELF /OST /AP /OC /7"]) {
    const source = /MEOS|DLL/.test(options) ? PLAIN : LIBRARY;
    const first = compileSnippet(source, { options: `${options} --emit-ir=lower` });
    assert.ok(Buffer.from(first.bytes).equals(build(textOf(first, "lower")).bytes), options);
  }
});

test("the conformance cases print their values from the IR of every phase", async () => {
  const points = ["lower", "inline-calls", "fold-operands", "remove-frames", "order-functions"];
  const all = jobsOf({ optionSets: ["/OC", "/OS"] }).filter(({ refusedLine }) => !refusedLine);
  const jobs = all
    .filter((_, at) => process.env.CMMC_THOROUGH || at % 67 === 0)
    .flatMap((job) => {
      const first = compileSnippet(job.bytes, {
        ...job.settings,
        options: [...job.settings.options, `--emit-ir=${points}`],
      });
      // The judge tells the mode by this option, which IR has no use for.
      const options = job.settings.options.filter((word) => word === "/D=BITS32");
      const settings = { name: "test.ir", options, files: job.settings.files };
      return points.map((point) => ({
        ...job,
        label: `${job.label} ${point}`,
        bytes: Buffer.from(textOf(first, point)),
        settings,
      }));
    });
  assert.ok(jobs.length > 50);
  assert.equal(
    (await judge(jobs)).flatMap(({ fault }, at) => (fault ? `${jobs[at].label}: ${fault}` : [])),
    [],
  );
});

test("later IR goes on from where it was written, with what was proved", () => {
  const source = `void f() { EAX++; } void g() {} void main() { dword a[4]; EAX = #g - #f; a[(EAX & 3) * 4] = 1; }`;
  const text = irOf(source, "/ELF", "fold-operands");
  assert.match(text, /^phase values ranges$/m);
  assert.match(text, /^procedure f .* measured/m);
  const { stats } = build(text, "--stats");
  const ran = stats.passes.map(({ name }) => name);
  assert.equal(
    [stats.passes[0].phase, ran.includes("name-values"), ran.includes("rotate-loops")],
    ["values", false, true],
  );
  assert.match(irOf(text, "", "order-functions", { name: "test.ir" }), /^procedure f .* measured/m);
  const early = {
    name: "mine",
    apply: ({ hooks }) =>
      hooks.lowered.tap("mine", (passes) => passes.add({ name: "early", phase: "lowered", onProgram() {} })),
  };
  assert.match(
    said(text, "", { plugins: [early] }),
    "'early' of the plugin 'mine' does not run: the IR is in the phase 'values'",
  );
  assert.match(said(text, "--no-optimize"), "has virtual registers, and no pass that is left allocates them");
});

test("what release 0.1.0 printed is built whole", async () => {
  const sample = (name) => fs.readFileSync(path.join(import.meta.dirname, "samples", `0.1.0-${name}.ir`));
  const outcomes = await seen(build(sample("exe-lowered"), "/EXE"), build(sample("elf-values"), "/ELF"));
  assert.equal(outcomes, [
    ["sum 24", 3],
    ["sum 24", 3],
  ]);
  assert.match(said(sample("exe-lowered")), "this start-up code is 16-bit, and does not suit ELF output");
});

test("a fault has its file, line and cause", () => {
  const main = (line) => `procedure main\n  ${line}\n  return`;
  const whole = irOf("void main() {}", "/ELF");
  for (const [text, message] of [
    [main("mvo eax, 1"), /^test.ir:2:3: error: .*'mvo'/],
    [main("mov eax, bl"), /^test.ir:2:3: error: in 'main', 'mov eax, bl'/],
    [main("call prinft"), /^test.ir:2:8: error: 'prinft' is not defined/],
    [main("jmp .out"), /^test.ir:2:7: error: '.out' is not defined/],
    [main("mov eax, v8"), /^test.ir:2:3: error: .*v8 may be read before it is set/],
    [main("db “a”"), /^test.ir:2:6: error: .*curly quote/],
    [main('db "a'), /^test.ir:2:6: error: this string has no end/],
    ["procedure main\n  inc eax", /^test.ir:2:3: error: 'main' runs past its end/],
    ["formula a (a) + (1)\n" + main("push a"), /^test.ir:1:9: error: the formula of 'a' depends on itself/],
    ["phase value\n" + main(""), /^test.ir:1:7: error: 'value' is not a phase; did you mean 'values'/],
    ['option "/NONE"\n' + main(""), /^test.ir:1:8: error: unknown option/],
    ["procedure f\n  return", /there is no function 'main'/],
    ["; nothing", /holds no procedure/],
    [whole.replace("$call main", "$call mian"), /^test.ir:\d+:9: error: 'mian' is not defined; did you mean 'main'/],
  ] as const) {
    assert.match(said(text), message);
  }
  assert.match(
    said(whole, "/EXE"),
    /^test.ir:1:8: error: this IR was written for ELF output, and cannot be built as EXE/,
  );
  const resources = irOf(
    '#pragma resource start\nSTRINGTABLE { 1, "a" }\n#pragma resource end\nvoid main() {}',
    "/W32",
  );
  assert.match(said(resources, ""), /^test.ir:3:7: error: the source used #pragma resource, which IR text cannot hold/);
});

test("it reads the same however it was saved", () => {
  const { bytes } = build(HELLO32, "/ELF");
  const crlf = HELLO32.replaceAll("\n", "\r\n");
  for (const saved of [
    `\ufeff${crlf}\x1a`,
    Buffer.from(`\ufeff${crlf}`, "utf16le"),
    HELLO32.replaceAll("\n  ", " ; é\r\t"),
  ])
    assert.equal(build(saved, "/ELF").bytes, bytes);
});

test("the command writes IR, and compiles it once it has been edited", async () => {
  const project = new Project({ "a.c--": "int main() { return 41; }" });
  await project.run("/ELF a.c-- --emit-ir=lower");
  project.write("b.ir", project.text("a.lower.ir").replace("eax, 41", "eax, 42"));
  assert.is((await project.run("b.ir --run")).exitCode, 42);
  project.write("c.ir", (await project.run("/ELF a.c-- --print-after=allocate-registers")).stderr);
  assert.is((await project.run("c.ir --run")).exitCode, 41);
  assert.match((await project.run("a.c-- --emit-ir=inline-calls --passes=none")).stderr, "'inline-calls' did not run");
});

test.run();
