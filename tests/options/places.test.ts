// A message about an option names the line that set it.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { command, EMPTY } from "../cli/command.js";
import { tryCompile } from "../support/index.js";

const option = (text) => `#pragma option ${text}`;

/** The options of the command line, the second line of the source, and part of the only message. */
const CASES = [
  ["/W /MEOS /J0", option("-CPA"), "/CPA has no effect"],
  ["/ELF", "#resize TRUE", "/R has no effect"],
  ["/EXE", "#startuptomain TRUE", "/STM has no effect"],
  ["/EXE", "#usestartup TRUE", "/UST has no effect"],
  ["/CPA", "#usestartup TRUE", "/UST has no effect"],
  ["/WASM", option("DBG"), "/DBG has no effect"],
  ["", '#pragma resource start\nSTRINGTABLE { 1 "a" }\n#pragma resource end', "has no resources"],
  ["/W32", option("WS=none.exe"), "cannot find"],
  ["/W32", option("IND=none.dll"), "cannot find"],
  ["/D32", option("STUB=test.c--"), "not a DOS EXE file"],
  ["", option("SF=none.h"), "cannot find"],
  ["", option("disable-pass=none-such"), "no pass named"],
  ["", option("print-after=none-such"), "no pass named"],
  ["", option("SYS"), "needs #syscommand"],
  ["/OBJ", option("ELF"), "goes with"],
  ["/ROM", "#sizerom 1024\nbyte room[2000] = 1;", "too large for a ROM"],
  ["/W32", "#imagebase 5", "multiple of 0x10000"],
  ["/ELF", "#imagebase 0", "and not 0"],
  ["/ELF", "#imagebase 0xFFFFF000", "room of Linux's stack"],
  ["/UST", "#startusevar 0\nword post;", "must be at least 0x38"],
];

for (const [options, lines, part] of CASES) {
  test(`${options} ${lines.split("\n")[0]}`, () => {
    const { diagnostics } = tryCompile(`// first\n${lines}\n${EMPTY}`, { options });
    const found = diagnostics.map(({ message, location }) => [message.includes(part) || message, location?.line]);
    assert.equal(found, [[true, 2]]);
  });
}

test("the place may be a line of an ini file, and the command line has none", async () => {
  assert.match((await command({ "a.c--": EMPTY, "c--.ini": "exe\nstm" }, "a.c--")).stderr, /^c--\.ini:2:1: warning/);
  assert.match((await command({ "a.c--": EMPTY, "c--.ini": "stm" }, "a.c-- /EXE /STM")).stderr, /^c--: warning/);
});

test("a program that its system could not load is refused", () => {
  for (const options of ["/W32 /WIB=0x7FFE0000", "/W32C /S=0x80000000"]) {
    assert.match(tryCompile(EMPTY, { options }).diagnostics[0].message, /Windows gives/);
  }
  for (const options of ["/W32 /WIB=0x7FFD0000", "/DLL /WIB=0x90000000", "/ELF /WIB=0x10000"]) {
    assert.is(tryCompile(EMPTY, { options }).exitCode, 0);
  }
});

test.run();
