// Runs the programs that check themselves, on each system that has what they call.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { programTests, programText, type Job } from "./targets.js";

const runs = programTests(test);

const SMALL_MODEL = "/EXE /OC /3 /DE /ON /AS /IV";

const PROGRAMS = {
  strings: ["/COM", SMALL_MODEL, "/W32C", "/D32"],
  numbers: ["/COM", SMALL_MODEL, "/W32C", "/MEOS /OC"],
  sorting: ["/COM", "/W32C"],
  formatting: ["/COM", "/W32C"],
  "path-parts": ["/COM", "/W32C"],
  heap: ["/COM", "/COM /R-", SMALL_MODEL, "/EXE /R-", "/TEXE", "/W32C", "/ELF", "/D32", "/MEOS"],
  files: ["/COM", "/W32C", "/ELF", "/D32"],
  streams: ["/COM", SMALL_MODEL, "/W32C", "/ELF", "/D32"],
  variadic: ["/COM", "/W32C", "/MEOS /OC --c-precedence"],
  jumps: ["/COM", "/COM --no-optimize", SMALL_MODEL, "/W32C", "/ELF", "/ELF /OC", "/MEOS"],
  machine: ["/COM", "/COM /OC /AS", "/W32C", "/ELF", "/D32"],
  environment: ["/COM", "/W32C", "/ELF", "/D32"],
  folders: ["/COM /R-", SMALL_MODEL, "/W32C"],
};

function passes(name: string, job: Job) {
  runs(name, programText(`${name}.c--`), job, ({ output, errorOutput }) => {
    assert.ok(/^[1-9]\d+ checks$/.test(output), output + errorOutput);
  });
}

for (const [name, targets] of Object.entries(PROGRAMS)) for (const options of targets) passes(name, { options });

for (const name of ["strings", "numbers", "sorting", "formatting", "path-parts", "variadic"]) {
  passes(name, { options: "/WASM" });
}
// Wasmtime refuses a record that is not aligned.
for (const name of ["heap", "files", "streams", "machine", "environment", "wasi-folders"]) {
  passes(name, { options: "/WASM" });
  passes(name, { options: "/WASM /OC /A- /AS", engine: "Wasmtime" });
}

const WRONG = `#include "expect.h--"
void main() { IS(1, 2); IS_LONG(0x10000, 0); TEXT("ab", "a"); WIDE(wide("a"), "ab"); HOLDS(1 > 2); finish(); }`;
runs("the checks can fail", WRONG, { options: "/COM" }, ({ output }) => {
  assert.equal(output.split("\r\n"), [
    "line 2: 1",
    "line 2: 65536",
    "line 2: ab",
    "line 2: a",
    "line 2: 0",
    "5 checks",
  ]);
});

test.run();
