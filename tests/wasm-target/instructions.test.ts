// Each integer instruction, on awkward values, against the same program as x86 code.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { outputsOf } from "./support.js";

const [CF, PF, AF, ZF, SF, OF] = [1, 4, 0x10, 0x40, 0x80, 0x800];
const ALL = CF | PF | AF | ZF | SF | OF;
const VALUES = "0,1,2,9,0x1F,0x7F,0x80,0x9A,0xFF,0x7FFF,0x8000,0x7FFFFFFF,0x80000000,0xFFFFFFFF,0x89ABCD11";
const PAIRS = ["EAX, EBX", "AX, BX", "AL, BH", "AH, 0x81", "EAX, EAX", "cell, EBX", "BL, DSBYTE[#cell + 1]"];
const SINGLES = ["EAX", "BX", "AH", "cell", "DSBYTE[#cell]"];
const CONDITIONS = "o b e be s p l le no ae ne a ns np ge g".split(" ");

/** An instruction, with the flags that it defines. */
type Case = [code: string, flags: number];

const each = (ops: string, operands: string[], flags = ALL): Case[] =>
  ops.split(" ").flatMap((op) => operands.map((some): Case => [`${op} ${some}`, flags]));
const sized = (ops: string) => ops.split(" ").flatMap((op) => [..."bwd"].map((size) => op + size));
const before = (start: string, cases: Case[]) => cases.map(([code, flags]): Case => [`${start}\n${code}`, flags]);

