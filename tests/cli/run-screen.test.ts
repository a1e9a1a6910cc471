// What --run makes of the BIOS, the screen and the keyboard.
import fs from "node:fs";
import path from "node:path";
import { PNG } from "pngjs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { ROOT } from "../support/index.js";
import { withWine } from "../support/wine.js";
import { command, EMPTY, Project } from "./command.js";

const video = (registers: string) => `${registers}\n$int 0x10\n`;
const picture = (project: Project) => PNG.sync.read(project.bytes("out.png"));
const pixel = ({ data, width }, x: number, y: number) => [...data.subarray(4 * (y * width + x)).subarray(0, 3)];

/** Whether anything is drawn in a cell of the text screen. */
function isInked(png, column: number, row: number) {
  const width = png.width / 80;
  return Array.from({ length: 16 * width }).some(
    (_, n) => pixel(png, column * width + (n % width), row * 16 + Math.floor(n / width))[0] > 0,
  );
}

const THROUGH_THE_BIOS = `#include <conio.h>
#include <stdio.h>
byte coloured[] = { 'h', 7, 'i', 7 };
void main() {
  ${video("AX = 0x0920; BX = 0x1F; CX = 80;")}
  ${video("AX = 0x0961; BX = 0x1F; CX = 1;")} ${video("AX = 0x0E61;")}
  printf("b\\n");
  cprintf("one two\\r\\l");
  gotoxy(1, 9);
  ES = DS;
  $push BP
  ${video('BP = "string"; AX = 0x1301; BX = 7; CX = 6; DX = 0x0800;')}
  ${video("BP = #coloured; AX = 0x1303; CX = 2; DX = 0x0900;")}
  $pop BP
  ${video("AX = 0x0A21; CX = 3;")}
}`;

for (const options of ["", "--keys=x"]) {
  test(`text that goes through the BIOS is output, once and in order ${options}`, async () => {
    const { exitCode, stdout, stderr } = await command({ "a.c--": THROUGH_THE_BIOS }, `--run ${options} a`);
    assert.equal([exitCode, stderr], [0, ""]);
    assert.equal(stdout.split(/\s*\n/), ["ab", "one two", "string", "hi!!!"]);
  });
}

test("a program that draws, however briefly, is told of --window", async () => {
  const source = 'void main() { SETVIDEOMODE(0x13); SETVIDEOMODE(3); WRITESTR("done"); }';
  const { exitCode, stdout, stderr } = await command({ "a.c--": source }, "--run a");
  assert.equal([exitCode, stdout], [0, "done"]);
  assert.is(stderr.match(/switched to graphics; add --window/g).length, 1);
});

test("so is one that waits for a key until its time is up", async () => {
  const { exitCode, stderr } = await command({ "a.c--": "void main() { BIOSREADKEY(); }" }, "--run --timeout=3 a");
  assert.is(exitCode, 125);
  assert.match(stderr, /asked for a key; add --window to type, or --keys/);
});

test("--keys types more than the BIOS can hold, and the screenshot shows what was printed", async () => {
  const source = `#include <stdio.h>
  int main() {
    char line[80];
    KBCLEAR();
    gets(#line);
    printf("[%s]", #line);
    for (word key = BIOSREADKEY(); key != 0x011B; key = BIOSREADKEY()) printf(" %04X", key);
    fputs("bye", stderr);
    return 7;
  }`;
  const project = new Project({ "a.c--": source });
  const keys = "Hello, {{}World}! 1+1=2x{backspace}{enter}{left}{wait:10}{F1}{ctrl+a}{esc}";
  const { exitCode, stdout, stderr } = await project.run([
    "/EXE",
    "--run",
    `--keys=${keys}`,
    "--screenshot=out.png",
    "a",
  ]);
  assert.equal([exitCode, stdout, stderr], [7, "[Hello, {World}! 1+1=2] 4B00 3B00 1E01", "bye"]);
  const png = picture(project);
  assert.equal(
    [isInked(png, 0, 0), isInked(png, 0, 1), isInked(png, 40, 1), isInked(png, 41, 1), isInked(png, 0, 2)],
    [true, true, true, false, false],
  );
});

