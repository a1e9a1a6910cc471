// Tables added at run time.
import fs from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { instruction, registerNamed } from "../../core/ir/index.js";
import { InstructionSet } from "../../core/isa/instruction-set.js";
import { unfoldTable } from "../../core/isa/unfold.js";
import threeDNow from "../../examples/plugins/3dnow.mjs";
import { decode } from "./decoder.js";
import { MODES, samples } from "./samples.js";

const GOOD_ROW = { name: "salc", code: "D6", writes: ["al"], tests: "C" };
const tableOf = (...rows) => ({ version: 1, name: "test", cpu: 0, rows });

function refusal(table) {
  const instructions = new InstructionSet();
  try {
    instructions.add(table, "mine.json");
  } catch (error) {
    assert.is(error.name, "CompileError");
    assert.not(instructions.has("salc"));
    return error.message;
  }
  return assert.unreachable("the table was accepted");
}

test("a table belongs to one compilation", () => {
  const instructions = new InstructionSet();
  instructions.add(tableOf(GOOD_ROW), "mine.json");
  assert.equal(instructions.encode(instruction("salc", []), 16).bytes, [0xd6]);
  assert.not(new InstructionSet().has("salc"));
});

test("a table can add forms to a built-in mnemonic", () => {
  const instructions = new InstructionSet();
  instructions.add(tableOf({ name: "pop", operands: ["cs"], code: "0F", writes: [0], stack: 1 }), "mine.json");
  const bytesOf = (name) => instructions.encode(instruction("pop", [registerNamed(name)]), 16).bytes;
  assert.equal([bytesOf("cs"), bytesOf("ax")], [[0x0f], [0x58]]);
});

test("a bad row is refused with file, row and cause", () => {
  for (const [row, cause] of [
    [{ name: "x" }, "the row must have required property 'code'"],
    [{ name: "x", code: "0F", set: "C" }, "the row must NOT have additional properties: set"],
    [{ name: "X", code: "0F" }, '"name" must match pattern'],
    [{ name: "x", code: "0f" }, '"code" must match pattern'],
    [{ name: "x", code: "0F", operands: ["r64"] }, '"operands/0" must be equal to one of the allowed values: r r8'],
    [{ name: "x", code: "0F", writes: [1] }, "there is no operand 1"],
    [
      { name: "x", code: "0F /r", operands: ["r16"] },
      '"0F /r" has room for 2 register or memory operands, but the row has 1',
    ],
    [{ name: "x", code: "0F /0", operands: ["rm"] }, 'the operand "rm" needs "sizes"'],
    [{ name: "x", code: "0F /0", operands: ["rm"], sizes: [8, 16] }, '"code" needs +w'],
    [{ name: "x", code: "0F+r", operands: ["m"] }, "+r cannot encode a memory operand"],
    [{ name: "x", code: "0F n" }, '"code" uses n, so "name" must be a family'],
    [{ name: { x: "F0" }, code: "80+n" }, "80+n comes to more than a byte"],
    [{ name: { x: "8" }, code: "80 /n", operands: ["m"] }, "/n needs numbers from 0 to 7"],
    [{ name: "x", code: "0F /0", operands: ["m", "moffs"], sizes: [16] }, "only one operand can be memory"],
    [{ name: "x", code: "0F", operands: ["rel8"] }, 'a row with a jump target needs "flow"'],
  ]) {
    assert.match(refusal(tableOf(GOOD_ROW, row)), `mine.json: row 2: ${cause}`);
  }
});

test("so is a table of another version, or something else altogether", () => {
  assert.is(refusal({ ...tableOf(GOOD_ROW), version: 2 }), 'mine.json: "version" must be equal to constant: 1');
  assert.is(refusal(null), "mine.json: the table must be object");
});

test("a table of the first release loads unchanged, and gives the same instructions and effects", () => {
  const table = JSON.parse(fs.readFileSync(new URL("released/80386.json", import.meta.url), "utf8"));
  const [builtIn, extended] = [new InstructionSet(), new InstructionSet()];
  const renamed = JSON.parse(JSON.stringify(table), (key, name) => {
    if (key !== "name") return name;
    return typeof name === "string"
      ? `x${name}`
      : Object.fromEntries(Object.entries(name).map(([op, n]) => [`x${op}`, n]));
  });
  extended.add(renamed, "80386.json");
  const all = samples(32, unfoldTable(table, "80386.json"));
  assert.ok(all.length > 500);
  for (const { instruction: node } of all) {
    const twin = { ...node, op: `x${node.op}` };
    assert.equal(extended.effects(twin, 32), builtIn.effects(node, 32));
    assert.equal(
      decode(extended.encode(twin, 32).bytes, 32).mnemonic,
      decode(builtIn.encode(node, 32).bytes, 32).mnemonic,
    );
  }
});

test("iced-x86 decodes every row of the 3DNow! example", () => {
  const instructions = new InstructionSet();
  let forms;
  threeDNow.apply({ instructions });
  threeDNow.apply({ instructions: { add: (table, name) => (forms = unfoldTable(table, name)) } });
  assert.is(forms.length, 22);
  for (const { instruction: node, bits } of MODES.flatMap((mode) => samples(mode, forms))) {
    const { bytes } = instructions.encode(node, bits);
    const { mnemonic, length, operands } = decode(bytes, bits);
    assert.equal([mnemonic, length], [node.op, bytes.length]);
    assert.equal(
      operands.map(({ kind }) => kind),
      node.operands.map(({ kind }) => kind),
    );
  }
});

test.run();
