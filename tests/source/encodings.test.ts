import { test } from "uvu";
import * as assert from "uvu/assert";
import { command, EMPTY, printing, Project } from "../cli/command.js";

const WORD = { "utf-8": "d09fd180d0b8d0b2d0b5d182", cp866: "8fe0a8a2a5e2", cp1251: "cff0e8e2e5f2" };

/** Saves text in which `Привет` is the only word that is not ASCII. */
const saved = (text: string, encoding: string) =>
  Buffer.from(text.replaceAll("Привет", Buffer.from(WORD[encoding], "hex").toString("latin1")), "latin1");
const utf16 = (text: string) => Buffer.from(`\ufeff${text}`, "utf16le");

const FORMS = {
  CRLF: (text) => text.replaceAll("\n", "\r\n"),
  CR: (text) => text.replaceAll("\n", "\r"),
  "no final newline": (text) => text.trimEnd(),
  "a final Ctrl-Z": (text) => `${text.replaceAll("\n", "\r\n")}\x1a`,
  "Ctrl-Z on the last line": (text) => `${text.trimEnd()}\x1a`,
  "blanks at line ends": (text) => text.replace(/(?<!\\)\n/g, " \t\n"),
  "a UTF-8 mark": (text) => `\ufeff${text}`,
  "UTF-16LE": (text) => utf16(text.replaceAll("\n", "\r\n")),
  "UTF-16BE": (text) => utf16(text).swap16(),
};

const PROJECT = {
  "cmmc.config.json": '{\n"version": 1,\n"options": { "define": "C=4" }\n}\n',
  "c--.ini": "d=I=1\n; Привет\nexe\n",
  "x.cfg": "-DF=8\n-oc\n",
  "x.rsp": "-DR=2\na.c--\n",
  "a.c--":
    '#include "h.h" // Привет\n#define ALL I + R \\\n + C + F\nchar text = "Привет";\nvoid main()\n{\n$mov AX, ALL\nBX = #text + H;\n}\n#print ALL\n',
  "h.h": "#ifndef H\n#define H 5\n#endif\n",
};

async function build(files) {
  const project = new Project(files);
  const { stderr } = await project.run("+x.cfg @x.rsp");
  assert.match(stderr, /^a\.c--:10:\d+: note: 15\n$/);
  return project.bytes("a.exe");
}

for (const [name, save] of Object.entries(FORMS)) {
  test(`sources and option files saved with ${name}`, async () => {
    const files = Object.fromEntries(Object.entries(PROJECT).map(([file, text]) => [file, save(text)]));
    assert.equal(await build(files), await build(PROJECT));
  });
}

for (const [encoding, hex] of Object.entries(WORD)) {
  test(`${encoding}: strings pass through`, async () => {
    const files = Object.fromEntries(Object.entries(PROJECT).map(([file, text]) => [file, saved(text, encoding)]));
    assert.match((await build(files)).toString("hex"), `${hex}00`);
  });

  test(`${encoding}: a quoted line is readable, and its column counts characters`, async () => {
    const line = 'void main() { AX = "Привет"; oops; }';
    const { stderr } = await command({ "a.c--": saved(line, encoding) }, "a");
    assert.match(stderr, `a.c--:1:${line.indexOf("oops") + 1}: error`);
    assert.match(stderr, line);
  });

  test(`${encoding}: paths in sources and option files`, async () => {
    const project = new Project({
      "c--.ini": saved("ip=Привет lib", encoding),
      r: saved('"my Привет/Привет.c--"', encoding),
      "my Привет/Привет.c--": saved(`#include <Привет.h>\n${printing("N")}`, encoding),
      "Привет lib/Привет.h": "#define N 3",
    });
    assert.equal((await project.run("@r")).notes, ["3"]);
    assert.ok(project.has("my Привет/Привет.com"));
  });
}

test("--string-charset converts Unicode sources and leaves others alone", async () => {
  const text = `char text = "Привет"; void main() { AX = #text; }`;
  for (const source of [text, utf16(text), saved(text, "cp866")]) {
    const project = new Project({ "a.c--": source });
    await project.run("--string-charset cp866 a");
    assert.match(project.bytes("a.com").toString("hex"), `${WORD.cp866}00`);
  }
});

test("--string-charset names a character that does not fit", async () => {
  const { stderr } = await command({ "a.c--": `char text = "5 €";\n${EMPTY}` }, "--string-charset cp866 a");
  assert.match(stderr, /^a\.c--:1:\d+: error: cp866 has no character '€' \(U\+20AC\)/);
});

for (const [file, content, message] of [
  ["a.c--", "void\xa0main() {}", "a non-breaking space"],
  ["a.c--", Buffer.from("void\xa0main() {}", "latin1"), "a non-breaking space"],
  ["a.c--", "void main() { AX = “text”; }", "a curly quote"],
  ["a.c--", "void main() { AL = ‘a’; }", "a curly quote"],
  ["a.c--", "void main() { AX = BX – 1; }", "a typographic dash"],
  ["a.c--", "#include “h.h”\n", "a curly quote"],
  ["a.c--", "void main() { АX = 1; }", "the Cyrillic letter"],
  ["a.c--", Buffer.from([0xff, 0xfe, 0, 0, 0x3b, 0, 0, 0]), "saved as UTF-32"],
  ["c--.cfg", "-oc\xa0-de", "a non-breaking space"],
  ["c--.ini", "–oc", "a typographic dash"],
]) {
  test(`${message} in ${file} is named, once`, async () => {
    const { stderr } = await command({ "a.c--": EMPTY, [file]: content }, "a");
    assert.match(stderr, message);
    assert.is(stderr.match(/error:/g).length, 1, stderr);
  });
}

test.run();
