import { setTimeout as pause } from "node:timers/promises";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { command, EMPTY, printing, Project } from "./command.js";

test("each source is a program of its own", async () => {
  const files = {
    "a.c--": `#pragma option exe\n#define N 1\n#include "h.h"`,
    "b.c--": '#define N 2\n#include "h.h"',
    "h.h": printing("N"),
  };
  const [together, alone] = [new Project(files), new Project(files)];
  assert.equal((await together.run("a b")).notes, ["1", "2"]);
  await alone.run("b");
  assert.ok(together.has("a.exe"));
  assert.equal(together.bytes("b.com"), alone.bytes("b.com"));
});

test("a batch goes on after a failure, and exits with the first", async () => {
  const project = new Project({ "a.c--": "oops", "c.c--": EMPTY });
  const { exitCode, stderr } = await project.run("a b c");
  assert.equal([exitCode, project.has("c.com")], [13, true]);
  assert.match(stderr, /2 of 3 programs failed\n$/);
});

test("two programs cannot share an output", async () => {
  const files = { "a.c--": EMPTY, "a.c": EMPTY };
  assert.match((await command(files, "-o x.com a.c-- a.c")).stderr, "one output name cannot serve several sources");
  assert.match((await command(files, "a.c-- a.c")).stderr, "'a.com': it has just been built from 'a.c--'");
});

test("a response file gives each program its folder and options", async () => {
  const project = new Project({
    all: "-DS=100\n--program a.c-- --folder one -DN=1 /EXE\n--program a.c-- --folder two -DN=2 -DT=5 -o out.bin\n",
    "one/a.c--": printing("S + N + I + T"),
    "one/c--.ini": "d=I=10",
    "two/a.c--": printing("S + N + I + T"),
    "two/c--.ini": "d=I=20",
  });
  const { notes, stdout, stderr } = await project.run("@all -DT=1000");
  assert.equal(notes, ["1111", "1122"]);
  assert.match(stderr, /^one\/a\.c--:1:/);
  assert.equal(stdout.match(/^[^:\n]+/gm), ["one/a.exe", "two/out.bin"]);
  assert.ok(project.has("one/a.exe") && project.has("two/out.bin"));
});

test("progress shows only on a terminal, and is wiped", async () => {
  const files = { "a.c--": EMPTY, "b.c--": EMPTY };
  assert.match((await command(files, "a b", { isTTY: true })).stderr, /\[1\/2\] a.*\[2\/2\] b\x1b\[K\r\x1b\[K$/s);
  assert.is((await command(files, "a b")).stderr, "");
});

test("--watch rebuilds just what a change reaches", async () => {
  const project = new Project({
    "a.c--": `#include "h.h"\n${printing("N + M")}`,
    "b.c--": printing('"b"'),
    r: "-DM=0",
  });
  const stop = new AbortController();
  const { outcome, done } = project.start("--watch a b @r", { signal: stop.signal });
  async function nextBuild() {
    for (let tries = 0; tries < 3000 && !outcome.stderr.includes("watching"); tries++) await pause(20);
    const said = outcome.stderr.match(/(?<=(note|error): ).*/g);
    outcome.stderr = "";
    return said;
  }
  try {
    assert.match((await nextBuild())[0], "cannot find 'h.h'");
    for (const [name, content, said] of [
      ["h.h", "#define N 1", ["1"]],
      ["h.h", "#define N 20", ["20"]],
      ["r", "-DM=300", ["320", "b"]],
      ["r", "/NONSENSE", ["unknown option '/NONSENSE'"]],
      ["r", "-DM=1", ["21", "b"]],
      ["c--.ini", "exe", ["21", "b"]],
    ]) {
      project.write(name, content);
      assert.equal(await nextBuild(), said);
    }
    assert.ok(project.has("a.exe"));
  } finally {
    stop.abort();
    await done;
  }
});

test.run();
