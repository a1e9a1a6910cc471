// The built-in procedures and the classic headers at work in DOSBox, and how a program gets them.
import fs from "node:fs";
import path from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { compileSnippet, ROOT, run, tryCompile } from "../support/index.js";
import { programTests } from "./targets.js";

const runs = programTests(test);
const read = (...parts: string[]) => fs.readFileSync(path.join(ROOT, ...parts), "latin1");
const program = (name: string) => read("tests", "lib", "classic", `${name}.c--`);
const prints = (name: string, text: string, expected: string, options = "/COM") =>
  runs(name, text, { options }, ({ output }) => assert.is(output, expected));

function errorsOf(text: string, options = "") {
  return tryCompile(text, { options }).diagnostics.map(({ location, message }) => `${location?.line}: ${message}`);
}

for (const name of ["memory", "system", "screen"]) {
  for (const [mark, options] of [
    ["", "/COM"],
    ["@", "/COM /OC /3"],
    ["@", "/EXE --no-optimize"],
  ] as const) {
    const text = program(name).replaceAll("CALL ", mark);
    runs(`${name}, called as ${mark}F()`, text, { options, input: "k" }, ({ output }) => {
      assert.ok(/^(-12.*\r\n)?[1-9]\d+ checks$/.test(output), output);
    });
  }
}

const NUMBERS = `WRITE('a'); WRITESTR("b "); WRITEWORD(0); WRITE(' '); WRITEINT(-32768); WRITE(' '); WRITEDIGITS(42); WRITE(' ');
WRITEDIGITS(0); WRITE(' '); WRITEHEX(0x1AF); WRITE(' '); WRITEDWORD(4000000000); WRITE(' '); WRITELONG(-70000);`;
const PRINTED = "ab 0 -32768 00042 00000 01AF 4000000000 -70000";

prints("the WRITE calls with no include", `void main() { ${NUMBERS} }`, PRINTED);

runs(
  "WRITE.H-- prints on the screen, and --run shows that too",
  `#include "Write.h--"
void main() {
  SETVIDEOMODE(3); @WRITELN(); ${NUMBERS}
  for (word at = 160; at < 160 + ${2 * PRINTED.length}; at += 2) { $push DS; DS = 0xB800; FWRITE( , 2, 1, at); $pop DS; }
}`,
  { options: "/COM" },
  ({ output, errorOutput }) => assert.equal([errorOutput, output], [PRINTED, `\r\n${PRINTED}`]),
);

const USES = 'void main() { WRITEWORD(KBHIT()); WRITEWORD(@KBHIT()); WRITEWORD(TEXTROWS()); WRITEWORD(STRLEN("ab")); }';
const OWN = ":word KBHIT() { AX = 7; }\nword TEXTROWS() { AX = 300; }";
prints("a program's own procedure wins before its call", `${OWN}\n${USES}`, "773002");
prints("and after it, even with @ or with a wider result", `${USES}\n${OWN}`, "773002");

test("and in a header that is included later", async () => {
  const files = { "outer.h--": '?include "INNER.H--"', "inner.h--": OWN };
  assert.is((await run(compileSnippet(`${USES}\n#include "outer.h--"`, { files }))).output, "773002");
});

prints(
  "a built-in name may be a later variable, label or function of another kind",
  `void main() { BX = #DELAY; WRITEWORD(DSWORD[BX]); goto spawn; WRITE('x'); spawn: bar19(8); }
word DELAY = 5;
void bar19(word n) { WRITEWORD(n); }`,
  "58",
);

prints(
  "a definition that #if leaves out does not hide the built-in one",
  'void main() { WRITEWORD(STRLEN("abc")); }\n#if 0\nword STRLEN() {}\n#endif',
  "3",
);

prints(
  "a prototype picks the registers of a built-in procedure",
  `void STRCPY(DI, SI);
byte STRLEN();
void copynear(word, word, word);
char room[4];
:void copy() { STRCPY(#room, "abc"); }
void main() { copy(); copynear(#room, "x", 1); WRITESTR(#room); WRITEWORD(STRLEN(#room)); }`,
  "xbc3",
);

