// The example plugins and the package's exports, used from outside the checkout.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { EMPTY, Project } from "../cli/command.js";
import { ROOT, withTool } from "../support/index.js";
import { Installed } from "./installed.js";

const project = new Installed();
fs.cpSync(path.join(project.home, "examples", "plugins"), project.folder, { recursive: true });

function succeeds({ exitCode, stdout, stderr }) {
  assert.is(exitCode, 0, stderr + stdout);
  return stdout;
}

withTool(test, "qemu-system-i386")("the boot sector boots", () => {
  succeeds(project.command("--plugin boot-sector.mjs /BOOT boot.c--"));
  const machine = "-nic none -display none -debugcon stdio -device isa-debug-exit,iobase=0xf4,iosize=1";
  const args = [...machine.split(" "), "-drive", "format=raw,file=boot.img"];
  const { stdout } = spawnSync("qemu-system-i386", args, { cwd: project.folder, encoding: "latin1", timeout: 60_000 });
  assert.is(stdout, "Booted!\r\n");
});

test("a boot sector that does not fit is refused", () => {
  project.write("big.c--", "#pragma option boot\nbyte big[600] = 1;\nvoid main() { AX = #big; }");
  assert.match(project.command("--plugin ./boot-sector.mjs big").stderr, /\d+ bytes too large for a boot sector/);
});

test("the runtime block prints its text as it is", () => {
  project.write("a.c--", 'void main() { WRITESTR("main"); }');
  const text = String.raw`"}; $5 \n`;
  assert.is(succeeds(project.command(["--plugin", "banner.mjs", `/banner=${text}`, "--run", "a"])), `${text}\r\nmain`);
});

test("the instruction table reaches the assembler", () => {
  project.write("b.c--", "void main() {\n$femms\n}");
  assert.is(project.command("b").exitCode, 13);
  succeeds(project.command("--plugin 3dnow.mjs b"));
  assert.match(project.bytes("b.com").toString("hex"), "0f0e");
});

test("cmmc/testing shows the peephole pass at work, and runs the result", () => {
  project.write(
    "check.mjs",
    `import { compileSnippet, run } from "cmmc/testing";
    import plugin from "./add-for-shift.mjs";
    const text = "int main() { BX = 21; BX <<= 1; return BX; }";
    const [before, after] = [[], [plugin]].map((plugins) => compileSnippet(text, { options: "/EXE --no-optimize", plugins }));
    console.log(before.instructions()[1], after.instructions()[1], (await run(after)).exitCode);`,
  );
  assert.is(succeeds(project.node("check.mjs")), "shl bx, 1 add bx, bx 42\n");
});

test("compile reads the disk and memory, and writes nothing", () => {
  project.write("disk.c--", '#include "memory.h"\nvoid main() { AX = N; }');
  project.write(
    "api.mjs",
    `import { compile, formatDiagnostic } from "cmmc";
    const good = compile({ source: "disk.c--", options: "/EXE /LST", files: { "memory.h": "#define N 1" } });
    const bad = compile({ source: "disk.c--", files: { "memory.h": "" } });
    console.log(good.exitCode, good.files.map((file) => file.path).join(), bad.files.length, formatDiagnostic(bad.diagnostics[0]));`,
  );
  assert.match(succeeds(project.node("api.mjs")), /^0 disk\.exe,disk\.lst 0 disk\.c--:2:20: error: 'N'/);
  assert.not.ok(project.has("disk.exe"));
});

test("the types check a plugin, with no other package installed", () => {
  const source = `import { compile, type Plugin } from "cmmc";
    import { compileSnippet } from "cmmc/testing";
    const plugin: Plugin = {
      name: "typed",
      apply({ hooks, options }) {
        const limit = options.declare({ type: "number", long: "limit", help: "a limit", default: 1 });
        // @ts-expect-error: the hook gives a Uint8Array
        hooks.emit.tap("typed", (bytes) => bytes.nothing(limit.value));
      },
    };
    export const size: number = compileSnippet("", { plugins: [plugin] }).bytes.length + compile({ source: "a" }).exitCode;`;
  project.write("typed.mts", source);
  const tsc = path.join(ROOT, "node_modules", "typescript", "bin", "tsc");
  succeeds(project.spawn("--noEmit --strict --module nodenext --target es2022 typed.mts", { bin: tsc }));
});

test("the format in TypeScript passes the strict checks, and its programs run", () => {
  const tsc = path.join(ROOT, "node_modules", "typescript", "bin", "tsc");
  const checks = "--strict --noUncheckedIndexedAccess --erasableSyntaxOnly --verbatimModuleSyntax";
  succeeds(project.spawn(`${checks} --module nodenext --target es2022 split-elf.mts`, { bin: tsc }));
  project.write(
    "split.c--",
    `#include <stdio.h>
    int stored = 40, zeroed;
    void last() { printf(" last "); }
    int main() { ATEXIT(#last); stored += PARAMCOUNT(); printf("%s %d", PARAMSTR(0), zeroed); return stored; }`,
  );
  const { exitCode, stdout, stderr } = project.command(
    "--plugin split-elf.mjs /SPLIT /FAREWELL=bye /P /AT /CPA --run split.c-- -- a b",
  );
  assert.equal([exitCode, stdout, stderr], [42, "a 0 last bye\n", ""]);
});

withTool(test, "readelf")("its code is not writable, and its data not executable", () => {
  const { stdout, stderr } = spawnSync("readelf", ["-lW", project.at("split")], { encoding: "utf8" });
  assert.equal([stdout.match(/(?<=LOAD.* )R[W ][E ]/g), stderr], [["R E", "RW "], ""]);
});

test("a plugin finds cmmc where it is not installed beside it", () => {
  const elsewhere = new Project({ "banner.mjs": project.text("banner.mjs"), "a.c--": EMPTY });
  assert.match(
    elsewhere.spawn("--plugin banner.mjs /BANNER=x /MEOS a").stderr,
    "/BANNER is for DOS programs, not MEOS",
  );
});

test("the compiler needs neither the emulators nor its saved bytecode", () => {
  const bare = new Installed({ "a.c--": EMPTY }, { emulators: false });
  const dist = path.join(bare.home, "dist");
  for (const name of fs.readdirSync(dist)) if (name.endsWith(".cache")) fs.rmSync(path.join(dist, name));
  const { exitCode, stderr } = bare.command("--run a");
  assert.equal([exitCode, bare.has("a.com")], [125, true]);
  assert.match(stderr, "npm install emulators");
});

test.run();
