import fs from "node:fs";
import path from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { ROOT } from "../support/index.js";
import { programTests, type Job } from "./targets.js";

const runs = programTests(test);
const read = (...parts: string[]) => fs.readFileSync(path.join(ROOT, ...parts), "latin1");

const FINDWC = read("examples", "library", "findwc.c--");
const files = {
  "TOP.TXT": "outside",
  "NOTES/A.TXT": "one two\r\nthree\r\n",
  "NOTES/SKIP.DAT": "not this",
  "NOTES/OLD/EMPTY.TXT": "",
  "NOTES/OLD/DEEP/LONG.TXT": "a word\r\n".repeat(10_000),
};

const JOBS: Job[] = [
  { options: "/COM" },
  { options: "/W32C" },
  { options: "/WASM" },
  { options: "/WASM", engine: "Wasmtime" },
];
for (const job of JOBS) {
  runs("findwc counts a tree", FINDWC, { ...job, files, args: ["*.TXT", "NOTES"] }, ({ output, exitCode }) => {
    assert.equal(output.split(job.options === "/WASM" ? "\n" : "\r\n"), [
      "  10000   20000   70000 NOTES\\OLD\\DEEP\\LONG.TXT",
      "      2       3      14 NOTES\\A.TXT",
      "      0       0       0 NOTES\\OLD\\EMPTY.TXT",
      "  10002   20003   70014 in 3 files",
      "",
    ]);
    assert.is(exitCode, 0);
  });
}

runs("findwc says how it is used", FINDWC, { options: "/EXE" }, ({ output, exitCode }) => {
  assert.equal([output, exitCode], ["usage: findwc PATTERN [FOLDER]\r\n", 2]);
});

const [, FIRST_EXAMPLE] = /```c\n(.*?)```/s.exec(read("docs", "library.md"))!;
const job = { options: "/COM", files: { "A.TXT": "12345" }, args: ["*.TXT"] };
runs("the reference's first example", FIRST_EXAMPLE!, job, ({ output }) =>
  assert.is(output, "A.TXT               5\r\n"),
);

test.run();
