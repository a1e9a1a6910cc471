import fs from "node:fs";
import path from "node:path";
import { Ajv } from "ajv";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { ROOT } from "../support/index.js";
import { command, EMPTY, printing, Project } from "./command.js";

const config = (value) => ({ "cmmc.config.json": JSON.stringify({ version: 1, ...value }, null, 2) });

const FULL = {
  options: { define: ["A=1", "B=2"], stack: "0x100", oc: true, resize: false },
  programs: ["a.c--", { source: "b.c--", folder: "sub", options: ["/EXE", "-DB=20"] }],
};
const SOURCES = { "a.c--": printing("A + B"), "sub/b.c--": printing("A + B"), "c.c--": printing("B") };

test("the config lists programs, each with its folder and options", async () => {
  const { notes, stdout } = await command({ ...config(FULL), ...SOURCES }, "");
  assert.equal(notes, ["3", "21"]);
  assert.match(stdout, /^a\.com: .*stack 256.*\nsub\/b\.exe: /);
});

test("a source on the command line is built alone, as the config lists it", async () => {
  const project = new Project({ ...config(FULL), ...SOURCES });
  assert.equal((await project.run("sub/b")).notes, ["21"]);
  assert.equal((await project.run("sub/b.c-- -DB=40")).notes, ["41"]);
  assert.equal((await project.run("c")).notes, ["2"]);
});

test("paths start from the config's folder, and it may hold comments", async () => {
  const project = new Project({
    "p/x.json": '{ // mine\n "version": 1, /* "x" */ "programs": ["a//b.c--",], }',
    "p/a/b.c--": EMPTY,
  });
  await project.run("--config p/x.json");
  assert.ok(project.has("p/a/b.com"));
});

for (const [text, message] of [
  ["{}", "1:1: error: the file needs the key 'version'"],
  ['{"version": 2}', "1:2: error: 'version' must be 1"],
  ['{"version": 1,\n "program": []}', "2:2: error: unknown key 'program'; did you mean 'programs'?"],
  ['{"version": 1, "programs": ["a",\n {"source": 5}]}', "2:3: error: 'programs[1].source' must be a string"],
  ['{"version": 1, "options": {\n"stak": 5}}', "2:1: error: unknown key 'options.stak'; did you mean 'stack'?"],
  ['{"version": 1, "options": {"aligner": 256}}', "'options.aligner' must be <= 255"],
  ['{"version": 1, "options": {"OC": "yes"}}', "'options.OC' must be a boolean"],
  ['{"version": 1, "options": {"string-charset": "x"}}', `'options.string-charset' must be "utf-8" or "cp866"`],
  ['{"version": 1, "options": ["/OC",\n"/OSTT"]}', "2:1: error: unknown option '/OSTT'"],
  ['{"version": 1, "options": "b.c--"}', "'b.c--' in 'options' is not an option"],
  ['{"version": 1\n "options": {}}', "2:2: error: this is not valid JSON"],
  ['{"version": 1,\n “options”: {}}', "2:2: error: this is not valid JSON: unexpected curly quote"],
  ['{"version": 1, "programs": ["src\\main.c"]}', "write / or \\\\ in a path"],
  ["", "this is not valid JSON"],
]) {
  test(`a bad config: ${message}`, async () => {
    const { exitCode, stderr } = await command({ "cmmc.config.json": text, "a.c--": EMPTY }, "a");
    assert.match(stderr, message);
    assert.match(stderr, /^cmmc\.config\.json:\d+:\d+: error/);
    assert.is(exitCode, 6);
  });
}

test("the published schema knows the built-in options", () => {
  const schema = JSON.parse(fs.readFileSync(path.join(ROOT, "dist", "config.schema.json"), "utf8"));
  const validate = new Ajv({ allowUnionTypes: true, strictTypes: false }).compile(schema);
  assert.ok(validate({ version: 1, ...FULL }));
  assert.not.ok(validate({ version: 1, options: { aligner: 256 } }));
  assert.not.ok(validate(FULL));
});

test.run();
