import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { ROOT, withTool } from "../support/index.js";
import { command, EMPTY, printing, Project } from "./command.js";

const valueOf = async (files, args, world = {}) => {
  const { notes, stderr } = await command({ "a.c--": printing("N"), ...files }, args, world);
  return notes[0] ?? stderr;
};

test("a success writes the file beside its source and prints one line", async () => {
  const project = new Project({ "src/a.c--": EMPTY });
  const { exitCode, stdout, stderr } = await project.run("src/a.c--");
  const size = project.bytes("src/a.com").length;
  assert.equal([exitCode, stderr], [0, ""]);
  assert.match(stdout, new RegExp(`^src/a.com: COM, ${size} bytes \\(code \\d+, data 0, post 0, stack 2048\\).*\n$`));
  assert.is((await project.run("-q src/a.c--")).stdout, "");
});

test("a name with no extension tries .c--, .cmm and .c in turn", async () => {
  const files = { "a.c--": printing("1"), "a.cmm": printing("2"), "a.c": printing("3") };
  for (const [index, name] of Object.keys(files).entries()) {
    assert.equal((await command(files, "a")).notes, [String(index + 1)]);
    delete files[name];
  }
});

test("an absolute path is a file, even where it begins like an option", async () => {
  const project = new Project({ "a.c--": EMPTY, "x.ini": "exe" });
  assert.is((await project.run([project.at("x.ini"), project.at("a"), `/OPATH=${project.at("b")}`])).exitCode, 0);
  assert.is(project.text("b").slice(0, 2), "MZ");
  assert.match((await project.run("/D/missing.c--")).stderr, "cannot find '/D/missing.c--'");
});

for (const [exitCode, args, message, files] of [
  [2, "missing.c--", "cannot find 'missing.c--'"],
  [2, "helo.c--", "did you mean 'hello.c--'?", { "hello.c--": EMPTY }],
  [2, "a @missing.rsp", "cannot find 'missing.rsp'"],
  [2, "a +missing.cfg", "cannot find 'missing.cfg'"],
  [2, "a --folder nowhere", "cannot find the folder 'nowhere'"],
  [3, "/MER=1 b", "stopped after 1 error", { "b.c--": "void main() { x = 1; y = 2; }" }],
  [5, "/OC", "no source file is named"],
  [6, "/OSTT a", "unknown option '/OSTT'; did you mean '/OST'?"],
  [6, "--verison", "did you mean '--version'?"],
  [6, "/DBGG a", "did you mean '/DBG'?"],
  [6, "-exee a", "did you mean '/EXE'?"],
  [6, "–OC a", "a typographic dash (U+2013)"],
  [6, "/S=big a", "/S takes a number, not 'big'"],
  [6, "/EXE- a", "/EXE cannot be inverted"],
  [6, "a -o", "needs a value"],
  [6, "a --plugin", "--plugin needs a value"],
  [6, "a --color=red", "--color takes one of"],
  [6, "a -- one", "need --run"],
  [6, "a", "c--.ini:2:1: error: unknown option 'ostt'", { "c--.ini": "oc\nostt\n" }],
  [6, "a +x.cfg", "only a response file can name sources", { "x.cfg": "-oc b.c--" }],
  [6, "@x", "the response file 'x' names itself", { x: "@y", y: "@x" }],
  [6, "@x", "x:1:3: error: this quote is not closed", { x: 'a "b c' }],
  [7, "b", "no function 'main'", { "b.c--": "void f() {}" }],
  [9, "a -o nowhere/a.com", "cannot write 'nowhere/a.com': its folder does not exist"],
  [9, "a -o a.c--", "the program is compiled from it"],
  [9, "a -o d", "it is a folder", { "d/x": "" }],
  [9, "a /LST -o a.lst", "two outputs have this name"],
  [13, "b", "b.c--:1:15: error:", { "b.c--": "void main() { x = 1; }" }],
  [14, "b.txt", "is not a C-- source", { "b.txt": EMPTY }],
  [15, "/SYM h.com a", "h.com", { "h.com": "MZ" + "\0".repeat(40) }],
]) {
  test(`'${args}' exits with ${exitCode}: ${message}`, async () => {
    const project = new Project({ "a.c--": EMPTY, ...files });
    const before = fs.readdirSync(project.folder);
    const outcome = await project.run(args);
    assert.match(outcome.stderr, message);
    assert.is(outcome.exitCode, exitCode);
    assert.equal(fs.readdirSync(project.folder), before);
  });
}

