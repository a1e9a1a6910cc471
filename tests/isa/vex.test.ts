// VEX rows in a plugin's table. iced.test.ts and nasm.test.ts judge each row of the example.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { instruction, memory, printProgram, readProgram, registerNamed } from "../../core/ir/index.js";
import { InstructionSet } from "../../core/isa/instruction-set.js";
import haswell from "../../examples/plugins/haswell.mjs";
import { compileChecked, compileSnippet, temporaryFolder, tryCompile, withTool, wordsOf } from "../support/index.js";
import { decode } from "./decoder.js";

const plugins = [haswell];
const tableOf = (rows, rest = {}) => ({ version: 1, name: "mine", cpu: 12, processor: "Mine", rows, ...rest });
const adding = (table) => ({
  name: table.processor,
  apply: ({ instructions }) => instructions.add(table, "mine.json"),
});
const messages = (text, settings) => tryCompile(text, settings).diagnostics.map(({ message }) => message);

function outputOf({ bytes }) {
  const program = path.join(temporaryFolder(), "program");
  fs.writeFileSync(program, bytes, { mode: 0o755 });
  return wordsOf(spawnSync("qemu-i386", ["-cpu", "max", program], { encoding: "latin1" }).stdout).join(" ");
}

const PROGRAM = `
float a[8] = { 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0 };
float ten = 10.0;
dword signs[8] = { 0, -1, 0, -1, 0, -1, 0, -1 };
dword seven = 7;

dword high(dword x, y) { dword low, top; EDX = x; $mulx ecx, ebx, y  low = EBX; top = ECX; return top + low; }
dword field(dword x) { ECX = 0x0804; EAX = 1; $bextr eax, x, ecx }
dword cleared(dword x) { EBX = 0x0F; $andn eax, ebx, x  if (ZEROFLAG) return 99; }
dword keepsCarry(dword x) { ECX = 4; EAX = x; $cmp eax, 5  $shlx eax, eax, ecx  $adc eax, 0 }

void vectors() {
  dword sums[8];
  sums[28] = 0;
  $vbroadcastss ymm1, ten
  $vmulps ymm0, ymm1, a
  $vmovups YMM2, signs
  $vblendvps ymm3, ymm0, a, ymm2
  $vcvttps2dq ymm3, ymm3
  $vmovdqu sums, ymm3
  $vzeroupper
  show(sums[0]); show(sums[4]); show(sums[24]); show(sums[28]);
}

void main() {
  show(high(0x80000001, 6)); show(field(0xABCD)); show(cleared(0x35)); show(cleared(5)); show(keepsCarry(3));
  EBX = 0xF0F0; ECX = 0x1234; $pext eax, ecx, ebx  show(EAX);
  $blsr eax, seven  show(EAX);
  $rorx eax, seven, 31  show(EAX);
  vectors();
}`;

withTool(test, "qemu-i386")("a program with BMI and AVX prints its values, however it is optimised", () => {
  for (const options of ["", "/OS", "/OC", "--no-optimize"]) {
    assert.is(outputOf(compileChecked(PROGRAM, 32, { options, plugins })), "9 188 48 99 49 19 6 14 10 2 70 8", options);
  }
});

