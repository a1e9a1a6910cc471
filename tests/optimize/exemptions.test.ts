// A function is left as it was lowered if the source asks for that, or if an optional pass fails on it.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { compile } from "../../cli/compile.js";
import { generalRegister, instruction } from "../../core/index.js";
import { compileChecked, compileSnippet, printTests, tryCompile } from "../support/index.js";

const body = (name: string) => `void ${name}() word x; { x = 2; g = x + 3; g += x; }`;
const namesOf = ({ image }) => image.chunks.map(({ chunk }) => chunk.symbol.name);

for (const prefix of ["", ":"]) {
  const text = `word g; ${prefix}${body("before")}
#pragma option --no-optimize
${prefix}${body("middle")}
#pragma option --optimize
${prefix}${body("after")}
void main() { before(); middle(); after(); show(g); }`;
  test(`the pragma exempts just the ${prefix ? "dynamic " : ""}functions up to the next`, () => {
    for (const options of ["/OS", "/OC /3"]) {
      const built = compileChecked(text, 16, { options });
      const plain = compileChecked(text.replace("--optimize", "--no-optimize"), 16, {
        options: `${options} --no-optimize`,
      });
      assert.equal(built.instructions("middle"), plain.instructions("middle"));
      assert.not.ok(namesOf(built).includes("after"));
      assert.ok(namesOf(plain).includes("after"));
    }
  });
  printTests(test)(`a program with an exempt ${prefix ? "dynamic " : ""}function runs`, text, "7");
}

test("the pragma turns the optimiser on for the functions after it", () => {
  const text = `word g; ${body("first")}\n#pragma option --optimize\n${body("second")} void main() { first(); second(); }`;
  const names = namesOf(compileSnippet(text, { options: "--no-optimize" }));
  assert.equal([names.includes("first"), names.includes("second")], [true, false]);
});

const SOURCE = `word g;
void weak(word n) word k; { k = n * 3; g = k; }
void sound(word n) word k; { k = n * 5; g += k; }
void main() { weak(g); weak(2); sound(g); sound(3); }`;
const EXEMPTED = SOURCE.replace(/void weak.*/, "#pragma option --no-optimize\n$&\n#pragma option --optimize");

/** A plugin that lets `spoil` interfere with a built-in pass. */
const spoiling = (name: string, spoil) => ({
  name: "spoiler",
  apply: ({ hooks }) =>
    hooks.lowered.tap("spoiler", (passes) =>
      spoil(
        passes
          .schedule()
          .flatMap((group) => group.passes)
          .find((pass) => pass.name === name),
      ),
    ),
});
const onWeak = (change) => (pass) => {
  const { onProcedure } = pass;
  pass.onProcedure = (procedure, context) =>
    procedure.symbol.name === "weak" && !procedure.unoptimised ? change(procedure) : onProcedure(procedure, context);
};
const broken = () => {
  throw new Error("broken");
};
const THROWS = spoiling("propagate-values", onWeak(broken));
const build = (text: string, options: string, plugins = []) =>
  compile({ source: "a.c--", files: { "a.c--": text }, options: `/OC ${options}`, plugins });

const unencodable = instruction("mov", [generalRegister(0, 1), generalRegister(0, 2)]);
for (const [how, pass, plugin] of [
  ["throws", "propagate-values", THROWS],
  [
    "leaves invalid code",
    "shortest-forms",
    spoiling(
      "shortest-forms",
      onWeak(({ nodes }) => [unencodable, ...nodes]),
    ),
  ],
] as const) {
  test(`a built-in pass that ${how} costs that function its optimisation, with a warning`, () => {
    const { exitCode, files, diagnostics } = build(SOURCE, "", [plugin]);
    assert.equal(
      [exitCode, diagnostics.length, diagnostics[0].severity, diagnostics[0].location?.line],
      [0, 1, "warning", 2],
    );
    assert.match(diagnostics[0].message, `the pass '${pass}' failed on 'weak', which is left unoptimised`);
    assert.equal(files[0].bytes, build(EXEMPTED, "").files[0].bytes);
  });
}

test("a failure that belongs to no function leaves the whole program unoptimised", () => {
  const { files, diagnostics } = build(SOURCE, "", [spoiling("gather-strings", (pass) => (pass.onProgram = broken))]);
  assert.match(diagnostics[0].message, "the pass 'gather-strings' failed, so nothing is optimised: broken");
  assert.equal(files[0].bytes, build(SOURCE, "--passes=none").files[0].bytes);
});

test("the failure is an error under --verify-each, and in cmmc/testing", () => {
  for (const { exitCode, files, diagnostics } of [
    build(SOURCE, "--verify-each", [THROWS]),
    tryCompile(SOURCE, { options: "/OC", plugins: [THROWS] }),
  ]) {
    assert.equal([exitCode, files], [4, []]);
    assert.match(diagnostics[0].message, "the pass 'propagate-values' failed: broken");
  }
});

test.run();
