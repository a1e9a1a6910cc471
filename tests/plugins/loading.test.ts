import { test } from "uvu";
import * as assert from "uvu/assert";
import { command, EMPTY, Project } from "../cli/command.js";

const plugin = (name: string, body: string) =>
  `export default { name: "${name}", apply({ options, hooks, diagnostics }) {\n${body}\n} };`;
const speaker = (name: string) => plugin(name, `hooks.done.tap("${name}", () => diagnostics.note("${name}"));`);
const config = (value) => ({ "cmmc.config.json": JSON.stringify({ version: 1, ...value }), "a.c--": EMPTY });

const LEVEL = plugin(
  "level",
  `const level = options.declare({ type: "number", name: "LV", long: "level", default: 1, max: 9, help: "how hard to try" });
  hooks.done.tap("level", () => diagnostics.note("level " + level.value));`,
);
const FACTORY = `export const schema = { type: "object", properties: { word: { type: "string", default: "usual" } }, additionalProperties: false };
export default ({ word }) => ({ name: "factory", apply: ({ diagnostics }) => diagnostics.note(word) });`;

test("a plugin's option works wherever a built-in one does", async () => {
  const notesOf = async (files, args) => (await command({ "p.mjs": LEVEL, "a.c--": EMPTY, ...files }, args)).notes;
  assert.equal(await notesOf({}, "--plugin p.mjs a"), ["level 1"]);
  assert.equal(await notesOf({}, "/lv=2 a --plugin=./p.mjs"), ["level 2"]);
  assert.equal(await notesOf({ "c--.ini": "lv = 3" }, "--plugin p.mjs a"), ["level 3"]);
  assert.equal(await notesOf({ "a.c--": `#pragma option LV=4\n${EMPTY}` }, "--plugin p.mjs a"), ["level 4"]);
  assert.equal(await notesOf(config({ plugins: [{ use: "./p.mjs", options: { level: 5 } }] }), "a"), ["level 5"]);
  assert.equal(await notesOf(config({ plugins: ["./p.mjs"], options: { level: 6 } }), "a"), ["level 6"]);
  assert.match(
    (await command({ "p.mjs": LEVEL }, "--plugin p.mjs --help")).stdout,
    /\/LV=n, --level +how hard to try \(default 1\)/,
  );
});

test("a plugin may be a package, a CommonJS file or a function of its options", async () => {
  const files = {
    ...config({ plugins: [{ use: "./f.mjs", options: { word: "given" } }] }),
    "node_modules/@me/mine/package.json": '{ "type": "module", "exports": { "import": "./main.js" } }',
    "node_modules/@me/mine/main.js": speaker("mine"),
    "old.cjs": speaker("old").replace("export default", "module.exports ="),
    "f.mjs": FACTORY,
  };
  assert.equal((await command(files, "--plugin @me/mine --plugin old.cjs a")).notes, ["given", "mine", "old"]);
  assert.equal((await command(files, "--no-config --plugin f.mjs a")).notes, ["usual"]);
});

test("the config orders, removes and configures plugins", async () => {
  const plugins = [
    { use: "./a.mjs", after: "b" },
    "./b.mjs",
    { use: "./c.mjs", before: "com" },
    "./d.mjs",
    { use: "listing", options: { LST: true } },
  ];
  const files = Object.fromEntries([..."abcd"].map((name) => [`${name}.mjs`, speaker(name)]));
  const project = new Project({ ...files, ...config({ plugins, without: ["d", "exe"] }) });
  assert.equal((await project.run("a")).notes, ["c", "b", "a"]);
  assert.ok(project.has("a.lst"));
  assert.match((await project.run("/EXE a")).stderr, "unknown option '/EXE'");
  assert.match((await project.run("--list-plugins")).stdout, /^c\ncom\n/);
});

test("a plugin replaces a built-in one only when that is left out", async () => {
  const files = { "p.mjs": speaker("listing"), "a.c--": EMPTY };
  assert.match((await command(files, "--plugin p.mjs a")).stderr, "two plugins are named 'listing'");
  assert.equal((await command(files, "--plugin p.mjs --without listing a")).notes, ["listing"]);
});

test("neither a source nor an ini file can load code", async () => {
  const marking = 'import fs from "node:fs"; fs.writeFileSync(new URL("loaded", import.meta.url), "");' + speaker("p");
  for (const files of [
    { "a.c--": `#pragma option --plugin=./p.mjs\n${EMPTY}` },
    { "a.c--": `#pragma option config=x.json\n${EMPTY}` },
    { "c--.ini": "plugin=./p.mjs" },
    { "c--.cfg": "--plugin ./p.mjs" },
  ]) {
    const project = new Project({
      "a.c--": EMPTY,
      "p.mjs": marking,
      "x.json": '{"version":1,"plugins":["./p.mjs"]}',
      ...files,
    });
    assert.match((await project.run("a")).stderr, "command line");
    assert.not.ok(project.has("loaded"));
    await new Project({ "a.c--": EMPTY }).run(["--plugin", project.at("p.mjs"), "a"]);
    assert.ok(project.has("loaded"));
  }
});

