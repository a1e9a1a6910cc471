// Names that JavaScript's objects have already, and text that a template or the compiler might read as its own.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { Project } from "../cli/command.js";
import { compileSnippet, printTests, runPasses, tryCompile, withTool } from "../support/index.js";

const prints = printTests(test);
const NAMES = ["constructor", "__proto__", "toString", "hasOwnProperty", "valueOf"];
const each = (make: (name: string, number: number) => string) => NAMES.map((name, at) => make(name, at + 1)).join("\n");
const shown = each((name) => `show(${name});`);

const USES = {
  globals: `${each((name, n) => `int ${name} = ${n};`)} void main() { ${shown} }`,
  locals: `void main() { ${each((name, n) => `int ${name} = ${n};`)} ${shown} }`,
  macros: `${each((name, n) => `#define ${name} ${n}`)}\nvoid main() { ${shown} }`,
  "macro parameters": `#define M(${NAMES}) ${shown.replaceAll("\n", " ")}\nvoid main() { M(1, 2, 3, 4, 5) }`,
  enumerators: `enum { none, ${NAMES} }; void main() { ${shown} }`,
  functions: `${each((name, n) => `int ${name}() { return ${n}; }`)} void main() { ${each((name) => `show(${name}());`)} }`,
  "tags and members": `${each((name, n) => `struct ${name} { int ${name}; } v${n} = ${n};`)} void main() { ${each((name, n) => `show(v${n}.${name});`)} }`,
  labels: `void main() { ${each((name, n) => `goto ${name}; show(0); ${name}: show(${n});`)} }`,
  conditions: `void main() {\n${each((name, n) => `#ifndef ${name}\nshow(${n});\n#endif`)}\n}`,
};
for (const [use, text] of Object.entries(USES))
  prints(`as ${use}`, text, "1 2 3 4 5", { options: "/OC /W /LST /MAP /DBG --explore=page.html" });

test("as files, and as macros of the command line", async () => {
  const headers = Object.fromEntries(NAMES.map((name) => [name, `#print ${name}`]));
  const project = new Project({
    ...headers,
    "__proto__.c--": `${each((name) => `#include "${name}"`)}\nvoid main() {}`,
  });
  const { exitCode, notes } = await project.run(["__proto__.c--", ...NAMES.map((name, at) => `/D=${name}=${at + 1}`)]);
  assert.equal([exitCode, notes, project.has("__proto__.com")], [0, ["1", "2", "3", "4", "5"], true]);
  assert.is(tryCompile('#include "__proto__"\nvoid main() {}', { files: { ["__proto__"]: "int a;" } }).exitCode, 0);
});

test("as exports, imports and resources", () => {
  for (const name of NAMES) {
    const texts = {
      "/DLL": `int _export ${name}() {}`,
      "/W32": `extern WINAPI "${name}" { ${name}; } void main() { ${name}(); }`,
      "/COFF": `extern int ${name}; void main() { ${name} = 1; }`,
      "/OBJ": `void ${name}() {} void main() {}`,
    };
    for (const [options, text] of Object.entries(texts))
      assert.ok(Buffer.from(compileSnippet(text, { options }).bytes).includes(name), `${name} ${options}`);
    const files = { "a.rc": `${name} ${name} { 1 }` };
    const { bytes } = compileSnippet('#include "a.rc"\nvoid main() {}', { options: "/W32", files });
    assert.ok(Buffer.from(bytes).includes(name.toUpperCase(), 0, "utf16le"), name);
  }
});

