import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { compileSnippet, temporaryFolder, withTool } from "../support/index.js";
import { addressOf, build, example, refuses, runTests } from "./programs.js";

const runs = runTests(test);

runs("the MEOS example", () => example("meos"), "Hello from KolibriOS");
runs("the ELF example", () => [example("elf"), { args: ["one", "two"] }], "one two", 2);
runs("the B32 example", () => example("b32"), "", 42);
runs(
  "/B32 /WIB= moves the image",
  () => build("dword entry() { return #entry >> 16; }", "/B32 /WIB=0x230000"),
  "",
  0x23,
);
runs(
  "a raw image may pass 64 KB",
  () =>
    build(
      "#code32 TRUE\n#startaddress 0x5000\ndword entry() { return DSBYTE[#big + 99999]; } byte big[100000] = 9;",
      "/J0",
    ),
  "",
  9,
);
runs(
  "a raw image may begin with a jump to main",
  () => build("#code32 TRUE\nbyte b = 6; dword main() { return b; }"),
  "",
  6,
);
runs("a void main ends an ELF program with 0", () => build("void main() { EAX = EBX = 7; }", "/ELF"), "");
runs(
  "an ELF program's post area is there, and zero",
  () => build("dword big[100000]; dword main() { return big[399996] + 1; }", "/ELF /CPA"),
  "",
  1,
);
runs("/ELF /J0 enters main", () => build("void other() { EXIT(1); } void main() { EXIT(6); }", "/ELF /J0"), "", 6);
runs("/MEOS /J0 enters main", () => build(`byte b = 1; void main() { show(b); EXIT(0); }`, "/MEOS /J0"), "1");

test("the MEOS header", () => {
  const program = compileSnippet("byte post[1000]; void main() { post = 1; }", { options: "/MEOS /S=4096" });
  const file = Buffer.from(program.bytes);
  const [version, entry, size, memory, stack, line, icon] = [8, 12, 16, 20, 24, 28, 32].map((at) =>
    file.readUInt32LE(at),
  );
  assert.equal(
    [file.toString("latin1", 0, 8), version, entry, size, line, icon],
    ["MENUET01", 1, 36, file.length, 0, 0],
  );
  assert.is(memory, Math.ceil((addressOf(program, "post") + 1000 + 4096) / 16) * 16);
  assert.is(stack, memory! - 4);
});

test("an ELF base must be a page", () => {
  refuses("void main() {}", "/ELF /WIB=0x400010", /multiple of 4096/, { exitCode: 6 });
});

test("each format gives the same bytes every time", () => {
  for (const name of ["com", "texe", "exe", "sys", "rom", "d32", "meos", "elf", "b32"]) {
    assert.equal(example(name).bytes, example(name).bytes);
  }
});

function saved({ bytes }) {
  const file = path.join(temporaryFolder({ program: bytes }), "program");
  fs.chmodSync(file, 0o755);
  return file;
}

withTool(test, "readelf")("readelf finds no fault in an ELF file", () => {
  const { stdout, stderr } = spawnSync("readelf", ["-hlW", saved(example("elf", "/WIB=0x8048000"))], {
    encoding: "utf8",
    env: { ...process.env, LC_ALL: "C" },
  });
  assert.is(stderr, "");
  assert.match(stdout, /Intel 80386[^]*LOAD +0x0+ 0x08048000 .* R E 0x1000/);
});

withTool(test, "qemu-i386")(
  "under qemu-i386, an ELF program has arguments and environment, and /C ignores SIGINT",
  () => {
    const text = `dword main() {
    say(PARAMSTR(1)); say(DSDWORD[environ]);
    EAX = 20; $int 0x80	// getpid
    EBX = EAX; ECX = 2; EAX = 37; $int 0x80	// kill
    return PARAMCOUNT(); }`;
    const start = (options) =>
      spawnSync("qemu-i386", ["-U", "PATH", saved(build(text, options)), "two words"], {
        encoding: "utf8",
        env: { PATH: process.env.PATH, ONLY: "this" },
      });
    const { stdout, status } = start("/ELF /ARGC /ENV /C");
    assert.equal([stdout, status], ["two words ONLY=this ", 2]);
    assert.is(start("/ELF /ARGC /ENV").signal, "SIGINT");
  },
);

test.run();
