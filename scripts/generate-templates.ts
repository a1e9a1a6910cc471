import fs from "node:fs";
import path from "node:path";
import Handlebars from "handlebars";

const ROOT = path.join(import.meta.dirname, "..");
const TEMPLATES = path.join(ROOT, "codegen-templates");

function moduleFor(template: string, escapeHtml: boolean): string {
  return `// @ts-nocheck
import Handlebars from "handlebars/runtime.js";
let compiled;
export default function render(values: object = {}): string {
  compiled ??= Handlebars.template(${String(Handlebars.precompile(template, { noEscape: !escapeHtml }))});
  return compiled(values);
}
`;
}

/** Compiles `codegen-templates/NAME.hbs` into `#generated/templates/NAME.js`. Only `*.html.hbs` escapes its values. */
export function generateTemplates(): void {
  const names = fs.existsSync(TEMPLATES) ? fs.readdirSync(TEMPLATES, { recursive: true, encoding: "utf8" }) : [];
  for (const name of names.filter((each) => each.endsWith(".hbs"))) {
    const target = path.join(ROOT, "generated", "templates", name.replace(/\.hbs$/, ".ts"));
    const template = fs.readFileSync(path.join(TEMPLATES, name), "utf8");
    fs.mkdirSync(path.dirname(target), { recursive: true });
    fs.writeFileSync(target, moduleFor(template, name.endsWith(".html.hbs")));
  }
}
