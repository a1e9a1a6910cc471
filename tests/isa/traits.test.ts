// What the tables say of a mnemonic, held against iced-x86 and against running it.
import iced from "iced-x86";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { immediate, instruction, memory, registerNamed } from "../../core/ir/index.js";
import { CONDITIONS } from "../../core/isa/conditions.js";
import {
  Access,
  Choice,
  conditionFor,
  conditionNamed,
  holdsAfterCompare,
  oppositeJump,
  registerMask,
  withCondition,
} from "../../core/isa/index.js";
import { InstructionSet } from "../../core/isa/instruction-set.js";
import { printTests } from "../support/index.js";

const instructions = new InstructionSet();
const prints = printTests(test);
const where = (holds) => instructions.mnemonics().filter((op) => holds(instructions.traits(op)));

function decoded(op, operands) {
  const { bytes } = instructions.encode(instruction(op, operands), 32);
  return new iced.Decoder(32, Uint8Array.from(bytes), 0).decode();
}

test("each conditional instruction's opposite is the one that iced-x86 makes of it", () => {
  const [al, eax] = [registerNamed("al"), registerNamed("eax")];
  assert.is(CONDITIONS.length, 30);
  for (const [family, operands] of [
    ["j{cc}", [immediate(0)]],
    ["set{cc}", [al]],
    ["cmov{cc}", [eax, eax]],
  ]) {
    for (const condition of CONDITIONS) {
      const op = withCondition(family, condition);
      const negated = decoded(op, operands);
      negated.negateConditionCode();
      assert.is(instructions.traits(op).condition, condition);
      assert.is(decoded(instructions.traits(op).opposite, operands).code, negated.code, op);
    }
  }
  assert.equal(
    where(({ hasTarget, opposite }) => hasTarget && !opposite),
    where(({ isShortOnly }) => isShortOnly)
      .concat("call", "jmp")
      .toSorted(),
  );
  assert.equal([conditionFor("<", true), conditionFor("!=", true)], ["l", "ne"].map(conditionNamed));
});

const PAIRS = [
  [1, 1],
  [1, 2],
  [2, 1],
  [-1, 1],
  [1, -1],
];
const related = CONDITIONS.filter(({ relation }) => relation);
const holds = ({ relation, signed }, pair) => {
  const [a, b] = pair.map((value) => (signed ? value : value >>> 0));
  return { "==": a === b, "!=": a !== b, "<": a < b, "<=": a <= b, ">": a > b, ">=": a >= b }[relation];
};

test("holdsAfterCompare goes by the relation and the size", () => {
  for (const condition of related)
    for (const pair of PAIRS) assert.is(holdsAfterCompare(condition, ...pair, 4), holds(condition, pair));
  assert.equal(
    ["b", "l", "s"].map((name) => holdsAfterCompare(conditionNamed(name), 0x180, 0x7f, 1)),
    [false, true, undefined],
  );
});

test("oppositeJump keeps the spellings of the first release", () => {
  const pairs = "jb=jae jae=jb jc=jnc jnae=jae jnb=jb jz=jnz jne=je ja=jbe jna=ja jpe=jpo jp=jnp jnle=jle jno=jo jcxz=";
  for (const [op, opposite] of pairs.split(" ").map((pair) => pair.split("="))) assert.is(oppositeJump(op), opposite);
});

prints(
  "a condition holds after cmp when its relation does",
  `void main() { ${related.flatMap(({ name }) => PAIRS.map(([a, b]) => `EAX = 0; EBX = ${a}; $cmp ebx, ${b} $set${name} al show(EAX);`)).join("\n")} }`,
  related.flatMap((condition) => PAIRS.map((pair) => Number(holds(condition, pair)))).join(" "),
  { bits: 32 },
);

const [A, B] = [-0x1234, 6];
// prettier-ignore
const RESULTS = {
  "+": A + B, "-": A - B, "*": A * B, "&": A & B, "|": A | B, "^": A ^ B,
  "<<": A << B, ">>": A >>> B, "signed >>": A >> B, negate: -A, complement: ~A,
};
const computing = where(({ computes, step }) => computes || step).map((op) => ({ op, ...instructions.traits(op) }));

prints(
  "an instruction computes what its columns say",
  `void main() { ${computing.map(({ op, sources }) => `EAX = ${A}; $${op} eax${sources === 2 ? `, ${B}` : ""} show(EAX);`).join("\n")} }`,
  computing.map(({ computes, step }) => (step ? A + step : RESULTS[computes]) >>> 0).join(" "),
  { bits: 32 },
);

