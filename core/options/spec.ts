import type { Position } from "../source/source-file.js";

/** The headings of the help, in order. */
export const OPTION_GROUPS = [
  "formats",
  "output",
  "optimisation",
  "code",
  "start-up",
  "windows",
  "source",
  "messages",
  "reports",
  "research",
  "driver",
  "plugins",
] as const;
export type OptionGroup = (typeof OPTION_GROUPS)[number];

/** An option needs a `name`, a `long` form, or both. */
export interface CommonSpec {
  /** The C-- word, in capitals: `OST` is written `/OST` or `-ost`. */
  readonly name?: string;
  /** `merge-strings` is written `--merge-strings`, and inverted as `--no-merge-strings`. */
  readonly long?: string;
  /** Other compilers' spellings, matched by case when the word is no C-- option: `I` gives `-Ipath` and `-I path`. */
  readonly borrowed?: readonly string[];
  /** One phrase, starting in lower case, with no full stop. */
  readonly help: string;
  /** `plugins` when absent. */
  readonly group?: OptionGroup;
  /** `before-code` options shape the start-up code. `command-line` ones are refused in `#pragma option`. */
  readonly scope?: "before-code" | "command-line";
}

interface StoredSpec<Value> extends CommonSpec {
  /** A function is asked at each read, so the default can follow the format or another option. */
  readonly default?: Value | (() => Value);
  /** A directive that sets the option too: `resize` gives `#resize TRUE`. */
  readonly directive?: string;
}

/** Off by default. `/X` turns it on and `/X-` off. */
export interface FlagSpec extends StoredSpec<boolean> {
  readonly type: "flag";
}

/** `/X=n`, in any notation of the language. */
export interface NumberSpec extends StoredSpec<number> {
  readonly type: "number";
  /** The value of `/X` alone, which is otherwise refused. */
  readonly bare?: number;
  /** The value of `/X-`, which is otherwise refused. */
  readonly inverted?: number;
  /** 0 when absent. */
  readonly min?: number;
  /** 0xFFFFFFFF when absent. */
  readonly max?: number;
  readonly powerOfTwo?: boolean;
}

/** `/X=text`. */
export interface TextSpec extends StoredSpec<string> {
  readonly type: "text";
  /** What the help calls the value. */
  readonly argument: string;
  /** The only values allowed, in lower case. */
  readonly choices?: readonly string[];
}

/** `/X=a /X=b`, which accumulate. */
export interface ListSpec extends CommonSpec {
  readonly type: "list";
  readonly argument: string;
  /** Splits one value into several. */
  readonly separator?: string;
}

/** Stores nothing itself. For options that set other options or act at once. */
export interface ActionSpec extends CommonSpec {
  readonly type: "action";
  /** What the help calls the value. Without it the option takes none. */
  readonly argument?: string;
  /** Whether `/X value` is read like `/X=value`. */
  readonly separate?: boolean;
  readonly invertible?: boolean;
  /** Whether the help marks it as a default. */
  readonly default?: boolean;
  /** Whether the option is in force already, so that a `before-code` one may be repeated later. */
  holds?(use: OptionUse): boolean;
  run(use: OptionUse): void;
}

/** Prints text once all the options are read, in place of compiling. */
export interface PrintSpec extends CommonSpec {
  readonly type: "print";
  /** What the help calls the value, which is optional. */
  readonly argument?: string;
  print(value: string | undefined): string;
}

export type OptionSpec = FlagSpec | NumberSpec | TextSpec | ListSpec | ActionSpec | PrintSpec;

/** One mention of an option. */
export interface OptionUse {
  /** Its name or long form, in any case. */
  readonly option: string;
  readonly value?: string | undefined;
  readonly inverted?: boolean | undefined;
  /** Absent on the command line. */
  readonly position?: Position | undefined;
}

/** A value that directives may change as the source is read. */
export interface Option<Value> {
  readonly value: Value;
  /** Whether anything has set it. */
  readonly given: boolean;
  /** `undefined` restores the default. */
  set(value: Value | undefined): void;
}

/** How messages and the help write the option. */
export function spelling({ name, long }: CommonSpec): string {
  return name === undefined ? `--${long}` : `/${name}`;
}

export function needsValue(spec: OptionSpec): boolean {
  if (spec.type === "number") return spec.bare === undefined;
  return spec.type === "text" || spec.type === "list" || (spec.type === "action" && spec.argument !== undefined);
}

export function allowsValue(spec: OptionSpec): boolean {
  return spec.type === "number" || ("argument" in spec && spec.argument !== undefined);
}

export function isInvertible(spec: OptionSpec): boolean {
  if (spec.type === "number") return spec.inverted !== undefined;
  return spec.type === "flag" || (spec.type === "action" && spec.invertible === true);
}
