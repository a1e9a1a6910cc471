import fs from "node:fs";
import path from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { REPORTS, writeReports } from "../../scripts/api-report.js";
import { ROOT, temporaryFolder } from "../support/index.js";

test("the exports are as the reports in api/ promise", () => {
  const folder = temporaryFolder();
  writeReports(folder);
  assert.equal(fs.readdirSync(folder), fs.readdirSync(REPORTS));
  for (const name of fs.readdirSync(REPORTS)) {
    const [built, promised] = [folder, REPORTS].map((each) => fs.readFileSync(path.join(each, name), "utf8"));
    assert.fixture(built, promised, "if the change is meant, run `npm run api`");
  }
});

test("the notices name what is bundled, and no emulator is", () => {
  const read = (name: string) => fs.readFileSync(path.join(ROOT, "dist", name), "utf8");
  const bundled = new Set(
    read("cmmc.cjs").match(/(?<=^\/\/ .*node_modules\/)(@[\w-]+\/)?[\w-]+(?=\/(?!.*node_modules))/gm),
  );
  assert.ok(bundled.has("chevrotain") && !bundled.has("emulators"));
  for (const name of bundled) assert.match(read("NOTICES.txt"), `\n${name} `);
});

test.run();
