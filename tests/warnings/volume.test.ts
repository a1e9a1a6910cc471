import { test } from "uvu";
import * as assert from "uvu/assert";
import { tryCompile } from "../support/index.js";

const idle = (prefix, count) => Array.from({ length: count }, (_, number) => `word ${prefix}${number};\n`).join("");

function messages(text, options) {
  const { diagnostics } = tryCompile(text, { options, files: { "library.h--": idle("theirs", 30) } });
  return diagnostics.map(({ severity, location, message }) => `${location?.file} ${severity}: ${message}`);
}

test("under /W many warnings of a frequent kind become one, from the main file", () => {
  const text = '#include "library.h--"\nword mine;\nvoid main() {}';
  assert.equal(messages(text, "/W"), [
    "test.c-- warning: the variable 'mine' is never used (--warn=unused lists 30 more)",
  ]);
  for (const options of ["--warn=unused", "/W --warn=all"]) assert.is(messages(text, options).length, 31);
});

test("a few are all shown, and so are any number of likely mistakes", () => {
  assert.is(messages(`${idle("mine", 4)}void main() {}`, "/W").length, 4);
  assert.is(messages(`word a[9]; void main() { ${"a[1] = 0;".repeat(9)} }`, "").length, 9);
});

test("a warning that is found late obeys the options at its line", () => {
  const text = "word before;\n#warning FALSE\nword within; void f() { word x; }\n#warning TRUE\nvoid main() {}";
  assert.equal(messages(text, "/W"), ["test.c-- warning: the variable 'before' is never used"]);
});

test("hints are not fatal, and the start-up code draws no warning", () => {
  const text = "word a, b; void main() { if (a) b = b / a; }";
  assert.is(tryCompile(text, { options: "/W --fatal-warnings" }).exitCode, 0);
  assert.is.not(tryCompile(`word idle; ${text}`, { options: "--fatal-warnings" }).exitCode, 0);
  for (const options of ["/ARGC /AT /C /ENV /CPA", "/EXE", "/ELF", "/MEOS", "/W32"]) {
    assert.equal(messages("void main() {}", `--warn=all ${options}`), [], options);
  }
});

test("an error draws no warnings about the statements that it left out", () => {
  assert.is(messages("void main() { word x; x = nothing; AX = x; }", "/W").length, 1);
});

test("a build that has errors shows no hints", () => {
  const text = "word a, b; void first() { a = a / b + 1 + 2; } void main() { first(); }";
  const kinds = (source) =>
    tryCompile(source, { options: "/W /ON" }).diagnostics.map((each) => each.warning?.name ?? "error");
  assert.ok(kinds(text).includes("merged-constants"));
  assert.equal(kinds(`${text} void last() { a = nothing; }`), ["error"]);
});

test.run();
