import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { compileSnippet, temporaryFolder, tryCompile, withTool } from "../support/index.js";
import { mine } from "./plugins.js";

const MARKUP = `</script><img src=x onerror="document.title='run'"><!-- {{program}} $& é`;
const SOURCE = `word total; byte picture[300] = 1;
void count() {
  loop (CX) { // ${MARKUP}
    $cli
    if (BX) total++;
  }
}
void main() { count(); }`;
const OFFLINE = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"];

const inChromium = withTool(test, "chromium");
const snippet = () =>
  compileSnippet(SOURCE, {
    name: "a&lt;b.c--",
    plugins: [mine],
    options: "/J0 --passes=double-cli --explore page.html",
  });
let browser, page;
const faults = [];

async function opened() {
  if (page) return page;
  const { chromium } = await import("playwright-core");
  const onPath = process.env.PATH.split(path.delimiter).map((folder) => path.join(folder, "chromium"));
  browser = await chromium.launch({ executablePath: onPath.find((each) => fs.existsSync(each)), args: OFFLINE });
  page = await browser.newPage();
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("request", (request) => request.isNavigationRequest() || faults.push(request.url()));
  const folder = temporaryFolder({ "page.html": snippet().files.find((file) => file.path === "page.html").bytes });
  await page.goto(pathToFileURL(path.join(folder, "page.html")).href);
  await page.click('#functions button[title="count"]');
  return page;
}

const textsOf = async (selector) => (await page.locator(selector).allTextContents()).map((text) => text.trim());

test.after(() => browser?.close());

test("the page changes nothing in the program, and cannot take a source's name", () => {
  assert.equal(snippet().bytes, compileSnippet(SOURCE, { plugins: [mine], options: "/J0 --passes=double-cli" }).bytes);
  assert.match(tryCompile(SOURCE, { options: "--explore other.c--" }).diagnostics[0].message, "must end in .html");
  assert.match(tryCompile("#pragma option explore=x.html").diagnostics[0].message, "command line");
});

inChromium("source text stays text", async () => {
  await opened();
  assert.is((await textsOf('#source [data-mark="3"]'))[0], `loop (CX) { // ${MARKUP}`);
  assert.equal([await page.locator("img").count(), await page.title()], [0, "a&lt;b.com · cmmc"]);
});

inChromium("the passes that changed a function are listed, with their changes marked", async () => {
  await opened();
  assert.equal((await textsOf("#passes button")).slice(1), ["double-cli+1", "frames±0"]);
  await page.keyboard.press("ArrowRight");
  assert.equal([await textsOf("#ir .removed"), await textsOf("#ir .added")], [["$cli"], ["$sti", "$nop"]]);
});

inChromium("a source line is linked to its instructions, and back", async () => {
  await opened();
  await page.click("#passes button:first-child");
  await page.hover('#source [data-mark="4"]');
  assert.equal([await textsOf("#ir .linked"), await textsOf("#graph .linked")], [["$cli"], ["$cli"]]);
  await page.hover("#ir >> text=[total]");
  assert.equal(await textsOf("#source .linked"), ["if (BX) total++;"]);
});

inChromium("the graph has the function's blocks and edges", async () => {
  await opened();
  const counts = ["rect", ".edge.next", ".edge.back", ".edge"].map((each) => page.locator(`#graph ${each}`).count());
  assert.equal(await Promise.all(counts), [4, 3, 1, 5]);
});

inChromium("the picture of the bytes is to scale, and leads to a function", async () => {
  await opened();
  await page.click("#show-bytes");
  const [picture, whole] = await Promise.all(
    ['#map [title^="picture"]', "#map"].map((each) => page.locator(each).boundingBox()),
  );
  const share = (picture.width * picture.height) / (whole.width * whole.height);
  assert.ok(Math.abs(share - 300 / snippet().bytes.length) < 0.05, String(share));
  await page.click('#map [title^="main"]');
  assert.equal(await textsOf('#functions [aria-pressed="true"] span'), ["main"]);
  await page.fill("#filter", "COU");
  assert.equal(await textsOf("#functions button:visible span"), ["count"]);
  assert.equal(faults, []);
});

test.run();
