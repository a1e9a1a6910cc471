// Options as JSON. Their schema follows from their declarations.
import type { Options, OptionSpec, OptionUse } from "../../core/index.js";
import { isOptionUse, parseArguments } from "../../core/options/arguments.js";
import { allowsValue, isInvertible, needsValue } from "../../core/options/spec.js";
import { failOption } from "../../core/options/values.js";
import { wordsOfOptions } from "../compile.js";
import { checkValue, inside, keyOf, NUMBER_PATTERN, positionOf, type Place } from "./check.js";
import type { ConfigOptions } from "./config.js";

function schemaOfValue(spec: OptionSpec): object {
  if (spec.type === "number") {
    const isSwitch = spec.bare !== undefined || spec.inverted !== undefined;
    const [minimum, maximum] = [spec.min ?? 0, spec.max ?? 0xffffffff];
    // JSON has no hexadecimal numbers, so they are written as strings.
    return { type: ["integer", "string", ...(isSwitch ? ["boolean"] : [])], minimum, maximum, pattern: NUMBER_PATTERN };
  }
  if (spec.type === "text") return spec.choices ? { enum: spec.choices } : { type: "string" };
  if (needsValue(spec)) return { type: ["string", "integer", "array"], items: { type: ["string", "integer"] } };
  if (allowsValue(spec)) return { type: ["string", "boolean"] };
  return isInvertible(spec) ? { type: "boolean" } : { const: true };
}

/** The `properties` of a JSON Schema: each option under its long form and under its C-- name. */
export function schemaProperties(specs: readonly OptionSpec[]): Record<string, object> {
  const entries = specs
    .filter(({ type }) => type !== "print")
    .flatMap((spec) => {
      const schema = { description: spec.help, ...schemaOfValue(spec) };
      return [spec.long, spec.name].flatMap((key) => (key === undefined ? [] : [[key, schema] as const]));
    });
  return Object.fromEntries(entries);
}

/** `specs` are the options that an object may name. */
export async function usesOf(
  written: ConfigOptions | undefined,
  place: Place,
  options: Options,
  specs: readonly OptionSpec[] = options.specs,
): Promise<OptionUse[]> {
  if (written === undefined) return [];
  if (typeof written === "string" || Array.isArray(written)) {
    const words = wordsOfOptions(written as string | string[]).map((text, index) => ({
      text,
      position: positionOf(typeof written === "string" ? place : inside(place, index)),
    }));
    return parseArguments(options, words).map((word) =>
      isOptionUse(word) ? word : failOption(`'${word.text}' in '${keyOf(place)}' is not an option`, word.position),
    );
  }
  // Only the keys in use get their full schema, which keeps ajv's work small. Names take either case.
  const known = Object.entries(schemaProperties(specs));
  const keys = new Map(Object.keys(written).map((key) => [key.toLowerCase(), key]));
  const properties = known.map(([key, schema]) =>
    keys.has(key.toLowerCase()) ? [keys.get(key.toLowerCase()), schema] : [key, true],
  );
  await checkValue(
    { type: "object", properties: Object.fromEntries(properties), additionalProperties: false },
    written,
    place,
  );
  return Object.entries(written).flatMap(([option, value]) => {
    const position = positionOf(inside(place, option));
    return [value]
      .flat()
      .map((each) =>
        typeof each === "boolean" ? { option, inverted: !each, position } : { option, value: String(each), position },
      );
  });
}
