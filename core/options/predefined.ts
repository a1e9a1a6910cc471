import { encodingOf, toBytes } from "../source/encoding.js";
import type { Host } from "../source/host.js";
import { VERSION } from "../version.js";
import type { Options } from "./options.js";
import type { Settings } from "./settings.js";
import type { OptionUse } from "./spec.js";
import { failOption, parseNumber } from "./values.js";

/** The version of SPHINX C-- whose language this compiler reads. */
export const LANGUAGE_VERSION = { major: 0, minor: 239 } as const;

/** A date whose UTC fields show the local time, or the moment that SOURCE_DATE_EPOCH fixes. */
function readClock(host: Host): Date {
  const epoch = host.variable("SOURCE_DATE_EPOCH");
  if (!epoch) {
    const now = host.now();
    return new Date(now.getTime() - now.getTimezoneOffset() * 60_000);
  }
  if (!/^\d{1,11}$/.test(epoch)) failOption(`SOURCE_DATE_EPOCH must be a number of seconds, not '${epoch}'`);
  return new Date(Number(epoch) * 1000);
}

function defineTime(options: Options, host: Host): void {
  let date: Date | undefined;
  const clock = (): Date => (date ??= readClock(host));
  const text = (pattern: string) => (): string =>
    `"${clock()
      .toUTCString()
      .replace(/^(\w+), (\w+) (\w+) (\w+) (\S+) GMT$/, pattern)}"`;
  options.define("__DATE__", text("$2 $3 $4"));
  options.define("__TIME__", text("$5"));
  options.define("__DATESTR__", text("$1 $3 $2 $5 $4"));
  options.define("__YEAR__", () => clock().getUTCFullYear());
  options.define("__MONTH__", () => clock().getUTCMonth());
  options.define("__DAY__", () => clock().getUTCDate());
  options.define("__WEEKDAY__", () => clock().getUTCDay());
  options.define("__HOUR__", () => clock().getUTCHours());
  options.define("__MINUTE__", () => clock().getUTCMinutes());
  options.define("__SECOND__", () => clock().getUTCSeconds());
}

function checkName(name: string, { position }: OptionUse): string {
  return /^[A-Za-z_]\w*$/.test(name) ? name : failOption(`'${name}' cannot be the name of a macro`, position);
}

function defineFromOption(options: Options, use: OptionUse): void {
  const [name = "", ...rest] = use.value!.split("=");
  const text = rest.length > 0 ? rest.join("=").trim() : "1";
  const value = parseNumber(text) ?? toBytes(text, use.position ? encodingOf(use.position.file) : "utf-8");
  options.define(checkName(name.trim(), use), () => value);
}

/** Defines the names that every program has, and the options that add and remove others. */
export function declarePredefined(options: Options, settings: Settings, host: Host): void {
  options.define("TRUE", () => 1);
  options.define("FALSE", () => 0);
  options.define("__VER1__", () => LANGUAGE_VERSION.major);
  options.define("__VER2__", () => LANGUAGE_VERSION.minor);
  options.define("__COMPILER__", () => `"cmmc ${VERSION}"`);
  options.define("__MSDOS__", () => (settings.bits === 16 ? 1 : undefined));
  options.define("__FLAT__", () => (settings.bits === 32 ? 1 : undefined));
  defineTime(options, host);
  options.declare({
    type: "action",
    name: "D",
    long: "define",
    borrowed: ["D"],
    argument: "name[=value]",
    group: "source",
    help: "define a macro, as 1 if no value is given",
    run: (use) => defineFromOption(options, use),
  });
  options.declare({
    type: "action",
    long: "undefine",
    borrowed: ["U"],
    argument: "name",
    group: "source",
    help: "remove a predefined macro, or one that an earlier option defined",
    run: (use) => options.undefine(checkName(use.value!, use)),
  });
}
