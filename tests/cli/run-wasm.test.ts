import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { compileSnippet, run, runAll } from "../support/index.js";
import { BIN, command, Project } from "./command.js";

const HEADERS = "#include <dos.h>\n#include <stdio.h>\n#include <stdlib.h>\n";
const build = (text: string) => compileSnippet(HEADERS + text, { options: "/WASM" });

const ECHO = `${HEADERS}char buffer[1000];
int main() {
  int count;
  setmode(0, O_BINARY); setmode(1, O_BINARY);
  while ((count = read(0, #buffer, 1000)) > 0) write(1, #buffer, count);
  fprintf(stderr, "%s %s %s", _argv[0], _argv[2], getenv("WORD"));
  return _argc + 296;
}`;

test("arguments, variables, the three streams and the exit code pass through, and Node adds nothing", () => {
  const text = "text \xe0\r\n".repeat(30_000);
  const settings = { input: Buffer.from(text, "latin1"), env: { ...process.env, WORD: "set" } };
  const outcome = new Project({ "a.c--": ECHO }).spawn("/WASM --run a -- one two", settings);
  assert.ok(outcome.stdout === text);
  assert.equal([outcome.stderr, outcome.exitCode], ["a.wasm two set", 43]);
});

test("output and errors keep their order", async () => {
  const source = `${HEADERS}void main() { for (int n = 0; n < 3000; n++) { printf("%d", n); fputs(",", stderr); } }`;
  let both = "";
  const stream = (mark: string) => ({ write: (bytes) => (both += `${mark}${Buffer.from(bytes)}`) });
  await command({ "a.c--": source }, "/WASM --run a", { stdout: stream(""), stderr: stream("!") });
  assert.ok(both === Array.from({ length: 3000 }, (_, n) => `${n}!,`).join(""));
});

test("a program has the current folder, by either kind of path, and no other", async () => {
  const source = `${HEADERS}char line[20];
  void main() {
    fgets(#line, 20, fopen("sub/in.txt", "r"));
    fputs(#line, fopen(_argv[1], "w"));
    remove("old.txt");
    if (fopen("../beside.txt", "w") == NULL) perror("beside");
  }`;
  const project = new Project({ "here/a.c--": source, "here/sub/in.txt": "copied", "here/old.txt": "" });
  const args = ["/WASM", "--run", "a", "--", project.at("here/out.txt")];
  const { exitCode, stderr } = await project.run(args, { folder: project.at("here") });
  assert.equal([exitCode, stderr], [0, "beside: Permission denied\n"]);
  assert.is(project.text("here/out.txt"), "copied");
  assert.equal(["here/old.txt", "beside.txt"].filter(project.has), []);
});

async function withOpenPipe(source: string, options: string[], converse = (_child) => {}) {
  const cwd = new Project({ "a.c--": HEADERS + source }).folder;
  const child = spawn(process.execPath, [BIN, "/WASM", "--run", ...options, "a"], { cwd, timeout: 120_000 });
  let output = "";
  child.stdout.on("data", (data) => (output += data));
  converse(child);
  const [exitCode] = await once(child, "close");
  return [exitCode, output];
}

test("a prompt shows before its answer is read, and the end does not wait for the input's", async () => {
  const source = `void main() { printf("name? "); putchar(getchar()); }`;
  const answer = ({ stdin, stdout }) => stdout.once("data", () => stdin.write("k"));
  assert.equal(await withOpenPipe(source, [], answer), [0, "name? k"]);
});

test("the time limit stops a program that waits for input", async () => {
  assert.equal(await withOpenPipe("void main() { getchar(); }", ["--timeout", "1"]), [125, ""]);
});

const RECURS = "int deep(int n) { byte room[SIZE]; room[n & 1] = n; return deep(n + 1) + room[1]; }";
for (const [source, message] of [
  ["void main() { for (;;); }", "did not finish in 2 s; --timeout sets the limit"],
  ["void main() { sleep(1000); }", "did not finish in 2 s"],
]) {
  test(`--run stops ${source}`, async () => {
    const { exitCode, stderr } = await command({ "a.c--": HEADERS + source }, "/WASM --timeout 2 --run a");
    assert.match(stderr, message);
    assert.is(exitCode, 125);
  });
}

for (const [source, message] of [
  ["void main() { DSDWORD[0x70000000] = 1; }", "touched memory that it does not have"],
  ["int zero = 0; int main() { return 5 / zero; }", "divided by zero"],
  ["dword nowhere = 5; void main() { nowhere(); }", "called an address at which there is no function"],
  [`${RECURS.replace("SIZE", "5000")} void main() { deep(0); }`, "overflowed its stack"],
  ['extern cdecl "host" { void tell(); } void main() { tell(); }', "imports 'tell' from 'host'"],
  ["int _export one() { return 1; }", "has no main"],
]) {
  test(`--run says: ${message}`, async () => {
    const { exitCode, stderr } = await command({ "a.c--": source }, "/WASM --run a");
    assert.match(stderr, message);
    assert.is(exitCode, 125);
  });
}

test("recursion goes 200,000 calls deep", async () => {
  const source = `dword depth(dword n) { if (n == 0) return 0; dword below = depth(n - 1); return below * 3 % 1000 + n; }
  void main() { printf("%d", depth(200000)); }`;
  let expected = 0;
  for (let n = 1; n <= 200_000; n++) expected = ((expected * 3) % 1000) + n;
  assert.equal((await run(build(source))).output, String(expected));
});

test("cmmc/testing gives each program its own files, and goes on after one that is stopped", async () => {
  const copy = build(`void main() { rename("in/a.txt", getenv("NAME")); close(1); }`);
  const runs = await runAll(
    [
      [copy, { files: { "in/a.txt": "text" }, variables: { NAME: "b.txt" } }],
      build('void main() { printf("before"); for (;;); }'),
      build('void main() { printf("%d", fopen("b.txt", "r")); }'),
    ],
    { timeout: 3000 },
  );
  assert.equal(runs[0].files, new Map([["b.txt", Buffer.from("text")]]));
  assert.equal([runs[1].output, runs[1].exitCode, runs[2].output], ["before", 125, "0"]);
});

test("many calls of the system survive a large heap", () => {
  const source = `${HEADERS}void main() {
    for (int round = 0; round < 20000; round++) { malloc(20000); close(creat("a", S_IWRITE)); }
    printf("done");
  }`;
  assert.equal(new Project({ "a.c--": source }).spawn("/WASM --run a"), { exitCode: 0, stdout: "done", stderr: "" });
});

const OPEN_FILES = "/proc/self/fd";
(fs.existsSync(OPEN_FILES) ? test : test.skip)("files that a program leaves open are closed after it", async () => {
  const careless = build('void main() { int count = 50; loop (count) creat("a", S_IWRITE); }');
  const before = fs.readdirSync(OPEN_FILES).length;
  await runAll([careless, careless]);
  assert.ok(fs.readdirSync(OPEN_FILES).length < before + 50);
});

test.run();
