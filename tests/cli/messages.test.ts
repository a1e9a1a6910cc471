import { test } from "uvu";
import * as assert from "uvu/assert";
import { command, EMPTY, Project } from "./command.js";

const BAD = { "a.c--": "int count;\nvoid main()\n{\n\tcuont = 1;\n}\n" };
const WARNED = { "a.c--": `#pragma pack(pop)\n${EMPTY}` };
const errorLines = (stderr: string) =>
  [...stderr.matchAll(/^a\.c--:(\d+):\d+: error/gm)].map((match) => Number(match[1]));

test("an error has its place, its line, a caret and a suggestion", async () => {
  const { stdout, stderr } = await command(BAD, "a");
  assert.is(stdout, "");
  assert.is(
    stderr,
    "a.c--:4:2: error: 'cuont' is not declared; did you mean 'count'?\n    4 | \tcuont = 1;\n      | \t^\n",
  );
});

test("an error shows the macros and includes that led to it", async () => {
  const files = {
    "a.c--": '\n#include "b.h"\n',
    "b.h": "#define OUTER INNER\n#define INNER oops\nvoid main() { AX = OUTER; }\n",
  };
  const lines = (await command(files, "a")).stderr.split("\n");
  assert.match(lines[0], /^b\.h:3:20: error: 'oops'/);
  assert.match(lines[3], /^b\.h:2:\d+: note: in macro 'INNER'/);
  assert.match(lines[4], /^b\.h:1:\d+: note: in macro 'OUTER'/);
  assert.match(lines[5], /^a\.c--:2:\d+: note: included from here/);
});

for (const [name, first] of Object.entries({
  "a missing semicolon": "void f() { AX = 1 BX = 2; }",
  "a missing parenthesis": "void f() { if (AX == 1 { BX = 2; } }",
  "a missing operand": "void f() { AX = BX + ; }",
  "an unknown name used twice": "void f() { nothing = 1; nothing++; }",
  "an unknown type": "void f() { itn x; x = 1; }",
  "a bad declaration": "int 5x;",
  "a bad member": "struct s { int a b; int c; };",
  "an unknown instruction": "void f() { $mvo AX, 1\n}",
  "an unknown directive": "#import <x.h>",
})) {
  test(`${name} gives one message, and the next mistake is found`, async () => {
    const { stderr } = await command({ "a.c--": `${first}\nvoid main() { other = 1; }\n` }, "a");
    assert.equal(errorLines(stderr), [1, first.split("\n").length + 1], stderr);
  });
}

test("colour needs a terminal and no NO_COLOR, or the option", async () => {
  const isColoured = async (args, world) => (await command(BAD, args, world)).stderr.includes("\x1b[1;31merror:");
  assert.ok(await isColoured("a", { isTTY: true }));
  assert.not.ok(await isColoured("a", {}));
  assert.not.ok(await isColoured("a", { isTTY: true, variables: { NO_COLOR: "1" } }));
  assert.not.ok(await isColoured("--color never a", { isTTY: true }));
  assert.ok(await isColoured("--color a", {}));
});

test("a quoted line cannot steer the terminal, and a long one is cut", async () => {
  const padding = "x".repeat(5000);
  const { stderr } = await command({ "a.c--": `/*${padding}*/ void main() { oops; } // \x1b[2J ${padding}` }, "a");
  const [, quoted, caret] = stderr.split("\n");
  assert.not.match(stderr, "\x1b");
  assert.ok(quoted.length < 200);
  assert.is(caret.indexOf("^"), quoted.indexOf("oops"));
});

test("--json carries errors, those of the command line too", async () => {
  const { stdout, stderr } = await command(BAD, "--json a");
  const { source, exitCode, files, diagnostics } = JSON.parse(stdout);
  const { severity, location } = diagnostics[0];
  assert.equal([stderr, source, exitCode, files, severity], ["", "a.c--", 13, [], "error"]);
  assert.equal([location.file, location.line, location.column], ["a.c--", 4, 2]);
  assert.is(JSON.parse((await command({}, "/NONSENSE --json")).stdout).exitCode, 6);
  assert.is(JSON.parse((await command({}, "@missing --json")).stdout).exitCode, 2);
});

for (const [args, outcome] of [
  ["", "nothing"],
  ["/W", "warning"],
  ["/W /W-", "nothing"],
  ["/W /NW=14", "nothing"],
  ["/W /NW=13", "warning"],
  ["-w --silence pack-pop", "nothing"],
  ["--warn=pack-pop", "warning"],
  ["/WE=14", "error"],
  ["/W /WE=13", "warning"],
  ["-w!", "error"],
  ["-w! /NW=14", "nothing"],
]) {
  test(`under '${args}' a warning is ${outcome}`, async () => {
    const project = new Project(WARNED);
    const { stderr, exitCode } = await project.run(`${args} a`);
    assert.is(/([a-z]+): .* \[pack-pop, 14\]/.exec(stderr)?.[1] ?? "nothing", outcome);
    assert.equal([exitCode, project.has("a.com")], outcome === "error" ? [13, false] : [0, true]);
  });
}

test("/WF= takes the warnings of a whole batch, and forgets old ones", async () => {
  const project = new Project({ ...WARNED, "b.c--": WARNED["a.c--"], "c.c--": EMPTY });
  assert.is((await project.run("/W /WF=log a b")).stderr, "");
  assert.equal(project.text("log").match(/^\w\.c--(?=:1:\d+: warning)/gm), ["a.c--", "b.c--"]);
  await project.run("/W /WF=log c");
  assert.is(project.text("log"), "");
});

test("a start-up option that comes too late is an error, or with a prefix a warning", async () => {
  const late = (word) => command({ "a.c--": `void f() {}\n#pragma option ${word}\n${EMPTY}` }, "a");
  assert.match((await late("CPA")).stderr, /a\.c--:2:\d+: error: \/CPA must come before/);
  assert.match((await late("-CPA")).stderr, /^a\.c--:2:\d+: warning: -CPA has no effect/);
});

test.run();
