// The installed playground in Chromium: all but running.
import fs from "node:fs";
import zlib from "node:zlib";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { compile } from "../../cli/api.js";
import { Installed } from "../package/installed.js";
import { withTool } from "../support/index.js";
import { launch, startServer, Visitor } from "./support.js";

const inChromium = withTool(test, "chromium");
const MARKUP = `</script><img src=x onerror=document.title='run'> {{x}} $& é`;
const LOOP = "word total;\nvoid main()\n{\n\ttotal = 0x1234;\n\tloop (CX) total += 77;\n\tWRITEWORD(total);\n}\n";

let project: Installed, server, browser, visitor: Visitor;

/** Each test has a profile of its own, and must end with no fault and no request to elsewhere. */
function check(title: string, act: (page: Visitor["page"]) => Promise<unknown>, options = {}) {
  inChromium(title, async () => {
    project ??= new Installed();
    server ??= await startServer(project, ["--playground"]);
    visitor = await Visitor.of((browser ??= await launch()), options);
    try {
      await visitor.visit(server.address);
      await act(visitor.page);
      assert.equal(visitor.faults, []);
      const isOwn = (address: string) => address.startsWith(server.address) && !/emulators|v86/.test(address);
      assert.equal(
        visitor.requests.filter((address) => !isOwn(address) && !/^(blob|data):/.test(address)),
        [],
      );
    } finally {
      await visitor.page.context().close();
    }
  });
}

const textsOf = (selector: string) => visitor.page.locator(selector).allTextContents();
const linkTo = (work: unknown) =>
  `${server.address}#program=${zlib.deflateSync(JSON.stringify(work)).toString("base64url")}`;

async function downloaded() {
  const [file] = await Promise.all([visitor.page.waitForEvent("download"), visitor.page.click("#download")]);
  return [file.suggestedFilename(), fs.readFileSync(await file.path())];
}

test.after(() => Promise.all([browser?.close(), server?.stop()]));

check("a mistake is marked as it is typed, and the mark goes when it is mended", async (page) => {
  await visitor.write("int count = 0;\nvoid main() { /* 😀é */ ");
  await page.keyboard.type("cuont = count + 2 * 3; }");
  await visitor.sees("#problems", "'cuont' is not declared; did you mean 'count'?");
  await visitor.built();
  assert.equal(await textsOf(".cm-lintRange-error"), ["cuont"]);
  assert.equal([await textsOf(".tok-typeName"), await textsOf(".tok-comment")], [["int", "void"], ["/* 😀é */"]]);
  await page.click("#problems button:has(.error)");
  for (const _ of "cuo") await page.keyboard.press("Delete");
  await page.keyboard.type("cou");
  await visitor.built();
  assert.equal([await textsOf(".cm-lintRange-error"), await textsOf(".cm-lintRange-warning")], [[], ["*"]]);
  assert.equal(await textsOf("#build-status"), ["1 warning"]);
});

check("a line leads to its code, and the code back to its line, by mouse and by keys", async (page) => {
  await page.selectOption("#options-a [name=goal]", "--no-optimize");
  await visitor.write(LOOP);
  await page.locator(".cm-line", { hasText: "0x1234" }).click();
  await visitor.sees(".linked", "0x1234");
  assert.equal(
    [await textsOf(".linked .row code"), await textsOf(".linked small")],
    [["mov word [total], 0x1234"], ["6 B"]],
  );
  assert.equal(await textsOf(".sizes .cm-activeLineGutter"), ["6 B"]);
  await page.locator(".row", { hasText: "call WRITEWORD" }).click();
  await visitor.sees(".cm-activeLine.pointed", "WRITEWORD(total)");
  await page.keyboard.press("ArrowUp");
  await visitor.sees(".cm-activeLine", "loop (CX)");
  await page.selectOption("#options-a [name=format]", "/WASM");
  await visitor.sees(".linked .row", "i32.const 77");
  assert.not.match((await textsOf(".linked .row")).join(), "4660");
});

check("two sets of options are compared, and the download is the compiler's own output", async (page) => {
  const files = { "bricks.c--": project.text("node_modules/cmmc/examples/dos/bricks.c--") };
  const [fast, small] = ["/EXE /3", "/EXE /3 /OC"].map(
    (options) => compile({ source: "bricks.c--", files, options }).files[0].bytes,
  );
  await page.selectOption("#options-a [name=format]", "/EXE");
  await page.selectOption("#options-a [name=processor]", "/3");
  await page.click("#compare");
  await visitor.built();
  assert.equal(
    await textsOf(".summary strong"),
    [fast, small].map(({ length }) => `${length.toLocaleString("en")} bytes`),
  );
  assert.equal(await textsOf(".summary .smaller"), [`−${fast.length - small.length}`]);
  assert.equal(await downloaded(), ["bricks.exe", Buffer.from(fast)]);
  await page.click("#swap");
  assert.equal(await downloaded(), ["bricks.exe", Buffer.from(small)]);
});

