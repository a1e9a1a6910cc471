// Reads a row's "code" and decides which operand goes into which field.
import { fail } from "../diagnostics/compile-error.js";
import type { Form } from "./form.js";
import type { InstructionRow, OperandKind } from "./table.js";

type Code = Pick<Form, "opcode" | "added" | "rm" | "reg" | "digit" | "suffix">;

const MAY_BE_MEMORY = /^(rm\d*|m\d*|mfar|offset|.*\/m)$/;
const ANY_REGISTER = /^(r\d*|st|mm|xmm)$/;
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
function variableOperands(operands: readonly OperandKind[]): number[] {
  const matching = (pattern: RegExp): number[] => operands.flatMap((kind, index) => (pattern.test(kind) ? index : []));
  if (matching(MAY_BE_MEMORY).length + matching(/^moffs$/).length > 1) fail("only one operand can be memory");
  return [...matching(ONLY_IN_REG_FIELD), ...matching(ANY_REGISTER), ...matching(MAY_BE_MEMORY)];
}

export function unfoldCode(row: InstructionRow, n: number | undefined, size: number | undefined): Code {
  const { code, operands = [] } = row;
  if (size === 1 && row.sizes!.length > 1 && !code.includes("w")) fail('"code" needs +w to tell 8 bits from more');
  const words = code.split(" ");
  const bytes = (part: string[]): number[] => part.map((word) => opcodeByte(word, n, size));
  const at = words.findIndex((word) => word.startsWith("/"));
  const modrm = words[at];
  const variable = variableOperands(operands);
  const room = modrm === "/r" ? 2 : modrm || code.endsWith("+r") ? 1 : 0;
  // In `imul ax, 10` one register fills both fields.
  if (room === 2 && variable.length === 1 && operands[variable[0]!] === "r") variable.push(variable[0]!);
  if (variable.length !== room) {
    fail(`"${code}" has room for ${room} register or memory operands, but the row has ${variable.length}`);
  }
  if (!modrm) {
    if (room && MAY_BE_MEMORY.test(operands[variable[0]!]!)) fail("+r cannot encode a memory operand");
    return { opcode: bytes(words), added: variable[0] };
  }
  const suffix = at + 1 < words.length ? bytes(words.slice(at + 1)) : undefined;
  const common = { opcode: bytes(words.slice(0, at)), rm: variable.at(-1), suffix };
  if (modrm === "/r") return { ...common, reg: variable[0] };
  const digit = modrm === "/n" ? memberNumber(n) : Number(modrm[1]);
  return digit < 8 ? { ...common, digit } : fail("/n needs numbers from 0 to 7");
}
