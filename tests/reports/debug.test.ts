import { suite } from "uvu";
import * as assert from "uvu/assert";
import { tool } from "../formats/windows/support.js";
import { compileSnippet, run, withTool } from "../support/index.js";
import { addressOf, SHARING } from "./support.js";

const test = suite("/MAP and /DBG");

const PART = `int count = 5;
void bump(int by)
{
  count += by;
}
`;
const MAIN = `#include "part.h--"
word cells[3];
int main()
int local;
{
  local = 2;
  bump(local);
  return count;
}
unsigned keeps_bump = #bump;
`;

function build(options) {
  const snippet = compileSnippet(MAIN, { options, files: { "part.h--": PART } });
  const placed = (name) => snippet.image.chunks.find(({ chunk }) => chunk.symbol.name === name);
  const second = Buffer.from(snippet.files[1]?.bytes ?? []);
  const first = (op) => placed("main").nodes.find(({ node }) => node.kind === "instruction" && node.op === op).address;
  return { snippet, second, placed, call: first("call") };
}

const hex = (value) => value.toString(16).toUpperCase().padStart(8, "0");
const lineAt = (lines, address) => lines.findLast((line) => line.address <= address).place;

function checkMap(options, frameRows) {
  const { snippet, second, placed } = build(`/MAP ${options}`);
  const rows = second
    .toString()
    .split("\n")
    .map((row) => row.trim().replace(/ +/g, " "));
  const extent = (name) => `${hex(placed(name).address)} ${placed(name).size}`;
  assert.is(snippet.files[1].path, "test.map");
  for (const row of [
    `${extent("bump")} pascal void bump(short) part.h--:2`,
    "2 BP+4 short by",
    ...frameRows,
    `${extent("count")} image short count part.h--:1`,
    `${extent("cells")} post word cells test.c--:2`,
  ]) {
    assert.ok(rows.includes(row), `${row} is not in\n${second}`);
  }
}

test("the map lists functions with their frames, and globals", () => {
  checkMap("", []);
  checkMap("--no-optimize", ["2 BP-2 short local"]);
});

test("the map says where inlined, merged and unused functions went", () => {
  const snippet = compileSnippet(SHARING, { options: "/ELF /OC /MAP" });
  const map = Buffer.from(snippet.files[1].bytes).toString().replace(/ +/g, " ");
  const store = addressOf(snippet, /77777/);
  const kept = snippet.image.chunks.find(({ chunk }) => chunk.symbol.name === "first").address;
  const copy = new RegExp(`leaf test.c--:2\\n(\\w+) (\\d+) in middle test.c--:7 \\(within main\\)\\n`).exec(map);
  const start = parseInt(copy![1], 16);
  assert.ok(start <= store && store < start + Number(copy![2]), map);
  assert.match(map, "leaf test.c--:2 is inlined\n");
  assert.match(map, `second test.c--:14 has the same code as first, at ${hex(kept)}\n`);
  assert.match(map, /idle test.c--:\d+ has no code left after [a-z-]+\n/);
});

test("a KolibriOS program, or a raw image with its header, gets names for mtdbg", () => {
  const header = `#code32 TRUE\n#startaddress 0\nchar magic[8] = "MENUET01"n; dword version = 1, entry = #main;\n`;
  for (const [start, options] of [
    ["", "/MEOS"],
    [header, "/J0 /X /3 /R-"],
  ]) {
    const snippet = compileSnippet(start + SHARING, { options: `${options} /OC /DBG` });
    const { path, bytes } = snippet.files[1];
    const lines = Buffer.from(bytes).toString().split("\n");
    assert.equal([path, lines.pop()], ["test.dbg", ""]);
    const names = Object.fromEntries(lines.map((line) => /^(0x[\dA-F]{8}) (\S+)$/.exec(line)!.slice(1).reverse()));
    const placed = (name) => snippet.image.chunks.find(({ chunk }) => chunk.symbol.name === name).address;
    assert.equal([names.total, names.first, names.second].map(Number), ["total", "first", "first"].map(placed));
    // mtdbg takes the nearest name before an address for that of its function.
    const nameAt = (address) => lines.findLast((line) => parseInt(line) <= address)!.slice(11);
    assert.match(nameAt(addressOf(snippet, /77777/)), /^leaf$/);
    assert.match(nameAt(addressOf(snippet, /^call first/)), /^main\+0x\w+$/);
  }
});

