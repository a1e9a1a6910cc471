// Holds the encoder against NASM: never longer, and the same instruction once decoded.
import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { printInstruction, printOperand } from "../../core/isa/index.js";
import { decode } from "./decoder.js";
import { addressSamples, FORMS, instructions, MODES, samples } from "./samples.js";

const hasNasm = spawnSync("nasm", ["-v"]).status === 0;
if (!hasNasm) console.warn("skipped: nasm is not installed");
const withNasm = hasNasm ? test : test.skip;

const SPELLINGS = {
  sbc: "sbb",
  halt: "hlt",
  fildq: "fild qword",
  loadall: "loadall286",
  loopw: "loop",
  loopd: "loop",
  fnsetpm: "fsetpm",
  fsetpm: "wait fsetpm",
};
const FIXED_SIZE = /^(pusha|popa|pushf|popf|iret)$/;

/** NASM cannot spell these: iced.test.ts alone judges them. */
function nasmLacks({ op, operands: [first, second] }) {
  return /^mov[sz]x$/.test(op) && first.size === second.size;
}

function nasmOperand(operand, { op, reach }) {
  if (operand.kind === "far") return `${operand.value > 0xffff ? "dword " : ""}${printOperand(operand)}`;
  if (operand.kind === "immediate" && reach) return { loopw: "$, cx", loopd: "$, ecx" }[op] ?? "$";
  // Left to itself NASM makes [ebp*2] into [ebp+ebp], which is in another segment.
  return printOperand(operand)
    .replace(" [ebp*2", " ds:[ebp*2")
    .replace("tbyte", "tword")
    .replace(/(\w\w:)\[/, "[$1");
}

function nasmText(instruction) {
  const { op, reach, operands } = instruction;
  const mnemonic = SPELLINGS[op] ?? (FIXED_SIZE.test(op) ? `${op}w` : op);
  const distance = /^(loop|je?cxz)/.test(op) ? "" : (reach ?? "");
  return `${mnemonic} ${distance} ${operands.map((operand) => nasmOperand(operand, instruction)).join(", ")}`;
}

function runNasm(source) {
  const folder = mkdtempSync(join(tmpdir(), "cmmc-nasm-"));
  try {
    const [input, output] = [join(folder, "in.asm"), join(folder, "out.bin")];
    writeFileSync(input, source);
    const { status, stderr } = spawnSync("nasm", ["-w-all", "-o", output, input], { encoding: "utf8" });
    return { errors: stderr, bytes: status === 0 ? readFileSync(output) : undefined };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** Each line's bytes, which NASM is made to write after their count. */
function assemble(lines, bits) {
  const counted = lines.map((line, index) => `db e${index} - $ - 1\n${line}\ne${index}:`);
  const { errors, bytes } = runNasm(`bits ${bits}\n${counted.join("\n")}`);
  assert.is(
    errors.replace(/^.*asm:(\d+):/gm, (_, line) => lines[Math.floor((line - 2) / 3)]),
    "",
  );
  let next = 0;
  return lines.map(() => [...bytes.subarray(next + 1, (next += bytes[next] + 1))]);
}

function meaning(bytes, { op }, bits) {
  const { mnemonic, operands } = decode(bytes[0] === 0x9b && bytes.length > 1 ? bytes.slice(1) : bytes, bits);
  const texts = operands.map(({ kind, text, size }) =>
    op === "lea" && kind === "memory" ? text.slice(3) : `${text}/${size}`,
  );
  return `${mnemonic} ${/^(xchg|test|fxch)$/.test(op) ? texts.toSorted() : texts}`;
}

function faults(all, bits) {
  const theirs = assemble(all.map(nasmText), bits);
  return all.flatMap((instruction, index) => {
    const [ours, nasm] = [instructions.encode(instruction, bits).bytes, theirs[index]];
    const same = instructions.isPrefix(instruction.op)
      ? String(ours) === String(nasm)
      : meaning(ours, instruction, bits).replace("int3 ", "int 3/1") === meaning(nasm, instruction, bits);
    if (same && ours.length <= nasm.length) return [];
    return `${printInstruction(instruction)}: ${Buffer.from(ours).toString("hex")}, NASM ${Buffer.from(nasm).toString("hex")}`;
  });
}

for (const bits of MODES) {
  withNasm(`${bits}-bit: every row means what NASM's encoding means, and is no longer`, () => {
    const other = bits === 16 ? 32 : 16;
    Object.assign(SPELLINGS, { opsize: `o${other}`, adrsize: `a${other}` });
    const all = samples(bits, FORMS).map(({ instruction }) => instruction);
    assert.is(
      faults(
        all.filter((each) => !nasmLacks(each)),
        bits,
      ).join("\n"),
      "",
    );
  });

  withNasm(`${bits}-bit: so does every address`, () => {
    assert.is(faults(addressSamples(), bits).join("\n"), "");
  });
}

withNasm("NASM agrees on the first processor where iced-x86 does not", () => {
  for (const [line, before, first] of [
    ["fucom st1", "286", "386"],
    ["fucomp st1", "286", "386"],
    ["paddq mm0, mm1", "P3", "P4"],
  ]) {
    assert.is(runNasm(`cpu ${before}\n${line}`).bytes, undefined, line);
    assert.ok(runNasm(`cpu ${first}\n${line}`).bytes, line);
  }
});

test.run();
