// Plugins are often plain JavaScript, so what they hand over is checked where it comes in.

/** What a member must be, in a message's words, and the test for that. */
export type Need = readonly [what: string, suits: (value: unknown) => boolean];
export type Shape<Type> = { readonly [Key in keyof Type]?: Need };

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export const TEXT: Need = ["a string", (value) => typeof value === "string"];
export const FUNCTION: Need = ["a function", (value) => typeof value === "function"];
export const INTEGER: Need = ["a whole number", Number.isInteger];
export const COUNT: Need = ["a whole number from 0 up", (value) => Number.isInteger(value) && (value as number) >= 0];
export const BYTES: Need = ["a Uint8Array", (value) => value instanceof Uint8Array];
export const OBJECT: Need = ["an object", isObject];
export const ARRAY: Need = ["an array", Array.isArray];

export function optional([what, suits]: Need): Need {
  return [what, (value) => value === undefined || value === null || suits(value)];
}

export function oneOf(choices: readonly unknown[]): Need {
  return [`one of ${choices.join(", ")}`, (value) => choices.includes(value)];
}

export function arrayOf([what, suits]: Need): Need {
  return [`an array, each item ${what}`, (value) => Array.isArray(value) && Array.from(value).every(suits)];
}

export function shown(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value.length > 20 ? `${value.slice(0, 20)}...` : value);
  if (typeof value === "function") return FUNCTION[0];
  return Array.isArray(value) ? ARRAY[0] : isObject(value) ? OBJECT[0] : String(value);
}

/** Says what is wrong with a value, if anything. `subject` names it. */
export function breachOf(subject: string, value: unknown, [what, suits]: Need): string | undefined {
  if (suits(value)) return undefined;
  // An array that is wrong only inside would read as if it were right.
  const isWrongInside = Array.isArray(value) && what.startsWith(ARRAY[0]);
  return `${subject} must be ${what}${isWrongInside ? "" : `, not ${shown(value)}`}`;
}

/** The same for an object and its members. */
export function faultIn<Type>(subject: string, value: unknown, shape: Shape<Type>): string | undefined {
  if (!isObject(value)) return breachOf(subject, value, OBJECT);
  for (const key in shape) {
    const breach = breachOf(`'${key}' of ${subject}`, value[key], shape[key]!);
    if (breach) return breach;
    const lookalike = value[key] === undefined && Object.keys(value).find((own) => differsInCase(own, key));
    if (lookalike) return `${subject} has '${lookalike}' where '${key}' is meant`;
  }
  return undefined;
}

/** The same for each item of an array. */
export function faultInEach<Type>(subject: string, values: readonly unknown[], shape: Shape<Type>): string | undefined {
  for (const value of values) {
    const fault = faultIn(subject, value, shape);
    if (fault) return fault;
  }
  return undefined;
}

function differsInCase(one: string, other: string): boolean {
  return one !== other && one.toLowerCase() === other.toLowerCase();
}
