// Writes generated/, which the sources import and git ignores.
import { generateIsa } from "./generate-isa.js";
import { generateTemplates } from "./generate-templates.js";

generateTemplates();
await generateIsa();
