import fs from "node:fs";
import path from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { Client } from "./client.js";
import { encoded } from "./code-pages.js";
import { serving } from "./serving.js";

const isEmpty = (list: unknown[]) => list.length === 0;
const hasSome = (list: unknown[]) => list.length > 0;
const write = (client: Client, name: string, text: string) => fs.writeFileSync(path.join(client.folder, name), text);

test(
  "a header that is opened alone is checked as part of the program that includes it",
  serving(
    {
      "lib/deep.h": "void Bump() { counter += STEP; }\n",
      "lib/all.h": '#include "deep.h"\n',
      "app/app.c": '#define STEP 2\nword counter;\n#include "..\\LIB\\all.h"\nvoid main() { Bump(); }\n',
    },
    async (client) => {
      assert.equal(await client.problems("lib/deep.h"), []);
      assert.equal(await client.definition("lib/deep.h", "STEP"), ["app/app.c:1:9"]);
      client.edit("lib/deep.h", "counter", "countr");
      const [problem] = await client.problems("lib/deep.h");
      assert.is(problem, "1: [countr] 'countr' is not declared; did you mean 'counter'?");
      assert.equal(fs.readdirSync(path.join(client.folder, "app")), ["app.c"]);
    },
  ),
);

test(
  "a header that nothing includes is checked alone, and need have no main",
  serving({ "a.h--": "word n;\n:void f() { n = m; }\n" }, async (client) => {
    assert.equal(await client.problems("a.h--"), [
      "1: [] no program was found that includes this file, so it is checked on its own",
      "2: [m] 'm' is not declared (a build says nothing until this code is used)",
    ]);
  }),
);

test(
  "an unsaved header changes what is said of the program, until it is closed",
  serving({ "a.c--": '#include "b.h--"\nvoid main() { total = 1; }\n', "b.h--": "word total;\n" }, async (client) => {
    client.open("b.h--", "word sum;\n");
    assert.equal(await client.problems("a.c--", hasSome), ["2: [total] 'total' is not declared"]);
    client.close("b.h--");
    await client.problems("a.c--", isEmpty);
  }),
);

test(
  "files that change or appear on disk are noticed, and an error in a closed file shows at its #include",
  serving({ "a.c--": '#include "b.h--"\nvoid main() {}\n' }, async (client) => {
    assert.match((await client.problems("a.c--")).join(), /^1: \["b.h--"\] cannot find/);
    write(client, "b.h--", "\nvoid f() { x = 1; }\n");
    const isNew = ([first]) => first?.message.startsWith("b.h--");
    assert.equal(await client.problems("a.c--", isNew), [`1: ["b.h--"] b.h--:2: 'x' is not declared`]);
    write(client, "b.h--", "");
    await client.problems("a.c--", isEmpty);
  }),
);

test(
  "options come from the server's words, c--.ini and cmmc.config.json, also once they change",
  serving(
    {
      "src/a.c--": "void main() { AX = WORDS; BX = INI; CX = CONFIG; DX = OWN; }\n",
      "c--.ini": "d=INI=1\n",
      "cmmc.config.json": JSON.stringify({
        version: 1,
        options: "-DCONFIG=2",
        programs: [{ source: "src/a.c--", options: "-DOWN=3" }],
      }),
    },
    async (client) => {
      assert.equal(await client.problems("src/a.c--"), []);
      assert.match(await client.hover("src/a.c--", "OWN"), "value 3");
      write(client, "c--.ini", "\n");
      assert.equal(await client.problems("src/a.c--", hasSome), ["1: [INI] 'INI' is not declared"]);
    },
    ["/D=WORDS"],
  ),
);

test(
  "a broken config is reported, and names are still found",
  serving({ "a.c--": "word n;\nvoid main() { n = 1; }\n", "cmmc.config.json": "{ oops" }, async (client) => {
    assert.equal((await client.diagnostics("cmmc.config.json")).length, 1);
    assert.equal(await client.definition("a.c--", "n = 1"), ["a.c--:1:6"]);
  }),
);

const WITH_PLUGIN = {
  "a.c--": "void main() {}\n",
  "cmmc.config.json": JSON.stringify({ version: 1, plugins: ["./mark.mjs"] }),
  "mark.mjs": `import fs from "node:fs";
    fs.writeFileSync(new URL("ran", import.meta.url), "");
    export default { name: "mark", apply({ hooks, diagnostics }) {
      hooks.checked.tap("mark", ({ symbol }) => diagnostics.error("no " + symbol.name, symbol.position));
    } };`,
};

test(
  "opening a file runs none of its project's plugins",
  serving(WITH_PLUGIN, async (client) => {
    assert.match((await client.diagnostics("cmmc.config.json"))[0].message, "--trust-plugins allows it");
    assert.not(fs.existsSync(path.join(client.folder, "ran")));
  }),
);

test(
  "--trust-plugins runs them",
  serving(WITH_PLUGIN, async (client) => assert.match((await client.problems("a.c--")).join(), "no main"), [
    "--trust-plugins",
  ]),
);

