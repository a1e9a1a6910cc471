// A spread of instructions for every form of every table.
import { readdirSync, readFileSync } from "node:fs";
import { immediate, instruction, memory, registerNamed } from "../../core/ir/index.js";
import { REGISTERS } from "../../core/ir/registers.js";
import { InstructionSet } from "../../core/isa/instruction-set.js";
import { memorySize, vectorBytes } from "../../core/isa/operand-kinds.js";
import { unfoldTable } from "../../core/isa/unfold.js";
import haswell from "../../examples/plugins/haswell.mjs";

export const MODES = [16, 32];

const FOLDER = new URL("../../isa/", import.meta.url);

const TABLES = readdirSync(FOLDER)
  .filter((file) => file.endsWith(".json") && !["schema.json", "conditions.json"].includes(file))
  .map((file) => ({ file, table: JSON.parse(readFileSync(new URL(file, FOLDER), "utf8")) }));

/** The built-in tables and those of the VEX example, which are held to the same judges. */
export const instructions = new InstructionSet();
haswell.apply({ instructions });
haswell.apply({ instructions: { add: (table, file) => TABLES.push({ file, table }) } });

export const FORMS = TABLES.flatMap(({ file, table }) => unfoldTable(table, file));

export function at(size, { segment, base, index, ...rest }) {
  const [s, b, i] = [segment, base, index].map((name) => name && registerNamed(name));
  return memory(size, { ...rest, segment: s, base: b, index: i });
}

const DIRECT = [{ value: 0x1234 }, { segment: "es", value: 2 }];
const ADDRESSES = [
  { base: "bx", index: "si" },
  { base: "bp", value: -2 },
  { base: "esp", value: 0x100 },
  { segment: "gs", base: "ebx", index: "ecx", scale: 4, value: 127 },
  ...DIRECT,
];

const family = (name, size) => REGISTERS.filter((each) => each.family === name && (!size || each.size === size));
const numbers = (values, size) => values.map((value) => immediate(value, undefined, size));

function registersOf(kind, size) {
  const general = /^rm?(\d*)(\/m)?$/.exec(kind);
  if (general) return family("general", general[1] / 8 || size);
  const families = {
    sreg: "segment",
    cr: "control",
    dr: "debug",
    tr: "test",
    st: "x87",
    mm: "mmx",
    xmm: "xmm",
    ymm: "ymm",
  };
  const name = families[kind.replace(/\/m\d*/, "")];
  if (name) return family(name).filter((each) => !/^cr[1567]/.test(each.name));
  if (kind === "datasreg") return family("segment").filter((each) => each.name !== "cs");
  if (kind === "acc") return family("general", size).slice(0, 1);
  return registerNamed(kind) ? [registerNamed(kind)] : [];
}

function othersOf(kind, form, size) {
  const pushed = form.operands.length === 1 ? size : undefined;
  const byte = [0, 1, 127, -128, -1, 2 ** (8 * size) - 1];
  const values = {
    imm: numbers([...byte, 128, -129, 0x12345678 % 2 ** (8 * size)], pushed),
    simm8: numbers(byte, pushed),
    imm8: numbers([0, 1, 3, 7, 255]),
    imm16: numbers([0, 6, 0xfffe]),
    1: numbers([1]),
    3: numbers([3]),
    rel8: numbers([0]),
    rel: numbers([0]),
    ptr: [{ kind: "far", segment: 0xf000, value: form.size === 4 ? 0x12345678 : 0x1234 }],
  };
  const wanted = vectorBytes(kind) ?? memorySize(kind, size);
  if (wanted === undefined) return values[kind] ?? [];
  return (kind === "moffs" ? DIRECT : ADDRESSES).map((address) => at(wanted, address));
}

/** Each operand takes each of its sample values, while the others change in step or out of step. */
function samplesOf(mnemonic, form, bits) {
  const size = form.size ?? bits / 8;
  const choices = form.operands.map((kind) => [...registersOf(kind, size), ...othersOf(kind, form, size)]);
  const reach = { rel8: "short", rel: "near", mfar: "far" }[form.operands[0]];
  const count = Math.max(1, ...choices.map((values) => values.length));
  const lists = Array.from({ length: count }, (_, step) =>
    choices.map((values, position) => values[(step + 3 * position) % values.length]),
  );
  if (choices.length > 1) lists.push(choices.map((values) => values[0]));
  return lists.map((operands) => ({ form, bits, instruction: instruction(mnemonic, operands, undefined, { reach }) }));
}

export function samples(bits, forms = FORMS) {
  return forms.flatMap(([mnemonic, form]) => samplesOf(mnemonic, form, bits));
}

/** Every way to write an address, as the operand of a load. */
export function addressSamples() {
  const displacements = [0, 1, 127, 128, -128, -129, 0x7fff];
  const dwords = [undefined, ...family("general", 4).map(({ name }) => name)];
  const sums = [
    ...["bx", "bp", "si", "di"].flatMap((name) => [{ base: name }, { index: name }]),
    ...["bx", "bp"].flatMap((a) =>
      ["si", "di"].flatMap((b) => [
        { base: a, index: b },
        { base: b, index: a },
      ]),
    ),
    ...dwords.flatMap((base) => dwords.map((index) => ({ base, index }))),
    ...dwords.flatMap((base) => dwords.slice(1).flatMap((index) => [2, 4, 8].map((scale) => ({ base, index, scale })))),
    ...[3, 5, 9].map((scale) => ({ index: "ecx", scale })),
  ].filter(({ base, index, scale }) => index !== "esp" || (!scale && base !== "esp"));
  const segments = [undefined, ...family("segment").map(({ name }) => name)];
  return sums.flatMap((sum) =>
    displacements.flatMap((value) =>
      segments.map((segment) => instruction("mov", [registerNamed("cl"), at(1, { ...sum, segment, value })])),
    ),
  );
}