test("an error leaves the earlier output alone", async () => {
  const project = new Project({ "a.c--": "void main() { x; }", "a.com": "old" });
  assert.is((await project.run("a")).exitCode, 13);
  assert.is(project.text("a.com"), "old");
});

test("every spelling of a definition", async () => {
  for (const args of [
    "-DN=7",
    "-D N=7",
    "/DN=7",
    "/D=N=7",
    "-d=N=7",
    "--define N=7",
    "--define=N=3+4",
    "-DN=1 -DN=7",
  ]) {
    assert.is(await valueOf({}, `${args} a`), "7", args);
  }
  assert.is(await valueOf({}, "-DN a"), "1");
  assert.is(await valueOf({}, ['-DN="some text"', "a"]), "some text");
  assert.is(await valueOf({ r: '"-DN=\\"some text\\""' }, "@r a"), "some text");
});

test("-U undoes an earlier definition only", async () => {
  assert.match(await valueOf({}, "-DN -UN a"), "error");
  assert.is(await valueOf({}, "--undefine N -DN=2 a"), "2");
});

test("a C-- word wins over a borrowed spelling", async () => {
  const project = new Project({ "a.c--": "#ifdef E\nwrong\n#endif\n" + EMPTY });
  assert.is((await project.run("-DE -on -oc -env -ns -exe -S=100 a")).exitCode, 0);
  assert.equal(fs.readdirSync(project.folder).toSorted(), ["a.c--", "a.exe"]);
});

for (const [args, ...written] of [
  ["-o b.bin", "b.bin"],
  ["-oprog.bin", "prog.bin"],
  ["--output=b", "b"],
  ["-e prog", "prog.com"],
  ["/EXE -eprog", "prog.exe"],
  ["-nobj", "obj/a.com"],
  ["-n out/deep", "out/deep/a.com"],
  ["-nout\\deep -e b", "out/deep/b.com"],
  ["-M", "a.com", "a.map"],
  ["-S", "a.com", "a.lst"],
  ["-m", "a.com", "a.d"],
  ["-md -n out", "out/a.com", "out/a.d"],
  ["-mo deps.mk", "a.com", "deps.mk"],
]) {
  test(`${args} writes ${written.join(" and ")}`, async () => {
    const project = new Project({ "a.c--": EMPTY });
    const { files } = JSON.parse((await project.run(`a --json ${args}`)).stdout);
    assert.equal(
      files.map((file) => file.path),
      written,
    );
    for (const file of files) assert.is(project.bytes(file.path).length, file.size);
  });
}

test("each source of options wins over the one before, wherever it stands", async () => {
  const files = {
    "c--.ini": "d=N=1",
    "c--.cfg": "-DN=2",
    "cmmc.config.json": '{ "version": 1, "options": "-DN=3" }',
    "x.cfg": "-DN=4",
    "x.rsp": "-DN=5",
  };
  assert.is(await valueOf(files, "-DN=6 @x.rsp +x.cfg a"), "6");
  assert.is(await valueOf(files, "@x.rsp +x.cfg a"), "5");
  assert.is(await valueOf(files, "+x.cfg a"), "4");
  assert.is(await valueOf(files, "a"), "3");
  assert.is(await valueOf(files, "--no-config a"), "2");
  assert.is(await valueOf({ "c--.ini": files["c--.ini"] }, "a"), "1");
});

test("NAME.ini is read where it stands, and may name the source", async () => {
  const files = { "x.ini": "d = N=1 ; a comment\n\nmif=a.c--" };
  assert.is(await valueOf(files, "-DN=2 x.ini"), "1");
  assert.is(await valueOf(files, "x.ini -DN=2"), "2");
});

test("only the first c--.ini is read: here, in the C-- folder, or beside the command", async () => {
  const other = new Project({ "listed/c--.ini": "d=N=2", "bin/C--.INI": "d=N=3\nd=M" });
  const world = { commandFolder: other.at("bin"), variables: { "C--": other.at("listed") } };
  assert.is(await valueOf({ "c--.ini": "d=N=1" }, "a", world), "1");
  assert.is(await valueOf({}, "a", world), "2");
  assert.is(await valueOf({}, "a", { ...world, variables: {} }), "3");
  assert.match(await valueOf({ "a.c--": printing("M") }, "a", world), "error");
});

