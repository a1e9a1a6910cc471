// A format from outside works with the runtime blocks and the library, or is told what it lacks.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { flatPlans, isInFile } from "../../core/kit/index.js";
import { runTests } from "../formats/programs.js";
import { compileSnippet } from "../support/index.js";
import { adding, ALL, attempt, build, FORMAT, ORIGIN, startupNamed } from "./outside-format.js";

const runs = runTests(test);
const changed = (changes) => adding({ ...FORMAT, ...changes });
const withFormat = (changes, text: string, options = "") => build(changed(changes), text, `/XX ${options}`);

const SCATTERED = "byte a; byte b = 5; byte c[3]; int sum() { return a + b + c[2]; } byte d;\n";
const ADDS_UP = `${SCATTERED} int main() { return sum() + d & 255; }`;
const DIRTY = (5 + 3 * 0xaa) & 255;
const APART = [
  { ...ALL, holds: isInFile },
  { name: "post", holds: () => true, origin: (end) => end },
];

runs("with no finish", () => withFormat({}, ADDS_UP), "", DIRTY);
runs("with a finish that names no root", () => withFormat({ segments: () => APART, finish() {} }, ADDS_UP), "", DIRTY);
runs(
  "with no finish and an entry of another name",
  () => withFormat({ startup: startupNamed("go") }, "int main() { return 7; }"),
  "",
  7,
);

for (const options of ["/CPA", "/CPA /OC", "/CPA --no-optimize", "/CPA --verify-each", "/CPA --stats"]) {
  runs(`${options} in one segment`, () => withFormat({}, ADDS_UP, options), "", 5);
}
runs("/CPA with a segment for the variables", () => withFormat({ segments: () => APART }, ADDS_UP, "/CPA"), "", 5);
runs(
  "/CPA with the kit's plans, made late",
  () =>
    build(
      (compilation) => changed({ segments: () => flatPlans(compilation, ORIGIN) })(compilation),
      ADDS_UP,
      "/XX /CPA",
    ),
  "",
  5,
);
runs(
  "CLEARPOSTAREA, which the optimiser must not see through",
  () => withFormat({}, `${SCATTERED} int main() { a = 9; d = 9; c[2] = 9; CLEARPOSTAREA(1); return sum() + d; }`),
  "",
  8,
);

const BLOCKS = `void last() { WRITESTR(" last"); }
int main() { ATEXIT(#last); WRITESTR(PARAMSTR(PARAMCOUNT() - 1)); if (environ) EXIT(PARAMCOUNT()); return 9; }`;
for (const [option, exitCode] of [
  ["/P", 2],
  ["/ARGC", 3],
]) {
  const make = () => [withFormat({}, BLOCKS, `${option} /CPA /AT /ENV`), { args: ["one", "two"] }];
  runs(`${option} with /CPA, /AT and /ENV`, make, "two last", exitCode);
}

const LIBRARY = `#include <stdio.h>\n#include <stdlib.h>\n#include <string.h>
int main() { int p = malloc(8); strcpy(p, "heap"); printf("%s %d", p, _argc); exit(4); }`;
runs("the library", () => [withFormat({}, LIBRARY, "/CPA"), { args: ["one"] }], "heap 2", 4);

test("with neither finish nor start-up code, the file begins with the source's first function", () => {
  const { image } = withFormat({ startup: undefined }, "int g; int main() { return g; }");
  assert.equal([image.chunks[0].chunk.symbol.name, image.chunks[0].address], ["main", ORIGIN]);
});

test("/SF replaces the start-up code of a format that is a class", () => {
  const format = Object.create(FORMAT);
  const plugins = [{ name: "mine", apply: adding(format) }];
  const files = { "own.h--": "void __startup() inline { $int 3 $jmp main }" };
  const snippet = compileSnippet("void main() {}", { options: "/XX /SF=own.h--", plugins, files });
  assert.is(snippet.bytes[84], 0xcc);
});

for (const [what, changes, text, options, pattern, exitCode] of [
  ["ignores the blocks", { startup: () => "" }, ADDS_UP, "/CPA", /\/CPA has no effect.*leaves it out/, 0],
  ["has no start-up code", { startup: undefined }, ADDS_UP, "/AT", /\/AT has no effect.*no start-up code/, 0],
  ["names an unknown system", { system: "linx" }, ADDS_UP, "", /'system' of .* must be one of dos, /, 0],
  [
    "has no stack for /R",
    { system: "dos", bits: 16, startup: (blocks) => `void go() { ${blocks[0].onStart} }` },
    ADDS_UP,
    "",
    /plans no stack/,
    13,
  ],
  [
    "scatters the variables",
    { segments: () => [{ ...ALL, holds: ({ symbol }) => symbol.name !== "c" }, APART[1]] },
    ADDS_UP,
    "/CPA",
    /keeps the uninitialised variables apart/,
    13,
  ],
  ["has no __startup for argv", { startup: startupNamed("go") }, LIBRARY, "", /no function '__startup'/, 13],
]) {
  test(`a format that ${what} is named`, () => {
    const result = attempt(changed(changes), text, `/XX ${options}`);
    assert.equal([result.exitCode, result.diagnostics.length], [exitCode, 1], JSON.stringify(result.diagnostics));
    assert.match(result.diagnostics[0].message, pattern);
    assert.match(result.diagnostics[0].message, "the format 'X' of the plugin 'mine'");
  });
}

test("EXIT is not supplied for an unknown system, where it would do nothing", () => {
  const { diagnostics } = attempt(changed({ system: "other" }), "void main() { EXIT(1); }", "/XX");
  assert.match(diagnostics.at(-1).message, "'EXIT' is not defined");
});

test.run();
