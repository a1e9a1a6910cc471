import { didYouMean, type Compilation, type OptionSpec } from "../core/index.js";
import { isInvertible, spelling } from "../core/options/spec.js";
import { failOption } from "../core/options/values.js";
import { VERSION } from "../core/version.js";
import { defaultOf, directiveOf, GROUP_TITLES, grouped, spellingsOf } from "./option-summary.js";

const [LEFT_WIDTH, WIDTH] = [32, 100];

const USAGE = `cmmc ${VERSION}, a SPHINX C-- compiler

Usage: c-- [options] [NAME.ini] [+configuration] [@response] source... [-- arguments for --run]

Options take either case, after / or -. A final - inverts one: /R-. * marks what is on by default.
c--.ini, c--.cfg and cmmc.config.json are read first, and the command line wins.
`;

function wrap(text: string, width: number): string[] {
  return text.match(new RegExp(`\\S.{0,${width - 1}}(?= |$)|\\S+`, "g")) ?? [];
}

function row(left: string, text: string): string {
  const lines = wrap(text, WIDTH - LEFT_WIDTH);
  const first = left.length < LEFT_WIDTH - 1 ? left.padEnd(LEFT_WIDTH) + (lines.shift() ?? "") : left;
  return [first, ...lines.map((line) => " ".repeat(LEFT_WIDTH) + line), ""].join("\n");
}

function optionRow(spec: OptionSpec): string {
  const preset = defaultOf(spec);
  const suffix = preset === undefined || preset === "on" ? "" : ` (default ${preset})`;
  return row(`${preset === "on" ? "*" : " "} ${spellingsOf(spec).join(", ")}`, spec.help + suffix);
}

function details(spec: OptionSpec): string {
  const facts = [
    isInvertible(spec) && `Inverted as ${spec.name ? `${spelling(spec)}-` : `--no-${spec.long}`}.`,
    directiveOf(spec) && `Also set by ${directiveOf(spec)}.`,
    spec.scope === "before-code" && "In #pragma option it must come before the first code or initialised data.",
    (spec.scope === "command-line" || spec.type === "print") && "Not for #pragma option.",
  ];
  return optionRow(spec) + facts.map((fact) => (fact ? row("", fact) : "")).join("");
}

function groupsText(specs: readonly OptionSpec[]): string {
  return grouped(specs)
    .map(([group, members]) => `${GROUP_TITLES[group]} (--help ${group})\n${members.map(optionRow).join("")}`)
    .join("\n");
}

function warningsText({ diagnostics }: Compilation): string {
  const rows = diagnostics.warningKinds
    .toSorted((a, b) => a.number - b.number)
    .map(({ number, name, help, shown }) =>
      row(
        `${shown === "always" ? "*" : " "} ${String(number).padStart(2)} ${name}`,
        shown === "on-request" ? `${help} (only with --warn)` : help,
      ),
    );
  return `Warnings, for /NW=, /WE= and --warn=. * marks those that need no /W.\n${rows.join("")}`;
}

/** A topic is a group, `warnings`, an option in any spelling, or a word to look for. */
export function helpText(compilation: Compilation, topic?: string): string {
  const { options } = compilation;
  const { specs } = options;
  if (topic === undefined || topic === "-") {
    return `${USAGE}\n${groupsText(specs)}\n--help OPTION describes one option, and --help warnings lists the warnings.\n`;
  }
  const word = topic.toLowerCase().replace("optimiz", "optimis");
  if (word === "warnings") return warningsText(compilation);
  const members = specs.filter(({ group = "plugins" }) => group === word);
  if (members.length > 0) return groupsText(members);
  const bare = topic.replace(/^(--?|\/)|-?(=.*)?$/g, "");
  const named = new Set([options.find(bare), ...specs.filter(({ borrowed }) => borrowed?.includes(bare))]);
  const described = [...named].flatMap((spec) => (spec ? details(spec) : []));
  if (described.length > 0) return described.join("");
  const found = specs.filter(
    ({ long = "", help }) => word.length > 2 && `${long} ${help}`.toLowerCase().includes(word),
  );
  if (found.length > 0) return groupsText(found);
  const hint = didYouMean(word, [...Object.keys(GROUP_TITLES), "warnings"]) || options.suggest(bare);
  return failOption(`there is no help on '${topic}'${hint}`);
}
