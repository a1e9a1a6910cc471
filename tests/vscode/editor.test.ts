import fs from "node:fs";
import path from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { encoded } from "../language-server/code-pages.js";
import { temporaryFolder } from "../support/index.js";
import { commandNamed, inEditor, pick } from "./editor.js";

const withEditor = commandNamed("code-server") && commandNamed("chromium") ? test : test.skip;

withEditor("VS Code claims a folder's .c files, reads CP866, and shows what the server says", async () => {
  const folder = temporaryFolder({
    ".vscode/settings.json": JSON.stringify({ "cmmc.arguments": ["/D=STEP=5"] }),
    "games/mine [1]/mine.c": '#include "../../programs/cmm/lib/score.h"\nvoid main() { score = STEP + scor; }\n',
    "programs/cmm/lib/score.h": encoded(
      "// Сколько очков набрал игрок с начала этой партии\r\nword score;\r\n",
      "cp866",
    ),
  });
  await inEditor(folder, "games/mine [1]/mine.c", async (page) => {
    const shows = (selector: string, hasText: string) => page.locator(selector, { hasText }).first().waitFor();
    await pick(page, ">C--: Treat", "Files as C--");
    await shows('[id="status.editor.mode"]', "C--");
    await page.locator(".squiggly-error").waitFor();
    await page.keyboard.press("F8");
    await shows(".marker-widget", "'scor' is not declared; did you mean 'score'?");
    await page.keyboard.press("Escape");
    await pick(page, ":2:16", "Go to line");
    await pick(page, ">Show or Focus Hover", "Show or Focus Hover");
    await shows(".monaco-hover", "Variable, 2 bytes.");
    await page.keyboard.press("F12");
    await shows(".view-line", "очков");
    await shows('[id="status.editor.mode"]', "C--");
  });
  assert.equal(JSON.parse(fs.readFileSync(path.join(folder, ".vscode/settings.json"), "utf8"))["files.associations"], {
    "**/games/mine ?1?/**/*.c": "cmm",
    "**/games/mine ?1?/**/*.h": "cmm",
  });
});

test.run();