for (const options of ["/OS", "/OC"]) {
  prints(
    `a local that assembly names keeps its value wherever the forms let it live, under ${options}`,
    `dword one = 1;
    void main() {
      dword a, b, c, d; a = one + 4; b = one + 6; c = one << 31; d = one;
      EBX = 10; $xadd a, ebx  show(EBX); show(a);
      EAX = 7; ECX = 9; $cmpxchg b, ecx  show(b);
      EAX = 1; ECX = 3; $cmpxchg b, ecx  show(EAX); show(b);
      $shl c, 1  $rcl d, 1  show(d);
      ECX = 4; EDX = 0xF0000000; $shld d, edx, cl  show(d);
      EAX = 2; $cmp a, 15  $cmove eax, b  show(EAX);
      $bsr eax, d  show(EAX);
      ECX = 1; $btc d, 0  $btc d, ecx  show(d);
    }`,
    "5 15 9 9 9 3 63 9 5 60",
    { bits: 32, options },
  );
}

test("what follows from the forms", () => {
  for (const [holds, expected] of [
    [({ leaves }) => leaves, "iret iretd jmp loadall ret retf rsm sysexit"],
    [({ isCommutative }) => isCommutative, "add and imul or xor"],
    [({ countsInCl }) => countsInCl, "rcl rcr rol ror sal sar shl shld shr shrd"],
    [({ flow, stack }) => flow === "return" && stack === 3, "iret iretd"],
    [({ isShortOnly }) => isShortOnly, "jcxz jecxz loop loopd loope loopne loopnz loopw loopz"],
  ]) {
    assert.is(where(holds).join(" "), expected);
  }
  assert.equal(
    where(({ isString }) => isString),
    instructions.mnemonics().filter((op) => /^(movs|cmps|lods|stos|scas|ins|outs)[bwd]$/.test(op)),
  );
  assert.equal(
    where(({ isX87 }) => isX87),
    instructions.mnemonics().filter((op) => /^(f(?!s$)|wait)/.test(op)),
  );
  assert.equal(instructions.traits("cmp").access, [Access.read, Access.read]);
  assert.is(instructions.traits("cdq").changes, registerMask(registerNamed("edx")));
  assert.is(instructions.traits("constructor"), instructions.traits("forget"));
});

test("an operand's choices are those of the forms that the other operands suit", () => {
  const { register: r, memory: m, constant: c } = Choice;
  for (const [line, ...expected] of [
    ["add ax bx", r | m, r | m | c],
    ["add [m] bx", r | m, r | c],
    ["shl ax cl", r | m, 0],
    ["lea ax [m]", r, 0],
    ["div bx", r | m],
    // `push 1` needs an 80186, and `imul ax, bx` an 80386.
    ["push ax", r | m],
    ["imul ax 5", r, c],
    ["bt ax bx", 0, 0],
    ["bt ax 5", r | m, 0],
  ]) {
    const [op, ...words] = line.split(" ");
    const operands = words.map(
      (word) => registerNamed(word) ?? (word === "[m]" ? memory(2, {}) : immediate(Number(word))),
    );
    assert.equal(instructions.choices(instruction(op, operands), 16), expected, line);
  }
});

test("a plugin's table has columns too, which must agree with its rows", () => {
  const rows = [{ name: "plus", operands: ["rm16", "r16"], code: "01 /r", updates: [0], sets: "OSZAPC" }];
  const adding = (mnemonics, more = {}) => {
    const own = new InstructionSet();
    own.add({ version: 1, name: "mine", cpu: 0, mnemonics, rows: [{ ...rows[0], ...more }] }, "mine.json");
    return own;
  };
  assert.ok(adding({ plus: { computes: "+" } }).traits("plus").isCommutative);
  for (const [mnemonics, cause, more] of [
    [{ minus: { computes: "-" } }, '"mnemonics/minus" has no row in this table'],
    [{ plus: { computes: "%" } }, '"mnemonics/plus/computes" must be equal to one of the allowed values'],
    [{ plus: { computes: "negate" } }, "needs a row that updates its only operand"],
    [{ plus: { computes: "+" } }, "from nothing but operands", { tests: "C" }],
    [{ plus: { step: 1 } }, 'has "step"'],
    [{ plus: { extends: "zero" } }, 'has "extends"'],
  ]) {
    assert.throws(
      () => adding(mnemonics, more),
      ({ message }) => message.startsWith("mine.json: ") && message.includes(cause),
      cause,
    );
  }
});

test("a string instruction knows the size of its step", () => {
  const sizes = ["movsb", "stosw", "movsd", "insd", "mov"].map((op) => instructions.traits(op).stringBytes);
  assert.equal(sizes, [1, 2, 4, 4, undefined]);
});

test.run();