test("where they mean nothing they are refused like any other word", async () => {
  for (const name of NAMES) {
    const lines = [
      `${name} = 1;`,
      `${name}();`,
      `${name} a;`,
      `$${name}`,
      `$mov ax, ${name}`,
      `#${name}\n`,
      `#pragma ${name}\n`,
    ];
    for (const line of lines) assert.is(tryCompile(`void main() { ${line} }`).exitCode, 13, line);
    const scripts = [
      `1 MENU { ${name} }`,
      `1 DIALOG 0, 0, 1, 1 { ${name} }`,
      `1 DIALOG 0, 0, 1, 1 ${name} {}`,
      `1 RCDATA { ${name} }`,
      `1 VERSIONINFO ${name} 1 {}`,
      `1 ACCELERATORS { "a", 1, ${name} }`,
    ];
    for (const script of scripts)
      assert.is(
        tryCompile('#include "a.rc"\nvoid main() {}', { options: "/W32", files: { "a.rc": script } }).exitCode,
        13,
        script,
      );
    const project = new Project({
      "a.c--": "void main() {}",
      "a.json": `{ "version": 1, "options": { "${name}": true } }`,
    });
    for (const word of ["--", "/", "--warn=", "--passes=", "--without=", "--help=", "--string-charset="])
      assert.is((await project.run(["a.c--", word + name])).exitCode, 6, word + name);
    assert.is((await project.run("a.c-- --config a.json")).exitCode, 6);
    assert.throws(() => runPasses(`${name} main\n`), /:1:1: error:/);
  }
});

const AWKWARD = `{{{x}}}{{#if}}"; $db 1 /* <b>&'$&\\`;
const quoted = (text: string) => `"${text.replace(/["\\]/g, "\\$&")}"`;

test("a resize message and a device name reach the program as they are", () => {
  const { bytes } = compileSnippet(`#resizemessage ${quoted(AWKWARD)}\nvoid main() {}`);
  assert.ok(Buffer.from(bytes).includes(AWKWARD));
  const driver = compileSnippet(`#sysname ${quoted('{{a}}"\\$')}\n#syscommand NONE;`, { options: "/SYS" });
  assert.is(Buffer.from(driver.bytes).toString("latin1", 10, 18), '{{a}}"\\$');
});

test("a path and a line of source stay text in the program, the reports and the page", () => {
  const name = `{{x}}'&$&<i>.c--`;
  const text = `void main() { DX = __FILE__; $int 0x21 } // </script><i>{{x}}`;
  const { files } = compileSnippet(text, { name, options: "/LST /MAP --explore=page.html" });
  const textOf = (ending: string) => Buffer.from(files.find(({ path }) => path.endsWith(ending))!.bytes).toString();
  for (const ending of [".com", ".lst", ".map"]) assert.ok(textOf(ending).includes(name), ending);
  assert.ok(textOf(".lst").includes(text));
  assert.not.match(textOf(".html"), /<i>(\{\{|\.c)/);
  const [, data] = /type="application\/json">(.*?)<\/script>/s.exec(textOf(".html"))!;
  assert.ok(JSON.stringify(JSON.parse(data)).includes("</script><i>{{x}}"));
});

withTool(test, "make")("a header's name stays a name in a make rule", async () => {
  const names = ["$(error x).h", "a b#c.h", "a%b.h", "a*[b].h", "g:h.h", "gg:h.h", "a&"];
  for (const name of names) {
    const project = new Project({ "a.c--": `#include "${name}"\nvoid main() {}`, [name]: "", "axb.h": "" });
    assert.is((await project.run("a.c-- --dependencies")).exitCode, 0);
    project.write("Makefile", "a.com:\n\t@printf '%s\\n' '$^'\ninclude a.d\n");
    const { stdout, stderr } = spawnSync("make", ["-s", "-B"], { cwd: project.folder, encoding: "utf8" });
    assert.equal([stdout, stderr], [`a.c-- ${name}\n`, ""]);
    fs.rmSync(project.at(name));
    assert.is(spawnSync("make", ["-s", "-B"], { cwd: project.folder }).status, 0, `make goes on without ${name}`);
  }
});

test("a name that make would read as a command or an assignment is refused", async () => {
  for (const name of ["a;b.h", "a=b.h", "a|b.h", "a(b)"]) {
    const project = new Project({ "a.c--": `#include "${name}"\nvoid main() {}`, [name]: "" });
    const { exitCode, stderr } = await project.run("a.c-- --dependencies");
    assert.equal([exitCode, project.has("a.d")], [9, false]);
    assert.match(stderr, `cannot name '${name}'`);
  }
});

test.run();
