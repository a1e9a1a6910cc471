// Holds each built-in procedure to the registers that docs/dos.md gives it, and to what it must say to the hardware.
import { execFileSync, spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { compileSnippet, ROOT } from "../support/index.js";

const PYTHON = "/usr/bin/python3";
const hasUnicorn = spawnSync(PYTHON, ["-c", "import unicorn"]).status === 0;
if (!hasUnicorn) console.warn("skipped: python3-unicorn is not installed");
const withUnicorn = hasUnicorn ? test : test.skip;

const FOLDER = path.join(ROOT, "lib", "cmmc", "classic");
const SOURCE = fs
  .readdirSync(FOLDER, { recursive: true, encoding: "utf8" })
  .filter((name) => /^(built-in|headers)\W/.test(name))
  .map((name) => fs.readFileSync(path.join(FOLDER, name), "latin1"))
  .join("\n");

/** The words of stack arguments, by procedure. */
const PROCEDURES = new Map(
  Array.from(SOURCE.matchAll(/^:\w+ (?!__)(\w+)\((.*?)\)/gm), ([, name, list]) => [
    name!,
    /^(word|byte|int)/.test(list!) ? list!.split(/[,;]|long /).length : 0,
  ]),
);

const DOCUMENTED = new Map<string, string[]>();
for (const [, calls, changes] of fs
  .readFileSync(path.join(ROOT, "docs", "dos.md"), "utf8")
  .matchAll(/^\| (`.*?) \|.*\|([A-Z ]+)\|$/gm)) {
  const parts = changes!
    .replace(/E(\w)X/g, "$& $1X")
    .replace(/\b(\w)X/g, "$1L $1H")
    .split(" ");
  for (const [, name] of calls!.matchAll(/`(\w+)/g)) DOCUMENTED.set(name!, parts);
}

function mayChange(name: string) {
  if (/^WRITE(DWORD|LONG)$/.test(name)) return ["EAX", "EDX", ...DOCUMENTED.get("GWRITEWORD")!];
  if (name.startsWith("WRITE")) return DOCUMENTED.get("GWRITEWORD");
  if (name.startsWith("_")) return DOCUMENTED.get(name.slice(1))?.filter((part) => part !== "ES");
  return DOCUMENTED.get(name.replace(/^copyb.*/, (whole) => whole.toUpperCase()).replace(/SCREEN[2-7]$/, "SCREEN0"));
}

const HEADERS = ["WRITE", "FILE", "RANDOM"].map((name) => `#include "${name}.H--"\n`).join("");
const using = (names: Iterable<string>) => `${HEADERS}word table[] = { #${[...names].join(", #")} };\nvoid main() {}`;

function callEach(options: string): Record<string, { changed: string[]; acts: string[]; popped: number }> {
  const { bytes, image } = compileSnippet(using(PROCEDURES.keys()), { options });
  const table = image.chunks.find(({ chunk }) => chunk.symbol.name === "table")!.address - 0x100;
  const addressOf = (index: number) => Buffer.from(bytes).readUInt16LE(table + 2 * index);
  const functions = Object.fromEntries(
    [...PROCEDURES].map(([name, words], index) => [name, [addressOf(index), words]]),
  );
  // Nothing ticks there.
  delete functions.WAIT;
  const input = JSON.stringify({ image: [...bytes], functions });
  return JSON.parse(
    execFileSync(PYTHON, [path.join(import.meta.dirname, "classic", "calls.py")], { input, encoding: "utf8" }),
  );
}

test("the reference has every procedure, and no other", () => {
  assert.ok(PROCEDURES.size > 250);
  assert.equal(
    [...PROCEDURES.keys()].filter((name) => !mayChange(name)),
    [],
  );
  assert.equal(
    [...DOCUMENTED.keys()].filter((name) => !PROCEDURES.has(name)),
    [],
  );
});

test("only what handles 32 bits needs a newer processor than the 8086", () => {
  const isWide = /^(copy\w*(near|far)d|\w+PORTD|ATOL|WRITEDWORD|WRITELONG|lseek|tell|filelength|FILELENGTH32)$/i;
  const { summary } = compileSnippet(using([...PROCEDURES.keys()].filter((name) => !isWide.test(name))));
  assert.equal(summary!.facts, ["needs an 8086"]);
});

test("the program's options, names and other headers leave them alone", () => {
  const names = [...PROCEDURES.keys()].filter((name) => name !== "WAIT");
  const imageWith = (options: string, head = "") =>
    compileSnippet(head + using(names), { options: `${options} --no-optimize` }).bytes;
  const cHeaders = fs
    .readdirSync(path.join(ROOT, "lib"))
    .filter((name) => /^(stdio|math|time|conio|dos|dir)\.h$/.test(name));
  const own = "struct count { int a; };\nstruct name { int a; };\n#define colour 1\n#define x y\n:word width = 1;\n";
  const plain = imageWith("");
  assert.equal(imageWith("/IA /BA- /CRI- --c-precedence", own), plain);
  const inCapitals = names.filter((name) => !/[a-z]/.test(name));
  const [alone, beside] = [[], cHeaders].map(
    (headers) => compileSnippet(headers.map((name) => `#include <${name}>\n`).join("") + using(inCapitals)).bytes,
  );
  assert.equal(beside, alone);
});

for (const options of ["--no-optimize", "/OS /3", "/OC"]) {
  withUnicorn(`each returns, and changes only the registers that the reference gives it [${options}]`, () => {
    const faults = Object.entries(callEach(options)).flatMap(([name, { changed, popped }]) => {
      const extra = changed.filter((part) => !mayChange(name)!.includes(part));
      if (popped !== 2 * PROCEDURES.get(name)! && !/^(COLD|WARM)BOOT/.test(name)) extra.push("SP");
      return extra.length > 0 ? `${name}: ${extra.join(" ")}` : [];
    });
    assert.equal(faults, []);
  });
}

// What DOSBox does not show. AX starts as 6104h, BX as 8005h and DX as 307h; a port reads 08h and F7h in turn.
const ACTS = {
  SOUND: "out 43 B6, out 42 30, out 42 0, in 61, out 61 F7",
  EATKEY: "in 61, out 61 88, out 61 8",
  EOI: "out 20 20",
  SETTICKINTERVAL: "out 43 36, out 40 5, out 40 80",
  OUTPORTB: "out 307 4",
  OUTPORTW: "out 307 6104",
  OUTPORTD: "out 307 A1A26104",
  WAITVSYNC: "in 3DA, in 3DA, in 3DA",
  BLANKVGA: "out 3C6 0",
  UNBLANKVGA: "out 3C6 FF",
  SETPANREG: "in 3DA, out 3C0 33, out 3C0 5",
  SETSCREENWIDTH: "out 3D4 13, out 3D5 5",
  SETSCREENOFFSET: "out 3D4 C, out 3D5 80, out 3D4 D, out 3D5 5",
  SETSCREENOFFSETM: "out 3B4 C, out 3B5 80, out 3B4 D, out 3B5 5",
  SETATIMASK: "out 1CE B2, in 1CF, out 1CE EBB2",
  COLDBOOT: "int FF 0000",
  WARMBOOT: "int FF 0000",
  REBOOT: "int 19 6104",
  ROMBASIC: "int 18 6104",
  BASIC: "int 18 6104",
  GETCONFIG: "int 11 6104",
  BEEP: "int 10 0E07",
  SETDISPLAYPAGE: "int 10 0504",
  GETCOLORPAGESTATE: "int 10 101A",
  MAXKEYRATE: "int 16 0305",
  BIOSSHIFT: "int 16 0204",
  CLICKON: "int 16 0401",
  CLICKOFF: "int 16 0400",
  HALT: "int 21 0004",
  GETCHE: "int 21 0104",
  DOSINPORT: "int 21 0304",
  DOSOUTPORT: "int 21 0404",
  DOSWRITESTR: "int 21 0904",
  READSTRING: "int 21 0A04",
  DOSGETTIME: "int 21 2C04",
  DOSsettime: "int 21 2D04",
  GETBOOTDRIVE: "int 21 3305",
  GETVERIFYFLAG: "int 21 5404",
  SHOWMOUSE: "int 33 0001",
  HIDEMOUSE: "int 33 0002",
  GETMOUSERELEASE: "int 33 0006",
  SETMOUSEYLIMIT: "int 33 0008",
  SETMOUSEHANDLE: "int 33 000C",
  XMSgetversion: "int 2F 4300",
};

withUnicorn("the ports and interrupts get the right values", () => {
  const calls = callEach("");
  assert.equal(Object.fromEntries(Object.keys(ACTS).map((name) => [name, calls[name]!.acts.join(", ")])), ACTS);
});

test.run();