/** Tests every condition straight after the instruction, where it is joined to the comparison. */
const tested = (code: string): Case => [
  `${code}\n${CONDITIONS.map((name, at) => `set${name} DSBYTE[#text + ${at}]`).join("\n")}`,
  0,
];

const GROUPS: Record<string, Case[]> = {
  sums: [...each("add adc sub sbb cmp", PAIRS), ...each("inc dec neg not", SINGLES)],
  logic: each("and or xor test", PAIRS, ALL & ~AF),
  conditions: [
    ...each("cmp sub add and", PAIRS.slice(0, 3)).map(([code]) => tested(code)),
    ...["test EAX, EAX", "dec AL", "cmp EAX, EBX\ninc EAX", "cmp AL, BL\ncmc", "sahf", "nop"].map(tested),
    ...before("cmp EAX, EBX", each("cmovl cmovbe cmovo", ["EAX, EBX", "AX, BX"])),
    ...each("loop loope loopne jecxz jcxz", ["@"]).map(([code], at): Case => [
      `${code.replace("@", `on${at}`)}\nnot EDX\non${at}:`,
      ALL,
    ]),
  ],
  shifts: [
    ...each("shl shr sar", ["EAX, 1", "AX, 1", "AH, 1"], ALL & ~AF),
    ...each("shl shr sar", ["EAX, CL", "cell, 13", "AX, 5", "AL, 7", "EAX, 0"], ALL & ~AF & ~OF),
    ...each("shl shr sar", ["AX, CL", "AL, CL"], PF | ZF | SF),
    ...each("rol ror rcl rcr", ["EAX, 1", "AX, 1", "AL, 1"]),
    ...each("rol ror rcl rcr", ["EAX, CL", "AX, CL", "AL, CL", "cell, 9"], ALL & ~OF),
    ...each("shld shrd", ["EAX, EBX, CL", "cell, EBX, 7", "AX, BX, 5"], ALL & ~AF & ~OF),
    ...each("shld shrd", ["EAX, EBX, 1"], ALL & ~AF),
  ],
  bits: [
    ...each("bt bts btr btc", ["EAX, EBX", "AX, BX", "cell, 37"], CF),
    ...before("movsx EBX, BL\nsar EBX, 1", each("bt btc", ["DSDWORD[#text + 8], EBX"], CF)),
    ...before("or BX, 0x100", each("bsf bsr", ["EAX, EBX", "AX, BX"], ZF)),
    ["bsf EAX, EBX\nmov EAX, 0", ZF],
    ["bswap EAX", ALL],
  ],
  products: [
    ...each("mul imul", ["EBX", "BX", "BH", "cell"], CF | OF),
    ...each("imul", ["EAX, EBX", "AX, BX", "EAX, EBX, -3", "AX, 300"], CF | OF),
    ...["xor EDX, EDX\nor EBX, 1\ndiv EBX", "or EBX, 8\nand EDX, 7\ndiv EBX", "or BX, 8\nand DX, 7\ndiv BX"]
      .concat(
        "or BL, 8\nand AH, 7\ndiv BL",
        "and BL, 0xF0\nor BL, 2\ncdq\nidiv EBX",
        "and BL, 0xF0\nor BL, 2\ncwd\nidiv BX",
      )
      .concat("and BL, 0xF0\nor BL, 2\ncbw\nidiv BL", "mov EBX, -77777\nsar EDX, 20\nidiv EBX")
      .map((code): Case => [code, 0]),
  ],
  decimals: [
    ...each("daa das", [""], ALL & ~OF),
    ...each("aaa aas", [""], CF | AF),
    ...each("aam aad", ["", "7"], PF | ZF | SF),
  ],
  moves: [
    ...each("xchg xadd cmpxchg", ["EAX, EBX", "EBX, EDX", "AH, AL", "cell, EBX"]),
    ...each("movzx movsx", ["EAX, BH", "AX, BL", "EAX, DSWORD[#cell]"]),
    ...each("cbw cwde cwd cdq lahf sahf stc clc cmc", [""]),
    ...each("lea", ["EAX, DSBYTE[EAX * 4 + EBX - 9]", "AX, DSBYTE[EBX + 77]"]),
    ["mov DSDWORD[#text], EBX\nmov DSDWORD[#text + 4], EAX\ncmpxchg8b text", ALL],
    ["and AL, 15\nmov EBX, #text\nxlat\nmov EBX, 0", 0],
    ["push AX\npush EBX\npush CX\npop EAX\npop EDX", ALL],
    ["pushad\nmov DSDWORD[ESP + 28], EBX\nnot ECX\npopad", ALL],
    ["pushf\npop DX\nand DX, 0x8D5", 0],
  ],
  strings: ["cld", "std"].flatMap((direction) =>
    [
      ...sized("movs stos lods cmps scas"),
      ...sized("movs stos lods").map((op) => `rep ${op}`),
      ...sized("cmps scas").flatMap((op) => [`repe ${op}`, `repne ${op}`]),
    ].map((code): Case => [
      `and ECX, 31\nmov ESI, #text + 140\nmovsx EDI, DL\nsar EDI, 4\nadd EDI, ESI\n${direction}\ncmp EAX, EBX\n${code}\ncld\n` +
        "pushfd\nsub ESI, #text\nsub EDI, #text\npopfd",
      ALL,
    ]),
  ),
};

function programFor(cases: Case[]) {
  const functions = cases.map(
    ([code, flags], at) => `void try${at}() {
      $push given $popfd
      EAX = first; EBX = second; ECX = second; EDX = first; ESI = 0; EDI = 0;
      asm {\n${code}\n}
      $pushfd $pop found
      mix(${flags});
    }`,
  );
  return `dword values[] = { ${VALUES} };
    dword first, second, given, found, cell, sum, registers[6];
    byte text[300];
    void mix(dword flags) {
      registers[0] = EAX; registers[4] = EBX; registers[8] = ECX;
      registers[12] = EDX; registers[16] = ESI; registers[20] = EDI;
      sum = sum * 33 + cell + (found & flags);
      for (dword at = 0; at < 6; at++) sum = sum * 33 + registers[at];
      for (dword at = 0; at < 300; at += 4) { sum = sum * 33 + DSDWORD[#text + at]; DSDWORD[#text + at] = at / 24; }
      sum ^= sum >> 15;
    }
    void check(dword work) {
      sum = 0;
      for (dword turn = 0; turn < sizeof(values) * sizeof(values) / 8; turn++) {
        first = values[turn / 2 % (sizeof(values) / 4)];
        second = values[turn / (sizeof(values) / 2)];
        cell = first;
        given = turn & 1 * ${ALL};
        work();
      }
      showhex(sum);
    }
    ${functions.join("\n")}
    void main() { ${cases.map((_, at) => `check(#try${at});`).join(" ")} }`;
}

for (const [name, cases] of Object.entries(GROUPS)) {
  test(`${name} leave the registers, flags and memory as the processor does`, async () => {
    const { optimised, plain, x86 } = await outputsOf(programFor(cases));
    assert.is(x86.length, cases.length);
    const differing = cases.filter((_, at) => optimised[at] !== x86[at] || plain[at] !== x86[at]);
    assert.equal(
      differing.map(([code]) => code),
      [],
    );
  });
}

test.run();
