import type { ErrorObject } from "ajv";
import { didYouMean, type Position, type SourceFile } from "../../core/index.js";
import { failOption } from "../../core/options/values.js";

/** A value's place in a JSON file. */
export interface Place {
  readonly file: SourceFile;
  /** The text with its comments blanked out. */
  readonly strict: string;
  readonly path: readonly (string | number)[];
}

/** For a number that is written as a string. */
export const NUMBER_PATTERN = "^\\d";

export function inside(place: Place, ...keys: Place["path"]): Place {
  return { ...place, path: [...place.path, ...keys] };
}

export function keyOf({ path }: Place): string {
  return path
    .map((key, index) => (/^\d+$/.test(String(key)) && index > 0 ? `[${key}]` : `.${key}`))
    .join("")
    .slice(1);
}

/** Finds where a member of valid JSON is written. */
export function positionOf({ file, strict, path }: Place): Position {
  const open: (string | number)[] = [];
  const wanted = path.join("\n");
  for (const { 0: token, 1: key, index } of strict.matchAll(
    /"((?:\\.|[^"\\])*)"\s*:|"(?:\\.|[^"\\])*"|[^\s,[\]{}]+|\S/g,
  )) {
    if (token === "]" || token === "}") open.pop();
    else if (token === ",") open.push(typeof open.at(-1) === "number" ? Number(open.pop()) + 1 : open.pop()!);
    else {
      if (key !== undefined) open[open.length - 1] = key;
      if (open.join("\n") === wanted) return { file, startOffset: index };
      if (token === "[" || token === "{") open.push(token === "[" ? 0 : "");
    }
  }
  return { file, startOffset: 0 };
}

/** Reports the first of ajv's errors about the value at `place`, naming the key. */
export function refuseValue(place: Place, errors: readonly ErrorObject[]): never {
  const { instancePath, keyword, params, message, parentSchema } = errors[0]!;
  const keys = instancePath
    .split("/")
    .slice(1)
    .map((key) => key.replaceAll("~1", "/").replaceAll("~0", "~"));
  const at = inside(place, ...keys);
  if (keyword === "additionalProperties") {
    const key = String(params.additionalProperty);
    const hint = didYouMean(key, Object.keys(parentSchema?.properties ?? {}));
    return failOption(`unknown key '${keyOf(inside(at, key))}'${hint}`, positionOf(inside(at, key)));
  }
  const allowed = (keyword === "const" ? [params.allowedValue] : params.allowedValues) as unknown[] | undefined;
  const complaints: Record<string, string> = {
    ...(params.pattern === NUMBER_PATTERN && { pattern: "must be a number" }),
    required: `needs the key '${params.missingProperty}'`,
    type: `must be ${[params.type].flat().join(" or ")}`
      .replace(/be (?=[aio])/, "be an ")
      .replace(/be (?!an )/, "be a "),
  };
  const complaint = allowed
    ? `must be ${allowed.map((each) => JSON.stringify(each)).join(" or ")}`
    : complaints[keyword];
  return failOption(`${at.path.length > 0 ? `'${keyOf(at)}'` : "the file"} ${complaint ?? message}`, positionOf(at));
}

/** For schemas that only plugins know. Ajv is loaded when it is first needed. */
export async function checkValue(schema: object, value: unknown, place: Place): Promise<void> {
  const { Ajv } = await import("ajv");
  const validate = new Ajv({
    strict: false,
    meta: false,
    validateSchema: false,
    verbose: true,
    useDefaults: true,
  }).compile(schema);
  if (!validate(value)) refuseValue(place, validate.errors!);
}
