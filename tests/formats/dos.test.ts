import { test } from "uvu";
import * as assert from "uvu/assert";
import { compileSnippet } from "../support/index.js";
import { addressOf, build, example, refuses, runTests } from "./programs.js";

const runs = runTests(test);
const FIVE = `word kept = 7, post; word main() { post = kept + 1; show(post); return 5; }`;
const ALLOCATES = `void main() { AH = 0x48; BX = 0x4000; $int 0x21 IF (CARRYFLAG) say("refused"); ELSE say("given"); EXIT(0); }`;

runs("the COM example", () => [example("com"), { args: ["Ada", "Grace"] }], "Hello, Ada! Hello, Grace!");
runs("the TEXE example", () => [example("texe"), { args: ["some", "words"] }], "some words");
runs("the EXE example", () => example("exe"), "6057");
runs(
  "the SYM example",
  () => [example("sym", "/SYM com.com", { "com.com": example("com").bytes }), { args: ["Ada"] }],
  "This is a test build. Hello, Ada!",
);

for (const options of [
  "",
  "/R-",
  "/J1 /OC",
  "/STM",
  "/STM /AT",
  "/UST",
  "/UST --verify-each",
  "/TEXE",
  "/TEXE /R-",
  "/TEXE /AT",
  "/AP=16",
]) {
  runs(`main returns to DOS with '${options}'`, () => build(FIVE, options), "8");
}
runs("an EXE exits with what main returns", () => build(FIVE, "/EXE"), "8", 5);
runs(
  "/J0 runs the blocks, then the first function",
  () => build(`void first() { show(PARAMCOUNT()); }`, "/J0 /P /AT"),
  "0",
);
for (const format of ["/TEXE", "/EXE"]) {
  runs(
    `${format} /J0 enters main`,
    () => build(`void other() { EXIT(1); } void main() { EXIT(6); }`, `${format} /J0`),
    "",
    6,
  );
}
for (const format of ["/COM", "/TEXE", "/EXE"]) {
  runs(`${format} gives memory back`, () => build(ALLOCATES, format), "given");
  runs(`${format} /R- keeps all memory`, () => build(ALLOCATES, `${format} /R-`), "refused");
}
runs(
  "an EXE holds nearly 64 KB of code and of data",
  () =>
    build(
      `byte data[60000] = 3; void filler() { $db 60000 dup 0 } void main() { AX = #filler; show(data[59999]); EXIT(0); }`,
      "/EXE",
    ),
  "3",
);
for (const top of [0xffe0, 0xfff0, 0x10000]) {
  const text = `void main() { say("ran"); }`;
  const stackFor = (format) => top - build(text, format).image.segments.find(({ name }) => name === "stack")!.origin;
  for (const format of ["/COM", "/TEXE"]) {
    runs(
      `${format} with its stack ending at ${top}`,
      () => build(text, `${format} /S=${stackFor(format) & ~3}`),
      "ran",
    );
  }
}
runs(
  "/SUV= reuses the PSP, and what does not fit stays in the post area",
  () =>
    build(
      `word a, b; byte big[900]; void main() { a = 1; b = 2; show(#a); show(a + b); if (#big > #main) say("after"); }`,
      "/UST /SUV=0x5C",
    ),
  "92 3 after",
);
runs(
  "/UST leaves the words of /P and the exit code of /AT alone",
  () => [
    build(
      `byte a[90], b[20], c[8], d[4], e[2], f[1]; void bye() { say("bye"); }
      void main() { word at; for (at = #a; at < #a + 90; at++) DSBYTE[at] = 0xCC; ATEXIT(#bye); show(#a); say(PARAMSTR(1)); }`,
      "/UST /ARGC /AT",
    ),
    { args: ["kept"] },
  ],
  "256 kept bye",
);
runs(
  "/SF= replaces the start-up code",
  () =>
    build(`void main() { say("main"); }`, "/SF=own.h--", {
      "own.h--": `void __startup() { SP = #__stack_top; say("own"); main(); EXIT(9); }`,
    }),
  "own main",
  9,
);

