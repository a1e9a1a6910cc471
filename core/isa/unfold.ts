// Turns a table into forms: at build time for the built-in tables, and at run time for a plugin's.
import validate from "#generated/isa/validate-table.js";
import { ExitCode, fail, isCompileError } from "../diagnostics/compile-error.js";
import type { Form } from "./form.js";
import { CPU_80386, PROCESSORS } from "./processors.js";
import type { InstructionRow, InstructionTable } from "./table.js";
import { unfoldCode } from "./unfold-code.js";
import { unfoldEffects } from "./unfold-effects.js";
import { hasVex, VEX_NOTATION } from "./unfold-vex.js";

/** In the order of their codes: the spellings of a condition, and the flags it tests. */
const CONDITIONS = [
  ["o", "O"],
  ["no", "O"],
  ["b c nae", "C"],
  ["ae nc nb", "C"],
  ["e z", "Z"],
  ["ne nz", "Z"],
  ["be na", "CZ"],
  ["a nbe", "CZ"],
  ["s", "S"],
  ["ns", "S"],
  ["p pe", "P"],
  ["np po", "P"],
  ["l nge", "SO"],
  ["ge nl", "SO"],
  ["le ng", "ZSO"],
  ["g nle", "ZSO"],
] as const;

const SIZED_KINDS = new Set(["r", "rm", "acc", "imm", "simm8", "moffs"]);

interface Member {
  readonly mnemonic: string;
  readonly n?: number;
  readonly tests?: string;
}

function members({ name }: InstructionRow): Member[] {
  if (Array.isArray(name)) return name.map((mnemonic: string) => ({ mnemonic }));
  if (typeof name !== "string") return Object.entries(name).map(([mnemonic, n]) => ({ mnemonic, n: parseInt(n, 16) }));
  if (!name.endsWith("{cc}")) return [{ mnemonic: name }];
  return CONDITIONS.flatMap(([spellings, tests], n) =>
    spellings.split(" ").map((spelling) => ({ mnemonic: name.replace("{cc}", spelling), n, tests })),
  );
}

function unfoldRow(row: InstructionRow, table: InstructionTable): [string, Form][] {
  const operands = row.operands ?? [];
  const sized = operands.find((kind) => SIZED_KINDS.has(kind));
  if (sized && !row.sizes) fail(`the operand "${sized}" needs "sizes"`);
  if (!row.flow && operands.some((kind) => kind.startsWith("rel"))) fail('a row with a jump target needs "flow"');
  const sizes = row.sizes?.map((bits) => bits / 8) ?? [undefined];
  const addressSize = row.addressSize && row.addressSize / 8;
  return members(row).flatMap(({ mnemonic, n, tests = row.tests }) =>
    sizes.map((size): [string, Form] => [
      mnemonic,
      {
        operands,
        size,
        addressSize,
        wait: row.wait,
        prefix: row.prefix,
        cpu: size === 4 || addressSize === 4 ? Math.max(table.cpu, CPU_80386) : table.cpu,
        processor: table.processor,
        table: table.name,
        ...unfoldCode(row, n, size),
        ...unfoldEffects({ other: table.other, ...row, tests }, size),
      },
    ]),
  );
}

function refuse(fileName: string, row: number | undefined, cause: string): never {
  return fail(`${fileName}: ${row === undefined ? "" : `row ${row + 1}: `}${cause}`, undefined, ExitCode.badOption);
}

function checked(table: unknown, fileName: string): InstructionTable {
  if (validate(table)) return table as InstructionTable;
  const { instancePath, message, params, propertyName } = validate.errors[0]!;
  const [, row, key] = /^(?:\/rows\/(\d+))?\/?(.*)$/.exec(instancePath)!;
  if (key === "code" && hasVex((table as InstructionTable).rows[Number(row)]!.code))
    refuse(fileName, Number(row), `"code" must be ${VEX_NOTATION}`);
  const subject = key ? `"${key}"` : row ? "the row" : "the table";
  const detail = propertyName ?? params.additionalProperty ?? params.allowedValue ?? params.allowedValues?.join(" ");
  return refuse(fileName, row ? Number(row) : undefined, `${subject} ${message}${detail ? `: ${detail}` : ""}`);
}

/** Each mnemonic of a table with one of its forms, in the table's order. */
export function unfoldTable(unchecked: unknown, fileName: string): [string, Form][] {
  const table = checked(unchecked, fileName);
  if (table.cpu >= PROCESSORS.length && !table.processor)
    refuse(fileName, undefined, `a "cpu" above ${PROCESSORS.length - 1} needs "processor" to name it`);
  return table.rows.flatMap((row, index) => {
    try {
      return unfoldRow(row, table);
    } catch (error) {
      if (isCompileError(error)) refuse(fileName, index, error.message);
      throw error;
    }
  });
}
