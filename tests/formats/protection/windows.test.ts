// A Windows file's code is read-only and its data cannot be run, unless the program needs that.
import { spawnSync } from "node:child_process";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { runWindows, withWine } from "../../support/wine.js";
import { refused, tool } from "../windows/support.js";
import { MEASURING, ORDINARY, ORDINARY_ON_WINDOWS, UNUSUAL, UNUSUAL_ON_WINDOWS } from "./programs.js";
import { build } from "./support.js";

const PYTHON = "/usr/bin/python3";
const PLAIN = "dword count = 40, post; dword main() { post = 2; count += post; return count; }";
const inWine = withWine(test);
const withPefile = spawnSync(PYTHON, ["-c", "import pefile"]).status === 0 ? test : test.skip;

/** With no debugger to start, a crash ends the program at once. */
const outcome = (built, files = {}) =>
  runWindows(built, { files, env: { WINEDLLOVERRIDES: "winedbg.exe=d" } }).exitCode;

for (const [name, text] of Object.entries({ ...ORDINARY, ...ORDINARY_ON_WINDOWS })) {
  let built;
  test(`is protected: ${name}`, () => {
    built = build(text, "/W32C /OC");
    assert.equal([built.reason, built.isDivided], [undefined, true]);
  });
  inWine(`runs: ${name}`, () => assert.is(outcome(built), 42));
}

for (const [name, text] of Object.entries({ ...UNUSUAL, ...UNUSUAL_ON_WINDOWS, ...MEASURING })) {
  let built;
  test(`stays one block: ${name}`, () => {
    built = build(text, "/W32C");
    assert.ok(built.reason && !built.isDivided);
  });
  inWine(`runs: ${name}`, () => assert.is(outcome(built), 42));
}

inWine("the system enforces both halves of the protection", () => {
  for (const text of [
    UNUSUAL["a store to a function by name"],
    UNUSUAL["a call of an array"],
    ...Object.values(UNUSUAL_ON_WINDOWS),
  ])
    assert.is.not(outcome(build(text, "/W32C --protect")), 42, text);
});

inWine("jumps to imports, stack probes and relocations work in read-only code", () => {
  const text = `#include <windows.h>\ndword count = 41;
    dword main() { byte large[20000]; lstrcpy(#large, "x"); count += lstrlen(#large); return count; }`;
  for (const options of ["/WFA- /OC", "/WFU /WBSS", "/WMB- /WAF=4096 /OC"]) {
    const built = build(text, `/W32C ${options}`);
    assert.equal([built.isDivided, outcome(built)], [true, 42], options);
  }
});

const COUNTER = "dword count = 40; dword _export next() { count++; return count; } dword main() { return 1; }";

inWine("a DLL is protected, unless it hands out what may be run or patched", () => {
  const library = build(COUNTER, "/DLL");
  const user = build('extern WINAPI "counter.dll" { dword next(); } dword main() { next(); return next(); }', "/W32C");
  assert.equal([library.isDivided, outcome(user, { "counter.dll": library.bytes })], [true, 42]);
  for (const result of ["#count", "#main"])
    assert.not(build(COUNTER.replace("return count", `return ${result}`), "/DLL").isDivided);
});

const DESCRIBE = `import pefile
file = pefile.PE("file")
for each in file.sections:
    print(each.Name.rstrip(b"\\0").decode(), "".join(r[0] for r in ("READ", "WRITE", "EXECUTE") if getattr(each, "IMAGE_SCN_MEM_" + r)))
if file.OPTIONAL_HEADER.IMAGE_DLLCHARACTERISTICS_NX_COMPAT: print("NX")
for warning in file.get_warnings(): "Byte 0x00" in warning or print(warning)`;

withPefile("pefile shows the rights of each section", () => {
  const rights = (text, options) =>
    tool(PYTHON, ["-c", DESCRIBE], { file: build(text, options).bytes })
      .output.trim()
      .split("\n");
  assert.equal(rights(PLAIN, "/W32C"), [".text RE", ".data RW", "NX"]);
  assert.equal(rights(PLAIN, "/W32C /OC"), [".text RE", ".data RW", "NX"]);
  assert.equal(rights(COUNTER, "/DLL"), [".text RE", ".data RW", ".edata R", ".reloc R"]);
  const foreign = 'extern WINAPI "other.dll" { dword f(); } dword main() { return f(); }';
  assert.equal(rights(foreign, "/W32C"), [".text RE", ".data RW"]);
  for (const options of ["/WMB", "--no-protect"]) assert.is(rights(PLAIN, `/W32C ${options}`)[0], "CODE RWE");
});

test("under /OC the file is no longer for it", () => {
  assert.is(build(PLAIN, "/W32C /OC").bytes.length, build(PLAIN, "/W32C /OC --no-protect").bytes.length);
});

test("a file that Windows maps as one block cannot be protected", () => {
  assert.not(build(PLAIN, "/W32C /WAF=16").isDivided);
  refused(PLAIN, { options: "/W32C /WAF=16 --protect" }, /--protect needs \/WAF=512/);
});

test.run();