test("the optimiser treats a plugin's instruction as its own: a local that it names can live in a register", () => {
  const text = "dword n; void main() { dword x; x = n; EBX = n; $pext eax, ebx, x  n = EAX; }";
  const lines = compileSnippet(text, { options: "/ELF /J0 /OS", plugins }).instructions();
  assert.not.match(lines.join("\n"), /\[e[bs]p/);
});

/** In the values phase, `shl d, a, cl` becomes `shlx d, a, ecx`, and `not t, a; and d, t, b` an `andn`. */
const useBmi = {
  name: "use-bmi",
  apply({ hooks }) {
    const rewrite = (node, at, nodes) => {
      const [to, first, second] = node.operands ?? [];
      if (node.written || !second || to.size !== 4 || first.kind !== "register") return node;
      if (node.op === "shl" && second.name === "cl") return instruction("shlx", [to, first, registerNamed("ecx")]);
      const inverted = nodes[at - 1]?.op === "not" && nodes[at - 1].operands[0] === first && nodes[at - 1].operands[1];
      const suits = node.op === "and" && inverted?.family === "virtual" && second.kind !== "immediate";
      return suits ? instruction("andn", [to, inverted, second]) : node;
    };
    hooks.lowered.tap("use-bmi", (passes) =>
      passes.add({
        name: "use-bmi",
        phase: "values",
        before: ["fold-operands"],
        onProcedure: ({ virtuals, nodes }) => (virtuals ? nodes.map(rewrite) : undefined),
      }),
    );
  },
};

withTool(test, "qemu-i386")("a pass can make VEX instructions of virtual registers", () => {
  const text = `dword seed = 0x35, count = 3;
  void main() {
    dword i, mask, x;
    x = seed;
    for (i = 0; i < 3; i++) { mask = i + seed; x = x << count; mask = mask ^ 0xFFFFFFFF & x; x = x + mask; }
    show(x);
  }`;
  let x = 0x35;
  for (let i = 0; i < 3; i++) x = (x << 3) + (~(i + 0x35) & (x << 3));
  const snippet = compileChecked(text, 32, { options: "/OS", plugins: [haswell, useBmi] });
  const ops = snippet.image.chunks.flatMap(({ nodes }) => nodes.map(({ node }) => node.op));
  assert.match(ops.join(), /shlx.*andn/);
  assert.is(outputOf(snippet), String(x));
});

test("the optimiser drops what a row overwrites, and keeps what it reads", () => {
  const text = "void main() { EAX = 1; EDX = 2; EBX = 3; $mulx eax, ebx, ecx  $int 0x80 }";
  const { instructions } = compileSnippet(text, { options: "/ELF /J0 /OS", plugins });
  assert.equal(instructions().slice(0, 2), ["mov edx, 2", "mulx eax, ebx, ecx"]);
});

test("the summary, the warning and the lists have the table's name for its processor", () => {
  const [avx, both] = ["void main() { $vzeroall }", "void main() { $vzeroall $blsi eax, ebx }"];
  const facts = (text, more = []) => tryCompile(text, { plugins: [haswell, ...more] }).summary.facts.join();
  assert.match(facts(avx), "needs a Sandy Bridge");
  assert.match(facts(both), /needs a Haswell$/);
  const rival = adding(tableOf([{ name: "mine", code: "D6" }], { cpu: 2011, processor: "Interlagos" }));
  assert.match(facts("void main() { $vzeroall $mine }", [rival]), "needs a Sandy Bridge and an Interlagos");
  assert.equal(messages(both, { options: "/9", plugins }), [
    "'blsi eax, ebx' needs a Haswell, but the chosen processor is the Pentium III",
  ]);
  const printed = (options) => tryCompile("", { options, plugins }).printed;
  assert.match(printed("/LAI"), /^.*with those of the Sandy Bridge and the Haswell:\n[^]*^ANDN$/m);
  assert.not.match(printed("/LAI /9"), /Haswell|^ANDN$/m);
  assert.match(printed("--lai-forms=andn"), /^ANDN r32, r32, rm32 +Haswell with BMI$/m);
});

test("ymm0 stays a free name, with the table or without", () => {
  const text = "word ymm0, YMM1; float ymm2[9]; void ymm3() { $mov ax, ymm0 $inc YMM1 } void main() { $call ymm3 }";
  assert.equal(compileSnippet(text, { plugins }).bytes, compileSnippet(text).bytes);
  const { instructions } = compileSnippet("float ymm2[9]; void main() { $vmovups ymm2, ymm2[4] }", { plugins });
  assert.match(instructions()[0], /^vmovups ymm2, dword \[ymm2\+\d+\]$/);
  assert.not.match(tryCompile("", { options: "/WORDS", plugins }).printed, /ymm/i);
  assert.match(
    messages("void main() { $addps ymm0, ymm1 }", { plugins })[0],
    "a register only in an instruction whose",
  );
});

test("IR text has ymm registers, and may still have symbols named like them", () => {
  const operandsIn = (text) => readProgram(text).chunks[0].nodes[0].operands;
  const vectors = 'procedure main\n  vmovups ymm0, yword ["ymm0"]\nvariable "ymm0"\n';
  for (const text of [vectors, printProgram(readProgram(vectors))]) {
    const [to, from] = operandsIn(text);
    assert.equal([to, from.size, from.symbol.name], [registerNamed("ymm0"), 32, "ymm0"]);
  }
  const [to, from] = operandsIn("procedure main\n  mov dword [ymm0], yword\nvariable ymm0\nyword:\n");
  assert.equal([to.symbol.name, from.symbol.name], ["ymm0", "yword"]);
});

test("W1 takes the long prefix, and /is4 may come before memory", () => {
  const instructions = new InstructionSet();
  const rows = [
    { name: "vfmadd213pd", operands: ["ymm", "ymm", "ymm/m256"], vvvv: 1, code: "VEX.256.66.0F38.W1 A8 /r" },
    { name: "vfmaddps", operands: ["xmm", "xmm", "xmm", "m128"], vvvv: 1, code: "VEX.L0.66.0F3A.W1 68 /r /is4" },
    { name: "andn", operands: ["r", "r", "rm"], sizes: [32], vvvv: 1, code: "VEX.LZ.0F38 F2 /r" },
  ];
  instructions.add(tableOf(rows), "mine.json");
  for (const line of ["vfmadd213pd ymm1 ymm2 ymm3", "vfmaddps xmm1 xmm2 xmm3 ds:[8]", "andn eax ebx ecx"]) {
    const [op, ...names] = wordsOf(line);
    const node = instruction(
      op,
      names.map((name) => registerNamed(name) ?? memory(0, { value: 8 })),
    );
    const { mnemonic, operands } = decode(instructions.encode(node, 16).bytes, 16);
    assert.is([mnemonic, ...operands.map(({ text }) => text)].join(" "), line);
  }
});

test("a variable cannot choose between 128 and 256 bits of memory, but a pass can", () => {
  const rows = [128, 256].map((bits) => ({
    name: "vcvtpd2ps",
    operands: ["xmm", `m${bits}`],
    code: `VEX.${bits}.66.0F 5A /r`,
  }));
  const plugin = adding(tableOf(rows));
  const text = "double d[4]; void main() { $vcvtpd2ps xmm0, d }";
  assert.match(messages(text, { plugins: [plugin] })[0], "nothing gives the size");
  const instructions = new InstructionSet();
  plugin.apply({ instructions });
  for (const size of [16, 32]) {
    const { bytes } = instructions.encode(instruction("vcvtpd2ps", [registerNamed("xmm0"), memory(size, {})]), 32);
    assert.is(decode(bytes, 32).operands[1].size, size);
  }
});

test("a bad VEX row is refused with file, row and cause", () => {
  const good = { name: "x", operands: ["xmm", "xmm", "xmm/m128"], vvvv: 1, code: "VEX.128.0F 58 /r" };
  for (const [change, cause] of [
    [{ code: "VEX.512.0F 58 /r" }, '"code" must be VEX.{128|256'],
    [{ code: "VEX.128.66 58 /r" }, '"code" must be VEX.{128|256'],
    [{ code: "0F 58 /r" }, '"vvvv" needs a "code" that starts with VEX'],
    [{ code: "0F 58 /r", vvvv: undefined, operands: ["ymm", "ymm"] }, 'a ymm operand needs a "code" that starts'],
    [{ vvvv: undefined }, 'but the row has 3; "vvvv" can name one more'],
    [{ vvvv: 2 }, '"vvvv" needs a general, xmm or ymm register, but operand 2 is "xmm/m128"'],
    [{ vvvv: 3 }, "there is no operand 3"],
    [{ sizes: [16] }, 'with VEX, "sizes" can only be [32]'],
    [{ wait: true }, 'a row with VEX cannot have "wait"'],
    [{ cancels: true }, '"cancels" is for a row with two operands'],
    [{ code: "VEX.128.0F 58 /r ib" }, "ib needs an imm8 operand"],
    [{ code: "VEX.128.0F 58 /r /is4", operands: ["r32", "xmm", "m128"] }, "/is4 needs an xmm or ymm operand"],
    [{ code: "VEX.128.0F 58 /r /is4", operands: ["xmm", "xmm", "xmm", "imm8"] }, "/is4 takes the byte"],
  ]) {
    const add = () => new InstructionSet().add(tableOf([good, { ...good, ...change }]), "mine.json");
    assert.throws(add, ({ message }) => message.startsWith("mine.json: row 2: ") && message.includes(cause), cause);
  }
  const unnamed = tableOf([good], { processor: undefined });
  assert.throws(() => new InstructionSet().add(unnamed, "mine.json"), /mine.json: a "cpu" above 11 needs "processor"/);
});

test.run();
