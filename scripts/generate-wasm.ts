// Checks the table of WebAssembly's opcodes against its schema, and compiles it into a module.
import { Ajv } from "ajv";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";

const ROOT = new URL("../", import.meta.url);

interface Row {
  readonly name: string;
  readonly code: string;
  readonly opposite?: string;
}

function read(name: string): object {
  return JSON.parse(readFileSync(new URL(`isa/wasm/${name}`, ROOT), "utf8")) as object;
}

/** Throws if the table is not sound. */
export function checkedRows(table: unknown): Row[] {
  const ajv = new Ajv({ strictTypes: false });
  if (!ajv.validate(read("schema.json"), table))
    throw new Error(ajv.errorsText(ajv.errors, { dataVar: "opcodes.json" }));
  const rows = (table as { opcodes: Row[] }).opcodes;
  for (const row of rows) {
    if (rows.some((other) => other !== row && (other.name === row.name || other.code === row.code)))
      throw new Error(`opcodes.json repeats the name or the code of ${row.name}`);
    if (row.opposite && !rows.some(({ name, opposite }) => name === row.opposite && opposite === row.name))
      throw new Error(`in opcodes.json, ${row.name} is not the opposite of its opposite`);
  }
  return rows;
}

function typesOf(rows: readonly Row[]): string {
  return `export type ValueType = "i32" | "i64" | "f32" | "f64";
export type Opcode = ${rows.map(({ name }) => `"${name}"`).join(" | ")};
export interface OpcodeRow {
  readonly code: readonly number[];
  readonly immediate?: "index" | "indices" | "signature" | "offset" | ValueType;
  readonly takes?: readonly ValueType[];
  readonly gives?: ValueType;
  readonly bytes?: number;
  readonly opposite?: Opcode;
}
export function opcodeRow(name: Opcode): OpcodeRow;
`;
}

export function generateWasm(): void {
  const rows = checkedRows(read("opcodes.json"));
  const byName = rows.map(({ name, code, ...columns }) => [
    name,
    { code: code.split(" ").map((byte) => parseInt(byte, 16)), ...columns },
  ]);
  // The rows stay text until they are first used, so that other targets do not pay for them.
  const source = `let rows;\nexport const opcodeRow = (name) => (rows ??= new Map(JSON.parse('${JSON.stringify(byName)}'))).get(name);\n`;
  const folder = new URL("generated/isa/", ROOT);
  mkdirSync(folder, { recursive: true });
  writeFileSync(new URL("wasm.js", folder), source);
  writeFileSync(new URL("wasm.d.ts", folder), typesOf(rows));
}
