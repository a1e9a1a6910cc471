// A fault of the compiler's own, or of a plugin, names the stage and the line, writes nothing and exits with 4.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { Project } from "../cli/command.js";
import { tryCompile } from "../support/index.js";

const SOURCE = `int a;
void main()
{
  a = 1;
  a = a + inp(1) + 77;
  $cli
}`;

const broken = () => {
  throw new Error("broken");
};

/** Makes one of the compiler's own methods throw when `when` accepts its arguments. */
function breaking(object, method: string, when) {
  const works = object[method].bind(object);
  object[method] = (...given) => (when(...given) ? broken() : works(...given));
}

const addPass = (pass) => (compilation) =>
  compilation.hooks.lowered.tap("p", (passes) => passes.add({ name: "mine", ...pass }));
const isCli = ({ op }) => op === "cli";

for (const [stage, line, message, apply] of [
  [
    "parsing",
    6,
    /while reading the source/,
    ({ instructions }) => breaking(instructions, "operandCounts", (op) => op === "cli"),
  ],
  [
    "checking",
    5,
    /plugin 'p', at the hook 'expression'/,
    ({ hooks }) => hooks.expression.tap("p", (each) => (each.position.file.builtIn ? each : broken())),
  ],
  ["lowering", 6, /while reading the source/, ({ instructions }) => breaking(instructions, "encode", isCli)],
  [
    "a pass",
    2,
    /while running the passes: the pass 'mine'/,
    addPass({ onProcedure: ({ symbol }) => void (symbol.name === "main" && broken()) }),
  ],
  [
    "linking",
    6,
    /while linking/,
    ({ hooks, instructions }) =>
      hooks.lowered.tap("p", (passes) => passes.observe({ finish: () => breaking(instructions, "encode", isCli) })),
  ],
] as const) {
  test(`in ${stage}`, () => {
    const { exitCode, files, diagnostics, cause } = tryCompile(SOURCE, { plugins: [{ name: "p", apply }] });
    assert.equal([exitCode, files, diagnostics.length, cause instanceof Error], [4, [], 1, true]);
    assert.match(diagnostics[0].message, /^internal error .*: broken$/);
    assert.match(diagnostics[0].message, message);
    assert.is(diagnostics[0].location?.line, line);
  });
}

test("the command prints no stack, keeps the old output and goes on to the next program", () => {
  const plugin =
    'export default { name: "p", apply({ hooks }) { hooks.expression.tap("p", (e) => e.position.file.builtIn ? e : e.no.such); } };';
  const project = new Project({ "a.c--": SOURCE, "a.com": "old", "b.c--": "void main() {}", "p.mjs": plugin });
  const { exitCode, stderr } = project.spawn("--plugin ./p.mjs a.c-- b.c--");
  assert.equal([exitCode, project.text("a.com"), project.has("b.com")], [4, "old", true]);
  assert.match(stderr, /^a\.c--:5:7: error: internal error in the plugin 'p'/);
  assert.not.match(stderr, /^ +at /m);
});

test.run();
