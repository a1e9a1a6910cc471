// Each option of the SPHINX C-- manual has an effect that shows, wherever and however it is written.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { builtInCompilation } from "../../scripts/built-in-options.js";
import { Project } from "../cli/command.js";
import { compileSnippet } from "../support/index.js";
import { EFFECTS } from "./effects.js";

const { options } = builtInCompilation();

const project = new Project({
  "host.com": Buffer.from("\x90\x90\x90HOST", "latin1"),
  "stub.exe": compileSnippet('void main() { $db "own stub"\n}', { options: "/EXE" }).bytes,
  "my.dll": compileSnippet("dword _export Twice(dword n) { return n + n; }", { options: "/DLL", name: "my.c--" }).bytes,
  "inc/n.h": "#define N 1\n",
  "start.h--": 'void __startup() { $db "own start"\nmain(); }\n',
  "other.c--": "void main() {}",
});

/** Gives what the rows look at. */
async function build({ base = "", source = "void main() {}", names = "a" }, { args = "", ini = "", pragma = "" }) {
  project.write("a.c--", `${pragma && `#pragma option ${pragma}`}\n${source}\n`);
  project.write("x.ini", ini);
  project.write("log", "");
  const { stdout } = await project.run(`--json ${base} x.ini ${args} ${names}`);
  const report = stdout.startsWith("{") ? JSON.parse(stdout) : { diagnostics: [], files: [] };
  const paths = report.files.map((file) => file.path);
  const bytes = paths[0] ? project.bytes(paths[0]) : Buffer.alloc(0);
  const listing = paths.includes("a.lst") ? project.text("a.lst") : "";
  const said = report.diagnostics.map(({ severity, message }) => `${severity}: ${message}`).join("\n");
  const address = (name) => parseInt(new RegExp(`^${name}:[^]*?^ *([\\dA-F]{8}) `, "m").exec(listing)[1], 16);
  const [text, log] = [bytes.toString("latin1"), project.text("log")];
  return { ...report, stdout, paths, bytes, text, listing, said, address, log, ok: report.exitCode === 0 };
}

for (const row of EFFECTS) {
  const { option, shows, isDefault, inverts = isDefault } = row;
  const [name, value = ""] = option.split(/(?==)/);
  const spec = options.find(name);
  test(`/${option}`, async () => {
    const plain = await build(row, {});
    const check = async (expected: boolean, given) => {
      const outcome = await build(row, given);
      assert.is(Boolean(shows(outcome, plain)), expected, `${JSON.stringify(given)}: ${outcome.said}`);
    };
    assert.is(Boolean(shows(plain, plain)), Boolean(isDefault), `by default: ${plain.said}`);
    const [on, off] = [name.toLowerCase() + value, `${name.toLowerCase()}-`];
    const undo = row.undo ?? (isDefault ? `/${off}` : "");
    if (undo) await check(false, { args: undo });
    await check(true, { args: `${undo} /${option}` });
    await check(true, { args: `${undo} -${on}` });
    await check(true, { ini: `${undo}\n${on}` });
    if (spec.scope !== "command-line" && spec.type !== "print") await check(true, { args: undo, pragma: on });
    if (!inverts) return;
    await check(false, { args: `/${option} /${name}-` });
    await check(false, { ini: `${on}\n${off}` });
    await check(false, { args: `/${option}`, pragma: off });
  });
}

test("every C-- option has a row, or says in its help that it changes nothing", () => {
  const covered = new Set(EFFECTS.map(({ option }) => option.split("=")[0]));
  const left = options.specs.filter(
    ({ name, help }) => name && !covered.has(name) && !help.startsWith("changes nothing"),
  );
  assert.equal(
    left.map(({ name }) => name),
    [],
  );
});

test("the switches that the optimiser supersedes are accepted", async () => {
  assert.ok((await build({}, { args: "/ORV- /OIR- /JS- /ASP" })).ok);
});

test.run();
