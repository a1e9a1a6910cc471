import fs from "node:fs";
import path from "node:path";
import { unzipSync } from "fflate";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { Client } from "../language-server/client.js";
import { temporaryFolder } from "../support/index.js";
import { packExtension } from "./pack.js";

test("the .vsix holds what its manifest names, and a compiler that serves with nothing else", async () => {
  const folder = temporaryFolder(unzipSync(fs.readFileSync(packExtension())));
  const home = path.join(folder, "extension");
  const manifest = fs.readFileSync(path.join(home, "package.json"), "utf8");
  const named = manifest.match(/(?<=")\.\/[^"]+/g)!;
  assert.is(named.length, 4);
  for (const name of named) assert.ok(fs.existsSync(path.join(home, name)), name);

  const project = temporaryFolder({ "a.c--": '#include <string.h>\nvoid main() { strlen("a"); AX = x; }' });
  const client = await new Client(project, [], path.join(home, "compiler/dist/bin.cjs")).start();
  try {
    client.open("a.c--");
    assert.equal(await client.problems("a.c--"), ["2: [x] 'x' is not declared"]);
  } finally {
    await client.stop();
  }
});

test.run();