check("every example compiles, and the pass explorer is one click away", async (page) => {
  await page.click("#examples");
  const titles = await textsOf("#example-menu span");
  await page.keyboard.press("Escape");
  assert.ok(titles.length > 5);
  for (const title of titles.toReversed()) {
    await visitor.openExample(title);
    assert.equal([await textsOf("#problems .error"), (await textsOf(".summary strong")).length], [[], 1], title);
  }
  await page.click("#explore");
  await page.frameLocator("iframe").locator('#functions button[title="move_ball"]').click();
});

check("files are added, opened with their own bytes, renamed, and kept across a reload", async (page) => {
  const source = Buffer.from(
    '#include "b.h--"\r\nbyte raw = FROM "raw.bin";\r\nvoid main() { WRITESTR("\x8f\xe0\xa8"); AX = #raw + N; }',
    "latin1",
  );
  const raw = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));
  await page.setInputFiles(
    "#picker",
    Object.entries({ "raw.bin": raw, "a.c--": source }).map(([name, buffer]) => ({ name, buffer, mimeType: "" })),
  );
  await visitor.sees("#problems", "b.h--");
  await visitor.sees(".cm-line", "При");
  await page.click("#new-file");
  await visitor.enter("A.C--");
  assert.match(await page.$eval("#file-name", (field: any) => field.validationMessage), "already a file named a.c--");
  await page.fill("#file-name", "");
  await visitor.enter("c.h--");
  await visitor.write("#define N 5");
  await page.click("#edit-file");
  await visitor.enter("b.h--");
  await page.reload();
  await visitor.built();
  assert.equal(await textsOf("#files button"), ["a.c--main", "bricks.c--", "raw.bin", "b.h--"]);
  const { files } = compile({ source: "a.c--", files: { "a.c--": source, "raw.bin": raw, "b.h--": "#define N 5" } });
  assert.equal(await downloaded(), ["a.com", Buffer.from(files[0].bytes)]);
});

check("a shared link brings the program, as text, runs nothing, and loses no work", async (page) => {
  const source = `void main() { WRITESTR("${MARKUP}"); } // ${MARKUP}`;
  await visitor.write(source, "/WASM");
  await page.click("#share");
  await page.waitForSelector("#share-dialog[open]");
  const link = await page.inputValue("#link");
  await page.keyboard.press("Escape");
  await visitor.write("// my own", "");
  await page.goto("about:blank");
  await page.goto(link);
  await visitor.sees(".summary", "bricks.wasm");
  await visitor.sees(".source", "<img src=x");
  assert.equal(
    [await textsOf(".cm-line"), await textsOf("#run-status"), page.url()],
    [[source], ["Not running"], server.address],
  );
  assert.not(visitor.requests.some((address) => address.includes("wasi-worker")));
  await page.click("#explore");
  await page.frameLocator("iframe").locator("#source", { hasText: MARKUP }).waitFor();
  assert.is(await page.frameLocator("iframe").locator("img").count(), 0);
  await page.click("#explorer .close");
  await visitor.run();
  await visitor.sees(".terminal pre", MARKUP);
  assert.equal([await page.locator("main img").count(), await page.title()], [0, "C-- playground"]);
  await visitor.openExample("bricks.c--");
  assert.equal(await textsOf(".cm-line"), ["// my own"]);
});

check("a bad link says what is wrong, and changes nothing", async (page) => {
  for (const [link, message] of [
    [linkTo({ files: [{ name: "a.c--", text: LOOP }] }).slice(0, -9), "cut short or damaged"],
    [linkTo({ files: [{ name: "a.c--", text: 1 }] }), "holds no program"],
    [linkTo({ files: [{ name: "../a.c--", text: "" }] }), "a name that cannot be used"],
    [linkTo({ files: [{ name: "a.c--", text: " ".repeat(9 << 20) }] }), "more than 8 MB"],
  ]) {
    await page.goto(link);
    await visitor.sees("#message", message);
    assert.equal(await textsOf("#files button"), ["bricks.c--"]);
  }
});

check(
  "at a phone's width nothing sticks out, the keys reach each pane, and the theme can be changed",
  async (page) => {
    const background = () => page.$eval("body", (body) => getComputedStyle(body).backgroundColor);
    await page.focus("#show-source");
    for (const pane of ["code", "run", "source"]) {
      await page.keyboard.press("ArrowRight");
      await page.waitForSelector(`#${pane}-pane`);
      const outside = (all) =>
        all.filter((each) => each.getBoundingClientRect().right > innerWidth).map(({ id }) => id);
      assert.equal(await page.$$eval("button, select, input, main", outside), [], pane);
    }
    assert.is(await background(), "rgb(21, 24, 30)");
    await page.click("#theme");
    await page.reload();
    assert.is(await background(), "rgb(255, 255, 255)");
  },
  { viewport: { width: 320, height: 640 }, colorScheme: "dark" },
);

test.run();
