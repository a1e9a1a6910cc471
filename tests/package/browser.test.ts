// cmmc/browser, bundled as a user would, and run where there is nothing of Node's.
import fs from "node:fs";
import path from "node:path";
import vm from "node:vm";
import { buildSync } from "esbuild";
import { test } from "uvu";
import * as assert from "uvu/assert";
import * as api from "../../cli/api.js";
import { ROOT } from "../support/index.js";
import { Installed } from "./installed.js";

const ENTRY = `
import * as browser from "cmmc/browser";
import { instruction } from "cmmc";
import * as passes from "cmmc/passes";
import * as formats from "cmmc/formats";
Object.assign(globalThis, { browser, instruction, passes, formats });`;

const page = vm.createContext({ TextEncoder, TextDecoder, atob, performance, structuredClone });

test.before(() => {
  const project = new Installed({ "entry.js": ENTRY }, { emulators: false });
  const { outputFiles, warnings } = buildSync({
    entryPoints: [project.at("entry.js")],
    bundle: true,
    platform: "browser",
    write: false,
  });
  assert.equal(warnings, []);
  vm.runInContext(outputFiles[0].text, page);
});

test("it exports what cmmc does, and a plugin's imports lead to the same compiler", async () => {
  const names = (module) => Object.keys(module).toSorted();
  assert.equal(names(page.browser), names(api));
  assert.equal(names(page.passes), names(await import("../../core/passes/index.js")));
  assert.equal(names(page.formats), names(await import("../../core/kit/index.js")));
  assert.is(page.instruction, page.browser.instruction);
});

for (const [example, options] of [
  ["dos/bricks.c--", "/OC /LST"],
  ["primes.c--", "/EXE /3"],
  ["primes.c--", "/ELF"],
  ["primes.c--", "/WASM"],
  ["library/findwc.c--", "/W32C"],
  ["windows/greeter.c--", ""],
]) {
  test(`${example} ${options} gives the same bytes as under Node`, () => {
    const folder = path.join(ROOT, "examples", path.dirname(example));
    const names = fs.readdirSync(folder).filter((name) => /\.(c--|h|rc)$/.test(name));
    const files = Object.fromEntries(names.map((name) => [name, fs.readFileSync(path.join(folder, name), "utf8")]));
    const request = { source: path.basename(example), options, files };
    const [here, there] = [api, page.browser].map(({ compile }) => compile(request));
    assert.is(there.exitCode, 0, there.diagnostics[0]?.message);
    assert.ok(Buffer.from(there.files[0].bytes).equals(here.files[0].bytes));
    assert.is(there.files.length, here.files.length);
  });
}

test("a file that is not given is missing", () => {
  const { diagnostics } = page.browser.compile({ source: "a.c--", files: { "a.c--": '#include "package.json"' } });
  assert.match(diagnostics[0].message, /cannot find.*package\.json/);
});

test.run();
