import { test } from "uvu";
import * as assert from "uvu/assert";
import { immediate, instruction, memory, registerNamed as r } from "../../core/ir/index.js";
import { Access, ALL_FLAGS, ALL_REGISTERS, Flag, printInstruction, registerMask } from "../../core/isa/index.js";
import { InstructionSet } from "../../core/isa/instruction-set.js";
import { at } from "./samples.js";

const instructions = new InstructionSet();
const symbol = { name: "table", kind: "variable" };
const operandOf = (each) => (typeof each === "string" ? r(each) : typeof each === "number" ? immediate(each) : each);

function make(words, ...operands) {
  const [op, reach] = words.split(" ");
  return instruction(op, operands.map(operandOf), undefined, { reach });
}

function hex(bits, ...parts) {
  const encoded = instructions.encode(make(...parts), bits);
  return encoded && Buffer.from(encoded.bytes).toString("hex");
}

test("an operand with a symbol takes a full, empty field", () => {
  const { bytes, fields } = instructions.encode(
    make("add", at(2, { base: "bx", symbol, value: 2 }), immediate(1, symbol)),
    16,
  );
  assert.equal(bytes, [0x81, 0x87, 0, 0, 0, 0]);
  assert.equal(fields, [
    { offset: 2, size: 2, symbol, value: 2, relative: false },
    { offset: 4, size: 2, symbol, value: 1, relative: false },
  ]);
  assert.is(instructions.encode(make("mov", "al", immediate(0, symbol)), 32).fields[0].size, 1);
  assert.is(hex(16, "shl", "ax", immediate(1, symbol)), "c1e000");
});

test("reach picks a jump's form, and the target is a relative field", () => {
  const target = immediate(0, symbol);
  assert.equal(
    ["jz", "jz short", "jz near", "call", "call short", "loop near"].map((words) => hex(16, words, target)),
    ["7400", "7400", "0f840000", "e80000", undefined, undefined],
  );
  const { fields } = instructions.encode(make("jmp near", 0x100), 32);
  assert.equal(fields, [{ offset: 1, size: 4, symbol: undefined, value: 0x100, relative: true }]);
  assert.is(hex(16, "call far", at(4, { base: "bx" })), "ff1f");
  assert.is(hex(16, "jmp far", "bx"), undefined);
});

test("an immediate is cut to the operation's size, but a port or a count must fit", () => {
  assert.is(hex(16, "add", "bx", 0xffff), "83c3ff");
  assert.is(hex(32, "add", "ebx", 0xffffffff), "83c3ff");
  assert.is(hex(32, "add", "ebx", 0xffff), "81c3ffff0000");
  assert.is(hex(16, "mov", "al", 0x1234), "b034");
  assert.is(hex(16, "out", 0x3f8, "al"), undefined);
  assert.is(hex(16, "ret", 0x10000), undefined);
});

test("push takes the immediate's size, or the machine word", () => {
  assert.equal([hex(16, "push", 0x1234), hex(32, "push", 0x1234)], ["683412", "6834120000"]);
  assert.is(hex(32, "push", immediate(1, undefined, 2)), "666a01");
});

test("a slot is an offset from the frame pointer", () => {
  const local = memory(2, { slot: { name: "i", typeName: "int", size: 4, offset: -4 }, value: 2 });
  assert.equal([hex(16, "inc", local), hex(32, "inc", local)], ["ff46fe", "66ff45fe"]);
  assert.is(hex(16, "inc", { ...local, index: r("si") }), "ff42fe");
  assert.is(instructions.effects(make("lea", "ax", local), 16).reads, registerMask(r("bp")));
});

test("memory without a size needs something else to give it one", () => {
  assert.is(hex(16, "mov", at(0, { base: "bx" }), "cl"), "880f");
  assert.is(hex(16, "inc", at(0, { base: "bx" })), undefined);
});

test("a direct address past 64 KB in 16-bit code takes 32 bits", () => {
  assert.is(hex(16, "mov", "al", at(1, { value: 0xb8000 })), "67a000800b00");
  assert.is(hex(16, "mov", "al", at(1, { value: 0xfffffffe })), "a0feff");
});

test("explain names the cause", () => {
  for (const [node, cause] of [
    [make("mov", "ax", at(1, { symbol })), "the sizes disagree: ax has 16 bits and byte [table] has 8"],
    [make("mov", "ax", at(2, { base: "ax" })), "16-bit addresses add BX or BP to SI or DI"],
    [make("mov", "ax", at(2, { base: "eax", index: "esp", scale: 2 })), "an index (not ESP)"],
    [make("mov", at(2, {}), at(2, {})), "only one operand can be in memory"],
    [make("inc", at(0, {})), "nothing gives the size"],
    [make("imul"), "imul takes 1 or 2 or 3 operands"],
    [make("int", 300), "the number is too large"],
    [make("call short", 0), "call has no short form"],
    [make("bswap", "ax"), "bswap takes r32"],
    [make("constructor"), "there is no instruction 'constructor'"],
  ]) {
    assert.is(instructions.encode(node, 16), undefined);
    assert.match(instructions.explain(node, 16), cause);
  }
});

test("the parser's questions", () => {
  assert.equal(instructions.operandCounts("fadd"), [0, 1, 2]);
  assert.equal(
    ["jcxz", "call", "ret"].map((each) => instructions.isBranch(each)),
    [true, true, false],
  );
  assert.equal(
    ["repz", "gs", "wait"].map((each) => instructions.isPrefix(each)),
    [true, true, false],
  );
  assert.not(instructions.has("__proto__"));
});

test("effects tell sure writes from conditional ones, and operands from implicit registers", () => {
  const move = instructions.effects(make("cmovz", "ax", "bx"), 16);
  assert.equal([move.writes, move.mayWrite, move.access], [0, registerMask(r("ax")), [Access.mayWrite, Access.read]]);
  const shift = instructions.effects(make("shl", "ah", "cl"), 16);
  assert.equal([shift.writes, shift.mayWrite & Flag.zero], [registerMask(r("ah")), Flag.zero]);
  assert.is(instructions.effects(make("div", "ecx"), 32).implicit, registerMask(r("eax")) | registerMask(r("edx")));
  assert.ok(instructions.effects(make("bts", at(2, { symbol }), "ax"), 16).implicitMemory);
  assert.not(instructions.effects(make("bts", "bx", "ax"), 16).implicitMemory);
});

test("whatever touches state outside the masks has other effects", () => {
  const others = [
    make("mov", "ds", "ax"),
    make("push", "es"),
    make("cli"),
    make("fld1"),
    make("in", "al", 1),
    make("rep"),
  ];
  for (const node of others) assert.ok(instructions.effects(node, 16).other, node.op);
  assert.not(instructions.effects(make("movsb"), 16).other);
  const { reads, writes, mayWrite } = instructions.effects(make("return"), 16);
  assert.equal([reads, writes, mayWrite], [ALL_REGISTERS | ALL_FLAGS, 0, ALL_REGISTERS | ALL_FLAGS]);
});

test("instructions print with symbol names", () => {
  const element = at(4, { segment: "es", base: "ebx", index: "ecx", scale: 4, symbol, value: 0xfffffffc });
  assert.is(printInstruction(make("mov", element, 4096)), "mov dword es:[ebx+ecx*4+table-4], 0x1000");
  assert.is(
    printInstruction(make("jmp near", immediate(2, symbol)), ({ name }) => `@${name}`),
    "jmp near @table+2",
  );
});

test.run();
