// Programs run in Chromium: in the installed playground on a plain web server, and under --window.
import { once } from "node:events";
import fs from "node:fs";
import http from "node:http";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { Installed } from "../package/installed.js";
import { withTool } from "../support/index.js";
import { launch, startServer, Visitor } from "./support.js";

const inChromium = withTool(test, "chromium");
const [GREY, WHITE, RED] = [
  [170, 170, 170],
  [255, 255, 255],
  [170, 0, 0],
];

let project: Installed, server, browser, address: string, visitor: Visitor;
/** Put before the text of the WASI worker. */
let prelude = "";

/** It sends no header that matters, so the page has no shared memory. */
async function servePlainly() {
  project = new Installed();
  assert.is(project.command("--write-playground=site").exitCode, 0);
  server = http.createServer(({ url }, response) => {
    const file = project.at(url.replace(/\/$/, "/index.html"));
    if (!fs.existsSync(file)) return response.writeHead(404).end();
    const type = { html: "text/html", js: "text/javascript", css: "text/css" }[file.split(".").at(-1)];
    response.writeHead(200, { "Content-Type": type ?? "application/octet-stream" });
    if (url.endsWith("wasi-worker.js")) response.write(prelude);
    response.end(fs.readFileSync(file));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  address = `http://127.0.0.1:${server.address().port}/site/`;
}

/** Notes what a test might be too slow to see: how far the bat has gone each way, and whether there was a sound. */
const RECORDER = `window.seen = { left: 320, right: 0, sound: false };
const put = CanvasRenderingContext2D.prototype.putImageData;
CanvasRenderingContext2D.prototype.putImageData = function (image, ...place) {
  for (let x = 0; image.width === 320 && x < 320; x++) {
    if (image.data.subarray(4 * (191 * 320 + x)).subarray(0, 3).join() !== "${GREY}") continue;
    Object.assign(seen, { left: Math.min(seen.left, x), right: Math.max(seen.right, x) });
  }
  put.call(this, image, ...place);
};
const start = AudioBufferSourceNode.prototype.start;
AudioBufferSourceNode.prototype.start = function (time) {
  const samples = this.buffer.getChannelData(0);
  seen.sound ||= samples.some((sample) => sample > 0.01) && samples.some((sample) => sample < -0.01);
  start.call(this, time);
};`;

function check(title: string, act: (page: Visitor["page"]) => Promise<unknown>, { isHosted = true, ...options } = {}) {
  inChromium(title, async () => {
    if (!server) await servePlainly();
    visitor = await Visitor.of((browser ??= await launch()), options);
    try {
      await visitor.page.addInitScript(RECORDER);
      if (isHosted) await visitor.visit(address);
      await act(visitor.page);
      assert.equal(visitor.faults, []);
      if (isHosted)
        assert.equal(
          visitor.requests.filter((each) => !each.startsWith(address) && !/^(blob|data):/.test(each)),
          [],
        );
    } finally {
      prelude = "";
      await visitor.page.context().close();
    }
  });
}

declare const seen: { left: number; right: number; sound: boolean };

test.after(() => Promise.all([browser?.close(), server?.close()]));

check("the game is steered with keys, and its emulator is loaded only by Run", async (page) => {
  assert.not(visitor.requests.some((each) => each.includes("emulators")));
  await page.keyboard.press("ControlOrMeta+Enter");
  await visitor.seesPixel(160, 191, GREY);
  assert.equal(await page.evaluate(() => [seen.left, seen.right]), [136, 183]);
  await page.keyboard.press("ArrowLeft");
  await page.waitForFunction(() => seen.left < 100);
  assert.is(await page.evaluate(() => seen.right), 183);
  await page.keyboard.press("Escape");
  await visitor.sees("#run-status", "bricks.com ended with exit code 0");
  await visitor.sees(".transcript", /Score: \d+/);
});

check(
  "and with the keys on a phone's screen",
  async (page) => {
    await visitor.run();
    await visitor.seesPixel(160, 191, GREY);
    await page.tap(".keys [aria-label=right]");
    await page.waitForFunction(() => seen.right > 220);
  },
  { viewport: { width: 375, height: 700 }, hasTouch: true },
);

check("a DOS program has a mouse", async (page) => {
  await visitor.openExample("Paint");
  await visitor.run();
  await visitor.seesPixel(90, 5, RED);
  const { x, y, width, height } = await page.locator("canvas").boundingBox();
  const moveTo = (across: number, down: number) =>
    page.mouse.move(x + ((across + 0.5) * width) / 320, y + ((down + 0.5) * height) / 200);
  await moveTo(100, 100);
  await page.mouse.down();
  // The pointer covers the dab until it has moved on, and its tip is white inside.
  await visitor.seesPixel(101, 104, WHITE);
  await moveTo(250, 150);
  await visitor.seesPixel(251, 154, WHITE);
  await visitor.seesPixel(103, 100, WHITE);
});

check("and sound, and typed lines, and its arguments", async (page) => {
  await visitor.write(`#include <stdio.h>
  #include <stdlib.h>
  char line[40];
  void main() { SOUND(440); gets(#line); printf("[%s %s]", #line, _argv[1]); exit(3); }`);
  await page.click("#show-run");
  await page.fill("#args", "word");
  await visitor.run();
  await page.waitForFunction(() => seen.sound);
  for (const key of ["Shift+KeyH", "i", "Shift+Digit1", "Enter"]) await page.keyboard.press(key);
  await visitor.sees("#run-status", "exit code 3");
  await visitor.sees(".transcript", "[Hi! word]");
});

for (const [title, format, start] of [
  ["a WebAssembly program reads input", "/WASM", ""],
  ["also in a browser that cannot suspend it", "/WASM", "delete WebAssembly.Suspending;"],
  ["and so does a Linux program", "/ELF", ""],
]) {
  check(title, async (page) => {
    prelude = start;
    await visitor.openExample("Guess");
    await page.selectOption("#options-a [name=format]", format);
    await visitor.run();
    for (const [question, answer] of [
      ["50", "higher é"],
      ["75", "l"],
      ["62", "y"],
    ]) {
      await visitor.sees(".terminal pre", `Is it ${question}?`);
      await visitor.enter(answer);
    }
    await visitor.sees("#run-status", "exit code 0");
    await visitor.sees(".terminal pre", "Found");
    const lines = (await page.textContent(".terminal pre")).split("\n").slice(2);
    assert.equal(lines, ["Is it 50? higher é", "Is it 75? l", "Is it 62? y", "Found with guess number 3.", ""]);
    await visitor.run();
    await page.keyboard.press("Control+d");
    await visitor.sees("#run-status", "exit code 1");
  });
}

check("a program that is run again to wait for input sees the same clock and files", async (page) => {
  prelude = "delete WebAssembly.Suspending;";
  const source = `#include <stdio.h>
  #include <time.h>
  void main() {
    long start = clock(), spins = 0;
    while (clock() - start < CLOCKS_PER_SEC / 50) spins++;
    FILE *file = fopen("new.txt", "a");
    fputs("x", file);
    printf("%ld %ld?", spins, ftell(file));
    getchar();
    printf("%ld %ld!", spins, ftell(file));
  }`;
  await visitor.write(source, "/WASM");
  await visitor.run();
  await visitor.sees(".terminal pre", "?");
  await visitor.enter("");
  await visitor.sees(".terminal pre", "!");
  assert.match(await page.textContent(".terminal pre"), /^(\d+) 1\?\n\1 1!$/);
});

check("WebAssembly sees the files, a trap is explained, and a Windows program is not run", async (page) => {
  await visitor.openExample("Count words");
  await visitor.run();
  await visitor.sees(".terminal pre", /5 +\d+ +\d+ .*hello\.c--/);
  await visitor.write("int zero; int main() { return 1 / zero; }");
  await visitor.run();
  await visitor.sees("#run-status", "The program divided by zero");
  await page.selectOption("#options-a [name=format]", "/W32C");
  await visitor.run();
  await visitor.sees(".notice", "A browser has no Windows");
});

check("Stop ends an endless loop, whether it is silent or not", async (page) => {
  for (const [format, body] of [
    ["/WASM", "for (;;);"],
    ["/WASM", 'for (;;) WRITESTR("more and ");'],
    ["/ELF", "for (;;);"],
    ["", "$cli\nfor (;;);"],
  ]) {
    await visitor.write(`void main() { ${body} }`, format);
    await visitor.run();
    await visitor.sees("#run-status", "is running");
    if (body.includes("more"))
      await page.waitForFunction(() => document.querySelector(".terminal pre").textContent.length >= 100_000);
    const worker = page.workers().find((each) => /wasi|flat|wdosbox/.test(each.url()));
    await Promise.all([worker.waitForEvent("close"), page.click("#stop")]);
    await visitor.sees("#run-status", "Stopped");
  }
});

check(
  "--window runs a program with its folder's files, and --watch restarts it after each save",
  async (page) => {
    const source = (colour: string) => `byte stored;
    void main() { readfile("COLOUR.DAT", DS, #stored, 1); SETVIDEOMODE(0x13); FILLSCREEN19(${colour}); BIOSREADKEY(); }`;
    fs.mkdirSync(project.at("game"));
    project.write("game/colour.dat", "\x04");
    project.write("game/a.c--", source("stored"));
    const window = await startServer(project, ["--run", "--window", "--watch", "game/a.c--"]);
    try {
      await page.goto(window.address);
      await visitor.seesPixel(5, 5, RED);
      project.write("game/a.c--", source("mistake"));
      await visitor.sees(".notice", "'mistake' is not declared");
      project.write("game/a.c--", source("15"));
      await visitor.seesPixel(5, 5, WHITE);
      await page.keyboard.press("x");
      await visitor.sees("#run-status", "a.com ended");
    } finally {
      await window.stop();
    }
    await page.waitForSelector("#gone");
  },
  { isHosted: false },
);

test.run();
