// Whatever a plugin gets wrong, the build fails with a message that names it.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { Hooks } from "../../core/hooks.js";
import { Layout } from "../../core/index.js";
import { adding, ALL, attempt, build, FORMAT } from "./outside-format.js";

/** It reaches every hook. */
const SOURCE = `#include <cmmc/target.h-->
int g; byte t[2]; void STRCPY();
int main() { AX = sizeof(t[0]); WRITELN(); STRCPY(); AH = 2; $int 0x21
  return g + 1; }`;
const SMALL = "int g; int main() { return g; }";

const broken = () => {
  throw new Error("broken");
};
const late = async () => broken();

function fails(what: string, apply, pattern, text = SMALL, options = "/XX") {
  test(what, () => {
    const { exitCode, files, diagnostics } = attempt(apply, text, options);
    const { message } = diagnostics.find(({ severity }) => severity === "error") ?? {};
    assert.equal([exitCode > 0, files], [true, []]);
    assert.match(message, "the plugin 'mine'", message);
    assert.match(message, pattern, message);
  });
}

const tapping =
  (hook: string, tap) =>
  ({ hooks }) =>
    hooks[hook].tap({ name: "t", stage: -5 }, tap);
const tapFails = (hook: string, what: string, tap, pattern) =>
  fails(`${hook}: ${what}`, tapping(hook, tap), pattern, SOURCE, "");

for (const hook of Object.keys(new Hooks())) {
  tapFails(hook, "an async tap", late, `at the hook '${hook}': it is async`);
  tapFails(hook, "an exception", broken, `at the hook '${hook}': broken`);
}
for (const hook of ["source", "parsed", "syntax", "supply", "missing", "expression", "interrupt", "emit"]) {
  for (const answer of [5, [], {}]) tapFails(hook, `the answer ${JSON.stringify(answer)}`, () => answer, "must be");
}
const pushing = (item) => (list) => list.push(item);
tapFails("syntax", "an array", (declaration) => [declaration], "must be an object, not an array");
tapFails("syntax", "null", () => null, "must be an object, not null");
tapFails(
  "syntax",
  "a change in place",
  (declaration) => void (declaration.kind = "other"),
  "'kind' of the declaration",
);
tapFails(
  "syntax",
  "a fault deep inside",
  (each) => (each.kind === "function" ? { ...each, declarator: {} } : each),
  "internal error",
);
tapFails("checked", "a spoilt body", (checked) => void (checked.body = 5), "internal error");
tapFails("supply", "faulty text", (name) => name === "WRITELN" && ":void WRITELN() { AX = ; }", "in text from");
tapFails("startup", "no block", pushing("AX = 1;"), "a block must be an object");
tapFails("startup", "a block's order", pushing({ name: "b", order: "first" }), "'order' of a block");
tapFails("startup", "a block's text", pushing({ name: "b", order: 1, onExit: () => "" }), "'onExit' of a block");
tapFails("startup", "a misspelt member", pushing({ name: "b", order: 1, onstart: "" }), "'onStart' is meant");
tapFails("startup", "faulty statements", pushing({ name: "b", order: 1, onStart: "AX = nothing;" }), "in text from");
tapFails("startup", "a missing semicolon", pushing({ name: "b", order: 1, onStart: "AX = (1" }), "in text from");
tapFails("startup", "a block that is returned", () => ({ name: "b", order: 1, onStart: "" }), "push that");
tapFails("layout", "no chunks", (program) => void (program.chunks = undefined), "must be an array");
tapFails("layout", "a program that is returned", (program) => ({ ...program, chunks: [] }), "is ignored");
tapFails("done", "no files", (files) => files.pop(), "must leave the program's file");
tapFails("done", "a file with no path", pushing({ bytes: new Uint8Array(1) }), "'path' of a file");
tapFails("done", "a file that is returned", (files) => [...files, { ...files[0] }], "push that");