const pass = (rest: string) => `hooks.lowered.tap("other-name", (passes) => passes.add({ ${rest} }));`;
const format = (rest: string) => `options.addFormat({ name: "F", extension: ".f", bits: 16, system: "none", defines: [],
  segments: () => [{ name: "all", holds: () => true, origin: () => 0 }], ${rest} }, { option: "F", help: "f", default: true });`;
const BAD_NODE = '{ kind: "instruction", op: "mov", operands: [] }';

for (const [what, text, message, entry] of [
  ["is missing", undefined, "cannot find the plugin './p.mjs'"],
  ["does not parse", "export default {", "cannot load the plugin './p.mjs'"],
  ["exports something else", "export default 5;", "'./p.mjs' is not a plugin"],
  ["throws when applied", plugin("bad", 'throw new Error("oops");'), /applying the plugin 'bad': oops/],
  ["is async", 'export default { name: "bad", async apply() {} };', "the plugin 'bad' has an async apply"],
  [
    "throws in a hook",
    plugin("bad", 'hooks.checked.tap("other-name", () => null.x);'),
    /plugin 'bad', at the hook 'checked'/,
  ],
  [
    "throws in a pass",
    plugin("bad", pass('name: "p", onProcedure() { throw "oops"; }')),
    /the pass 'p' of the plugin 'bad'.*oops/,
  ],
  [
    "throws in a format",
    plugin("bad", format('emit() {}, finish() { throw new Error("oops"); }')),
    /p\.mjs:\d+:\d+: note: thrown here, in the plugin 'bad'/,
  ],
  [
    "leaves invalid IR in a pass",
    plugin("bad", pass(`name: "p", onProcedure: ({ nodes }) => [${BAD_NODE}, ...nodes]`)),
    /the plugin 'bad' left invalid IR/,
  ],
  [
    "leaves invalid IR at layout",
    plugin("bad", `hooks.layout.tap("x", ({ chunks }) => chunks[0].nodes.push(${BAD_NODE}));`),
    /the plugin 'bad' left invalid IR/,
  ],
  ["emits no bytes", plugin("bad", format("emit: () => [1]")), /the format 'F'.*Uint8Array/],
  [
    "adds a bad file",
    plugin("bad", 'hooks.done.tap("x", (files) => files.push({ path: "x", bytes: "text" }));'),
    /plugin 'bad'.*Uint8Array/,
  ],
  [
    "takes an option",
    plugin("bad", 'options.declare({ type: "flag", name: "OST", help: "h" });'),
    "the plugin 'merge-strings' and the plugin 'bad' both declare the option /OST",
  ],
  [
    "takes a borrowed spelling",
    plugin("bad", 'options.declare({ type: "flag", long: "x-y", borrowed: ["q"], help: "h" });'),
    "both declare the option -q",
  ],
  [
    "declares an unknown type",
    plugin("bad", 'options.declare({ type: "boolean", long: "x-y", help: "h" });'),
    "the plugin 'bad' declares the option --x-y, which needs",
  ],
  [
    "orders passes in a cycle",
    plugin("bad", pass('name: "p", after: ["q"], onProgram() {}') + pass('name: "q", after: ["p"], onProgram() {}')),
    "cycle: p after q after p",
  ],
  [
    "gets an unknown option",
    LEVEL,
    "unknown key 'plugins[0].options.levle'; did you mean 'level'?",
    { options: { levle: 1 } },
  ],
  ["gets another's option", LEVEL, "unknown key 'plugins[0].options.stack'", { options: { stack: 1 } }],
  ["gets a bad value", LEVEL, "'plugins[0].options.level' must be <= 9", { options: { level: 10 } }],
  [
    "has options that break its schema",
    FACTORY,
    "'plugins[0].options.word' must be a string",
    { options: { word: 1 } },
  ],
  ["follows nothing known", LEVEL, "there is no plugin 'lsiting'; did you mean 'listing'?", { after: "lsiting" }],
]) {
  test(`a plugin that ${what}`, async () => {
    const project = new Project({
      ...(text && { "p.mjs": text }),
      ...config({ plugins: [{ use: "./p.mjs", ...entry }] }),
    });
    const { exitCode, stderr } = await project.run("a");
    assert.match(stderr, message, stderr);
    assert.not.match(stderr, /^\s+at /m);
    assert.ok(exitCode > 0 && !project.has("a.com"));
  });
}

test.run();
