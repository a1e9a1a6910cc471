// The linter keeps each built-in plugin to its own files and the public entries.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { ROOT, temporaryFolder } from "../support/index.js";

/** Gives the imports, each a folder and a path, that the project's own settings refuse. */
function refused(imports: string[][]) {
  const sources = imports.map(([folder, from], index) => [`${folder}/f${index}.ts`, `export { x } from "${from}";\n`]);
  const settings = fs.readFileSync(path.join(ROOT, ".oxlintrc.json"));
  const cwd = temporaryFolder({ ...Object.fromEntries(sources), ".oxlintrc.json": settings });
  const oxlint = path.join(ROOT, "node_modules", "oxlint", "bin", "oxlint");
  const { stdout, status } = spawnSync(process.execPath, [oxlint, "--format=json"], { cwd, encoding: "utf8" });
  const { diagnostics, number_of_files: count } = JSON.parse(stdout);
  assert.equal([count, status], [imports.length, Math.sign(diagnostics.length)]);
  const breaches = diagnostics.filter(({ code }) => code.includes("no-restricted-imports"));
  return imports.filter((_, index) => breaches.some(({ filename }) => path.basename(filename) === `f${index}.ts`));
}

const FOLDERS = ["formats", "formats/a", "plugins/a", "targets/a", "targets/a/b", "formats/a/b/c", "plugins/a/b/c/d"];
const from = (folder: string, file: string) => [folder, path.posix.relative(folder, file).replace(/^(?!\.)/, "./")];
const fromAll = (files: string[]) => FOLDERS.flatMap((folder) => files.map((file) => from(folder, file)));

test("another plugin, the command and the core's own files are out of reach", () => {
  const others = ["plugins/z/index.js", "formats/z.js", "formats/z/y.js", "formats/index.js", "targets/z/y.js"];
  const breaches = [
    ...fromAll([...others, "cli/api.js", "core/kit/bytes.js", "core/ir/index.js"]),
    ["plugins/a", "./../z/index.js"],
    ["plugins/a", "./b/../../z/index.js"],
    ["core/kit", "../../formats/z.js"],
  ];
  assert.equal(refused(breaches), breaches);
});

test("its own files and the public entries are not", () => {
  const own = FOLDERS.slice(1).map((folder) => from(folder, `${folder.split("/", 2).join("/")}/own.js`));
  assert.equal(refused([...own, ...fromAll(["core/index.js", "core/passes/index.js", "core/kit/index.js"])]), []);
});

test.run();