test("definitions and include folders accumulate", async () => {
  const files = {
    "a.c--": `#include <x.h>\n#include <y.h>\n#include <z.h>\n${printing("A + B + C + X + Y + Z")}`,
    "x.cfg": "; shared\n-DA=1 -Ione;two ; both",
    "x.rsp": '# this build\n-DB=2\n"-Imy three" a',
    "one/x.h": "#define X 8",
    "two/y.h": "#define Y 16",
    "my three/z.h": "#define Z 32",
  };
  assert.is(await valueOf(files, "+x.cfg @x.rsp -DC=4"), "63");
});

test("an ini value may hold blanks, with or without a prefix", async () => {
  for (const line of ["ip=my lib ; headers", "/IP = my lib;headers", 'ip="my lib"', '-I"my lib"']) {
    const files = { "c--.ini": line, "a.c--": `#include <n.h>\n${printing("N")}`, "my lib/n.h": "#define N 4" };
    assert.is(await valueOf(files, "a"), "4", line);
  }
});

withTool(test, "make")("make reads the dependency file", async () => {
  const project = new Project({
    "a.c--": `#include "my lib/$b#.h"\nbyte data = FROM "d.bin";\n${EMPTY}`,
    "my lib/$b#.h": "",
    "d.bin": "x",
    "c--.ini": "oc",
    Makefile: "a.com:\n\t@true\ninclude a.d\n",
  });
  await project.run("-md a");
  const isCurrent = () => spawnSync("make", ["-q", "a.com"], { cwd: project.folder }).status;
  for (const name of ["a.c--", "my lib/$b#.h", "d.bin", "c--.ini"]) {
    assert.is(isCurrent(), 0);
    fs.utimesSync(project.at(name), new Date(), new Date(Date.now() + 60_000));
    assert.is(isCurrent(), 1, name);
    fs.utimesSync(project.at(name), 1, 1);
  }
  fs.rmSync(project.at("d.bin"));
  assert.is(isCurrent(), 1);
});

test("the library is not among the dependencies", async () => {
  const project = new Project({ "a.c--": `#include <string.h>\n${EMPTY}` });
  await project.run("-mm a");
  assert.is(project.text("a.d"), "a.com: a.c--\n");
});

test("the help has groups and marks the defaults", async () => {
  const { stdout, exitCode } = await command({}, "/HELP");
  assert.is(exitCode, 0);
  for (const part of [/^Formats/m, /^\* \/R, --resize/m, /^ {2}\/OC, --size/m, /\(default\s+2048\)/])
    assert.match(stdout, part);
  for (const args of ["/h", "/?", "-h", "--help", "-h -", ""])
    assert.is((await command({}, args)).stdout, stdout, args);
});

test("help on one topic", async () => {
  const help = async (topic) => (await command({}, ["-h", topic])).stdout;
  assert.match(await help("windows"), "/WFA");
  assert.not.match(await help("windows"), "/OC");
  assert.match(await help("/r"), /Inverted as \/R-[^]*#resize/);
  assert.match(await help("-I"), "--include=folder");
  assert.match(await help("warnings"), /14 pack-pop/);
  assert.match(await help("signature"), "/X");
  assert.match((await command({}, "--help fromats")).stderr, "did you mean 'formats'?");
});

test("--version is that of the package", () => {
  const { version } = JSON.parse(fs.readFileSync(path.join(ROOT, "package.json"), "utf8"));
  assert.equal(new Project().spawn("--version"), { exitCode: 0, stdout: `cmmc ${version}\n`, stderr: "" });
});

test("/WORDS lists keywords, memory words and registers", async () => {
  const lines = (await command({}, "/words")).stdout.split("\n");
  const keywords = lines.slice(1, lines.indexOf("while") + 2);
  assert.equal(keywords, keywords.toSorted());
  assert.ok(keywords.includes("CARRYFLAG") && keywords.includes("__POSTPTR__"));
  assert.is(lines.filter((line) => /^[C-GS]S[A-Z]{3,}$/.test(line)).length, 54);
  assert.ok(lines.includes("AX CX DX BX SP BP SI DI"));
});

test.run();
