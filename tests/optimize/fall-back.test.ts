// Builds in which a pass fails on many functions, or fails in an odd way.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { compile } from "../../cli/compile.js";

/** Makes `propagate-values` throw on the functions whose names match. */
const failingOn = (names: RegExp, thrown: unknown) => ({
  name: "spoiler",
  apply: ({ hooks }) =>
    hooks.lowered.tap("spoiler", (passes) => {
      const pass = passes
        .schedule()
        .flatMap((group) => group.passes)
        .find(({ name }) => name === "propagate-values");
      const { onProcedure } = pass;
      pass.onProcedure = (procedure, context) => {
        if (names.test(procedure.symbol.name)) throw thrown;
        return onProcedure(procedure, context);
      };
    }),
});

function build(count: number, options: string, plugins = []) {
  const names = Array.from({ length: count }, (_, at) => `weak${at}`);
  const functions = names.map((name, at) => `void ${name}(word n) word k; { k = n + ${at}; g += k; }`);
  const text = `word g;\n${functions.join("\n")}\nvoid main() { ${names.map((name) => `${name}(g); ${name}(2);`).join(" ")} }`;
  return compile({ source: "a.c--", files: { "a.c--": text }, options: `/OC ${options}`, plugins });
}

test("eight functions are spared one by one, and a ninth ends all optimisation", () => {
  const plugins = [failingOn(/^weak/, new Error("broken"))];
  const eight = build(8, "", plugins);
  assert.equal(
    eight.diagnostics.map(({ location }) => location?.line),
    [2, 3, 4, 5, 6, 7, 8, 9],
  );
  const nine = build(9, "", plugins);
  assert.match(nine.diagnostics.map(({ message }) => message).join("\n"), "so nothing is optimised: broken");
  assert.equal(nine.files[0].bytes, build(9, "--passes=none").files[0].bytes);
});

test("the warning quotes what was thrown, though it is no Error", () => {
  const { exitCode, diagnostics } = build(1, "", [failingOn(/^weak/, "just words")]);
  assert.is(exitCode, 0);
  assert.match(diagnostics[0].message, "failed on 'weak0', which is left unoptimised: just words");
});

test.run();
