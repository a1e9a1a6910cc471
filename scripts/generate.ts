// Writes generated/, which the sources import and git ignores.
import { generateTemplates } from "./generate-templates.js";

generateTemplates();
