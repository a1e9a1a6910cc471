import { test } from "uvu";
import * as assert from "uvu/assert";
import { compileSnippet } from "../support/index.js";
import { build, example, refuses, runTests } from "./programs.js";

const runs = runTests(test);
const PAGE = 4096;

/** Loads object 1 of an LE file at `base`, going only by the file's tables. */
function load(bytes, base) {
  const file = Buffer.from(bytes);
  const header = file.readUInt32LE(0x3c);
  const field = (offset) => file.readUInt32LE(header + offset);
  assert.is(file.toString("latin1", header, header + 4), "LE\0\0");
  const pages = field(0x14);
  assert.is(field(0x80) + (pages - 1) * PAGE + field(0x2c), file.length);
  const memory = Buffer.alloc(field(field(0x40)));
  file.copy(memory, 0, field(0x80));
  for (let page = 0; page < pages; page++) {
    const [start, end] = [page, page + 1].map((index) => header + field(0x6c) + field(field(0x68) + 4 * index));
    for (let at = start!; at < end!;) {
      const width = file[at + 1]! & 0x10 ? 4 : 2;
      assert.equal([file[at], file[at + 4]], [7, 1], "a 32-bit offset into object 1");
      memory.writeUInt32LE((base + file.readUIntLE(at + 5, width)) >>> 0, page * PAGE + file.readInt16LE(at + 2));
      at += 5 + width;
    }
  }
  return { memory, entry: base + field(0x1c) };
}

// The pointers are unaligned, so some straddle two pages, and the last target lies past 64 KB.
const POINTERS = `#alignword FALSE
  byte odd = 1;
  dword pointers[3000] = #far_off;
  byte gap[60000] = 0, far_off = 2;
  dword n, sum;
  dword main() { sum = odd + gap; for (n = 0; n < 3000; n++) { EBX = pointers[n]; sum += DSBYTE[EBX]; } return sum - 5950; }`;

for (const base of [0x201000, 0x7f3000]) {
  const loader = () => {
    const { memory, entry } = load(build(POINTERS, "/D32 /J0").bytes, base);
    const text = `void entry() inline { EAX = ${entry}; $jmp EAX }\n#align ${PAGE}\nbyte image = FROM "image.bin";`;
    return build(text, `/B32 /WIB=${base - PAGE}`, { "image.bin": memory });
  };
  runs(`an LE image runs when loaded at ${base.toString(16)}`, loader, "", 51);
}

const stub = () => ({ "stub.exe": build(`void main() { say("stub"); EXIT(3); }`, "/EXE").bytes });
runs("with no extender, the stub refuses", () => example("d32"), "Needs a DOS extender", 1);
runs("/STUB= keeps the stub runnable", () => example("d32", "/STUB=stub.exe", stub()), "stub", 3);
runs("/STUB=dpmi exits with 255 if there is no host", () => example("d32", "/STUB=dpmi"), "", 255);

test("the image is the same behind any stub, and /DOS4GW marks its entry", () => {
  assert.equal(load(example("d32", "/STUB=stub.exe", stub()).bytes, 0), load(example("d32").bytes, 0));
  const { memory, entry } = load(example("d32", "/DOS4GW").bytes, 0);
  assert.is(memory.toString("latin1", entry, entry + 8), "\xeb\x06WATCOM");
});

test("/NS writes only an MZ header", () => {
  const { bytes, image } = compileSnippet("void main() {}", { options: "/D32 /NS" });
  assert.equal([bytes[0], bytes[1], bytes.subarray(32)], [0x4d, 0x5a, image.segments[0]!.bytes]);
});

test("addresses that no extender can fix are refused", () => {
  refuses("dword a = #a * 2; void main() { EAX = a; }", "/D32", /cannot redo this arithmetic/);
  refuses("word a = #a; void main() { EAX = #a; }", "/D32", /takes 4 bytes, and this one has 2/);
  refuses("byte big[700000]; void main() { big = 1; }", "/D32 /STUB=dpmi", /too large for the 640 KB/);
});

test("a damaged stub is refused", () => {
  const whole = stub()["stub.exe"];
  const withStub = (bytes, pattern) =>
    refuses("void main() {}", "/D32 /STUB=s.exe", pattern, { files: { "s.exe": bytes }, exitCode: 2 });
  withStub("", /does not begin with MZ/);
  withStub(whole.subarray(0, 20), /header lacks 8 bytes/);
  withStub(whole.subarray(0, -10), /lacks 10 of the \d+ bytes/);
  withStub(whole.with(9, 1), /header is \d+ bytes longer/);
  withStub(whole.with(7, 1), /relocations run \d+ bytes past/);
});

test.run();