const HOST = `void main() { $push DI, SI, BP, DX, CX, BX, AX
  for (BP = 0; BP < 7; BP++) { $pop AX
    show(AX); } }`;
const REGISTERS = `void main() { AX = BX = CX = DX = SI = DI = BP = 77; ES = AX; }`;
const host = (text = `void main() { say("host"); EXIT(4); }`) => ({ "host.com": build(text, "/J0 /R-").bytes });
runs(
  "/SYM runs the host after its own exit procedures",
  () => build(`void bye() { say("bye"); } void main() { ATEXIT(#bye); }`, "/SYM host.com /AT", host()),
  "bye host",
  4,
);
runs("EXIT keeps the /SYM host from running", () => build(`void main() { EXIT(2); }`, "/SYM host.com", host()), "", 2);
runs(
  "/SYM restores the registers",
  () => {
    // The outer addition sets the registers that the inner one must keep.
    const inner = build(REGISTERS, "/SYM host.com", host(HOST)).bytes;
    const text = `void main() { BP = SP; ${[1, 2, 3, 4, 5, 6, 7].map((n) => `SSWORD[BP + ${20 - 2 * n}] = ${n};`).join(" ")} }`;
    return build(text, "/SYM host.com", { "host.com": inner });
  },
  "1 2 3 4 7 5 6",
);

test("/J0 /R- adds no byte to the program", () => {
  assert.equal([...compileSnippet("void main() {}", { options: "/J0 /R-" }).bytes], [0xc3]);
});

test("the default COM start-up takes 18 bytes, and the signature 11", () => {
  assert.is(addressOf(compileSnippet("void main() {}", { options: "/OC" }), "main"), 0x100 + 18 + 11);
  assert.is(addressOf(compileSnippet("void main() {}", { options: "/OC /X" }), "main"), 0x100 + 18);
});

test("/SA= moves every address", () => {
  const { bytes } = compileSnippet("word here = #here;", { options: "/J0 /R- /SA=0x7C00" });
  assert.equal([...bytes], [0x00, 0x7c]);
});

test("a program that does not fit is refused, with the excess", () => {
  const fills = (size) => `byte data[${size}] = 0;`;
  assert.is(compileSnippet(fills(0xff00 - 2048), { options: "/J0 /R-" }).bytes.length, 0xff00 - 2048);
  refuses(fills(0xff00 - 2048 + 6), "/J0 /R-", /6 bytes too large for its 64 KB segment \(image 63238, stack 2048\)/);
  refuses(`${fills(63500)} void main() { data = 1; }`, "/EXE", /12 bytes too large for its 64 KB data segment/);
  refuses("void main() inline { $db 65540 dup 0 }", "/EXE /J0", /4 bytes too large for its 64 KB code segment/);
  refuses(`${fills(65000)} void main() { data = 1; }`, "/TEXE", /too large for its 64 KB segment/);
});

test("a /J1 jump reaches 127 bytes", () => {
  const text = (gap) => `byte gap[${gap}] = 0; void main() { gap = 1; }`;
  assert.is(compileSnippet(text(127), { options: "/J1 /X /R-" }).bytes[1], 127);
  for (const format of ["/COM", "/TEXE", "/STM /R-"])
    refuses(text(130), `/J1 /X ${format}`, /3 bytes beyond the reach of the \/J1 jump/);
});

test("a missing main is refused", () => {
  for (const format of ["/COM", "/TEXE", "/EXE", "/ROM", "/D32", "/MEOS", "/ELF"]) {
    refuses("void other() {}", format, /no function 'main'/, { exitCode: 7 });
  }
});

test("a bad /SYM host is refused", () => {
  const withHost = (bytes, pattern) =>
    refuses("void main() {}", "/SYM h.com", pattern, { files: bytes && { "h.com": bytes }, exitCode: 15 });
  withHost(undefined, /h\.com/);
  withHost("MZ and more", /is an EXE file/);
  withHost("ab", /has 2 bytes/);
  withHost(new Uint8Array(0xff05), /5 bytes too large/);
});

test.run();
