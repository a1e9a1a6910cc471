// Rewrites the reference at the end of docs/options.md from the options' declarations: npm run docs
import fs from "node:fs";
import { fileURLToPath } from "node:url";
import { defaultOf, directiveOf, GROUP_TITLES, grouped, spellingsOf } from "../cli/option-summary.js";
import type { OptionSpec } from "../core/index.js";
import { isInvertible } from "../core/options/spec.js";
import { builtInCompilation } from "./built-in-options.js";

export const OPTIONS_PAGE = new URL("../docs/options.md", import.meta.url);
const MARK = "<!-- The rest is written by `npm run docs`. -->\n";

const code = (text: string): string => `\`${text}\``;

function rowOf(spec: OptionSpec): string {
  const directive = directiveOf(spec);
  const notes = [
    isInvertible(spec) && "invertible",
    spec.scope === "before-code" && "before code",
    (spec.scope === "command-line" || spec.type === "print") && "no pragma",
    directive && code(directive),
  ];
  const help = spec.help.replace(/[<*_]/g, "\\$&");
  const cells = [spellingsOf(spec).map(code).join(" "), help, defaultOf(spec) ?? "", notes.filter(Boolean).join(", ")];
  return `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |\n`;
}

/** The page as it should be. */
export function optionsPage(): string {
  const head = "| Option | Effect | Default | Notes |\n| --- | --- | --- | --- |\n";
  const tables = grouped(builtInCompilation().options.specs).map(
    ([group, specs]) => `\n### ${GROUP_TITLES[group]}\n\n${head}${specs.map(rowOf).join("")}`,
  );
  return fs.readFileSync(OPTIONS_PAGE, "utf8").split(MARK)[0] + MARK + tables.join("");
}

if (process.argv[1] === fileURLToPath(import.meta.url)) fs.writeFileSync(OPTIONS_PAGE, optionsPage());
