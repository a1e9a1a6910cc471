import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { suite } from "uvu";
import * as assert from "uvu/assert";
import { tool } from "../formats/windows/support.js";
import { compileSnippet, temporaryFolder, withTool } from "../support/index.js";
import { addressOf, CALLS, SHARING } from "./support.js";

const test = suite("/ELF /DBG in debuggers");
const withGdb = process.platform === "linux" && process.arch === "x64" ? withTool(test, "gdb") : test.skip;
const MODES = ["", "/OC", "/OS /9", "--no-optimize"];

const NESTED = `struct Point { int x, y; word low : 3; word high : 13; void move(int by); };
void Point::move(int by)
{
  x += by;
}
Point point;
dword total = 7, again = #middle;
char text[6] = "hello";
dword inner(dword a, b)
{
  total += a * b;
  return total;
}
dword middle(dword a)
{
  dword result, cells[2];
  Point corner;
  char *letter;
  cells[0] = 11; cells[4] = 22; corner.x = -3; corner.y = 4; corner.low = 5; corner.high = 9; letter = #text;
  result = inner(a, 2);
  point.move(result);
  return result + 1;
}
dword main()
{
  total = middle(5);
  total += middle(6);
  return 0;
}
`;

function gdb(source: string, options: string, commands: readonly string[]): string {
  const folder = temporaryFolder({ "test.c--": source });
  const { bytes } = compileSnippet(source, { options: `/ELF /DBG ${options}` });
  fs.writeFileSync(path.join(folder, "program"), bytes, { mode: 0o755 });
  const args = ["-batch", "-nx", ...commands.flatMap((command) => ["-ex", command]), "./program"];
  const { stdout, stderr } = spawnSync("gdb", args, { cwd: folder, encoding: "utf8", timeout: 120_000 });
  return stdout + stderr;
}

const framesIn = (output: string) =>
  Array.from(
    output.matchAll(/^#\d+ +(?:\w+ in )?(\S+) \(.*\) at test\.c--:(\d+)$/gm),
    ([, name, line]) => `${name}:${line}`,
  );

for (const options of MODES) {
  withGdb(`bt and finish lead through the calls as they are written [${options}]`, () => {
    const output = gdb(NESTED, options, ["break inner", "run", "bt", "delete", "finish", "finish", "bt"]);
    assert.is(framesIn(output).join(" "), "inner:11 middle:20 main:26 main:26", output);
  });

  withGdb(`the backtrace is right at every instruction that runs [${options}]`, () => {
    const output = gdb(CALLS, options, [`source ${path.join(import.meta.dirname, "step.py")}`]);
    const { ended, wrong, backtraces } = JSON.parse(/^RESULT (.*)/m.exec(output)?.[1] ?? assert.unreachable(output));
    assert.equal([ended, wrong], [true, []]);
    const chains = backtraces.map((frames) => frames.map(([name]) => name).join(" "));
    for (const chain of [/^saves pick main/, /^Counter::add main/, /^compare .*qsort main/])
      assert.ok(
        chains.some((each) => chain.test(each)),
        `${chain} is not in\n${chains.join("\n")}`,
      );
  });
}

withGdb("under --no-optimize, gdb prints parameters, locals and results", () => {
  const commands = ["break inner", "run", "finish", "info locals", "break test.c--:4", "continue", "print *this"];
  const output = gdb(NESTED, "--no-optimize", commands);
  for (const text of [
    "inner (a=5, b=2)",
    "middle (a=5)",
    "Value returned is $1 = 17",
    "cells = {11, 22}",
    "corner = {x = -3, y = 4, low = 5, high = 9}",
    '<text> "hello"',
    "by=17",
    "$2 = {x = 0, y = 0, low = 0, high = 0}",
  ])
    assert.match(output, text, `${text} is not in\n${output}`);
});

withGdb("in optimised code a variable is said to be optimised out, and never shown wrongly", () => {
  const output = gdb(NESTED, "", ["break middle", "run", "info args", "print total"]);
  assert.match(output, /a = <optimized out>\n\$1 = 7/);
});

withTool(test, "addr2line")("addr2line gives the chain of inlined calls", () => {
  const snippet = compileSnippet(SHARING, { options: "/ELF /DBG /OC" });
  const address = addressOf(snippet, /77777/).toString(16);
  const { output } = tool("addr2line", ["-fpsi", "-e", "program", address], { program: snippet.bytes });
  assert.is(output, "leaf at test.c--:4\n (inlined by) middle at test.c--:7\n (inlined by) main at test.c--:20\n");
});

withTool(test, "readelf")("readelf reads every section without complaint", () => {
  for (const options of MODES) {
    const cwd = temporaryFolder({ program: compileSnippet(CALLS, { options: `/ELF /DBG ${options}` }).bytes });
    const { stdout, stderr } = spawnSync("readelf", ["-a", "-w", "program"], { cwd, encoding: "utf8", maxBuffer: 1e8 });
    assert.is(stderr, "");
    assert.match(stdout, /DW_TAG_subprogram[^]*DW_CFA_def_cfa/);
  }
});

test.run();
