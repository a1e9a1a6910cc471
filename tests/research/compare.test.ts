import fs from "node:fs";
import path from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { Project } from "../cli/command.js";
import { compileSnippet, countInstructions, ROOT } from "../support/index.js";

const CALLS =
  "int twice(int n) { return n + n; }\nint main() { int i, sum = 0; for (i = 0; i < 50; i++) sum += twice(i); WRITEINT(sum); return 0; }";
const SPOILER = `export default { name: "spoiler", apply: ({ hooks }) => hooks.lowered.tap("spoiler", (passes) => passes.add({
  name: "spoil", phase: "lowered", before: ["drop-unused"],
  onProcedure: ({ nodes }) => nodes.map((node) => node.op === "cmp" && node.operands[1].value === 50 ? { ...node, operands: [node.operands[0], { ...node.operands[1], value: 40 }] } : node),
})) };`;
const project = () =>
  new Project({
    "p/calls.c--": CALLS,
    "p/empty.c--": "int main() { return 3; }",
    "p/twin.c": "not C--",
    "spoiler.mjs": SPOILER,
  });

test("--compare gives the figures of each side, their ratios and the means", async () => {
  const folder = project();
  for (const format of ["/ELF", "/EXE"]) {
    const { exitCode, stdout, stderr } = await folder.run([
      format,
      "--compare=--disable-pass=inline-calls",
      "p",
      "--json",
    ]);
    const { programs, geometricMeans } = JSON.parse(stdout);
    assert.equal(
      [exitCode, stderr, programs.map(({ source, verdict }) => `${source} ${verdict}`)],
      [0, "", ["p/calls.c-- same", "p/empty.c-- same"]],
    );
    const alone = compileSnippet(CALLS, { options: `${format} --disable-pass=inline-calls` });
    const [{ a, b, ratios }, empty] = programs;
    assert.equal(
      [b.bytes, b.instructions, empty.a.exitCode],
      [alone.bytes.length, (await countInstructions(alone)).instructions, 3],
    );
    assert.ok(ratios.instructions > 1 && ratios.instructions === b.instructions / a.instructions);
    assert.is(
      geometricMeans.instructions.toFixed(9),
      Math.sqrt(ratios.instructions * empty.ratios.instructions).toFixed(9),
    );
  }
  assert.equal(fs.readdirSync(folder.at("p")), ["calls.c--", "empty.c--", "twin.c"]);
});

test("a difference in behaviour or a failed build is plain to see, and sets the exit code", async () => {
  const folder = project();
  const spoilt = await folder.run(["/ELF", "--compare=/OC", "--compare=/OC --plugin=./spoiler.mjs", "p"]);
  assert.is(spoilt.exitCode, 1);
  assert.match(spoilt.stdout, /^p\/calls.c-- .* DIFFERENT\np\/empty.c-- .* same$/m);
  assert.match(spoilt.stdout, 'line 1 of the output is "2450" under A, and "1560" under B');
  folder.write("p/calls.c--", "#ifdef BAD\noops\n#endif\nint main() { return 0; }");
  const failed = await folder.run("/ELF --compare=/D=BAD p");
  assert.is(failed.exitCode, 13);
  assert.match(failed.stdout, /^p\/calls.c-- .* FAILED$[^]*B did not build/m);
  assert.match(failed.stderr, /^p\/calls.c--:\d+:\d+: error/);
});

test("what cannot be counted is still run, and what cannot be run is still measured", async () => {
  const folder = new Project({ "a.c--": "void main() { AH = 0x19; $int 0x21 }", "b.c--": "void main() {}" });
  const first = async (line) => JSON.parse((await folder.run(`${line} --compare=/OC --json`)).stdout).programs[0];
  const [dos, windows] = [await first("a.c--"), await first("/W32 b.c--")];
  assert.equal(
    [dos.verdict, dos.a.instructions, windows.verdict, windows.a.bytes > 0],
    ["same", null, "not run", true],
  );
});

test("a slip in the command is refused once", async () => {
  const folder = project();
  for (const [line, message] of [
    ["--compare=--disable-pass=inline p", "there is no pass named 'inline'"],
    ["--compare=/OC", "needs a folder of programs"],
    ["--compare=/OC .", "holds no source"],
    ["--compare=p/calls.c-- p", "the same sources"],
  ]) {
    const { exitCode, stderr, stdout } = await folder.run(line);
    assert.equal([exitCode, stdout, stderr.split(message).length], [6, "", 2], line);
  }
});

test("the bundle of a plain compile holds none of it", () => {
  const holds = (name) => fs.readFileSync(path.join(ROOT, "dist", name), "utf8").includes("geometric mean");
  assert.equal([holds("cmmc.cjs"), holds("compare.cjs")], [false, true]);
});

test.run();
