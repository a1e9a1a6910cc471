import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { checkedRows } from "../../scripts/generate-wasm.js";
import { Writer } from "../../targets/wasm/binary/writer.js";
import { ROOT, temporaryFolder, withTool } from "../support/index.js";

const table = JSON.parse(fs.readFileSync(path.join(ROOT, "isa/wasm/opcodes.json"), "utf8"));

/** For each kind of immediate, one as text and as the writer takes it. */
const IMMEDIATES = {
  index: ["0", 0],
  indices: ["0 0", [0, 0]],
  signature: ["(type 0)", 0],
  offset: ["offset=70000", 70000],
  i32: ["-2147483648", -(2 ** 31)],
  i64: ["-9223372036854775808", -(2 ** 63)],
  f32: ["-1.5", -1.5],
  f64: ["0.1", 0.1],
};

withTool(test, "wat2wasm")("every opcode is encoded as wabt encodes it, and has the types that wabt checks", () => {
  const rows = table.opcodes.filter(({ name }) => name !== "end");
  const folder = temporaryFolder();
  const assemble = (functions: string[], ...options: string[]) => {
    const parts = "(type (func)) (table 1 funcref) (memory 1) (global (mut i32) (i32.const 0))";
    fs.writeFileSync(path.join(folder, "a.wat"), `(module ${parts} ${functions.join("\n")})`);
    assert.is(String(spawnSync("wat2wasm", ["a.wat", ...options], { cwd: folder }).stderr), "");
    return fs.readFileSync(path.join(folder, "a.wasm"));
  };
  const textOf = ({ name, immediate }) => `${name} ${IMMEDIATES[immediate]?.[0] ?? ""}`;
  const opens = ({ code }) => code.endsWith(" 40");
  const ours = new Writer();
  for (const row of rows) {
    ours.instruction(row.name, IMMEDIATES[row.immediate]?.[1]);
    if (opens(row)) ours.instruction("end");
  }
  const all = rows.map((row) => textOf(row) + (opens(row) ? " end" : ""));
  assert.ok(assemble([`(func (local i32) ${all.join("\n")})`], "--no-check").includes(Buffer.from(ours.bytes)));
  const typed = rows.filter(({ name }) => /^(?:[if]\d\d|memory)\./.test(name));
  assemble(
    typed.map(({ takes = [], gives = "", ...row }) => {
      const operands = takes.map((_, at) => `local.get ${at}`).join(" ");
      return `(func (param ${takes.join(" ")}) (result ${gives}) ${operands} ${textOf(row)})`;
    }),
  );
});

test("a table with a bad row is refused", () => {
  const withRow = (row) => () => checkedRows({ opcodes: [...table.opcodes, row] });
  assert.throws(withRow({ name: "nop", code: "1" }), /must match pattern/);
  assert.throws(withRow({ name: "nop", code: "01", gives: "i8" }), /allowed values/);
  assert.throws(withRow({ name: "nop", code: "00" }), /repeats/);
  assert.throws(withRow({ name: "nop", code: "01", opposite: "drop" }), /opposite/);
});

test.run();
