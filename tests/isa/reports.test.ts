// /LAI, /LST and /IA, and a plugin's table in each of them.
import fs from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import threeDNow from "../../examples/plugins/3dnow.mjs";
import { compileSnippet, tryCompile, wordsOf } from "../support/index.js";

const printed = (options, plugins = []) => tryCompile("", { options, plugins }).printed;
const listed = (options, plugins = []) => new Set(printed(options, plugins).split("\n").slice(1));

function listing(text, options = "", plugins = []) {
  const { files, bytes } = compileSnippet(text, { options: `/LST /J0 ${options}`, plugins });
  return { bytes, text: Buffer.from(files.find(({ path }) => path.endsWith("test.lst")).bytes).toString() };
}

test("/LAI has every name that SPHINX C-- 0.239 lists", () => {
  const names = wordsOf(fs.readFileSync(new URL("original-mnemonics.txt", import.meta.url), "utf8"));
  const ours = listed("/LAI");
  assert.ok(names.length > 500);
  assert.equal(
    names.filter((name) => !ours.has(name)),
    [],
  );
});

test("with a processor, /LAI lists what it has", () => {
  const firsts = ["AAA", "PUSHA", "ARPL", "MOVZX", "BSWAP", "RDTSC", "EMMS", "CMOVZ", "SYSENTER", "ADDPS", "ADDPD"];
  for (let cpu = 0; cpu <= 9; cpu++) {
    const ours = listed(`/LAI /${cpu}`);
    assert.equal(
      firsts.filter((name) => ours.has(name)),
      firsts.slice(0, cpu + 1),
    );
  }
});

test("--lai-forms gives each form its first processor", () => {
  const forms = printed("--lai-forms=shl");
  for (const line of [/^SHL rm16, 1 +8086$/m, /^SHL rm16, imm8 +80186$/m, /^SHL rm32, cl +80386$/m])
    assert.match(forms, line);
  assert.not.match(printed("--lai-forms=shl /0"), "imm8");
  assert.match(tryCompile("", { options: "--lai-forms=bswp" }).diagnostics[0].message, "did you mean 'bswap'");
});

test("/LST puts instructions and data under their source lines, and accounts for every byte", () => {
  const source = `word count = 0x1234; byte name = "hello"; word pointer = #helper;
void main() {\n  $inc count // счётчик\n  $call helper\n}\nvoid helper() { $nop }`;
  const { text, bytes } = listing(source, "--passes=none /A- /R-");
  assert.match(text, /test\.c-- 3: \$inc count \/\/ счётчик\n0000010A FF060001 +inc word \[count\]\n/);
  assert.match(text, /^0000010E E80100 +call helper$/m);
  assert.match(text, /^00000102 68656C6C6F +db "hello"n$/m);
  assert.match(text, /^00000108 1201 +dw helper$/m);
  assert.match(text, /^00000100 3412 +dw 0x1234$/m);
  assert.not.match(text, "return");
  const shown = [...text.matchAll(/^[\dA-F]{8} ([\dA-F]+)/gm)].map((match) => match[1]).join("");
  assert.is(shown, Buffer.from(bytes).toString("hex").toUpperCase());
});

test("/IA needs no $", () => {
  const bytesOf = (body, options) => compileSnippet(`void main() { ${body} }`, { options }).bytes;
  assert.equal(
    bytesOf("mov ax, 1 int 0x21 AX++; rep movsb", "/IA"),
    bytesOf("$mov ax, 1 $int 0x21 AX++; $rep $movsb", ""),
  );
});

test("a plugin's table reaches assembly, /LAI, the listing and the processor check", () => {
  const source = "void main() { $pfadd mm0, mm1 }";
  assert.is.not(tryCompile(source).exitCode, 0);
  assert.match(listing(source, "", [threeDNow]).text, /0F0FC19E +pfadd mm0, mm1/);
  assert.equal(
    ["/6", "/5"].map((cpu) => listed(`/LAI ${cpu}`, [threeDNow]).has("PFADD")),
    [true, false],
  );
  assert.match(tryCompile(source, { options: "/5", plugins: [threeDNow] }).diagnostics[0].message, "Pentium MMX");
});

test("the optimiser goes by a plugin's rows", () => {
  const clearing = (flags) => {
    const table = { version: 1, name: "mine", cpu: 0, rows: [{ name: "mine", code: "D6", reads: ["bx"], ...flags }] };
    const plugins = [{ name: "mine", apply: ({ instructions }) => instructions.add(table, "mine.json") }];
    return compileSnippet("void main() { BX = 0; $mine $int 0x21 }", { options: "/OC /J0", plugins }).instructions()[0];
  };
  assert.equal([clearing({ sets: "OSZAPC" }), clearing({ tests: "C", sets: "OSZAPC" })], ["xor bx, bx", "mov bx, 0"]);
});

test.run();