for (const [member, ...values] of [
  ["extension", undefined, 5],
  ["bits", undefined, 64, "32"],
  ["defines", undefined, "__X__", [1]],
  ["convention", "c"],
  ["target", 5, "x68"],
  ["systemLayer", "text", { wrote: "" }],
  ["stackSize", 5, broken, late, () => "many"],
  ["startup", "text", broken, late, () => ["text"], () => "void f( {"],
  ["runsBlock", true, broken, late],
  ["finish", 5, broken, late, (program) => program.roots.add("main"), (program) => program.roots.add(undefined)],
  ["segments", undefined, [ALL], broken, late, () => ALL, () => [], () => [null]],
  ["emit", undefined, broken, late, () => [1], () => {}],
]) {
  for (const [index, value] of values.entries()) {
    fails(
      `a format's ${member}, ${index}`,
      adding({ ...FORMAT, [member]: value }),
      "the format 'X'",
      SMALL,
      "/XX /CPA",
    );
  }
}
fails("no format", adding(undefined), "must be an object");
fails(
  "a default format",
  ({ options }) => options.addFormat({ ...FORMAT, bits: 64 }, { option: "XX", help: "x", default: true }),
  "'bits'",
  SMALL,
  "",
);
fails(
  "a format that a tap chooses",
  ({ hooks, options }) => hooks.startup.tap("t", () => options.format.set({ ...FORMAT, bits: 64 })),
  "'bits'",
  SMALL,
  "",
);
fails(
  "a root that is not defined",
  (compilation) => adding({ ...FORMAT, finish: ({ roots }) => roots.add(compilation.names.use("go")) })(compilation),
  "'go' is not defined",
);

for (const [member, ...values] of [
  ["holds", undefined, broken, late],
  ["origin", undefined, 0, broken, late, () => {}, () => 0.5],
  ["reserve", -1, "8", NaN],
  ["start", "name"],
  ["end", 5],
]) {
  for (const [index, value] of values.entries()) {
    fails(
      `a plan's ${member}, ${index}`,
      adding({ ...FORMAT, segments: () => [{ ...ALL, [member]: value }] }),
      `'${member}'`,
    );
  }
}

/** It places the data, and gives the instructions no bytes. */
function link(program, compilation) {
  const layout = new Layout(program, compilation);
  layout.settle();
  return layout.finish();
}
const targeting = (changes) => (compilation) => {
  compilation.targets.add({ name: "t", phases: ["lowered"], link, ...changes });
  adding({ ...FORMAT, target: "t", startup: undefined })(compilation);
};

test("the target that the faults below are made from is sound", () => {
  assert.is(attempt(targeting({}), SMALL, "/XX").exitCode, 0);
});
for (const [member, ...values] of [
  ["name", undefined],
  ["phases", undefined, ["lowerd"]],
  ["passes", 5, [{ name: "p", onProgram() {} }]],
  ["prepare", 5, broken, late, (program) => void program.chunks.push(5)],
  ["link", undefined, broken, late, () => {}, () => new Uint8Array(1)],
]) {
  for (const [index, value] of values.entries())
    fails(`a target's ${member}, ${index}`, targeting({ [member]: value }), "target");
}
fails("a target named x86", targeting({ name: "x86" }), "both declare the target 'x86'");
for (const [member, ...values] of [
  ...["program", "has", "addressOf", "anchorOf"].map((name) => [name, undefined]),
  ["segments", undefined, [{ name: "all", origin: 0, size: 1, bytes: [1] }]],
  ["chunks", undefined, [{}]],
  ["relocations", undefined, [5]],
]) {
  for (const [index, value] of values.entries()) {
    const spoilt = (...given) => ({ ...link(...given), [member]: value });
    fails(
      `an image's ${member}, ${index}`,
      targeting({ link: spoilt }),
      "the target 't' of the plugin 'mine', at 'link'",
    );
  }
}

for (const [what, callback] of [
  ["throws", broken],
  ["is async", late],
]) {
  const option =
    (spec) =>
    ({ options }) =>
      options.declare({ name: "XX", help: "x", ...spec });
  fails(`an action that ${what}`, option({ type: "action", run: callback }), "at the option /XX");
  fails(`a printer that ${what}`, option({ type: "print", print: callback }), "at the option /XX");
  fails(`a directive that ${what}`, ({ options }) => options.directive("d", callback), "at #d", "#d\n", "");
  fails(`a macro that ${what}`, ({ options }) => options.define("M", callback), "at the macro M", "int a = M;", "");
}

test("harmless slips are let pass", () => {
  const usual = build(() => {}, SOURCE).bytes;
  for (const hook of ["source", "supply", "missing", "interrupt"])
    for (const answer of [null, false])
      assert.equal(
        build(
          tapping(hook, () => answer),
          SOURCE,
        ).bytes,
        usual,
      );
  assert.equal(build(adding({ bits: 64 }), SOURCE).bytes, usual);
  const { instructions } = build(tapping("startup", pushing({ onStart: "$cli" })), SMALL);
  assert.ok(instructions("__startup").includes("cli"));
});

test.run();
