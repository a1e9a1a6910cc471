import { suite } from "uvu";
import * as assert from "uvu/assert";
import { compileSnippet, run, withTool } from "../../support/index.js";
import { runWindows, withWine } from "../../support/wine.js";
import { example, refused, tool } from "../windows/support.js";
import { linkCom, readOmf } from "./omf-reader.js";

const test = suite("objects");
const LD = "i686-w64-mingw32-ld";
const binutils = withTool(test, LD);
const omf = (text, options) => readOmf(compileSnippet(text, { options }).bytes);
const runCom = (objects, args = []) =>
  run(Object.assign(compileSnippet("void main() {}"), { bytes: linkCom(objects.map(({ bytes }) => bytes)) }), { args });
const fixupsOf = ({ fixups }) =>
  fixups.map(
    ({ segment, location, relative, target, frame }) =>
      `${segment} ${relative ? "relative " : ""}${location} ${target} in ${frame}`,
  );

test("the two example modules link and run", async () => {
  const { output, exitCode } = await runCom([example("obj.c--"), example("sobj.c--")]);
  assert.equal([output, exitCode], ["Hello from two modules\r\n", 24]);
});

test("modules share post variables and tables longer than a record, and each has its own dynamic items", async () => {
  const twice = ":word twice(word n) { return n + n; }";
  const addresses = Array.from({ length: 700 }, (_, number) => `#cells + ${number}`).join();
  const main = `${twice} extern word sum(); byte cells[700];
    byte main() { cells[3] = 4; cells[699] = PARAMCOUNT(); AX = sum(); return twice(AX); }`;
  const other = `${twice} extern byte cells[700]; word own; word table[] = { ${addresses} };
    word sum() { own = 0; for (SI = 0; SI < 1400; SI += 2) { BX = table[SI]; own += DSBYTE[BX]; } return twice(own); }`;
  const objects = [compileSnippet(main, { options: "/OBJ /P /CPA" }), compileSnippet(other, { options: "/SOBJ /A-" })];
  assert.equal(Object.keys(readOmf(objects[1].bytes).publics).toSorted(), ["own", "sum", "table"]);
  assert.is((await runCom(objects, ["a", "b"])).exitCode, 24);
});

test("the main module can use the library and its heap", async () => {
  const text = `#include <stdlib.h>\n#include <stdio.h>
    void main() unsigned block; { block = malloc(30000); if (block) printf("%d", 1); }`;
  assert.is((await runCom([compileSnippet(text, { options: "/OBJ" })])).output, "1");
});

test("the small model keeps code out of DGROUP, and has fix-ups for its own data", () => {
  const text = `extern word outer; extern void near_one(); extern far void far_one(); word own = 1; word spare; static word hidden = #own;
    void main() { own = outer; spare = hidden; near_one(); far_one(); }`;
  for (const options of ["/OBJ /EXE /X", "/EXE /OBJ /X --no-optimize"]) {
    const module = omf(text, options);
    assert.equal(module.groups, { DGROUP: ["_DATA", "_BSS", "STACK"] });
    assert.equal(module.entry, { frame: "_TEXT", target: "_TEXT", offset: 0 });
    assert.equal(Object.keys(module.publics).toSorted(), ["main", "own", "spare"]);
    assert.equal(fixupsOf(module), [
      "_TEXT paragraph DGROUP in target",
      "_TEXT offset16 STACK in DGROUP",
      "_TEXT offset16 outer in DGROUP",
      "_TEXT offset16 _DATA in DGROUP",
      "_TEXT offset16 _DATA in DGROUP",
      "_TEXT offset16 _BSS in DGROUP",
      "_TEXT relative offset16 near_one in target",
      "_TEXT pointer far_one in target",
      "_DATA offset16 _DATA in DGROUP",
    ]);
  }
});

test("/D32 makes 32-bit segments in the flat group, and /SOBJ has no entry", () => {
  const module = omf(
    "extern void f(); dword v;\n#ifdef __OBJ__\nvoid g() { f(); v = 1; }\n#endif\n#align 16\n",
    "/D32 /SOBJ",
  );
  assert.equal(
    module.segments.map(({ name, bits, alignment }) => `${name} ${bits} ${alignment}`),
    ["_TEXT 32 16", "_DATA 32 4", "_BSS 32 4"],
  );
  assert.equal(fixupsOf(module), ["_TEXT relative offset32 f in FLAT", "_TEXT offset32 _BSS in FLAT"]);
  assert.is(module.entry, undefined);
});

const CALLER = `extern dword cdecl _gcd(); extern dword a_rather_long_name[2]; dword seen;
  dword table[] = { #a_rather_long_name + 4, #seen };
  dword start() { seen = 2; EBX = table[0]; EAX = _gcd(120, DSDWORD[EBX]); EBX = table[4]; return EAX + DSDWORD[EBX]; }`;
const coffObjects = () => ({
  "a.obj": example("coff.c--").bytes,
  "b.obj": compileSnippet(CALLER, { options: "/COFF /W32C" }).bytes,
  "c.obj": compileSnippet("dword pad[9]; dword a_rather_long_name[2] = { 1, 280 };", { options: "/COFF" }).bytes,
});

binutils("binutils reads the names of a COFF object", () => {
  const { output } = tool("i686-w64-mingw32-nm", ["-g", "b.obj"], coffObjects());
  assert.equal(output.match(/\w \w+$/gm), ["U _gcd", "U a_rather_long_name", "B seen", "T start", "D table"]);
});

(binutils === test ? withWine(test) : binutils)("binutils links COFF objects into a program that runs", () => {
  const { read } = tool(LD, ["-e", "start", "-o", "p.exe", "a.obj", "b.obj", "c.obj"], coffObjects());
  assert.is(runWindows({ bytes: read("p.exe") }).exitCode, 42);
});

binutils("a COFF section may have more than 65535 relocations", () => {
  const { bytes } = compileSnippet(`extern dword x; dword table[] = { ${"#x,".repeat(69999)} #x };`, {
    options: "/COFF",
  });
  const { read } = tool(LD, ["--defsym", "x=0x12345678", "-e", "table", "-o", "p.exe", "a.obj"], { "a.obj": bytes });
  assert.ok(read("p.exe").includes(Buffer.alloc(280000, "78563412", "hex")));
});

test("what a linker could not do is refused", () => {
  refused("void main() {}", { options: "/W32 /OBJ" }, /goes with \/COM, \/EXE or \/D32/);
  refused("#include <stdlib.h>\nvoid f() { malloc(1); }", { options: "/SOBJ" }, /only the main module/);
  refused("word v; word t = #v * 2;", { options: "/SOBJ" }, /cannot do this arithmetic/);
  refused("dword v; word t = #v;", { options: "/COFF" }, /takes 4 bytes, not 2/);
  refused("byte a[40000], b[40000];", { options: "/SOBJ" }, /14464 bytes too large/);
  refused("#align 512\nbyte a = 1;", { options: "/SOBJ" }, /up to 256, not to 512/);
});

test.run();
