// What differs between the systems that the command runs on.
import fs from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { makeRule } from "../../cli/dependencies.js";
import { command, EMPTY, printing, Project } from "./command.js";

const WINDOWS = { platform: "win32" };

test("on Windows an output named NUL is thrown away, with its reports", async () => {
  for (const name of ["NUL", "nul", "nul:", "sub/Nul.com", String.raw`\\.\NUL`]) {
    const project = new Project({ "a.c--": EMPTY });
    const { exitCode, stderr } = await project.run(["a.c--", "/LST", "-m", "-o", name, "/WF=NUL"], WINDOWS);
    assert.equal([exitCode, stderr, fs.readdirSync(project.folder)], [0, "", ["a.c--"]]);
  }
});

test("another device of Windows is refused, and elsewhere these are ordinary names", async () => {
  const project = new Project({ "a.c--": EMPTY });
  const { exitCode, stderr } = await project.run("a.c-- -o aux.com", WINDOWS);
  assert.equal([exitCode, project.has("aux.com")], [9, false]);
  assert.match(stderr, "AUX is a device of Windows");
  await project.run("a.c-- -o null.com", WINDOWS);
  await project.run("a.c-- -o NUL", { platform: "linux" });
  assert.ok(project.has("null.com") && project.has("NUL"));
});

test("the command expands wildcards that no shell has", async () => {
  const sources = ["b.c--", "A.C--", "long.c--", ".hidden.c--", "other.cmm", "one/m.c--", "two/m.c--", "x.c--/y.c--"];
  const built = async (args) => {
    const files = { ...Object.fromEntries(sources.map((name) => [name, EMPTY])), "all.rsp": "?.c--" };
    return (await command(files, args, WINDOWS)).stdout.match(/^\S+(?=\.com:)/gm);
  };
  assert.equal(await built(["*.c--"]), ["A", "b", "long"]);
  assert.equal(await built(["@all.rsp"]), ["A", "b"]);
  assert.equal(await built([String.raw`*\m.c*`]), ["one/m", "two/m"]);
  assert.equal(await built(["*.c--", "--folder", "two"]), ["two/m"]);
  const { exitCode, stderr } = await command({}, ["*.c--"]);
  assert.equal([exitCode, stderr], [2, "c--: error: cannot find '*.c--'\n"]);
});

test("only on Windows does a make rule keep the colon of a drive", () => {
  assert.is(makeRule("D:/a.com", ["c:/a.c--"], true), "D:/a.com: c:/a.c--\n");
  assert.is(makeRule("D:/a.com", ["c:/a.c--"], false), "D\\:/a.com: c\\:/a.c--\n");
});

test("c--.ini is looked for in every folder of the variable C--, however they are separated", async () => {
  const files = { "m.c--": printing("N"), "a/other": "", "b/c--.ini": "d=N=2" };
  for (const listed of ["a;b", "a:b", String.raw`c:\none;b`]) {
    assert.equal((await command(files, "m.c--", { variables: { "C--": listed } })).notes, ["2"]);
  }
});

test("-I folders are searched from the strongest place to the weakest, and from left to right within one", async () => {
  const order = ["typed", "second", "response", "plus", "json", "cfg", "ini"];
  for (const [index, folder] of order.entries()) {
    const files = {
      ...Object.fromEntries(order.slice(index).map((each) => [`${each}/x.h`, `#print "${each}"`])),
      "m.c--": `#include <x.h>\n${EMPTY}`,
      "c--.ini": "-Iini",
      "c--.cfg": "-Icfg",
      "cmmc.config.json": '{ "version": 1, "options": "-Ijson" }',
      "x.cfg": "-Iplus",
      "x.rsp": "-Iresponse",
    };
    assert.equal((await command(files, "+x.cfg @x.rsp -Ityped -Isecond m.c--")).notes, [folder]);
  }
});

test.run();
