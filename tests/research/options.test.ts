import { test } from "uvu";
import * as assert from "uvu/assert";
import { readProgram } from "../../core/index.js";
import { compileSnippet, run, runPasses, tryCompile } from "../support/index.js";
import { mine, pluginOf, replacing } from "./plugins.js";

const SOURCE = "void other() { $nop $nop $nop }\nvoid main() { $cli other(); }";
const BOTH = "--passes=drop-nop,double-cli";

const build = (options) => compileSnippet(SOURCE, { options: `/J0 ${options}`, plugins: [mine] });
const notes = (options) => build(options).diagnostics.map(({ message }) => message);
const failure = (options, settings = { plugins: [mine] }, text = SOURCE) =>
  tryCompile(text, { options, ...settings }).diagnostics.at(-1).message;

test("--list-passes shows the order, the groups and the effect of other options", () => {
  const group = { name: "tidy", rounds: 3, before: ["drop-nop"], passes: [replacing("drop-sti", "sti")] };
  const list = (options) =>
    tryCompile("", { options: `--list-passes ${options}`, plugins: [mine, pluginOf("more", group)] }).printed;
  assert.match(list(""), /^tidy +a group, run up to 3 times.*\n {2}drop-sti +replaces sti\ndrop-nop +replaces nop$/m);
  assert.not.match(list("--disable-pass=tidy"), "drop-sti");
  assert.is(list("--passes=none"), "No pass runs with these options.\n");
});

test("--passes and --disable-pass decide what runs, and in what order", () => {
  assert.equal(build(BOTH).instructions(), ["sti", "nop", "call other", "ret"]);
  assert.equal(build("--passes=double-cli,drop-nop").instructions(), ["sti", "call other", "ret"]);
  assert.equal(build(`${BOTH} --disable-pass=double-cli`).instructions(), ["cli", "call other", "ret"]);
  assert.is(build("--passes=none").instructions("other").length, 4);
});

test("--passes keeps the passes that the library cannot do without", async () => {
  const source = '#include <stdlib.h>\nvoid bye() { WRITESTR("bye"); }\nint main() { atexit(#bye); return 0; }';
  assert.is((await run(compileSnippet(source, { options: "/ELF --passes=none" }))).output, "bye");
});

test("an unknown name gets a suggestion", () => {
  for (const option of ["--passes", "--disable-pass", "--print-after"]) {
    assert.is(failure(`${option}=drop-nope`), "there is no pass named 'drop-nope'; did you mean 'drop-nop'?");
  }
  assert.is(failure("--print-after=all --print-only=othr"), "the program has no 'othr'; did you mean 'other'?");
});

test("--print-after prints a program that can be read back", () => {
  const [note, ...more] = notes(`${BOTH} --print-after=drop-nop`);
  const [title, ...lines] = note.split("\n");
  const { nodes } = readProgram(lines.join("\n")).chunks.find(({ symbol }) => symbol.name === "other");
  assert.equal([title, more, nodes.flatMap(({ op }) => op ?? [])], ["the IR after drop-nop:", [], ["return"]]);
});

test("--print-after=all prints only what changed, and --print-only narrows it", () => {
  const headings = (options) => notes(options).map((note) => note.match(/^(?:the IR .*|what .*|procedure \w+)/gm));
  assert.equal(headings(`${BOTH} --print-after=all`).slice(1), [
    ["what drop-nop changed:", "procedure other"],
    ["what double-cli changed:", "procedure main"],
  ]);
  assert.equal(headings(`${BOTH} --print-after=all --print-only=main`), [
    ["the IR after lowering:", "procedure main"],
    ["what double-cli changed:", "procedure main"],
  ]);
});

test("--stats gives each pass its own saving, and the totals are the files' sizes", () => {
  const table = notes(`${BOTH} --stats`)[0];
  assert.match(table, /^drop-nop +1 +\d+\.\d +3 +3$/m);
  assert.match(table, /^double-cli +1 +\d+\.\d +-1 +-1$/m);
  const [, before, after] = /^before +(\d+).*\nafter +(\d+)/m.exec(table).map(Number);
  assert.equal([before, after], [build("--passes=none").bytes.length, build(BOTH).bytes.length]);
});

test("a user's pass that leaves invalid IR is named at once, and a built-in one under --verify-each", () => {
  const broken = pluginOf("theirs", replacing("spoil", "cli", "bswap"));
  const cause = "left invalid IR: in 'main', 'bswap': bswap takes 1 operand";
  assert.is(failure("--passes=spoil", { plugins: [broken] }), `the pass 'spoil' of the plugin 'theirs' ${cause}`);
  const spoiler = {
    name: "spoiler",
    apply: ({ hooks }) =>
      hooks.lowered.tap("spoiler", (passes) => {
        passes.find("thread-jumps").onProcedure = replacing("spoil", "cli", "bswap").onProcedure;
      }),
  };
  assert.is(failure("--passes=thread-jumps --verify-each", { plugins: [spoiler] }), `the pass 'thread-jumps' ${cause}`);
  assert.not.match(failure("--passes=thread-jumps", { plugins: [spoiler] }), "thread-jumps");
});

test("a pass that throws is named, and one that meets a bad source is not", () => {
  const throwing = pluginOf("theirs", { name: "crash", onProgram: () => assert.unreachable("boom") });
  assert.match(failure("", { plugins: [throwing] }), "the pass 'crash' of the plugin 'theirs' failed: boom");
  assert.not.match(failure("--verify-each", undefined, "void main() { $mov ax, bl }"), "pass");
});

test("runPasses tries a pass on a few lines", () => {
  const text = runPasses("procedure f\n nop\n inc eax\n return", { plugins: [mine], options: "--passes=drop-nop" });
  assert.equal(text.split("\n").slice(1), ["  inc eax", "  return", ""]);
  assert.throws(() => runPasses("procedure f\n jmp"), /<ir>:2:2: error: .*jmp takes 1 operand/);
  assert.throws(() => runPasses("procedure f pop=4\n parameter %n size=4 offset=255\n return"), /%n has no such place/);
  assert.match(runPasses('procedure "a\x01"\n return', { options: "--no-optimize" }), '"a\\u0001"');
  assert.throws(() => runPasses("procedure f\n jmp .away"), /<ir>:2:6: error: '\.away' is not defined/);
});

test.run();
