// Whatever goes wrong, the files of the previous build stay whole.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { writeFiles } from "../../cli/write-files.js";
import { BIN, EMPTY, Project } from "../cli/command.js";

const onPosix = process.platform === "win32" ? test.skip : test;
const NOBODY = 65534;
const PREVIOUS = {
  "a.c--": `byte z[9000] = 1; ${EMPTY.replace("{}", "{ DX = #z; $int 0x21 }")}`,
  "a.com": "old",
  "a.lst": "old",
};

const contentsOf = ({ folder }: Project) =>
  Object.fromEntries(fs.readdirSync(folder).map((name) => [name, fs.readFileSync(path.join(folder, name), "utf8")]));

/** A module for `node --require` that lets half of the listing be written, and then runs `failure`. */
const failingHalfway = (failure: string) => `const fs = require("node:fs"), write = fs.writeFileSync;
fs.writeFileSync = (name, bytes, options) => {
  if (!name.includes("a.lst")) return write(name, bytes, options);
  write(name, bytes.subarray(0, bytes.length >> 1), options);
  ${failure}
};`;

function buildWith(project: Project, preload: string) {
  const env = {
    ...process.env,
    NODE_OPTIONS: `--require ${JSON.stringify(new Project({ "p.cjs": preload }).at("p.cjs"))}`,
  };
  return project.spawn("/LST a.c--", { env });
}

test("a disk that fills at the second file", () => {
  const project = new Project(PREVIOUS);
  const { exitCode, stderr } = buildWith(
    project,
    failingHalfway('throw Object.assign(new Error(), { code: "ENOSPC" });'),
  );
  assert.equal([exitCode, stderr], [9, "c--: error: cannot write 'a.lst': the disk is full\n"]);
  assert.equal(contentsOf(project), PREVIOUS);
});

onPosix("a write that the system cuts short", () => {
  const project = new Project(PREVIOUS);
  const args = ["-c", 'ulimit -f 4 && exec "$@"', "sh", process.execPath, BIN, "a.c--"];
  const { status, stderr } = spawnSync("sh", args, { cwd: project.folder, encoding: "utf8" });
  assert.equal([status, stderr], [9, "c--: error: cannot write 'a.com': it is larger than the system allows\n"]);
  assert.equal(contentsOf(project), PREVIOUS);
});

onPosix("an interrupt in the middle of writing", () => {
  const project = new Project(PREVIOUS);
  assert.is(buildWith(project, failingHalfway('process.kill(process.pid, "SIGINT"); for (;;);')).exitCode, null);
  assert.equal([project.text("a.com"), project.text("a.lst")], ["old", "old"]);
});

onPosix("a folder that cannot be written", () => {
  const project = new Project(PREVIOUS);
  const user = process.geteuid!();
  fs.chmodSync(project.folder, 0o555);
  // Permissions do not hold for root.
  process.seteuid!(user || NOBODY);
  try {
    const write = () => writeFiles([{ path: "a.com", bytes: Buffer.from("new") }], project.folder, []);
    assert.throws(
      write,
      (error) => error.exitCode === 9 && error.message === "cannot write 'a.com': permission denied",
    );
  } finally {
    process.seteuid!(user);
    fs.chmodSync(project.folder, 0o755);
  }
  assert.equal(contentsOf(project), PREVIOUS);
});

test("an error in the source, or a report that has no folder", async () => {
  for (const [args, exitCode] of [
    ["-Dz=1", 13],
    ["--dependency-file=no/a.d", 9],
  ] as const) {
    const project = new Project(PREVIOUS);
    assert.is((await project.run(`/LST a.c-- ${args}`)).exitCode, exitCode);
    assert.equal(contentsOf(project), PREVIOUS);
  }
});

onPosix("no output replaces a file that the build read", async () => {
  const inputs = {
    "a.c--": `#include "a.h"\nbyte z = FROM "a.bin";\n${EMPTY}`,
    "a.h": "int h;",
    "a.bin": "data",
    "a.rsp": "a.c--",
    "c--.ini": "OC",
    "cmmc.config.json": '{ "version": 1 }',
    "p.mjs": 'export default { name: "p", apply() {} };',
  };
  const project = new Project(inputs);
  fs.symlinkSync("a.h", project.at("link"));
  for (const name of [...Object.keys(inputs), "link", "./no/../a.c--"]) {
    for (const option of ["/OPATH=", "/WF=", "--dependency-file="]) {
      const { exitCode, stderr } = await project.run(["@a.rsp", "--plugin=./p.mjs", option + name]);
      assert.is(exitCode, 9, option + name);
      assert.match(stderr, "the program is compiled from it");
    }
  }
  assert.equal(contentsOf(project), { ...inputs, link: inputs["a.h"] });
});

test.run();
