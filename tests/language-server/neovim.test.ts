// Headless Neovim, set up with the lines of the manual, goes through session.lua.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { ROOT, temporaryFolder, withTool } from "../support/index.js";
import { encoded } from "./code-pages.js";

const RUSSIAN = `/* счётчик нажатий */ word count;
void main() { AX = "Привет, мир"; count = ошибка; }
`.replaceAll("\n", "\r\n");

const FILES = {
  "init.lua": /```lua\n([^]*?)```/.exec(fs.readFileSync(path.join(ROOT, "docs/editors.md"), "utf8"))![1],
  "bin/c--": `#!/bin/sh\nexec "${process.execPath}" "${path.join(ROOT, "dist/bin.cjs")}" "$@"\n`,
  "shapes.h--": `#define LIMIT 4 * 8
struct Box { word width, height; void Grow(word dx, word dy); };
struct Line { word width; };
void Box::Grow(word dx, word dy) { width += dx; height += dy; }
:word Unused() { return 0; }
`,
  "main.c--": `#include "shapes.h--"
word total, step, misspell, table[8];
Box box;
word fastcall TWICE(BX) { CX = BX + BX; return CX; }
void Walk(word count) {
  word step = 0;
again:
  total = step + count;
  table[step] = 1;
  if (total < LIMIT) goto again;
}
void main() {
  box.width = box.height;
  box.Grow(1, 2);
  Walk(TWICE(3));
  step = misspelt;
}
`,
  "hash.c--": `byte text[8];\nvoid main() { WRITESTR(&text); }\n`,
  "programs/cmm/cp866.c": encoded(RUSSIAN, "cp866"),
  "programs/cmm/cp1251.c": encoded(RUSSIAN, "cp1251"),
};

let folder: string;
let session;

function seen(key: string) {
  if (!session) {
    folder = temporaryFolder(FILES);
    fs.chmodSync(path.join(folder, "bin/c--"), 0o755);
    const homes = ["CACHE", "CONFIG", "DATA", "STATE"].map((name) => [`XDG_${name}_HOME`, path.join(folder, ".nvim")]);
    const env = { ...process.env, ...Object.fromEntries(homes), PATH: `${folder}/bin:${process.env.PATH}` };
    const words = ["--headless", "-n", "-u", "init.lua", "-S", path.join(import.meta.dirname, "session.lua")];
    spawnSync("nvim", words, { cwd: folder, env, stdio: "ignore", timeout: 300_000 });
    session = JSON.parse(fs.readFileSync(path.join(folder, "seen.json"), "utf8"));
  }
  return session[key] ?? assert.unreachable(session.fault);
}

const inNeovim = process.platform === "win32" ? test.skip : withTool(test, "nvim");

inNeovim("an error marks its name, and its quick fix takes it away before any saving", () => {
  assert.equal(seen("opened"), ["16: [misspelt] 'misspelt' is not declared; did you mean 'misspell'?"]);
  assert.equal([seen("fixed"), seen("afterFix")], ["  step = misspell;", []]);
});

inNeovim("a quick fix puts in a missing #", () => {
  assert.is(seen("hash"), "void main() { WRITESTR(#text); }");
});

inNeovim("an unsaved function of a header is checked, though nothing calls it", () => {
  assert.match(seen("inHeader").join(), /^5: \[nowhere\] 'nowhere' is not defined.*until this code is used/);
});

inNeovim("definitions of a global, a local, a parameter, a member, a method, a label and a macro", () => {
  assert.equal(
    seen("definitions").map((place) => /^.*?:\d+:\w+/.exec(place)![0]),
    [
      "main.c--:2:total",
      "main.c--:6:step",
      "main.c--:5:count",
      "shapes.h--:2:width",
      "shapes.h--:4:Grow",
      "main.c--:7:again",
      "shapes.h--:1:LIMIT",
    ],
  );
});

inNeovim("an include is a link", () => {
  const range = { start: { line: 0, character: 9 }, end: { line: 0, character: 21 } };
  assert.equal(seen("links"), [{ range, target: pathToFileURL(path.join(folder, "shapes.h--")).href }]);
  assert.match(seen("include"), /^shapes.h--:1:/);
});

inNeovim("hover", () => {
  const [member, macro, callee, statement] = seen("hovers");
  assert.match(member, /word Box::height.*2 bytes, at offset 2 in Box/);
  assert.match(macro, /#define LIMIT 4 \* 8.*value 32 \(0x20\)/);
  assert.match(callee, /fastcall word TWICE\(BX\).*Reads BX\. Changes AX, CX, the flags\./);
  assert.match(statement, /word table\[8\].*16 bytes.*This statement uses SI as scratch/);
});

inNeovim("references and renaming leave a namesake in another struct alone", () => {
  assert.equal(seen("references").toSorted(), ["main.c--:13", "shapes.h--:2", "shapes.h--:4"]);
  assert.equal(seen("renamed"), [
    "  box.across = box.height;",
    "struct Box { word across, height; void Grow(word dx, word dy); };",
    "struct Line { word width; };",
    "void Box::Grow(word dx, word dy) { across += dx; height += dy; }",
  ]);
});

inNeovim("completion and definition in half-typed code", () => {
  assert.equal(seen("completions").toSorted(), ["Grow", "height", "width"]);
  assert.match(seen("halfTyped"), /^main.c--:4:TWICE/);
});

inNeovim("signature help", () => {
  assert.match(seen("signature"), "void Box::Grow(word dx, word dy)");
});

inNeovim("document symbols", () => {
  assert.is(
    seen("symbols").join(" "),
    "[Variable] total [Variable] step [Variable] misspell [Variable] table [Variable] box [Function] TWICE " +
      "[Function] Walk [Key] again [Function] main",
  );
});

for (const page of ["cp866", "cp1251"]) {
  inNeovim(`a .c file of KolibriOS in ${page}, with CRLF`, () => {
    const [problem, ...rest] = seen(page);
    assert.match(problem, "2: [ошибка] 'ошибка' is not declared");
    assert.equal(rest, [`${page}.c:1:count;`, "dos"]);
  });
}

test.run();
