// Reads a row's "code" and decides which operand goes into which field.
import { fail } from "../diagnostics/compile-error.js";
import type { Form } from "./form.js";
import { familyOf, mayBeMemory } from "./operand-kinds.js";
import type { InstructionRow, OperandKind } from "./table.js";
import { hasVex, unfoldVex } from "./unfold-vex.js";

type Code = Pick<Form, "opcode" | "added" | "rm" | "reg" | "digit" | "suffix" | "vex" | "vvvv" | "is4">;

const ONLY_IN_REG_FIELD = /^(sreg|datasreg|cr|dr|tr)$/;

function memberNumber(n: number | undefined): number {
  return n ?? fail('"code" uses n, so "name" must be a family or end in {cc}');
}

function opcodeByte(word: string, n: number | undefined, size: number | undefined): number {
  const wide = size === 1 ? 0 : 1;
  let byte = 0;
  for (const term of word.split("+")) {
    if (term === "n" || term === "8n") byte += memberNumber(n) * (term === "n" ? 1 : 8);
    else if (term === "w" || term === "8w") byte += wide * (term === "w" ? 1 : 8);
    else if (term !== "r") byte += parseInt(term, 16);
  }
  return byte + (word.endsWith("+r") ? 7 : 0) <= 0xff ? byte : fail(`${word} comes to more than a byte`);
}

/** The operands that need a field, with the one for r/m last. */
function variableOperands(operands: readonly OperandKind[], placed: readonly (number | undefined)[]): number[] {
  if (operands.filter(mayBeMemory).length > 1) fail("only one operand can be memory");
  const needsField = (kind: OperandKind): boolean =>
    familyOf(kind) !== undefined || (mayBeMemory(kind) && kind !== "moffs");
  const rank = (kind: OperandKind): number => (ONLY_IN_REG_FIELD.test(kind) ? 0 : mayBeMemory(kind) ? 2 : 1);
  return [...operands.keys()]
    .filter((index) => needsField(operands[index]!) && !placed.includes(index))
    .toSorted((a, b) => rank(operands[a]!) - rank(operands[b]!));
}

function withoutVex({ code, operands = [], vvvv }: InstructionRow): ReturnType<typeof unfoldVex> {
  if (vvvv !== undefined) fail('"vvvv" needs a "code" that starts with VEX');
  if (operands.some((kind) => familyOf(kind) === "ymm")) fail('a ymm operand needs a "code" that starts with VEX');
  return { words: code.split(" ") };
}

export function unfoldCode(row: InstructionRow, n: number | undefined, size: number | undefined): Code {
  const { code, operands = [] } = row;
  if (size === 1 && row.sizes!.length > 1 && !code.includes("w")) fail('"code" needs +w to tell 8 bits from more');
  const { words, ...vex } = hasVex(code) ? unfoldVex(row) : withoutVex(row);
  const bytes = (part: string[]): number[] => part.map((word) => opcodeByte(word, n, size));
  const at = words.findIndex((word) => word.startsWith("/"));
  const modrm = words[at];
  const variable = variableOperands(operands, [vex.vvvv, vex.is4]);
  const room = modrm === "/r" ? 2 : modrm || code.endsWith("+r") ? 1 : 0;
  // In `imul ax, 10` one register fills both fields.
  if (room === 2 && variable.length === 1 && operands[variable[0]!] === "r" && !vex.vex) variable.push(variable[0]!);
  if (variable.length !== room) {
    const hint = vex.vex && vex.vvvv === undefined && variable.length > room ? '; "vvvv" can name one more' : "";
    fail(`"${code}" has room for ${room} register or memory operands, but the row has ${variable.length}${hint}`);
  }
  if (!modrm) {
    if (room && mayBeMemory(operands[variable[0]!]!)) fail("+r cannot encode a memory operand");
    return { ...vex, opcode: bytes(words), added: variable[0] };
  }
  const suffix = at + 1 < words.length ? bytes(words.slice(at + 1)) : undefined;
  const common = { ...vex, opcode: bytes(words.slice(0, at)), rm: variable.at(-1), suffix };
  if (modrm === "/r") return { ...common, reg: variable[0] };
  const digit = modrm === "/n" ? memberNumber(n) : Number(modrm[1]);
  return digit < 8 ? { ...common, digit } : fail("/n needs numbers from 0 to 7");
}
