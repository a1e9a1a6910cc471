// Writes generated/, which the sources import and git ignores.
import { generateConfigValidator } from "./generate-config.js";
import { generateIsa } from "./generate-isa.js";
import { generateTemplates } from "./generate-templates.js";
import { generateWasm } from "./generate-wasm.js";

generateTemplates();
generateConfigValidator();
generateWasm();
await generateIsa();
