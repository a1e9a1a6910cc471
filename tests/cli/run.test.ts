import { spawn } from "node:child_process";
import { once } from "node:events";
import { setTimeout as pause } from "node:timers/promises";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { compileSnippet, runAll } from "../support/index.js";
import { BIN, command, EMPTY, Project } from "./command.js";

const dos = (call: string) => `${call}\n$int 0x21\n`;
const linux = (call: string) => `${call}\n$int 0x80\n`;

const DOS_ECHO = `char buffer[64];
void main() {
  ${dos("DX = #buffer; BX = 0; CX = 64; AH = 0x3F;")}
  ${dos("CX = AX; DX = #buffer; BX = 1; AH = 0x40;")}
  ${dos('DX = "!"; BX = 2; CX = 1; AH = 0x40;')}
  ${dos("AL = PARAMCOUNT() + 40; AH = 0x4C;")}
}`;
const LINUX_ECHO = `char buffer[64];
int main() {
  ${linux("ECX = #buffer; EBX = 0; EDX = 64; EAX = 3;")}
  ${linux("EDX = EAX; ECX = #buffer; EBX = 1; EAX = 4;")}
  ${linux('ECX = "!"; EBX = 2; EDX = 1; EAX = 4;')}
  return PARAMCOUNT() + 40;
}`;

for (const [format, source] of [
  ["/COM", DOS_ECHO],
  ["/ELF", LINUX_ECHO],
]) {
  test(`${format}: arguments, the three streams and the exit code pass through`, () => {
    const outcome = new Project({ "a.c--": source }).spawn(`${format} /P --run a -- one two`, {
      input: Buffer.from("text \xe0\n", "latin1"),
    });
    assert.equal(outcome, { exitCode: 42, stdout: "text \xe0\n", stderr: "!" });
  });
}

async function withOpenPipe(source: string, feed) {
  const child = spawn(process.execPath, [BIN, "/P", "--run", "a"], {
    cwd: new Project({ "a.c--": source }).folder,
    timeout: 60_000,
  });
  let output = "";
  child.stdout.on("data", (data) => (output += data));
  await feed(child.stdin);
  const [exitCode] = await once(child, "close");
  return [exitCode, output];
}

test("a DOS program that reads nothing does not wait for input to end", async () => {
  assert.equal(await withOpenPipe(`void main() { ${dos("DL = 'k'; AH = 2;")} }`, () => {}), [0, "k"]);
});

test("a DOS program gets input that comes late", async () => {
  assert.equal(await withOpenPipe(DOS_ECHO, (stdin) => pause(2000).then(() => stdin.end("late"))), [40, "late"]);
});

test("a DOS program reads and writes the folder's files", async () => {
  const source = `char buffer[9];
  void main() {
    ${dos('DX = "in.txt"; AX = 0x3D00;')} ${dos("BX = AX; DX = #buffer; CX = 9; AH = 0x3F;")} $push AX
    ${dos('DX = "out.txt"; CX = 0; AH = 0x3C;')} $pop CX
    ${dos("BX = AX; DX = #buffer; AH = 0x40;")}
  }`;
  const project = new Project({ "a.c--": source, "in.txt": "copied" });
  assert.is((await project.run("--run a")).exitCode, 0);
  assert.is(project.text("OUT.TXT"), "copied");
  assert.not.ok(project.has("PROGRAM.COM"));
});

test("a KolibriOS program's debug board is its output", async () => {
  const source = "void main() { EAX = 63; EBX = 1; ECX = 'k';\n$int 0x40\n}";
  const { exitCode, stdout } = await command({ "a.c--": source }, "/MEOS --run a");
  assert.equal([exitCode, stdout], [0, "k"]);
});

for (const [args, source, message] of [
  ["--timeout 1", "void main() { for (;;); }", "did not finish in 1 s; --timeout sets the limit"],
  ["/ELF --timeout 1", "void main() { for (;;); }", "did not finish in 1 s"],
  ["/ELF", "void main() { DSDWORD[0x70000000] = 1; }", "touched memory that it does not have"],
  ["/DLL", EMPTY, "the emulators run DOS and flat 32-bit programs"],
  ["/W32", EMPTY, "a Windows program needs Wine here"],
]) {
  test(`${args} --run says: ${message}`, async () => {
    const { exitCode, stderr } = await command({ "a.c--": source }, `${args} --run a`);
    assert.match(stderr, message);
    assert.is(exitCode, 125);
  });
}

test("32-bit programs have a heap, which starts cleared", async () => {
  const source = `#include <stdlib.h>
  void main() { dword block = malloc(3000000); WRITEINT(DSBYTE[block + 2999999]); DSBYTE[block + 2999999] = 7; }`;
  const snippets = ["/ELF", "/MEOS", "/ELF"].map((options) => compileSnippet(source, { options }));
  assert.equal(
    (await runAll(snippets)).map(({ output, fault }) => fault ?? output),
    ["0", "0", "0"],
  );
});

test("programs that share an emulator do not see each other", async () => {
  const probe = compileSnippet("int main() { EAX = DSDWORD[0x500000]; DSDWORD[0x500000] = 9; return EAX + 1; }", {
    options: "/ELF",
  });
  const crash = compileSnippet("void main() { $std\n$db 0x0F, 0x0B\n}", { options: "/ELF" });
  const runs = await runAll([probe, crash, probe]);
  assert.equal(
    runs.map(({ exitCode }) => exitCode),
    [1, 125, 1],
  );
});

test.run();
