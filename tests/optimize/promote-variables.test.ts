// Variables stay in registers through a loop, and stay in memory where something else may use them meanwhile.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { compileSnippet, temporaryFolder } from "../support/index.js";
import { shapeTests } from "./shapes.js";

const shape = shapeTests(test);
const loop = (name: string, data: string, body: string, prints: string, more = {}) =>
  shape(name, `dword turns = 6; ${data} void f() dword i; { ${body} } void main() { f(); show(sum); }`, {
    prints,
    bits: 32,
    goal: "/OS",
    ...more,
  });
const TURNS = "for (i = 0; i < turns; i++)";
const UPDATES_SUM = /add dword \[sum\]/;

loop("a global is loaded before its loop and stored after it", "dword sum = 1;", `${TURNS} sum += i;`, "16", {
  lacks: UPDATES_SUM,
});
loop("a volatile one is not", "volatile dword sum = 1;", `${TURNS} sum += i;`, "16", { has: UPDATES_SUM });
loop(
  "a loop that never runs stores nothing new",
  "dword sum = 1, none = 0;",
  "for (i = 0; i < none; i++) sum += i;",
  "1",
);
loop(
  "every way out stores it",
  "dword sum = 1;",
  `${TURNS} { sum += i; if (sum > 5) return; if (sum > 9) break; }`,
  "7",
);

loop(
  "a store that overruns into it is seen",
  "dword table[4] = 0, sum = 1;",
  `${TURNS} { sum += 10; table[i] = i; }`,
  "14",
);
loop(
  "so is one from above, which goes on into the bound",
  "dword sum = 1, table[4] = 0;",
  `${TURNS} { sum += 10; table[2 - i] = i; }`,
  "13",
);
loop(
  "a read that overruns sees it",
  "dword table[4] = {1, 2, 3, 4}, sum = 0, after = 0;",
  `${TURNS} { sum += 1; sum += table[i]; }`,
  "31",
);
loop(
  "an overrun may end the loop by its bound",
  "dword table[2] = 0, bound = 9, sum = 0;",
  "for (i = 0; i < bound; i++) { table[i] = 3; sum++; }",
  "3",
);
loop(
  "a table that is walked from its first variable holds it",
  "dword first = 1, second = 2, sum = 3;",
  "for (i = 0; i < 3; i++) { sum += 10; DSDWORD[i * 4 + #first] *= 2; }",
  "66",
);
loop("a pointer may lead to it", "dword sum = 1, p = #sum;", `${TURNS} { sum += 1; DSDWORD[p] *= 2; }`, "190");
loop("a byte of it may be stored apart", "dword sum = 0;", `${TURNS} { sum += 1; DSBYTE[#sum + 1] = 1; }`, "262");
loop("a callee may use it", "dword sum = 1; void twice() { sum *= 2; }", `${TURNS} { sum += 1; twice(); }`, "190");
loop(
  "so may a callback",
  "dword sum = 1; void twice() { sum *= 2; } dword back = #twice;",
  `${TURNS} { sum += 1; back(); }`,
  "190",
);
loop("so may assembly", "dword sum = 1;", `${TURNS} { sum += 1; $shl sum, 1\n }`, "190");
shape(
  "two objects may be one",
  `struct S { dword a, b; } s = { 1, 0 };
  void f(dword p, q) dword i; { for (i = 0; i < 6; i++) { DSDWORD[p] += 1; DSDWORD[q] *= 2; } }
  void main() { f(#s.a, #s.b); show(s.a); f(#s.a, #s.a); show(s.a); }`,
  { prints: "7 574", bits: 32 },
);

loop(
  "under --fast an index stays in its array, and needs no check",
  "dword table[8] = 0, sum = 1;",
  `${TURNS} { sum += 10; table[i] = i; }`,
  "61",
  {
    options: "--fast",
    lacks: /ja .*jmp/,
  },
);

/** Each waits for something else to set `flag`, which in turn waits until it has seen `count` grow. */
const WAITING = `QUALIFIER dword flag = 0, count = 0;
  void leave(dword code) { EBX = code; EAX = 252; $int 0x80 }
  void main() { start(); while (!flag) count++; leave(42); }`;
const STARTERS = {
  "a signal handler": `void handler() { if (count > 0) flag = 1; }
    dword action[4] = { #handler, 0, 0, 0 }, timer[4] = { 0, 1000, 0, 1000 };
    void start() { EAX = 67; EBX = 14; ECX = #action; EDX = 0; $int 0x80
      EAX = 104; EBX = 0; ECX = #timer; EDX = 0; $int 0x80 }`,
  "a thread": `dword room[256];
    void other() { while (count == 0); flag = 1; EAX = 1; EBX = 0; $int 0x80 }
    void start() { EAX = 120; EBX = 0x10F00; ECX = #room + 1000; $int 0x80
      if (EAX == 0) other(); }`,
};

function exitCodeOf(text: string, options: string) {
  const file = path.join(temporaryFolder(), "program");
  fs.writeFileSync(file, compileSnippet(text, { options: `/ELF ${options}` }).bytes, { mode: 0o755 });
  const native = spawnSync(file, { timeout: 20_000 });
  const cannotStart = (native.error as NodeJS.ErrnoException | undefined)?.code === "ENOEXEC";
  return (cannotStart ? spawnSync("qemu-i386", [file], { timeout: 20_000 }) : native).status;
}

const onLinux = process.platform === "linux" && process.arch === "x64" ? test : test.skip;
for (const [name, starter] of Object.entries(STARTERS)) {
  for (const [qualifier, options] of [
    ["", "/OS /7"],
    ["volatile", "/OS /7 --fast"],
  ]) {
    const [variables, ...rest] = WAITING.replace("QUALIFIER", qualifier).split("\n");
    onLinux(`${name} sees a loop's stores, and the loop sees its own (${options})`, () =>
      assert.is(exitCodeOf([variables, starter, ...rest].join("\n"), options), 42),
    );
  }
}

test.run();
