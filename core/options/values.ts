import { ExitCode, fail } from "../diagnostics/compile-error.js";
import type { Position } from "../source/source-file.js";
import { allowsValue, isInvertible, needsValue, spelling } from "./spec.js";
import type { NumberSpec, OptionSpec, OptionUse, TextSpec } from "./spec.js";

export function failOption(message: string, position?: Position): never {
  return fail(message, position, ExitCode.badOption);
}

/** Reads `10`, `0x1F`, `1Fh`, `0b101`, `101b` or `0o17`. */
export function parseNumber(text: string): number | undefined {
  if (/^(\d+|0x[\da-f]+|0b[01]+|0o[0-7]+)$/i.test(text)) return Number(text);
  if (/^\d[\da-f]*h$/i.test(text)) return parseInt(text, 16);
  return /^[01]+b$/i.test(text) ? parseInt(text, 2) : undefined;
}

export function checkNumber(spec: NumberSpec, value: number, label: string, position: Position | undefined): number {
  const { min = 0, max = 0xffffffff } = spec;
  if (value < min || value > max) failOption(`${label} must be from ${min} to ${max}, not ${value}`, position);
  if (spec.powerOfTwo && (value & (value - 1)) !== 0) {
    failOption(`${label} must be a power of two, not ${value}`, position);
  }
  return value;
}

export function numberOf(spec: NumberSpec, { value, inverted, position }: OptionUse): number | undefined {
  if (inverted) return spec.inverted;
  if (value === undefined) return spec.bare;
  const number = parseNumber(value) ?? failOption(`${spelling(spec)} takes a number, not '${value}'`, position);
  return checkNumber(spec, number, spelling(spec), position);
}

export function textOf(spec: TextSpec, { value = "", position }: OptionUse): string {
  if (!spec.choices) return value;
  if (spec.choices.includes(value.toLowerCase())) return value.toLowerCase();
  return failOption(`${spelling(spec)} takes one of ${spec.choices.join(", ")}, not '${value}'`, position);
}

/** Reads `/AP=TRUE` as `/AP`, and `/AP=FALSE` as `/AP-`. */
export function withoutTruthValue(spec: OptionSpec, use: OptionUse): OptionUse {
  const isSwitch = isInvertible(spec) && (spec.type === "number" || !allowsValue(spec));
  if (!isSwitch || use.inverted || !/^(true|false)$/i.test(use.value ?? "")) return use;
  return { ...use, value: undefined, inverted: use.value!.toLowerCase() === "false" };
}

/** Refuses a value or an inversion that the option does not take, and a missing value. */
export function checkShape(spec: OptionSpec, use: OptionUse): void {
  const { value, inverted, position } = withoutTruthValue(spec, use);
  const name = spelling(spec);
  if (inverted && !isInvertible(spec)) failOption(`${name} cannot be inverted`, position);
  if (value !== undefined && (inverted || !allowsValue(spec))) failOption(`${name} takes no value`, position);
  if (!value && !inverted && needsValue(spec)) {
    failOption(`${name} needs a value: ${name}=<${"argument" in spec ? spec.argument : "number"}>`, position);
  }
}
