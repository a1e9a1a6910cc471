import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { build, refuses, runTests } from "../formats/programs.js";
import { compileSnippet, temporaryFolder, withTool } from "../support/index.js";

const runs = runTests(test);
const RAW = { 16: "/J0 /R- /SA=0", 32: "/B32" };
const bytesOf = (text, bits = 32, options = "") => [
  ...compileSnippet(text, { options: `${RAW[bits]} ${options}` }).bytes,
];
const inline = (body) => `void main() inline {\n${body}\n}`;
const gap = (size) => `$db ${size} dup 0\n`;

test("a jump is short exactly while it reaches", () => {
  assert.equal(bytesOf(inline(`$jz END\n${gap(127)}END:`)).slice(0, 2), [0x74, 127]);
  assert.equal(bytesOf(inline(`$jz END\n${gap(128)}END:`)).slice(0, 6), [0x0f, 0x84, 128, 0, 0, 0]);
  assert.equal(bytesOf(inline(`TOP:\n${gap(126)}$jmp TOP`)).slice(126), [0xeb, 0x80]);
  assert.equal(bytesOf(inline(`TOP:\n${gap(127)}$jmp TOP`), 16).slice(127), [0xe9, 0x7e, 0xff]);
});

test("an 8086 jumps far on a condition by skipping a jmp", () => {
  assert.equal(bytesOf(inline(`$jz END\n${gap(200)}END:`), 16).slice(0, 5), [0x75, 3, 0xe9, 200, 0]);
});

test("a chain in which each jump pushes the one before out of reach", () => {
  const count = 2000;
  const links = Array.from(
    { length: count },
    (_, n) => `$jz L${n}\n${gap(25)}${n > 0 ? `L${n - 1}:` : ""}\n${gap(75)}`,
  );
  const text = (last) => inline(`${links.join("")}${gap(last)}L${count - 1}:`);
  assert.is(bytesOf(text(27)).length, count * 102 + 27);
  assert.is(bytesOf(text(28)).length, count * 106 + 28);
});

withTool(test, "nasm", ["-v"])("random jumps come out as NASM's do", () => {
  const step = fc.record({
    op: fc.constantFrom("jmp", "jz", "jnc", "call"),
    to: fc.integer({ min: -6, max: 6 }),
    fill: fc.integer({ min: 1, max: 50 }),
  });
  const steps = fc.sample(step, { seed: 1, numRuns: 600 });
  const target = (index) => Math.min(steps.length - 1, Math.max(0, index + steps[index]!.to));
  for (const bits of [16, 32]) {
    const ours = steps.map(({ op, fill }, n) => `L${n}: $${op} L${target(n)}\n${gap(fill)}`);
    const theirs = steps.map(({ op, fill }, n) => `L${n}: ${op} L${target(n)}\ntimes ${fill} db 0\n`);
    const cwd = temporaryFolder({ "a.asm": `bits ${bits}\n${theirs.join("")}` });
    execFileSync("nasm", ["-Ox", "-o", "a.bin", "a.asm"], { cwd });
    assert.equal(Buffer.from(bytesOf(inline(ours.join("")), bits, "/3")), fs.readFileSync(path.join(cwd, "a.bin")));
  }
});

for (const format of ["/COM", "/ELF"]) {
  const [e, jcxz] = format === "/COM" ? ["", "jcxz"] : ["E", "jecxz"];
  const body = `${e}CX = 3; ${e}BX = 0; TOP: $inc ${e}BX\n${"$nop\n".repeat(200)}$loop TOP
    $${jcxz} END\n${"$dec BX\n".repeat(200)}END: show(${e}BX);`;
  runs(`${format}: loop and ${jcxz} reach any distance`, () => build(`void main() { ${body} }`, format), "3");
}

test("arithmetic on addresses sees the final layout", () => {
  const bytes = bytesOf(`word sizes[2] = {#end - #main, #end * 2 + 1}; ${inline(`$jz END\n${gap(128)}END:`)} end:`);
  assert.equal([...new Uint16Array(Uint8Array.from(bytes.slice(0, 4)).buffer)], [134, 277]);
});

test("padding follows the jumps that grow before it", () => {
  const bytes = bytesOf(`${inline(`$jz END\n${gap(156)}END:`)}\n#aligner 0xEE\n#align 16\nbyte last = 1;`);
  assert.equal(bytes.slice(162), [...Array(14).fill(0xee), 1]);
});

test("what cannot be linked is refused", () => {
  refuses("dword a = 4 / (#b - #c); b: c:", RAW[32], /divides by zero/);
  refuses(
    "extern void other(); void main() { other(); }",
    "",
    /'other' is external, and COM output is linked to nothing/,
  );
  refuses("byte post[0x2000]; void main() { post = 1; }", "/B32 /WIB=0xFFFFF000", /past the last 32-bit address/);
});

test.run();
