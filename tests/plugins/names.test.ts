// A plugin keeps a name that a later release builds in. Only the names of the first release are reserved.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { EARLY_OPTIONS } from "../../cli/command-line.js";
import { markBuiltIn } from "../../cli/compiler.js";
import { defaultPlugins } from "../../cli/default-plugins.js";
import { helpText } from "../../cli/help.js";
import { isReserved } from "../../cli/reserved-names.js";
import { builtInCompilation } from "../../scripts/built-in-options.js";
import { command, EMPTY, Project } from "../cli/command.js";
import { tryCompile } from "../support/index.js";

/** Compiles with a future built-in plugin and a stranger's, in both orders, which must give the same messages. */
function messagesOf(applyBuiltIn, applyStranger, options = "", text = EMPTY) {
  const pair = [markBuiltIn({ name: "future", apply: applyBuiltIn }), { name: "mine", apply: applyStranger }];
  const [first, second] = [pair, pair.toReversed()].map((plugins) =>
    tryCompile(text, { options, plugins })
      .diagnostics.map(({ message, warning }) => (warning ? `${warning.number} ${warning.name}: ${message}` : message))
      .toSorted(),
  );
  assert.equal(first, second);
  return first;
}

const action = (who: string, spec) => (compilation) =>
  compilation.options.declare({ type: "action", help: who, run: () => compilation.diagnostics.note(who), ...spec });

test("a built-in option gives up one spelling and keeps the others", () => {
  const ours = action("ours", { name: "NEW", long: "newer", borrowed: ["zz", "zy"] });
  const theirs = action("theirs", { long: "new", borrowed: ["zz"] });
  const winners = ["/NEW", "-zz", "--newer", "-zy"].flatMap((word) => messagesOf(ours, theirs, word));
  assert.equal(winners, ["theirs", "theirs", "ours", "ours"]);
});

test("a built-in word hides no borrowed or inverted spelling", () => {
  const theirs = action("theirs", { long: "frills", borrowed: ["zed"], invertible: true });
  assert.equal(messagesOf(action("ours", { name: "ZED" }), theirs, "-zed"), ["theirs"]);
  assert.equal(messagesOf(action("ours", { long: "no-frills" }), theirs, "--no-frills"), ["theirs"]);
});

test("the help shows who has each spelling", () => {
  const ours = (compilation) => {
    action("ours", { name: "NEW", long: "newer" })(compilation);
    action("gone", { long: "other" })(compilation);
  };
  const theirs = (compilation) => {
    action("theirs", { name: "NEW", long: "other" })(compilation);
    compilation.hooks.done.tap("mine", () => {
      const rows = helpText(compilation, "plugins").match(/(?<=^ +)\S.*(ours|theirs|gone)$/gm);
      for (const row of rows) compilation.diagnostics.note(row.replace(/ +/g, " "));
    });
  };
  assert.equal(messagesOf(ours, theirs), ["--newer ours", "/NEW, --other theirs"]);
});

test("a directive", () => {
  const directive =
    (who) =>
    ({ options, diagnostics }) =>
      options.directive("pragma new", () => diagnostics.note(who));
  assert.equal(messagesOf(directive("ours"), directive("theirs"), "", `#pragma new\n${EMPTY}`), ["theirs"]);
});

test("a macro, of a plugin or of its format; the user's own still wins", () => {
  const macro =
    (value) =>
    ({ options }) =>
      options.define("__NEW__", () => value);
  const format = ({ options }) =>
    options.addFormat({ ...options.format.value, defines: ["__NEW__"] }, { option: "F", help: "f" });
  const text = `#print __NEW__\n${EMPTY}`;
  assert.equal(messagesOf(macro(5), macro(7), "", text), ["7"]);
  assert.equal(messagesOf(macro(undefined), format, "/F", text), ["1"]);
  assert.equal(messagesOf(macro(5), format, "/F /D=__NEW__=9", text), ["9"]);
});

test("a built-in warning moves to another number and name", () => {
  const warner =
    (who) =>
    ({ diagnostics, hooks }) => {
      const kind = diagnostics.declareWarning({ number: 900, name: "new", help: who, shown: "always" });
      hooks.done.tap(who, () => diagnostics.warn(kind, who));
    };
  const [ours, theirs] = ["1900 built-in-new: ours", "900 new: theirs"];
  const left = (options) => messagesOf(warner("ours"), warner("theirs"), options);
  assert.equal(["", "/NW=900", "/NW=new", "/NW=1900", "/NW=built-in-new"].map(left), [
    [ours, theirs],
    [ours],
    [ours],
    [theirs],
    [theirs],
  ]);
});