test("keys reach a program's own interrupt handler", async () => {
  const source = `dword old = 0; byte scans[4] = 0; word count = 0;
  interrupt key() {
    $push AX, BX
    $in AL, 0x60
    BX = CSWORD[#count];
    CSBYTE[#scans + BX] = AL;
    CSWORD[#count]++;
    @EOI();
    $pop BX, AX
  }
  void main() {
    GETINTVECT(#old, 9);
    SETINTVECT( , 9, CS, #key);
    while (count < 4) $hlt
    SETINTVECT( , 9, DSWORD[#old + 2], DSWORD[#old]);
    for (word n = 0; n < 4; n++) { WRITEWORD(scans[n]); WRITE(' '); }
  }`;
  assert.is((await command({ "a.c--": source }, "--run --keys=a{esc} a")).stdout, "30 158 1 129 ");
});

test("--screenshot saves the screen at the end, in its own colours", async () => {
  const project = new Project({ "a.c--": "void main() { SETVIDEOMODE(0x13); bar19(10, 20, 5, 5, 4); }" });
  const { exitCode, stderr } = await project.run("--run --screenshot out.png a");
  assert.equal([exitCode, stderr], [0, ""]);
  const png = picture(project);
  assert.equal([png.width, png.height, pixel(png, 10, 20), pixel(png, 9, 20)], [320, 200, [170, 0, 0], [0, 0, 0]]);
});

test("and when the time is up, with the output so far", async () => {
  const project = new Project({ "a.c--": 'void main() { WRITESTR("so far"); for (;;) $hlt\n}' });
  const { exitCode, stdout, stderr } = await project.run("--run --screenshot=out.png --timeout=4 a");
  assert.equal([exitCode, stdout], [125, "so far"]);
  assert.match(stderr, "did not finish in 4 s");
  assert.ok(isInked(picture(project), 0, 0));
});

for (const [args, message] of [
  ["--keys=a a", "--keys needs --run"],
  ["--window a", "--window needs --run"],
  ["--run --window --screenshot=a.png a", "cannot go with --window"],
  ["--run --screenshot a.c-- a", "'a.c--' must end in .png"],
  ["--run --screenshot=a.png a b", "shows one program, not 2"],
  ["--run --keys=a /ELF a", "--keys is for DOS programs, not the format ELF"],
  ["--run --keys={entre} a", "no key 'entre'; did you mean 'enter'?"],
  ["--run --keys={constructor} a", "no key 'constructor'"],
  ["--run --keys=a{b a", "a { has no }"],
  ["--run --keys=é a", "a US keyboard has no 'é'"],
]) {
  test(`${args} is refused, and nothing is written`, async () => {
    const project = new Project({ "a.c--": EMPTY, "b.c--": EMPTY });
    const { exitCode, stderr } = await project.run(args);
    assert.match(stderr, message);
    assert.equal([exitCode, fs.readdirSync(project.folder)], [6, ["a.c--", "b.c--"]]);
  });
}

const THROUGH_WINE = { ...process.env, DISPLAY: "", WINE: path.join(ROOT, "tests", "support", "win32") };

withWine(test)("a Windows program gets its arguments and streams, and gives its exit code", () => {
  const source = `#include <stdio.h>
  #include <stdlib.h>
  int main() { printf("%s %c", _argv[1], getchar()); fputs("!", stderr); return 9; }`;
  const outcome = new Project({ "a.c--": source }).spawn(["/W32C", "--run", "--timeout=0", "a", "--", "two words"], {
    input: "k",
    env: THROUGH_WINE,
  });
  assert.equal(outcome, { exitCode: 9, stdout: "two words k", stderr: "!" });
});

withWine(test)("one that never ends is stopped", async () => {
  const { exitCode, stderr } = await command({ "a.c--": "void main() { for (;;); }" }, "/W32C --run --timeout=2 a", {
    variables: THROUGH_WINE,
  });
  assert.is(exitCode, 125);
  assert.match(stderr, "did not finish in 2 s");
});

test("a Wine that is not there is named", async () => {
  const { exitCode, stderr } = await command({ "a.c--": EMPTY }, "/W32C --run a", { variables: { WINE: "/no/wine" } });
  assert.is(exitCode, 125);
  assert.match(stderr, "cannot start '/no/wine': there is no such command");
});

test.run();
