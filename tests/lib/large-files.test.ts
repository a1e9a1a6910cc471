// Files past 2 GB and 4 GB. They are sparse, so they take no room.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { compileSnippet, temporaryFolder } from "../support/index.js";
import { runWindows, withWine } from "../support/wine.js";

const GIGABYTE = 2 ** 30;
// An end at 4 GB - 1 looks like the value by which SetFilePointer reports a failure.
const SIZES = [3 * GIGABYTE, 4 * GIGABYTE - 1, 4 * GIGABYTE + 5];

const PROGRAM = `#include <fcntl.h>\n#include <io.h>\n#include <stdio.h>\n#include <errno.h>
void main()
{
  char name[200], text[4];
  int handle, count = read(0, #name, 199);
  name[count] = 0;
  handle = open(#name, O_RDWR | O_APPEND | O_BINARY);
  printf("%d ", write(handle, "end", 3));
  printf("%d ", lseek(handle, -3, SEEK_END));
  if (errno == EINVAL) printf("%.*s ", read(handle, #text, 3), #text);
  printf("%d ", lseek(handle, 0x7FFFFFFF, SEEK_SET));
  printf("%d", lseek(handle, -0x7FFFFFFE, SEEK_CUR));
}`;

function appendsAtEachSize(runOn: (file: string) => string) {
  for (const size of SIZES) {
    const file = path.join(temporaryFolder({ large: "start" }), "large");
    fs.truncateSync(file, size);
    assert.is(runOn(file), "3 -1 end 2147483647 1");
    const [handle, ends] = [fs.openSync(file, "r"), Buffer.alloc(8)];
    fs.readSync(handle, ends, 0, 5, 0);
    fs.readSync(handle, ends, 5, 3, size);
    fs.closeSync(handle);
    assert.equal([ends.toString(), fs.statSync(file).size], ["startend", size + 3]);
  }
}

withWine(test)("Windows appends to a large file, and gives no position that is cut short", () => {
  const program = compileSnippet(PROGRAM, { options: "/W32C" });
  appendsAtEachSize((file) => runWindows(program, { input: `Z:${file}` }).output);
});

function linuxProgram(text: string) {
  const file = path.join(temporaryFolder({ program: compileSnippet(text, { options: "/ELF" }).bytes }), "program");
  fs.chmodSync(file, 0o755);
  return file;
}

// QEMU's 64-bit host opens any file as a large one, so only a kernel that runs the program itself shows the limit.
const runsNatively = spawnSync(linuxProgram("int main() { return 7; }")).status === 7;
(runsNatively ? test : test.skip)("Linux opens a large file, and gives no position that is cut short", () => {
  const program = linuxProgram(PROGRAM);
  appendsAtEachSize((input) => spawnSync(program, { input, encoding: "latin1" }).stdout);
});

test.run();
