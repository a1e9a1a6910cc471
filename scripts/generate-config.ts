import fs from "node:fs";
import { Ajv } from "ajv";
import standalone from "ajv/dist/standalone/index.js";
import schema from "../cli/config/schema.json" with { type: "json" };

/** Compiles the schema of cmmc.config.json into `#generated/config-validator.js`. */
export function generateConfigValidator(): void {
  const ajv = new Ajv({
    allowUnionTypes: true,
    verbose: true,
    unicode: false,
    logger: false,
    code: { source: true, esm: true },
  });
  const code = standalone.default(ajv, ajv.compile(schema));
  fs.writeFileSync(new URL("../generated/config-validator.ts", import.meta.url), `// @ts-nocheck\n${code}\n`);
}
