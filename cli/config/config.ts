import validate from "#generated/config-validator.js";
import type { ErrorObject } from "ajv";
import type { Host, SourceFile } from "../../core/index.js";
import { failOption } from "../../core/options/values.js";
import { describeCharacter } from "../../core/source/characters.js";
import { readable } from "../../core/source/encoding.js";
import { findText, openText } from "../option-files.js";
import { inside, refuseValue, type Place } from "./check.js";

export type ConfigOptions = string | readonly string[] | Readonly<Record<string, unknown>>;

export interface PluginEntry {
  readonly use: string;
  readonly options?: Readonly<Record<string, unknown>>;
  readonly before?: string;
  readonly after?: string;
  /** Absent on the command line. */
  readonly place?: Place;
}

export interface ProgramEntry {
  readonly source: string;
  readonly folder?: string;
  readonly options?: ConfigOptions;
  readonly place: Place;
}

export interface Config {
  readonly place: Place;
  readonly options: ConfigOptions | undefined;
  readonly plugins: readonly PluginEntry[];
  readonly without: readonly string[];
  readonly programs: readonly ProgramEntry[];
}

interface Written extends Partial<Pick<Config, "options" | "without">> {
  readonly plugins?: readonly (string | PluginEntry)[];
  readonly programs?: readonly (string | ProgramEntry)[];
}

/** Blanks out comments and final commas, which editors allow in their own JSON files. Offsets stay as they are. */
function asStrictJson(text: string): string {
  const blank = (match: string): string => (match.startsWith('"') ? match : match.replace(/[^\r\n]/g, " "));
  return text
    .replace(/"(?:\\.|[^"\\\r\n])*"|\/\/.*|\/\*[^]*?\*\//g, blank)
    .replace(/"(?:\\.|[^"\\\r\n])*"|,(?=\s*[\]}])/g, blank);
}

function refuseSyntax(file: SourceFile, strict: string, { message }: Error): never {
  const stray = [...strict.matchAll(/"(?:\\.|[^"\\\r\n])*"|true|false|null|-?\d[\d.eE+-]*|([^ \t\r\n"[\]{}:,])/g)].find(
    (match) => match[1],
  );
  const stated = Number(/position (\d+)/.exec(message)?.[1] ?? strict.trimEnd().length);
  const position = { file, startOffset: Math.min(stated, stray?.index ?? stated) };
  const cause =
    stray?.index === position.startOffset
      ? `unexpected ${describeCharacter(position).replace(/^(the|an?) /, "")}`
      : message.replace(/( in JSON)? at position.*|, (\.\.\.)?".*/s, "");
  const advice = cause.startsWith("Bad escape") ? "; write / or \\\\ in a path" : "";
  return failOption(`this is not valid JSON: ${cause[0]!.toLowerCase()}${cause.slice(1)}${advice}`, position);
}

function parse(file: SourceFile, strict: string): unknown {
  try {
    JSON.parse(strict); // as bytes, so that an error's offset is the file's
  } catch (error) {
    refuseSyntax(file, strict, error as Error);
  }
  return JSON.parse(readable(strict, file));
}

/** Reads the file named, or else cmmc.config.json if there is one. */
export function readConfig(host: Host, name: string | undefined): Config | undefined {
  const file = name === undefined ? findText(host, "cmmc.config.json") : openText(host, name);
  if (!file) return undefined;
  const strict = asStrictJson(file.text);
  const value = parse(file, strict);
  const place = { file, strict, path: [] };
  if (!validate(value)) refuseValue(place, (validate as unknown as { errors: ErrorObject[] }).errors);
  const { options, plugins = [], without = [], programs = [] } = value as Written;
  return {
    place,
    options,
    without,
    plugins: plugins.map((entry, index) => ({
      ...(typeof entry === "string" ? { use: entry } : entry),
      place: inside(place, "plugins", index),
    })),
    programs: programs.map((entry, index) => ({
      ...(typeof entry === "string" ? { source: entry } : entry),
      place: inside(place, "programs", index),
    })),
  };
}
