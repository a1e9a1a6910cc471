// The tables say what an instruction is, so the compiler's source must not: `instructions.traits` is there to ask.
import fs from "node:fs";
import path from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { InstructionSet } from "../../core/isa/instruction-set.js";
import { ROOT } from "../support/index.js";

// A target that translates has to name each instruction that it takes, so targets/wasm is not among these.
const FOLDERS = ["core", "plugins", "formats", "targets/x86"];
const OP = String.raw`(?:[\w!?()\[\] ]*\.)?\b(?:op|mnemonic)\b`;
const instructions = new InstructionSet();

/** Segment registers and some keywords of C-- are spelt like mnemonics too. */
const isMnemonic = (word) => instructions.has(word) && !/^(?:[c-gs]s|int|loop|loopnz)$/.test(word);
const namesSeveral = (text) => new Set(text.split(/\W+/).filter(isMnemonic)).size > 2;
const anyMatch = (line, pattern, holds) => (line.match(pattern) ?? []).some(holds);

// BUILT_IN is the tables themselves, and DATA_SIZES has `db` and its like, which are no instructions.
const FAULTS = {
  "tests a spelling": (line) =>
    new RegExp(String.raw`\b(?:op|mnemonic)(?:\[|\.(?:startsWith|endsWith|slice|includes|match)\()`).test(line) ||
    new RegExp(String.raw`\.(?:test|exec)\(${OP}\)`).test(line),
  "looks in a list": (line) =>
    !/\b(?:BUILT_IN|DATA_SIZES)\b/.test(line) &&
    new RegExp(String.raw`\b[A-Z_]{2,}(?:\[|\.(?:has|get|includes|indexOf)\()${OP}[\])]`).test(line),
  "spells a condition": (line) => /`(?:j|set|cmov)\$\{/.test(line),
  "lists mnemonics": (line) =>
    anyMatch(
      line,
      /"[a-z ]+"\.split|new Set\(\[[^[\]]*\]|\[[^[\]]*\]\.includes|(?:op === "\w+"(?: \|\| (?:\w+\.)?)?)+/g,
      namesSeveral,
    ),
};

const faultsIn = (line) => Object.keys(FAULTS).filter((fault) => FAULTS[fault](line));

test("the check knows a list from an identity", () => {
  for (const line of [
    'if (node.op.startsWith("j"))',
    'node.op[0] === "j"',
    "/^ret[nf]?$/.test(last.op)",
    "COMMUTATIVE.has(source.op)",
    "LOADS[op]",
    "like(move, `cmov${name}`)",
    'const SOME = new Set("add sub xor".split(" "));',
    'op === "shl" || node.op === "shr" || op === "sar"',
  ]) {
    assert.is(faultsIn(line).length, 1, line);
  }
  for (const line of [
    'op === "mov" || op === "lea"',
    "rules.get(node.op)",
    'line("mov", a), line("add", b), line("ret")',
  ])
    assert.equal(faultsIn(line), [], line);
});

test("no source keeps a list of mnemonics or tests one by its spelling", () => {
  const files = FOLDERS.flatMap((folder) =>
    fs.readdirSync(path.join(ROOT, folder), { recursive: true }).map((file) => path.join(folder, String(file))),
  ).filter((file) => file.endsWith(".ts"));
  assert.ok(files.length > 200);
  const found = files.flatMap((file) =>
    fs
      .readFileSync(path.join(ROOT, file), "utf8")
      .split("\n")
      .flatMap((line, at) => faultsIn(line).map((fault) => `${file}:${at + 1} ${fault}: ${line.trim()}`)),
  );
  assert.is(found.join("\n"), "");
});

test.run();