test("a DOS .tds file places each name and line", () => {
  const { snippet, second: file, placed, call } = build("/EXE /DBG");
  assert.is(snippet.files[1].path, "test.tds");
  assert.is(file.readUInt32LE(0), 0x40352fb);
  const [symbolCount, lineCount, fileCount, runCount] = [0x14, 0x28, 0x2c, 0x34].map((at) => file.readUInt32LE(at));
  const poolAt = 128 + file.readUInt32LE(0x60);
  assert.is(poolAt + file.readUInt32LE(4), file.length);
  const nameAt = (at) => file.toString("latin1", poolAt).split("\0")[file.readUInt32LE(at) - 1];
  const table = (start, size, length) => Array.from({ length }, (_, index) => start + index * size);
  const symbols = Object.fromEntries(
    table(128, 14, symbolCount).map((at) => [nameAt(at), [file.readUInt16LE(at + 10), file.readUInt16LE(at + 8)]]),
  );
  const dataParagraph = Buffer.from(snippet.bytes).readUInt16LE(0x0e);
  assert.equal(
    [symbols.bump, symbols.cells],
    [
      [0, placed("bump").address],
      [dataParagraph, placed("cells").address],
    ],
  );
  const filesAt = 128 + 14 * symbolCount + 20;
  const linesAt = filesAt + 8 * fileCount;
  const lines = table(linesAt + 4 * lineCount + 16, 10, runCount).flatMap((at) =>
    table(linesAt + 4 * (file.readUInt32LE(at + 4) - 1), 4, file.readUInt16LE(at + 8)).map((line) => ({
      address: file.readUInt16LE(line + 2),
      place: `${nameAt(filesAt + 8 * (file.readUInt16LE(at + 2) - 1))}:${file.readUInt16LE(line)}`,
    })),
  );
  assert.equal([lineAt(lines, placed("bump").address), lineAt(lines, call)], ["part.h--:2", "test.c--:7"]);
});

test("a Windows .tds file places each name and line in its section", () => {
  const { snippet, second: file, placed, call } = build("/W32 /DBG");
  const [dword, word] = [(at) => file.readUInt32LE(at), (at) => file.readUInt16LE(at)];
  assert.equal([file.toString("latin1", 0, 4), dword(file.length - 4)], ["FB0A", file.length]);
  const entries = Array.from({ length: dword(dword(4) + 4) }, (_, index) => dword(4) + 16 + 12 * index);
  const start = Object.fromEntries(entries.map((at) => [word(at), dword(at + 4)]));
  const names = file
    .toString("latin1", start[0x130] + 4)
    .split("\0")
    .map((name) => name.slice(1));
  const symbols = {};
  const globals = start[0x129];
  for (let at = globals + 32; at < globals + 32 + dword(globals + 4); at += 2 + word(at)) {
    if (word(at + 2) < 0x100) symbols[names[dword(at + 12) - 1]] = [word(at + 24), dword(at + 20)];
  }
  const code = snippet.image.segments.find(({ name }) => name === "image").origin;
  assert.equal(
    [symbols["cells"], symbols["main"]],
    [
      [1, 0],
      [2, placed("main").address - code],
    ],
  );
  const base = start[0x127];
  const source = base + dword(base + 4);
  const table = base + dword(source + 6);
  const length = word(table + 2);
  const lines = Array.from({ length }, (_, index) => ({
    address: code + dword(table + 4 + 4 * index),
    place: `${names[dword(source + 2) - 1]}:${word(table + 4 + 4 * length + 2 * index)}`,
  }));
  assert.is(lineAt(lines, call), "test.c--:7");
});

test("an ELF file with DWARF still runs", async () => assert.is((await run(build("/ELF /DBG").snippet)).exitCode, 7));

withTool(test, "addr2line")("addr2line finds functions and lines", () => {
  const { snippet, placed, call } = build("/ELF /DBG");
  const { output } = tool("addr2line", ["-fps", "-e", "program", hex(call), hex(placed("bump").address)], {
    program: snippet.bytes,
  });
  assert.is(output, "main at test.c--:7\nbump at part.h--:2\n");
});

withTool(test, "gdb")("gdb finds lines and prints globals", () => {
  const commands = ["info line part.h--:4", "print count", "print cells"].flatMap((command) => ["-ex", command]);
  const { output } = tool("gdb", ["-batch", "-nx", ...commands, "program"], {
    program: build("/ELF /DBG").snippet.bytes,
  });
  assert.match(output, /Line 4 of "part.h--" starts at address \w+ <bump(\+\d+)?>.*\n\$1 = 5\n\$2 = \{0, 0, 0\}/);
});

test("/DBG says where it can do nothing", () => {
  const { snippet } = build("/D32 /DBG");
  assert.match(snippet.diagnostics[0].message, /\/DBG has no effect/);
  assert.is(snippet.files.length, 1);
});

test.run();