test("every name that has been built in since can be taken, all at once", async () => {
  const { options, diagnostics } = builtInCompilation();
  const fresh = (kind, names) => names.filter((name) => name && !isReserved(kind, name.toLowerCase()));
  const words = new Set(
    fresh(
      "option",
      options.specs.flatMap(({ name, long }) => [name?.toLowerCase(), long]),
    ),
  );
  const kinds = diagnostics.warningKinds.filter(({ number }) => !isReserved("warning", String(number)));
  assert.ok(kinds.some(({ number }) => number === 60));
  const plugin = `export default { name: "warn-sloppy", apply({ options, diagnostics, hooks }) {
    const flags = ${JSON.stringify([...words, "spare"])}.map((long) => options.declare({ type: "flag", long, help: "h" }));
    const kinds = ${JSON.stringify(kinds)}.map((kind) => diagnostics.declareWarning(kind));
    options.directive("beep", () => diagnostics.note("beep"));
    hooks.done.tap("x", () => diagnostics.note(String(flags.every(({ value }) => value))));
  } };`;
  const all = [...words, "spare"];
  const source = { "p.mjs": plugin, "a.c--": `#beep\n${EMPTY}` };
  const settings = Object.fromEntries(all.map((word) => [word, true]));
  const config = JSON.stringify({ version: 1, plugins: [{ use: "./p.mjs", options: settings }] });
  for (const [files, args] of [
    [{}, `--plugin p.mjs a ${all.map((word) => `--${word}`).join(" ")}`],
    [{ "c--.ini": all.join("\n") }, "--plugin p.mjs a"],
    [{ "cmmc.config.json": config }, "a"],
  ]) {
    const { exitCode, notes, stderr } = await command({ ...source, ...files }, args);
    assert.equal([exitCode, notes], [0, ["beep", "true"]], stderr);
  }
});

test("a built-in plugin gives up its name, also to a package, and keeps working", async () => {
  assert.ok(defaultPlugins.some(({ name }) => name === "warn-sloppy"));
  const project = new Project({
    "node_modules/warn-sloppy/package.json": '{ "type": "module", "exports": "./main.js" }',
    "node_modules/warn-sloppy/main.js": 'export default { name: "warn-sloppy", apply() {} };',
  });
  const listed = async (args) =>
    (await project.run(`--plugin warn-sloppy --list-plugins ${args}`)).stdout.match(/.*sloppy/g);
  assert.equal(await listed(""), ["built-in-warn-sloppy", "warn-sloppy"]);
  assert.equal(await listed("--without warn-sloppy"), ["built-in-warn-sloppy"]);
  assert.equal(await listed("--without built-in-warn-sloppy"), ["warn-sloppy"]);
  assert.match((await project.run("--plugin warn-sloppy --help warnings")).stdout, "50 sloppy");
});

test("reserved names, and those of another plugin, are still refused", () => {
  const warning =
    (number, name) =>
    ({ diagnostics }) =>
      diagnostics.declareWarning({ number, name, help: "h" });
  for (const applies of [
    [action("h", { name: "ELF" })],
    [action("h", { long: "fresh", borrowed: ["I"] })],
    [({ options }) => options.directive("pragma option", () => {})],
    [warning(16, "fresh")],
    [warning(900, "unused")],
    [warning(60, "precedence")],
    [warning(60, "one"), warning(60, "two")],
    [action("h", { long: "fresh" }), action("h", { name: "FRESH" })],
  ]) {
    const plugins = applies.map((apply, index) => ({ name: `p${index}`, apply }));
    const { exitCode, diagnostics } = tryCompile(EMPTY, { plugins });
    assert.is(exitCode, 6);
    assert.match(diagnostics[0].message, /the plugin 'p\d' (both declare|clashes)/);
  }
});

test("the options that are read before any plugin is loaded are all reserved", () => {
  assert.equal(
    EARLY_OPTIONS.filter(({ long }) => !isReserved("option", long)),
    [],
  );
});

test.run();
