import fs from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { command, EMPTY, Project } from "../cli/command.js";

/** Which of the headers an `#include` in src/a.c-- reads. */
async function found(include: string, headers: string[], args = "", variables = {}) {
  const files = Object.fromEntries(headers.map((name) => [name, `#print "${name}"\n`]));
  const { notes, stderr } = await command({ "src/a.c--": `#include ${include}\n${EMPTY}`, ...files }, `${args} src/a`, {
    variables,
  });
  return notes[0] ?? /error: (.*)/.exec(stderr)[1];
}

async function checkOrder(include: string, folders: string[]) {
  const headers = folders.map((folder) => `${folder}x.h`);
  for (const [index, header] of headers.entries()) {
    const variables = { "C--": "listed", INCLUDE: "env1;env2" };
    assert.is(await found(include, headers.slice(index), "-Ii1;i2 /IP=p1 /IP=p2 -I i3", variables), header);
  }
}

test('"" searches as the original does, then beside the file, -I and INCLUDE', () =>
  checkOrder('"x.h"', ["", "p2/", "p1/", "listed/", "src/", "i1/", "i2/", "i3/", "env1/", "env2/", "src/i1/"]));

test("<> searches only the listed folders", async () => {
  await checkOrder("<x.h>", ["listed/", "p1/", "p2/", "i1/", "i2/", "i3/", "env1/", "env2/"]);
  assert.match(await found("<x.h>", ["x.h", "src/x.h"]), "cannot find 'x.h'");
});

for (const [include, headers, args] of [
  [String.raw`"new\table.h"`, ["new/table.h"]],
  [String.raw`<sys\x.h>`, ["my/inc/sys/x.h"], String.raw`-Imy\inc`],
  ['"LIB/Gui.H"', ["lib/gui.h"]],
  ["<x.h>", ["Inc/X.H"], "-IINC"],
  ['"x.hpp"', ["x.h"]],
  ['"x.hpp"', ["inc/x.hpp", "x.h"], "-Iinc"],
  ['"X.h"', ["src/X.h", "src/x.H"]],
  [`"my dir//it's.h"`, ["my dir/it's.h"]],
  ['"папка/Файл.h"', ["папка/файл.h"]],
]) {
  test(`${include} finds ${headers[0]}`, async () => assert.is(await found(include, headers, args), headers[0]));
}

test("a missing header gets a suggestion", async () => {
  assert.is(await found('"windwo.h"', ["window.h"]), "cannot find 'windwo.h'; did you mean 'window.h'?");
});

test("includes nest a thousand deep", async () => {
  const files = Object.fromEntries(Array.from({ length: 1000 }, (_, n) => [`${n}.h`, `#include "${n + 1}.h"\n`]));
  const { exitCode, stderr } = await command({ ...files, "1000.h": EMPTY, "a.c--": '#include "0.h"' }, "a");
  assert.equal([exitCode, stderr], [0, ""]);
});

test("a file that includes itself for ever gets a short message", async () => {
  const { exitCode, stderr } = await command({ "a.c--": '#include "a.c--"\n' }, "/CRI- a");
  assert.is(exitCode, 13);
  assert.ok(stderr.split("\n").length < 20);
});

test("/CRI knows a file under any name", async () => {
  const project = new Project({
    "a.c--": `#include "x.h"\n#include "d/../X.H"\n#include "link.h"\n${EMPTY}`,
    "x.h": "#print 1\n",
    "d/y": "",
  });
  fs.symlinkSync("x.h", project.at("link.h"));
  assert.is((await project.run("a")).notes.length, 1);
  assert.is((await project.run("/CRI- a")).notes.length, 3);
});

test.run();