test(
  "a warning has its name, and #print is heard only from an open file",
  serving(
    {
      "a.c--": '#include "b.h--"\n#print "here"\nword x;\nvoid main() { x = x + 1 * 2; }\n',
      "b.h--": '#print "there"\nvoid f() { AX = BX + 1 * 2; }\n',
    },
    async (client) => {
      const kinds = (list) => list.map(({ severity, code }) => [severity, code]);
      assert.equal(kinds(await client.diagnostics("a.c--")).toSorted(), [
        [2, "precedence"],
        [3, undefined],
      ]);
      assert.equal(kinds(await client.diagnostics("b.h--")), [[2, "precedence"]]);
    },
    ["/W", "--warn=precedence"],
  ),
);

const RUSSIAN = '/* счёт */ word n;\nvoid main() { AX = "Привет"; n = nn; }\nbyte text = "да";\n';
const SAVED = {
  "CP866 and CRLF": [encoded(RUSSIAN.replaceAll("\n", "\r\n"), "cp866"), "cp866", 3],
  CP1251: [encoded(RUSSIAN, "cp1251"), "cp1251", 3],
  "CP866 that the editor takes for CP1252": [encoded(RUSSIAN, "cp866"), "cp1252", 3],
  "CP1251 that the editor takes for UTF-8": [encoded(RUSSIAN, "cp1251"), "utf-8", 3],
  "UTF-8 with a mark and CR": [Buffer.from(`\ufeff${RUSSIAN.replaceAll("\n", "\r")}`), "utf-8", 5],
  "UTF-8 with a character of two units": [Buffer.from(RUSSIAN.replace("Привет", "😀😀😀")), "utf-8", 5],
  "UTF-16": [Buffer.from(`\ufeff${RUSSIAN}`, "utf16le"), "utf-16le", 5],
} as const;

test(
  "places, and the sizes of strings, are right however a file is saved",
  serving(
    { "first.c--": "", ...Object.fromEntries(Object.entries(SAVED).map(([name, [bytes]]) => [`${name}.c--`, bytes])) },
    async (client) => {
      for (const [name, [, encoding, size]] of Object.entries(SAVED)) {
        const file = `${name}.c--`;
        client.open(file, client.textOf(file, encoding));
        assert.match((await client.problems(file)).join(), /^2: \[nn\] 'nn' is not declared[^[]*$/, name);
        assert.equal(await client.definition(file, "n = nn"), [`${file}:1:17`], name);
        assert.match(await client.hover(file, "text"), `${size} bytes`, name);
        client.close(file);
      }
    },
  ),
);

test(
  "places are right in a header that is not open",
  serving(
    {
      "a.c--": '#include "dos.h"\n#include "win.h"\nvoid main() { one = two; }\n',
      "dos.h": encoded("\r\n/* первое число */ word one; // Сколько раз нажали\r\n", "cp866"),
      "win.h": encoded("\r\n/* второе число */ word two; // Сколько осталось\r\n", "cp1251"),
    },
    async (client) => {
      assert.equal(await client.definition("a.c--", "one"), ["dos.h:2:25"]);
      assert.equal(await client.definition("a.c--", "two"), ["win.h:2:25"]);
      assert.match(await client.hover("a.c--", "one"), "Сколько раз нажали");
      assert.match(await client.hover("a.c--", "two"), "Сколько осталось");
    },
  ),
);

const FIXES = [
  ["void main() { countr = 1; }", "void main() { counter = 1; }"],
  ["void main() { p.widht = 1; }", "void main() { p.width = 1; }"],
  ["void main() { Helpr(); }", "void main() { Helper(); }"],
  ["void main() { dwrd x; }", "void main() { dword x; }"],
  ["void main() { $movv AX, 1\n}", "void main() { $mov AX, 1\n}"],
  ["void main() { AX = &counter; }", "void main() { AX = #counter; }"],
  ["void main() { AX = p; }", "void main() { AX = #p; }"],
  ["void main() { strlen(name); }", "void main() { strlen(#name); }"],
  ["void main() { strlen(p.title); }", "void main() { strlen(#p.title); }"],
  ["void main() { AX = 1 BX = 2; }", "void main() { AX = 1; BX = 2; }"],
  ["void main() {\n  AX = 1 // one\n  BX = 2;\n}", "void main() {\n  AX = 1; // one\n  BX = 2;\n}"],
  ['#include "heder.h--"\nvoid main() {}', '#include "header.h--"\nvoid main() {}'],
  ['#inclde "header.h--"\nvoid main() {}', '#include "header.h--"\nvoid main() {}'],
  ["define N 1\nvoid main() {}", "#define N 1\nvoid main() {}"],
];

test(
  "each quick fix leaves a program with no problem",
  serving({ "first.c--": "", "header.h--": "" }, async (client) => {
    const top =
      "#include <string.h>\nword counter; byte name[9]; struct P { word width; byte title[9]; } p; void Helper() {}\n";
    const fixed: string[] = [];
    for (const [broken] of FIXES) {
      client.open("a.c--", top + broken);
      const diagnostics = await client.diagnostics("a.c--");
      const range = diagnostics[0]?.range ?? assert.unreachable(broken);
      const [action] = await client.ask("codeAction", "a.c--", undefined, { range, context: { diagnostics } });
      const text = action ? client.applied(action.edit)["a.c--"] : top + diagnostics[0].message;
      client.edit("a.c--", client.textOf("a.c--"), text);
      fixed.push([text.slice(top.length), ...(await client.problems("a.c--"))].join());
      client.close("a.c--");
    }
    assert.equal(
      fixed,
      FIXES.map(([, mended]) => mended),
    );
  }),
);

test.run();
