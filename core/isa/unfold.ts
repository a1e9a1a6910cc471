// Turns a table into forms: at build time for the built-in tables, and at run time for a plugin's.
import validate from "#generated/isa/validate-table.js";
import { ExitCode, fail, isCompileError } from "../diagnostics/compile-error.js";
import { CONDITIONS, withCondition, type Condition } from "./conditions.js";
import { Access } from "./effects.js";
import type { Form } from "./form.js";
import { CPU_80386, PROCESSORS } from "./processors.js";
import type { InstructionRow, InstructionTable, MnemonicColumns } from "./table.js";
import { sourcesOf } from "./traits.js";
import { unfoldCode } from "./unfold-code.js";
import { unfoldEffects } from "./unfold-effects.js";
import { hasVex, VEX_NOTATION } from "./unfold-vex.js";

const SIZED_KINDS = new Set(["r", "rm", "acc", "imm", "simm8", "moffs"]);

interface Member {
  readonly mnemonic: string;
  readonly n?: number;
  readonly condition?: Condition;
}

function members({ name }: InstructionRow): Member[] {
  if (Array.isArray(name)) return name.map((mnemonic: string) => ({ mnemonic }));
  if (typeof name !== "string") return Object.entries(name).map(([mnemonic, n]) => ({ mnemonic, n: parseInt(n, 16) }));
  if (!name.endsWith("{cc}")) return [{ mnemonic: name }];
  return CONDITIONS.map((condition) => ({ mnemonic: withCondition(name, condition), n: condition.code, condition }));
}

function unfoldRow(row: InstructionRow, table: InstructionTable): [string, Form][] {
  const operands = row.operands ?? [];
  const sized = operands.find((kind) => SIZED_KINDS.has(kind));
  if (sized && !row.sizes) fail(`the operand "${sized}" needs "sizes"`);
  if (!row.flow && operands.some((kind) => kind.startsWith("rel"))) fail('a row with a jump target needs "flow"');
  const sizes = row.sizes?.map((bits) => bits / 8) ?? [undefined];
  const addressSize = row.addressSize && row.addressSize / 8;
  return members(row).flatMap(({ mnemonic, n, condition }) =>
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
        member: condition && { family: row.name as string, condition: condition.name },
        columns: table.mnemonics && Object.hasOwn(table.mnemonics, mnemonic) ? table.mnemonics[mnemonic] : undefined,
        ...unfoldCode(row, n, size),
        ...unfoldEffects({ other: table.other, ...row }, size, condition?.flags),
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

/** The optimiser acts on the columns, so they must agree with the rows. */
function columnFault(
  { computes, step, extends: extension }: MnemonicColumns,
  forms: readonly Form[],
): string | undefined {
  if (forms.length === 0) return "has no row in this table";
  const updates = Access.read | Access.write | Access.mayWrite;
  const has = (count: number, first: number): boolean =>
    forms.some(({ access, reads }) => access.length === count && access[0] === first && !reads);
  if (step && !has(1, updates)) return 'has "step", so it needs a row that updates its only operand';
  if (extension && !has(2, updates & ~Access.read))
    return 'has "extends", so it needs a row that writes the first of two operands';
  const count = sourcesOf(computes);
  if (computes && !has(count, updates))
    return `has "computes", so it needs a row that updates ${count === 1 ? "its only operand" : "the first of two operands"} from nothing but operands`;
  return undefined;
}

/** Each mnemonic of a table with one of its forms, in the table's order. */
export function unfoldTable(unchecked: unknown, fileName: string): [string, Form][] {
  const table = checked(unchecked, fileName);
  if (table.cpu >= PROCESSORS.length && !table.processor)
    refuse(fileName, undefined, `a "cpu" above ${PROCESSORS.length - 1} needs "processor" to name it`);
  const forms = table.rows.flatMap((row, index) => {
    try {
      return unfoldRow(row, table);
    } catch (error) {
      if (isCompileError(error)) refuse(fileName, index, error.message);
      throw error;
    }
  });
  for (const [mnemonic, columns] of Object.entries(table.mnemonics ?? {})) {
    const own = forms.flatMap(([name, form]) => (name === mnemonic ? form : []));
    const fault = columnFault(columns, own);
    if (fault) refuse(fileName, undefined, `"mnemonics/${mnemonic}" ${fault}`);
  }
  return forms;
}
