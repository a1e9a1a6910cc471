import { test } from "uvu";
import * as assert from "uvu/assert";
import { compile } from "../../cli/compile.js";
import { Project } from "../cli/command.js";
import { compileSnippet } from "../support/index.js";
import { mine } from "./plugins.js";

const SOURCE =
  "word f(word n) { $nop return n * 5; }\nvoid main() { word i; for (i = 0; i < 9; i++) WRITEWORD(f(i)); }";

const tapping = (act) => ({ name: "theirs", apply: ({ hooks }) => hooks.lowered.tap("theirs", act) });
const sum = (passes, key) => passes.reduce((total, pass) => total + pass[key], 0);

test("--stats --json prints one document for each program, and nothing else", async () => {
  const project = new Project({ "a.c--": SOURCE, "b.c--": "void main() {}", "bad.c--": "oops" });
  const { stdout, stderr } = await project.run("--stats --json a.c-- bad.c-- b.c--");
  const [a, bad, b] = stdout
    .trimEnd()
    .split("\n")
    .map((line) => JSON.parse(line));
  assert.equal([stderr, bad.stats, b.stats.after.bytes], ["", undefined, project.bytes("b.com").length]);
  const { passes, total, before, after } = a.stats;
  assert.is(after.bytes, project.bytes("a.com").length);
  assert.equal([sum(passes, "bytesSaved"), total.bytesSaved], [before.bytes - after.bytes, before.bytes - after.bytes]);
  assert.equal(
    [sum(passes, "instructionsSaved"), sum(passes, "runs")],
    [before.instructions - after.instructions, total.runs],
  );
  const phasesOf = (name) =>
    passes.filter((pass) => pass.name === name).map(({ phase, plugin }) => `${phase} ${plugin}`);
  assert.equal(phasesOf("thread-jumps"), ["lowered optimizer", "allocated optimizer"]);
  assert.equal(phasesOf("allocate-registers"), ["values x86"]);
});

test("compile gives the same figures, with or without --json", () => {
  for (const options of ["--stats", "--stats --json"]) {
    const { stats } = compile({ source: "a.c--", files: { "a.c--": SOURCE }, options, plugins: [mine] });
    const { plugin, runs, bytesSaved } = stats.passes.find(({ name }) => name === "drop-nop");
    assert.equal([plugin, runs, bytesSaved > 0], [mine.name, 1, true]);
  }
  assert.not("stats" in compileSnippet(SOURCE));
});

test("for WebAssembly the bytes are the module's, in both of its phases", () => {
  const { stats, bytes } = compileSnippet(`dword table[50] = 1;\n${SOURCE}`, { options: "/WASM --stats" });
  assert.equal([stats.target, stats.after.bytes], ["wasm", bytes.length]);
  assert.equal([...new Set(stats.passes.map(({ phase }) => phase))], ["lowered", "values"]);
  assert.is(sum(stats.passes, "bytesSaved"), stats.before.bytes - bytes.length);
});

test("a replacement is reported under its own name and plugin, and answers to the name that it replaces", () => {
  const plugins = [
    tapping((passes) => passes.replace("inline-calls", { name: "no-inlining", onProgram: () => false })),
  ];
  const options = "--stats --print-after=inline-calls --emit-ir=inline-calls";
  const { stats, diagnostics, files } = compileSnippet(SOURCE, { options, plugins });
  const inlining = stats.passes.filter(({ name }) => name.includes("inlin"));
  assert.equal(
    inlining.map(({ name, phase, plugin }) => [name, phase, plugin]),
    [["no-inlining", "lowered", "theirs"]],
  );
  assert.match(diagnostics[0].message, /^the IR after no-inlining:/);
  assert.is(files[1].path, "test.inline-calls.ir");
});

test("when a pass fails and all start again, no saving is counted twice", () => {
  const failing = {
    name: "fail",
    optional: true,
    onProcedure: ({ symbol }) => void (symbol.name === "main" && assert.unreachable()),
  };
  const plugins = [tapping((passes) => passes.add(failing))];
  const { stats, files } = compile({ source: "a.c--", files: { "a.c--": SOURCE }, options: "--stats", plugins });
  assert.is(stats.passes[0].runs, 2);
  assert.equal([sum(stats.passes, "bytesSaved"), stats.after.bytes], [stats.total.bytesSaved, files[0].bytes.length]);
});

test.run();
