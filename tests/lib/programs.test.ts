// Runs the programs that check themselves, on each system that has what they call.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { programTests, programText } from "./targets.js";

const runs = programTests(test);

// The second has every option that changes what C-- text means.
const WITH_DRIVES = ["/COM", "/EXE /OC /3 /DE /ON /AS /IV /CRI-", "/W32C"];
const WITH_FILES = [...WITH_DRIVES, "/ELF", "/D32"];
const EVERY_SYSTEM = [...WITH_FILES, "/MEOS /OC"];

const PROGRAMS = {
  strings: EVERY_SYSTEM,
  numbers: EVERY_SYSTEM,
  sorting: EVERY_SYSTEM,
  formatting: EVERY_SYSTEM,
  "path-parts": EVERY_SYSTEM,
  heap: [...EVERY_SYSTEM, "/COM /R-", "/EXE /R-", "/TEXE"],
  files: WITH_FILES,
  environment: WITH_FILES,
  folders: [...WITH_DRIVES, "/COM /R-"],
};

for (const [name, targets] of Object.entries(PROGRAMS)) {
  for (const options of targets) {
    runs(name, programText(`${name}.c--`), { options }, ({ output }) => {
      assert.ok(/^[1-9]\d+ checks$/.test(output), output);
    });
  }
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
