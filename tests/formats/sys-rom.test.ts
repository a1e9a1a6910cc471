import { spawnSync } from "node:child_process";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { compileSnippet, temporaryFolder, withTool } from "../support/index.js";
import { build, example, hostOf, refuses, runTests } from "./programs.js";

const runs = runTests(test);

/** Calls the two entries that the header names, as DOS does, and gives the status. */
const REQUESTS = `
  byte request[24] = 0;
  word send(byte command) {
    request[2] = command;
    $push DS
    $pop ES
    BX = #request;
    enter(DSWORD[#image + 6]);
    enter(DSWORD[#image + 8]);
    return DSWORD[#request + 3];
  }`;

runs(
  "the SYS example initialises, reads, and refuses an unknown command",
  () =>
    hostOf(
      example("sys").bytes,
      `${REQUESTS} byte letters[31] = 0;
      void drive() {
        show(send(0));
        show(DSWORD[#request + 16] - segment);
        DSWORD[#request + 14] = #letters; DSWORD[#request + 16] = DS; DSWORD[#request + 18] = 30;
        show(send(4)); say(#letters);
        show(send(1)); show(send(5)); show(send(200));
      }`,
    ),
  "256 0 256 ABCDEFGHIJKLMNOPQRSTUVWXYZABCD 256 33027 33027",
);

for (const options of ["", "/3", "/S=256", "/3 /S=256 /OC /AP=16"]) {
  const driver = `#syscommand count;
    word calls;
    word count() { CX = DX = SI = DI = BP = BX = 0; ES = BX; AX = SS; BX = CS; if (AX == BX) calls += 16; calls++; return calls; }`;
  const body = `${REQUESTS} void drive() {
    send(0); CX = 1; DX = 2; SI = 3; DI = 4; $push BP
    BP = 5; BX = #request; enter(DSWORD[#image + 8]); $push BP, DI, SI, DX, CX
    for (BP = 0; BP < 5; BP++) { $pop AX
      show(AX); }
    $pop BP
    show(request[3]); }`;
  runs(
    `a driver keeps registers and post variables with '${options}'`,
    () => hostOf(build(driver, `/SYS ${options}`).bytes, body),
    `1 2 3 4 5 ${options.includes("/S=") ? 34 : 2}`,
  );
}

test("a driver's header", () => {
  const file = Buffer.from(example("sys").bytes);
  assert.is(file.readInt32LE(0), -1);
  assert.is(file.readUInt16LE(4), 0x8000);
  assert.is(file.toString("latin1", 10, 18), "LETTERS ");
});

test("a driver's directives are checked", () => {
  refuses("void f() {}", "/SYS", /needs #syscommand/, { exitCode: 7 });
  refuses("#syscommand missing;\n", "/SYS", /'missing' is not defined/);
  refuses(`#syscommand ${Array(26).fill("NONE")};\n`, "/SYS", /26 commands.*at most 25/);
  refuses(`#sysname "TOOLONGNAME"\n#syscommand NONE;\n`, "/SYS", /3 more/);
});

const ROM = `#dataseg 0x7000
  word table[3] = {10, 20, 30}, post, index;
  void main() { index = 2; post = table[index] + table[2]; show(post); show(CSWORD[4] - DS); show(DS); }`;
const BOOT = `void drive() { enter(3); say("back"); }`;
runs("a ROM reads its data through CS", () => hostOf(build(ROM, "/ROM /CPA").bytes, BOOT), "50 0 28672 back");
runs(
  "#movedatarom copies the data",
  () =>
    hostOf(
      build(
        `#movedatarom TRUE\n#dataseg 0x7000\nword n = 4; void main() { n++; show(n); say("text"); show(SS); }`,
        "/ROM",
      ).bytes,
      BOOT,
    ),
  "5 text 28672 back",
);

test("a ROM's size, fill and checksum", () => {
  for (const [text, size] of [
    ["", 1024],
    ["byte b[1024] = 1;", 2048],
    ["#sizerom 1536\n", 1536],
  ] as const) {
    const { bytes } = compileSnippet(`${text} void main() {}`, { options: "/ROM /AL=0xFF" });
    assert.equal([bytes.length, bytes[0], bytes[1], bytes[2], bytes.at(-2)], [size, 0x55, 0xaa, size / 512, 0xff]);
    assert.is(bytes.reduce((sum, byte) => sum + byte, 0) % 256, 0);
  }
  refuses(
    "#sizerom 512\nbyte b[600] = 1; void main() { AL = b; }",
    "/ROM",
    /1\d\d bytes too large for a ROM of 512 bytes/,
  );
  refuses("#sizerom 1000\nvoid main() {}", "/ROM", /multiple of 512/);
});

test("what would read the ROM through DS is refused", () => {
  const types =
    "struct P { word a, b, c; word sum(); }; word P::sum() { return a + b; } P rows[2] = {1, 2, 3}, ram; word i;";
  for (const body of ["ram = rows[1];", "ram = rows[i];", "rows.sum();", "if (i) && (1 + rows[i].sum() > 2) i = 0;"]) {
    refuses(`${types} void main() { ${body} }`, "/ROM", /'rows' lies in the ROM/);
    compileSnippet(`${types} void main() { ${body} }\n#movedatarom TRUE\n`, { options: "/ROM" });
  }
  compileSnippet(`${types} void main() { ram.a = rows[i].b; ram.sum(); }`, { options: "/ROM" });
});

withTool(test, "qemu-system-i386")("QEMU's BIOS runs the ROM example", () => {
  const cwd = temporaryFolder({ "hello.rom": example("rom").bytes });
  // With nothing to boot, the machine resets, and that ends QEMU.
  const words =
    "-nic none -display none -option-rom hello.rom -debugcon stdio -boot order=c,reboot-timeout=0 -no-reboot".split(
      " ",
    );
  assert.is(
    spawnSync("qemu-system-i386", words, { cwd, encoding: "latin1", timeout: 60_000 }).stdout,
    "Hello from the ROM\r\n",
  );
});

test.run();
