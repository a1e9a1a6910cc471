// Plugins that were written against release 0.1.0, unchanged, on the package as it is installed.
import fs from "node:fs";
import path from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { Installed } from "./installed.js";

const SAMPLES = path.join(import.meta.dirname, "released-plugins");
const project = new Installed();
fs.cpSync(SAMPLES, project.folder, { recursive: true });

for (const name of fs.readdirSync(SAMPLES)) {
  test(`the released plugin '${name}' passes its own check`, () => {
    const { exitCode, stdout, stderr } = project.node(`${name}/check.mjs`);
    assert.is(exitCode, 0, stdout + stderr);
  });
}

test.run();