test("a prototype that would upset the stack is refused", () => {
  assert.equal(errorsOf("word pascal FOPEN(word, word);\nvoid main() { FOPEN(1, 2); }"), [
    "1: this prototype does not suit the built-in 'FOPEN': it is fastcall, not pascal",
  ]);
  assert.match(errorsOf("void copynear(word, word);\nvoid main() { copynear(1, 2); }")[0]!, "has 3 parameters, not 2");
});

test("32-bit code has none of them, and is told so once", () => {
  assert.equal(errorsOf("void main() {\nKBHIT(); }", "/ELF"), [
    "2: 'KBHIT' is not defined; only 16-bit code has it built in",
  ]);
  assert.equal(errorsOf('#include "WRITE.H--"\nvoid main() { WRITELN(); KBHIT(); }\nvoid KBHIT() {}', "/ELF"), []);
});

const C_AND_CLASSIC = 'void main() { printf("%d", open("NONE", 0)); srand(1, 2); }';
const [C_HEADERS, CLASSIC_HEADERS] = [
  "#include <stdio.h>\n#include <stdlib.h>\n",
  '?include "FILE.H--"\n?include "RANDOM.H--"\n',
];
prints("the classic headers win over C's that come before", C_HEADERS + CLASSIC_HEADERS + C_AND_CLASSIC, "0");
prints("and over those that come after", CLASSIC_HEADERS + C_HEADERS + C_AND_CLASSIC, "0");

const HEADERS = "WRITE DOS KEYCODES VIDEO RANDOM VGA SYSTEM FILE STRING TSR SOUND MOUSE GWRITE PORTS".split(" ");

test("the headers add no byte, and a procedure brings no other", () => {
  const includes = HEADERS.map((name) => `?include "${name}.H--"\n`).join("");
  const [bare, included] = ["", includes].map((head) =>
    compileSnippet(`${head}void main() { @EOI(); }`, { options: "/J0 /R-" }),
  );
  assert.equal([...included!.bytes], [0xb0, 0x20, 0xe6, 0x20, 0xc3]);
  assert.equal(included!.bytes, bare!.bytes);
});

test("a user's own header is found first", () => {
  const files = { "video.h--": "#define VGA_SEG 1\n:void SETVIDEOMODE() { $nop }" };
  const snippet = compileSnippet('?include "VIDEO.H--"\nvoid main() { @SETVIDEOMODE(VGA_SEG); }', {
    files,
    options: "--no-optimize",
  });
  assert.equal(snippet.instructions(), ["mov ax, 1", "nop", "ret"]);
});

test("what a resident part expands or places lies before main", () => {
  const text =
    '?include "RANDOM.H--"\n@ void setDTA();\nvoid resident() { @RAND(); setDTA(1, 2); }\nvoid main() { KEEP(#resident, #setDTA, , #main); }';
  const names = compileSnippet(text).image.chunks.map(({ chunk }) => chunk.symbol.name);
  assert.equal(
    names.filter((name) => ["__randseed", "setDTA", "main"].includes(name)),
    ["__randseed", "setDTA", "main"],
  );
});

const example = (name: string) => compileSnippet(read("examples", "dos", `${name}.c--`)).bytes;

test("the game follows the keys, knocks out a brick with a beep, and tidies up", async () => {
  const { output } = await run(compileSnippet(program("play")), { files: { "BRICKS.COM": example("bricks") } });
  const seen = Object.fromEntries(
    Array.from(output.matchAll(/([a-z][a-z ]*): (\d+)/gi), ([, name, value]) => [name, Number(value)]),
  );
  assert.equal(
    [seen.mode, seen["mode afterwards"], seen["speaker afterwards"], seen["keys unread"]],
    [0x13, 3, 0, 0],
    output,
  );
  assert.equal([seen.bricks, seen["bricks left"], seen.Score], [50, 49, 1], output);
  assert.ok(seen["bat at the end"] > seen.bat, output);
});

test("the clock stays resident once, keeps the registers, shows the time and passes the tick on", async () => {
  const { output } = await run(compileSnippet(program("watch-clock")), { files: { "CLOCK.COM": example("clock") } });
  assert.is(output, "The clock is running.\r\nThe clock is already running.\r\n1 65 1 21:34");
});

test.run();
