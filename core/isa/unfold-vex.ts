// Reads a row whose "code" starts with a VEX prefix, as in "VEX.256.66.0F3A.W0 4A /r /is4".
import { fail } from "../diagnostics/compile-error.js";
import type { Form, Vex } from "./form.js";
import { familyOf, mayBeMemory } from "./operand-kinds.js";
import type { InstructionRow, OperandKind } from "./table.js";

/** What the schema's pattern for such a "code" comes to, for a message. */
export const VEX_NOTATION =
  "VEX.{128|256|LZ|L0|L1|LIG}[.{66|F3|F2|NP}].{0F|0F38|0F3A}[.{W0|W1|WIG}] opcode [/r|/digit|/n] [ib|/is4|byte]";

/** In the order of their codes. */
const PREFIXES = ["NP", "66", "F3", "F2"];
const MAPS = ["", "0F", "0F38", "0F3A"];

export function hasVex(code: unknown): boolean {
  return typeof code === "string" && /^vex/i.test(code);
}

function readPrefix(word: string): Vex {
  const parts = word.split(".");
  return {
    l: parts.includes("256") || parts.includes("L1") ? 1 : 0,
    pp: Math.max(
      0,
      PREFIXES.findIndex((prefix) => parts.includes(prefix)),
    ),
    map: MAPS.findIndex((map) => parts.includes(map)),
    w: parts.includes("W1") ? 1 : 0,
  };
}

function isVectorRegister(kind: OperandKind): boolean {
  return kind === "xmm" || kind === "ymm";
}

function checkRow({ operands = [], sizes, vvvv, cancels, prefix, wait }: InstructionRow): void {
  if (sizes?.some((size) => size !== 32)) fail('with VEX, "sizes" can only be [32]');
  if (prefix || wait) fail(`a row with VEX cannot have "${prefix ? "prefix" : "wait"}"`);
  if (vvvv === undefined) return;
  const kind = operands[vvvv] ?? fail(`there is no operand ${vvvv}; they are counted from 0`);
  if (!isVectorRegister(kind) && (familyOf(kind) !== "general" || mayBeMemory(kind)))
    fail(`"vvvv" needs a general, xmm or ymm register, but operand ${vvvv} is "${kind}"`);
  if (cancels && operands.length > 2) fail('"cancels" is for a row with two operands');
}

/** The last byte holds the last vector register that has no other field, which leaves no room for a number. */
function is4Operand({ operands = [], vvvv }: InstructionRow): number {
  if (operands.includes("imm8")) fail("/is4 takes the byte that an imm8 operand would");
  const at = operands.findLastIndex((kind, index) => isVectorRegister(kind) && index !== vvvv);
  return at >= 0 ? at : fail("/is4 needs an xmm or ymm operand");
}

/** The fields that VEX adds, and the rest of the code in the notation of other rows. */
export function unfoldVex(row: InstructionRow): Pick<Form, "vex" | "vvvv" | "is4"> & { readonly words: string[] } {
  checkRow(row);
  const [prefix, ...words] = row.code.split(" ");
  if (words.includes("ib") && !row.operands?.includes("imm8")) fail("ib needs an imm8 operand");
  return {
    vex: readPrefix(prefix!),
    vvvv: row.vvvv,
    is4: words.includes("/is4") ? is4Operand(row) : undefined,
    words: words.filter((word) => word !== "ib" && word !== "/is4"),
  };
}
