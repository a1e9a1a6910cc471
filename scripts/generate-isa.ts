// Compiles the table schema into a validator, and the instruction tables into encoding recipes.
import { Ajv } from "ajv";
import standalone from "ajv/dist/standalone/index.js";
import Handlebars from "handlebars";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import type { Form } from "../core/isa/form.js";

const ROOT = new URL("../", import.meta.url);
const [SCHEMA, CONDITIONS] = ["schema.json", "conditions.json"];

const VALIDATOR_TYPES = `declare const validate: {
  (table: unknown): boolean;
  errors: {
    instancePath: string;
    message: string;
    propertyName?: string;
    params: { additionalProperty?: string; allowedValue?: unknown; allowedValues?: unknown[] };
  }[];
};
export default validate;
`;

const ENCODER_TYPES = `export const PREFIXES: Readonly<Record<string, number>>;
export function builtInForms(): Map<string, string>;
`;

const CONDITION_TYPES = `declare const rows: readonly {
  /** The condition's code, in hexadecimal. */
  n: string;
  /** Each spelling, with that of its opposite. */
  opposites: Record<string, string>;
  tests: string;
  relation?: "==" | "!=" | "<" | "<=" | ">" | ">=";
  signed?: boolean;
}[];
export default rows;
`;

function read(path: string): string {
  return readFileSync(new URL(path, ROOT), "utf8");
}

function writeModule(name: string, code: string, types: string): void {
  const folder = new URL("generated/isa/", ROOT);
  mkdirSync(folder, { recursive: true });
  writeFileSync(new URL(`${name}.js`, folder), code);
  writeFileSync(new URL(`${name}.d.ts`, folder), types);
}

function validatorSource(): string {
  const ajv = new Ajv({ allowUnionTypes: true, inlineRefs: false, code: { source: true, esm: true } });
  return standalone.default(ajv, ajv.compile(JSON.parse(read(`isa/${SCHEMA}`))));
}

async function builtInForms(): Promise<Map<string, Form[]>> {
  // This module imports the validator and the conditions, which have only now been written.
  const { unfoldTable } = await import("../core/isa/unfold.js");
  const files = readdirSync(new URL("isa/", ROOT)).filter(
    (file) => file.endsWith(".json") && file !== SCHEMA && file !== CONDITIONS,
  );
  const all = files.toSorted().flatMap((file) => unfoldTable(JSON.parse(read(`isa/${file}`)), `isa/${file}`));
  const byMnemonic = new Map<string, Form[]>();
  for (const [mnemonic, form] of all.toSorted(([, a], [, b]) => a.cpu - b.cpu)) {
    byMnemonic.set(mnemonic, [...(byMnemonic.get(mnemonic) ?? []), form]);
  }
  return byMnemonic;
}

export async function generateIsa(): Promise<void> {
  writeModule("validate-table", validatorSource(), VALIDATOR_TYPES);
  writeModule("conditions", `export default ${read(`isa/${CONDITIONS}`)}`, CONDITION_TYPES);
  const entries = [...(await builtInForms())];
  const source = Handlebars.compile(read("codegen-templates/isa/encoders.hbs"), { strict: true })({
    prefixes: entries
      .filter(([mnemonic, [form]]) => form!.prefix || mnemonic === "wait")
      .map(([mnemonic, [form]]) => ({ mnemonic, byte: form!.opcode[0] })),
    mnemonics: entries.map(([mnemonic, forms]) => ({ mnemonic, forms: JSON.stringify(forms) })),
  });
  writeModule("encoders", source, ENCODER_TYPES);
}
