// How the help and the manual describe an option.
import type { OptionGroup, OptionSpec } from "../core/index.js";
import { allowsValue, needsValue, OPTION_GROUPS } from "../core/options/spec.js";

export const GROUP_TITLES: Readonly<Record<OptionGroup, string>> = {
  formats: "Formats",
  output: "Output files",
  optimisation: "Optimisation",
  code: "Processor and code",
  "start-up": "Start-up code",
  windows: "Windows",
  source: "Source files",
  messages: "Messages",
  reports: "Reports",
  research: "Research",
  driver: "The command",
  plugins: "Plugins",
};

export function grouped(specs: readonly OptionSpec[]): [OptionGroup, OptionSpec[]][] {
  return OPTION_GROUPS.map((group): [OptionGroup, OptionSpec[]] => [
    group,
    specs.filter((spec) => (spec.group ?? "plugins") === group),
  ]).filter(([, members]) => members.length > 0);
}

function argumentOf(spec: OptionSpec): string {
  if (spec.type === "text" && spec.choices) return spec.choices.join("|");
  return ("argument" in spec && spec.argument) || "n";
}

/** The first shows the value, if the option takes one. */
export function spellingsOf(spec: OptionSpec): string[] {
  const own = [spec.name && `/${spec.name}`, spec.long && `--${spec.long}`].filter((each) => each !== undefined);
  if (allowsValue(spec)) own[0] += needsValue(spec) ? `=${argumentOf(spec)}` : `[=${argumentOf(spec)}]`;
  return [...own, ...(spec.borrowed ?? []).map((short) => `-${short}`)];
}

/** `on` for a switch that is set, the value of an option that has one, or nothing. */
export function defaultOf(spec: OptionSpec): string | undefined {
  const given = "default" in spec ? spec.default : undefined;
  const value = typeof given === "function" ? given() : given;
  if (value === undefined || value === false) return undefined;
  if (typeof value === "number" && value >= 0x10000) return `0x${value.toString(16).toUpperCase()}`;
  return value === true ? "on" : String(value);
}

export function directiveOf(spec: OptionSpec): string | undefined {
  return "directive" in spec && spec.directive ? `#${spec.directive}` : undefined;
}
