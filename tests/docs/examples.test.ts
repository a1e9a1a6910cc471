// Runs the examples of README.md and docs/.
// - A block that opens with a language and a file's name, as in ```c hello.c--, is saved under that name.
// - In a `console` block each `$` line is run, in an installed package's folder, and must print what follows it.
//   There `...` stands for any text.
// - Any other `c` block with a `main` must compile, under the options of its `// options:` line. If it has
//   `// prints:` comments, it is run and must print their words.
import fs from "node:fs";
import path from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { OPTIONS_PAGE, optionsPage } from "../../scripts/options-reference.js";
import { Installed } from "../package/installed.js";
import { compileSnippet, ROOT, runAll, wordsOf } from "../support/index.js";

const PAGES = [
  "README.md",
  ...fs
    .readdirSync(path.join(ROOT, "docs"))
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];
const read = (page: string) => fs.readFileSync(path.join(ROOT, page), "utf8").replaceAll("\r", "");

function blocksOf(page: string) {
  const whole = read(page);
  return [...whole.matchAll(/^```(\S*) ?(.*)\n([^]*?)^```$/gm)].map(({ 1: language, 2: file, 3: text, index }) => ({
    language,
    file,
    text,
    place: `${page}:${whole.slice(0, index).split("\n").length}`,
  }));
}

function checkSession(project: Installed, text: string) {
  for (const step of text.split(/^\$ /m).slice(1)) {
    const [, program, args, expected] =
      /^(?:npx )?(c--|cmmc|node) ?(.*)\n([^]*)/.exec(step) ?? assert.unreachable(`cannot run: ${step}`);
    const { stdout, stderr } = program === "node" ? project.node(args) : project.command(args);
    const said = (stderr + stdout).replaceAll("\r", "").trimEnd();
    const parts = expected
      .trimEnd()
      .split("...")
      .map((part) => part.replace(/[$()*+.?[\\\]^{|}]/g, "\\$&"));
    if (!new RegExp(`^${parts.join("[^]*")}$`).test(said)) assert.is(said, expected.trimEnd(), step.split("\n")[0]);
  }
}

function checkPrograms(blocks) {
  const programs = blocks.map(({ text, place }) => ({
    place,
    snippet: compileSnippet(text, {
      name: `${place.replace(/\W/g, "-")}.c--`,
      options: /\/\/ options:(.*)/.exec(text)?.[1],
    }),
    expected: wordsOf([...text.matchAll(/\/\/ prints:(.*)/g)].map((match) => match[1]).join(" ")),
  }));
  const printing = programs.filter(({ expected }) => expected.length > 0);
  return runAll(printing.map(({ snippet }) => snippet)).then((runs) => {
    for (const [index, { place, expected }] of printing.entries())
      assert.equal(wordsOf(runs[index].output), expected, place);
  });
}

for (const page of PAGES) {
  const blocks = blocksOf(page);
  const programs = blocks.filter(
    ({ language, file, text }) => /^c(--)?$/.test(language) && !file && /\bmain *\(/.test(text),
  );
  if (programs.length > 0) test(`${page}: its programs`, () => checkPrograms(programs));
  if (!blocks.some(({ language }) => language === "console")) continue;
  test(`${page}: its commands`, () => {
    const project = new Installed();
    fs.cpSync(path.join(project.home, "examples"), project.at("examples"), { recursive: true });
    for (const { language, file, text } of blocks) {
      if (file) fs.mkdirSync(path.dirname(project.at(file)), { recursive: true });
      if (file) project.write(file, text);
      else if (language === "console") checkSession(project, text);
    }
  });
}

test("every link leads to a file, and the README lists every page", () => {
  for (const page of PAGES) {
    const prose = read(page)
      .replace(/^```[^]*?^```$/gm, "")
      .replace(/`.*?`/g, "");
    for (const [, target] of prose.matchAll(/\]\((?!\w+:|#)([^)#]+)/g)) {
      assert.ok(fs.existsSync(path.join(ROOT, path.dirname(page), target)), `${page} links to ${target}`);
    }
  }
  assert.equal(
    PAGES.slice(1).filter((page) => !read("README.md").includes(`(${page})`)),
    [],
  );
});

test("the options reference is that of the declarations", () => {
  assert.fixture(fs.readFileSync(OPTIONS_PAGE, "utf8"), optionsPage(), "run `npm run docs`");
});

test.run();
