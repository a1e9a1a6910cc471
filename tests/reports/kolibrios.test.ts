// Follows docs/kolibrios.md with the real tools. KOLIBRIOS names a checkout of that system's sources, from which its
// kernel, mtdbg and kpack are built. Without it, or fasm, mtools, tup and QEMU, the test is skipped.
import { execFileSync, spawn, spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { suite } from "uvu";
import * as assert from "uvu/assert";
import { BIN, Project } from "../cli/command.js";
import { compileSnippet } from "../support/index.js";

const test = suite("on KolibriOS");

const SOURCES = process.env["KOLIBRIOS"];
const hasTools = (...names: string[]) => names.every((name) => !spawnSync(name, ["--version"]).error);
const withSystem = SOURCES && hasTools("fasm", "mformat", "qemu-system-i386", "gcc", "make", "tup") ? test : test.skip;
const PATIENCE = 60_000;

const PROGRAM = `#startaddress 0
#code32 TRUE
char magic[8] = "MENUET01"n;
dword version = 1, entry = #main, end = #last, memory = 0x8000, stack = 0x8000, params = 0, path = 0;
dword total, wild = 0x7FFF0000;
dword peek(dword address)
{
  return DSDWORD[address];
}
void main()
{
  total = peek(wild);
  EAX = -1; $int 0x40
}
void never_called()
{
  EAX = 63; EBX = 1; CL = '@'; $int 0x40
  EAX = -1; $int 0x40
}
dword keep = #never_called;
last:
`;
const TUPFILE = `tup.rule("crash.c", "c-- /DBG /OPATH=%o %f && kpack --nologo %o", {"crash.com", extra_outputs = "crash.dbg"})\n`;
/** The first program that the kernel starts. It lets the other crash, and then starts it again in the debugger. */
const LAUNCHER = `struct Start { dword function, flags, params, unused[2]; byte zero; dword name; };
Start alone = {7, 0, 0, 0, 0, 0, "/sys/crash.com"};
Start debugged = {7, 0, "/sys/crash.com", 0, 0, 0, "/sys/mtdbg"};
void pause() { EAX = 5; EBX = 200; $int 0x40 }
void main() {
  EAX = 15; EBX = 3; $int 0x40 // A window cannot be resized until the background has been drawn.
  EAX = 70; EBX = #alone; $int 0x40
  pause();
  EAX = 70; EBX = #debugged; $int 0x40
  pause();
  EAX = 63; EBX = 1; CL = '~'; $int 0x40
}
`;

function buildSystem(project: Project) {
  const run = (folder: string, command: string, ...args: string[]) =>
    execFileSync(command, args, { cwd: project.at(folder), stdio: "pipe" });
  for (const [from, to] of [
    ["kernel/trunk", "kernel"],
    ["programs/other/kpack/kerpack_linux", "kpack"],
  ])
    fs.cpSync(path.join(SOURCES!, from), project.at(to), { recursive: true });
  for (const folder of ["kernel", "kernel/bootloader"]) project.write(`${folder}/lang.inc`, "lang fix en_US\n");
  // This kernel skips the boot menu, and copies the debug board to QEMU's debug port.
  run("kernel", "fasm", "-m", "262144", "kernel.asm", "../kernel.mnt", "-dpretest_build=1", "-ddebug_com_base=0xe9");
  run("kernel/bootloader", "fasm", "boot_fat12.asm", "../../boot.bin");
  run(".", "fasm", path.join(SOURCES!, "programs/develop/mtdbg/mtdbg.asm"), "mtdbg");
  run("kpack", "make", "kpack", "CFLAGS=-std=c99");
  project.write("launcher", compileSnippet(LAUNCHER, { options: "/MEOS" }).bytes);

  fs.symlinkSync(BIN, project.at("tools/c--"));
  const PATH = [project.at("tools"), project.at("kpack"), process.env["PATH"]].join(":");
  for (const args of [["init"], []])
    execFileSync("tup", args, { cwd: project.at("app"), env: { PATH }, stdio: "pipe" });

  run(".", "mformat", "-C", "-f", "1440", "-B", "boot.bin", "-i", "disk.img", "::");
  run(".", "mcopy", "-i", "disk.img", "kernel.mnt", "launcher", "mtdbg", "app/crash.com", "app/crash.dbg", "::");
}

withSystem("built by tup and packed, a crash leads to its line, and mtdbg knows the names", async () => {
  const project = new Project({
    "app/crash.c": PROGRAM,
    "app/Tupfile.lua": TUPFILE,
    "tools/c--.ini": "J0\n4\nr-\nX\noc\n",
  });
  buildSystem(project);
  assert.is(project.text("app/crash.com").slice(0, 4), "KPCK");
  project.write("board", "");
  const args =
    "-m 128 -nic none -display none -monitor stdio -debugcon file:board -drive file=disk.img,format=raw,if=floppy";
  const qemu = spawn("qemu-system-i386", args.split(" "), { cwd: project.folder, stdio: ["pipe", "ignore", "ignore"] });
  const onBoard = async (pattern: RegExp) => {
    for (let waited = 0; waited < PATIENCE && !pattern.test(project.text("board")); waited += 100) await sleep(100);
    return pattern.exec(project.text("board")) ?? assert.unreachable(`${pattern} is not in\n${project.text("board")}`);
  };
  try {
    const [, address] = await onBoard(/Page fault[^]*EIP : (\w{8})/);
    const { stdout } = project.spawn(`--where=${address} crash.c`, {
      bin: project.at("tools/c--"),
      cwd: project.at("app"),
    });
    assert.match(stdout, "crash.c:8: in 'peek': return DSDWORD[address];\n  crash.c:12: inlined into 'main'");

    await onBoard(/~/);
    for (const key of "r eip never_called\ng\n") {
      qemu.stdin.write(`sendkey ${{ " ": "spc", _: "shift-minus", "\n": "ret" }[key] ?? key}\n`);
      await sleep(200);
    }
    await onBoard(/~[^]*@/);
  } finally {
    qemu.kill();
  }
});

test.run();
