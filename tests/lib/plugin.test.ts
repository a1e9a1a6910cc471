// How a program gets the library: finding it, paying for it, and having names of its own.
import fs from "node:fs";
import path from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { compileSnippet, ROOT, tryCompile } from "../support/index.js";
import { programTests } from "./targets.js";

const runs = programTests(test);
const prints = (name: string, text: string, expected: string, options = "/COM") =>
  runs(name, text, { options }, ({ output }) => assert.is(output, expected));

const LIBRARY = path.join(ROOT, "lib");
const filesIn = (folder: string) => fs.readdirSync(folder, { recursive: true, encoding: "utf8" });
const textOf = (folder: string, pattern: RegExp) =>
  filesIn(folder)
    .filter((name) => pattern.test(name))
    .map((name) => fs.readFileSync(path.join(folder, name), "latin1"))
    .join("\n");

const EVERY_HEADER = filesIn(LIBRARY)
  .filter((name) => name.endsWith(".h"))
  .map((name) => `#include <${name}>\n`)
  .join("");
const SOURCE = textOf(LIBRARY, /^(?!cmmc.(win32|classic.(built-in|headers))).*\.h--$/);
const publicNames = (text: string) => [
  ...new Set(Array.from(text.matchAll(/^:(?:\w+ \**)+(?!__)(\w+)(?:\(| =)/gm), ([, name]) => name!)),
];
const PUBLIC_NAMES = publicNames(SOURCE);

const ON_DEMAND = Array.from(textOf(LIBRARY, /^stdio\.h$/).matchAll(/on_demand (.*)/g), ([, names]) =>
  names!.split(" "),
).flat();
/** Every target has it, and its use declares the rest of <stdio.h>. */
const WHOLE_LIBRARY = `${EVERY_HEADER}unsigned at;\nvoid start() { at = #snprintf; main(); }\n`;

/** Takes the address of each of the names that the target has. */
const using = (names: string[]) =>
  `${WHOLE_LIBRARY}void main() {\n${names.map((name) => `#ifdef ${name}\nat = #${name};\n#endif\n`).join("")}}`;

function errorOf(text: string, options = "") {
  const [first] = tryCompile(text, { options }).diagnostics;
  return first && `${first.location?.line}: ${first.message}`;
}

const HELLO = 'void main() { WRITESTR("Hello"); }';
prints("WRITESTR needs no include", HELLO, "Hello", "/COM /OC /J0 /R-");

test("a greeting takes at most 40 bytes", () => {
  const { length } = compileSnippet(HELLO, { options: "/OC /J0 /R-" }).bytes;
  assert.ok(length <= 40, `${length} bytes`);
});

test("an unused include changes no byte", () => {
  for (const options of ["/OC /J0 /R-", "/COM", "/EXE", "/W32C", "/ELF", "/D32", "/MEOS", "/CPA /IV"]) {
    const [bare, included] = ["", EVERY_HEADER].map((head) => compileSnippet(head + HELLO, { options }).bytes);
    assert.equal(included, bare, options);
  }
});

test("printf has floating-point conversions only if the source might ask for one", () => {
  const sizeOf = (call: string) => compileSnippet(`#include <stdio.h>\nvoid main() { ${call}; }`).bytes.length;
  assert.ok(sizeOf('printf("%g", 1.5)') > sizeOf('printf("%d", 1)') + 500);
});

test("only what takes or returns 32 bits or more needs a newer processor than the 8086", () => {
  const isWide = (name: string) =>
    new RegExp(`^:(?=.*[ *]${name}\\().*?\\b(long|dword|qword|time_t|clock_t)\\b.*?\\)`, "m").test(
      SOURCE.replace(/\{.*/g, ""),
    );
  const maths = publicNames(textOf(path.join(LIBRARY, "cmmc", "math"), /\.h--$/));
  const narrow = PUBLIC_NAMES.filter(
    (name) => !isWide(name) && !maths.includes(name) && !/^(atof|_?(str|wcs)tol?d)$/.test(name),
  );
  assert.ok(
    ["fopen", "scanf", "cprintf", "int86", "printf", "read", "qsort", "rand", "system", "findfirst", "ecvt"].every(
      (name) => narrow.includes(name),
    ),
  );
  const { summary } = compileSnippet(`${using(narrow)} :char floats = "%f";`);
  assert.equal(summary!.facts, ["needs an 8086"]);
});

test("options that change the meaning of C-- text leave the library alone", () => {
  const imageWith = (options: string, head = "") => compileSnippet(head + using(PUBLIC_NAMES), { options }).bytes;
  for (const format of ["/COM", "/W32C"]) {
    assert.equal(imageWith(`${format} /IA /BA- /CRI- --c-precedence`, "#dosstring TRUE\n"), imageWith(format));
  }
});

test("every function and variable is called by a test and has its place in the reference", () => {
  const tests = textOf(import.meta.dirname, /\.c--$|(process|streams|machine|classic)\.test/);
  const reference = fs.readFileSync(path.join(ROOT, "docs", "library.md"), "utf8");
  assert.ok(PUBLIC_NAMES.length > 150);
  for (const text of [tests, reference]) {
    assert.equal(
      PUBLIC_NAMES.filter((name) => !new RegExp(`\\b${name}\\b`).test(text)),
      [],
    );
  }
});

test("<stdio.h> offers every name of the part that it reads on demand", () => {
  assert.equal(ON_DEMAND.toSorted(), publicNames(textOf(path.join(LIBRARY, "cmmc", "stdio"), /\.h--$/)).toSorted());
});

test("a name that a system lacks is known to be lacking", () => {
  for (const options of ["/COM", "/ELF", "/D32", "/MEOS", "/B32", "/DLL"]) {
    const calls = PUBLIC_NAMES.map((name) => `#ifndef ${name}\n${name}();\n#endif\n`).join("");
    const { diagnostics } = tryCompile(`${WHOLE_LIBRARY}void main() {\n${calls}}`, { options: `${options} /MER=0` });
    assert.ok(diagnostics.length > 0);
    assert.equal(
      diagnostics.map(({ message }) => message).filter((message) => !message.startsWith("the library has no")),
      [],
    );
  }
});

test("a call that the target lacks is refused where it stands", () => {
  assert.is(
    errorOf('#include <dir.h>\nvoid main() {\nmkdir("a"); }', "/ELF"),
    "3: the library has no 'mkdir' for ELF output",
  );
  assert.is(errorOf("void main() {\nWRITELN(); }", "/B32"), "2: the library has no 'WRITELN' for B32 output");
});

test("the parts that need no system compile for any target", () => {
  for (const options of ["/B32", "/MEOS", "/DLL /J0", "/D32"]) {
    const { image } = compileSnippet(using(PUBLIC_NAMES), { options });
    assert.ok(image.chunks.some(({ chunk }) => chunk.symbol.name === "qsort"));
  }
});

test("other mistakes are refused", () => {
  assert.match(
    errorOf("#include <stdio.h>\n#pragma option w32c\nvoid main() {}")!,
    "1: the library was included for 16-bit",
  );
  assert.match(errorOf('#include <stdio.h>\nvoid main() { puts("a", 1); }')!, "takes 1 argument");
  assert.match(errorOf("#include <stdlib.h>\nvoid main() { exit(_argc); }", "/ELF /J0")!, "need the start-up code");
  assert.match(errorOf('#include <stdlib.h>\nvoid main() { strtol("1", 10); }')!, "takes 3 arguments, not 2");
  assert.match(errorOf("#include <stdio.h>\nchar line[9];\nvoid main() { puts(line); }")!, "3: this is one byte");
  assert.match(errorOf("#include <alloc.h>\nvoid f() { malloc(1); }", "/SOBJ")!, "only the main module");
  assert.match(errorOf("#pragma library lacks main\nvoid main() {}")!, "only for the compiler's own library");
  assert.match(errorOf("#include <stdlibs.h>\nvoid main() {}")!, "cannot find 'stdlibs.h'");
  const late = '#include <string.h>\nvoid main() { strlen("a"); }\nint strlen(int a, b) {}';
  assert.match(errorOf(late)!, "3: 'strlen' was called as the library's");
});

test("the user's folders come first, and the library's own parts are not shadowed", () => {
  const files = { "mine/stdlib.h": "#define MINE 1", "mine/cmmc/strings.h--": "broken" };
  const text = '#include <stdlib.h>\n#include "STRING.H"\nvoid main() { AX = MINE + strlen("a"); }';
  assert.is(tryCompile(text, { files, options: "/IP=mine" }).exitCode, 0);
});

prints(
  "a program's own WRITE wins, before or after its call",
  `void WRITELN() { WRITE('/'); }
void main() { WRITEWORD(1); WRITELN(); WRITEHEX(2, 3); }
void fastcall WRITEHEX(AX, BX) { WRITEWORD(AX * BX); }`,
  "1/6",
);

test("a program's own WRITE serves where the library has none", () => {
  assert.is(errorOf("void main() { WRITE(1); }\nvoid fastcall WRITE(EAX) {}", "/B32"), undefined);
});

prints(
  "a program may take the library's names, which the library goes on using",
  `int free = 1;
void write(char *text) { WRITESTR(text); }
#define EOF 2
#define min(a, b) a
struct text { int a; };
struct count { int a; };
#include <stdio.h>
#include <stdlib.h>
int strlen() { return 4; }
int max = 5, errno = 6;
#define size_t nonsense
#define abs(a) 7
#undef O_BINARY
void main() { write("own "); printf("%d %d %d %d %d %d %d %s", free, EOF, min(3, 0), strlen(), max, errno, abs(0), realloc(strdup("x"), 9)); }`,
  "own 1 2 3 4 5 6 7 x",
);

prints(
  "a program may declare what the library has as a macro",
  `struct wchar_t { byte a[3]; };
#include <stdio.h>
int EOF = 1, *O_TEXT = 2;
struct size_t { byte a[4]; };
int NULL() { return 5; }
void main() { size_t four; wchar_t three; printf("%d %d %d %d %d", EOF, O_TEXT, sizeof(three), sizeof(four), NULL()); }`,
  "1 2 3 4 5",
);

prints(
  "no datum lies at NULL in the small model",
  '#include <stdio.h>\nchar first = "first";\nvoid main() { printf("%s", #first); }',
  "first",
  "/EXE",
);

test.run();
