// Functions leave the cache lines of variables, wherever the program cannot tell.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { compileSnippet } from "../support/index.js";
import { programTests } from "./support.js";

const program = programTests(test, "/OS --verify-each --disable-pass=inline-calls");

const MIXED = `dword a = 1; dword first() { a++; return a; }
dword b = 2, c = 3; dword second() { b += a; return b + c; }
dword d = 4, post; void main() { post = first() + second(); d += post; }`;

function sharedLines({ image }) {
  const linesOf = (kind) =>
    image.chunks
      .filter(({ chunk }) => chunk.kind === kind && chunk.symbol.name !== "__startup")
      .flatMap(({ address, size }) => [address >> 6, (address + size - 1) >> 6]);
  return linesOf("variable").filter((line) => linesOf("procedure").includes(line));
}

test("under /OS no cache line holds both a function and a variable, and the variables keep their order", () => {
  for (const format of ["/ELF", "/MEOS", "/W32C"]) {
    const build = (more = "") =>
      compileSnippet(MIXED, { options: `${format} --no-protect --disable-pass=inline-calls${more}` });
    assert.equal(sharedLines(build()), [], format);
    assert.ok(sharedLines(build(",gather-code")).length > 0);
    const variables = build().image.chunks.filter(({ chunk }) => chunk.kind === "variable");
    assert.equal(
      variables.map(({ chunk }) => chunk.symbol.name),
      ["a", "b", "c", "d", "post"],
    );
  }
});

const LOOPING = `dword a = 1, post; dword step() { a += 3; }
dword main() { for (post = 0; post < 1000; post++) step(); return a; }`;

function sharedPages({ image }) {
  const pagesOf = (kind) =>
    image.chunks
      .filter(({ chunk }) => chunk.kind === kind && !chunk.symbol.position?.file.builtIn)
      .flatMap(({ address, size }) => [address >> 12, (address + size - 1) >> 12]);
  return pagesOf("variable").filter((page) => pagesOf("procedure").includes(page));
}

test("under /OS no page holds both a loop and a variable that is written, in one block or two", () => {
  for (const options of ["/ELF", "/ELF --no-protect", "/MEOS", "/W32C", "/W32C /WMB"]) {
    assert.equal(sharedPages(compileSnippet(LOOPING, { options })), [], options);
    assert.ok(sharedPages(compileSnippet(LOOPING, { options: `${options} --no-protect /OC` })).length > 0, options);
  }
});

test("no page is spent where it would gain nothing, or where the program may have counted its memory", () => {
  const isPadded = (text, options) => compileSnippet(text, { options }).bytes.length > 4096;
  assert.ok(isPadded(LOOPING, "/MEOS"));
  assert.not(isPadded(LOOPING, "/ELF"));
  assert.not(isPadded(LOOPING, "/W32C /WAF=16"));
  assert.not(isPadded(MIXED, "/MEOS"));
  assert.not(isPadded(LOOPING.replace("a += 3", "post += a"), "/MEOS"));
  const header = 'byte name[8] = "MENUET01"; dword header[7] = { 1, #main, 0, 0x1000, 0x1000, 0, 0 };';
  assert.not(isPadded(header + LOOPING, "/B32 /J0"));
});

test("/OC spends no byte of the file on it, and DOS programs are left alone", () => {
  const size = (options) => compileSnippet(MIXED, { options }).bytes.length;
  assert.ok(size("/ELF /OC") <= size("/ELF /OC --disable-pass=gather-code"));
  assert.equal(compileSnippet(MIXED).bytes, compileSnippet(MIXED, { options: "--disable-pass=gather-code" }).bytes);
});

const kolibri = (text) =>
  compileSnippet(
    `#code32 TRUE\n#startaddress 0
    byte name[8] = "MENUET01"n; dword version = 1, start = #main, end = #stop, rest[4] = 0; ${text}`,
    { options: "/OC /J0 /R- /X --disable-pass=inline-calls" },
  );
const orderOf = ({ image }, pattern) =>
  image.chunks.map(({ chunk }) => chunk.symbol.name).filter((name) => pattern.test(name));
const text = (letter) => `"${letter.repeat(70)}"`;

test("under /OC strings part the code from the variables on both sides of it", () => {
  const built = kolibri(
    `dword a = 1; void main() { a = ${text("a")}; a = ${text("b")}; EAX = #b; } dword b = 2; stop:`,
  );
  assert.equal(
    orderOf(built, /^(a|b|main|string)/)
      .join(" ")
      .replace(/\.\d+/g, ""),
    "a string main string b",
  );
  assert.equal(sharedLines(built), []);
});

test("a string never passes the label that follows its function", () => {
  const built = kolibri(
    `dword a = 1; void main() { a = ${text("a")}; a = ${text("b")}; late(); } stop: dword b = 2; void late() { b++; }`,
  );
  assert.is(orderOf(built, /^(string|stop)/).indexOf("stop"), 2);
});

test("code goes after the dynamic variables, where only the post area follows", () => {
  const built = kolibri(":dword late = 1; dword post; stop: void main() { late++; post++; }");
  assert.equal(orderOf(built, /^(late|main)$/), ["late", "main"]);
});

test("the end of a KolibriOS image is not taken to run into a function, unless the program names it", () => {
  const orderWith = (statement) =>
    orderOf(kolibri(`stop: void f() { EBX++; } dword a = 1; void main() { f(); a = EBX; ${statement} }`), /^(f|a)$/);
  assert.equal(["", "EAX = #stop;", "EAX = end;", "EAX = DSDWORD[16];"].map(orderWith).map(String), [
    "a,f",
    "f,a",
    "f,a",
    "f,a",
  ]);
});

program(
  "a table is walked from its first variable, and a label still marks what follows it",
  `dword one() { return 1; }
  table: dword x = 10, y = 20;
  $dd 30
  dword two() { return 2; }
  dword z = 40;
  void main() { ESI = #table + 3 & 0xFFFFFFFC; show(DSDWORD[ESI] + DSDWORD[ESI + 4] + DSDWORD[ESI + 8]); show(one() + two() + z); }`,
  { bits: 32, prints: "60 43" },
);

program(
  "code that is run into stays with what runs into it",
  `dword g = 0;
  void add_two() inline { g++; }
  void add_one() { g++; }
  dword between = 5;
  entry: $db 0x40
  dword result() { return EAX + between; }
  dword last = 7;
  void main() { add_two(); add_one(); show(g); EAX = 1; entry(); show(EAX); EAX = 1; show(result() + last); }`,
  { bits: 32, prints: "3 7 13" },
);

program(
  "code between two addresses keeps its place among the variables",
  `dword begin = 1; dword inside() { return 4; } dword end = 2; dword outside() { return 5; }
  void main() { if (#inside > #begin) && (#inside < #end) show(inside() + outside()); if (#end - #begin > 4) show(1); }`,
  { bits: 32, prints: "9 1" },
);

test.run();
