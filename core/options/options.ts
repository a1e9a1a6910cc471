import { adoptFormat, checkFormat, ownerOfFormat } from "../contracts/format.js";
import { type Need, optional, TEXT } from "../contracts/shape.js";
import { fail, isCompileError } from "../diagnostics/compile-error.js";
import { didYouMean } from "../diagnostics/suggest.js";
import type { Format } from "../format.js";
import type { Position } from "../source/source-file.js";
import { type Claimant, Claims, Holders } from "./claims.js";
import type { DirectiveHandler } from "./directive.js";
import { OPTION_GROUPS, spelling } from "./spec.js";
import type { ActionSpec, FlagSpec, ListSpec, NumberSpec, PrintSpec, TextSpec } from "./spec.js";
import type { Option, OptionSpec, OptionUse } from "./spec.js";
import { Spellings, wordsOf } from "./spellings.js";
import { Store, type OptionState } from "./store.js";
import { checkNumber, checkShape, failOption, numberOf, textOf, withoutTruthValue } from "./values.js";

export interface FormatChoice {
  /** The C-- word that chooses the format. */
  readonly option: string;
  readonly long?: string;
  readonly help: string;
  readonly default?: boolean;
  /** Names a value that the option needs, as in `/SYM host.com`. */
  readonly argument?: string;
  /** `before-code` when absent. */
  readonly scope?: "command-line";
}

/** A number, or C-- text. `undefined` means that the name is not defined at present. */
export type Predefined = number | string | undefined;

/** Macros that are too many to define one by one. Each is asked for where a name has no other meaning. */
export interface MacroOffer {
  /** `text` is C--, and a number may be negative. */
  find(name: string, position: Position): { parameters?: readonly string[]; text: string | number } | undefined;
  /** What a misspelt name is compared with. */
  names(): Iterable<string>;
}

interface Definition extends Claimant {
  readonly value: () => Predefined;
}

const OPTION_TYPES = new Set(["flag", "number", "text", "list", "action", "print"]);
const MACRO_VALUE: Need = optional(["a number or a string", (value) => ["number", "string"].includes(typeof value)]);
const NO_ITEMS: readonly string[] = [];

/** The options, directives and predefined names of one compilation. */
export class Options {
  /** The plugin that is being applied, for messages about conflicts. */
  owner = "the core";
  /** The output format. It has no value when no format plugin is loaded. */
  readonly format: Option<Format | undefined>;
  /** The `print` options that have been given. One that a `done` tap adds prints in place of writing the files. */
  readonly printers: (() => string)[] = [];
  readonly specs: OptionSpec[];
  /** A plugin may add to these at any time. */
  readonly macroOffers: MacroOffer[] = [];

  /** The directives that the source has named so far, each with its owner as messages name it. */
  readonly directivesUsed = new Map<string, string>();

  private readonly store = new Store();
  private readonly spellings: Spellings;
  private readonly directives: Holders<Claimant & { readonly handler: DirectiveHandler }>;
  private readonly names = new Map<string, Definition>();
  private readonly functionScoped: Option<unknown>[] = [];
  private readonly places = new Map<Option<unknown>, Position | undefined>();
  private defaultFormat: Format | undefined;
  private frozen = false;

  constructor(private readonly claims = new Claims()) {
    this.spellings = new Spellings(claims);
    this.specs = this.spellings.specs;
    this.directives = new Holders(claims, "directive");
    this.format = this.formatOption();
  }

  /** Makes an option known to the command line, ini and config files, `#pragma option` and the help. */
  declare(spec: FlagSpec): Option<boolean>;
  declare(spec: NumberSpec & Required<Pick<NumberSpec, "default">>): Option<number>;
  declare(spec: NumberSpec): Option<number | undefined>;
  declare(spec: TextSpec & Required<Pick<TextSpec, "default">>): Option<string>;
  declare(spec: TextSpec): Option<string | undefined>;
  declare(spec: ListSpec): Option<readonly string[]>;
  declare(spec: ActionSpec | PrintSpec): void;
  declare(spec: OptionSpec): Option<unknown> {
    const declared = { ...this.claims.claimant, spec, stored: this.variable(defaultOf(spec)) };
    if (wordsOf(spec).length === 0)
      failOption(`${declared.title} declares an option with neither a name nor a long form`);
    if (
      !OPTION_TYPES.has(spec.type) ||
      typeof spec.help !== "string" ||
      !OPTION_GROUPS.includes(spec.group ?? "plugins")
    ) {
      const needs = `help, a type (${[...OPTION_TYPES].join(", ")}) and no group or one of ${OPTION_GROUPS.join(", ")}`;
      failOption(`${declared.title} declares the option ${spelling(spec)}, which needs ${needs}`);
    }
    this.spellings.add(declared);
    if ("directive" in spec && spec.directive) this.addDirectiveOf(spec, spec.directive, declared.stored);
    return declared.stored;
  }

  /** A value with no spelling of its own, which is part of `state`. A `function` one is restored after each body. */
  variable<Value>(initial: Value | (() => Value), scope?: "function"): Option<Value> {
    const variable = this.store.add(initial);
    if (scope) this.functionScoped.push(variable);
    return variable;
  }

  /** Declares the option that chooses a format. The handle holds the option's value, if it takes one. */
  addFormat(format: Format, { option, ...choice }: FormatChoice): Option<string | undefined> {
    const argument = this.variable<string | undefined>(undefined);
    adoptFormat(format, this.claims.claimant);
    if (choice.default) this.defaultFormat = format;
    this.declare({
      type: "action",
      name: option,
      group: "formats",
      scope: "before-code",
      separate: true,
      ...choice,
      holds: () => this.format.value === format,
      run: ({ value, position }) => {
        this.format.set(format);
        argument.set(value);
        this.places.set(this.format, position);
      },
    });
    return argument;
  }

  /** Finds an option by its name or long form, in any case. */
  find(word: string): OptionSpec | undefined {
    return this.spellings.find(word)?.spec;
  }

  /** The plugin that declared an option, as messages name it. */
  ownerOf(spec: OptionSpec): string | undefined {
    return this.spellings.find(spec.long ?? spec.name ?? "")?.title;
  }

  /** What `declare` gave for an option. */
  handleOf(spec: OptionSpec): Option<unknown> {
    return this.spellings.find(spec.long ?? spec.name!)!.stored;
  }

  /** The directive, or the line of a file of options, that last set an option. The command line has no places. */
  placeOf(option: Option<unknown>): Position | undefined {
    return this.places.get(option);
  }

  /** Does work on an option's value. A fault that has no place of its own gets that of the option. */
  about<Result>(option: Option<unknown>, work: () => Result): Result {
    try {
      return work();
    } catch (error) {
      if (isCompileError(error) && !error.position) fail(error.message, this.placeOf(option), error.exitCode);
      throw error;
    }
  }

  /** Empty, or a question that names the option nearest to a misspelt word. */
  suggest(word: string): string {
    const spellings = this.specs.flatMap(({ name, long }) => [name && `/${name}`, long && `--${long}`]);
    const known = spellings.filter((each) => each !== undefined);
    return didYouMean(`/${word}`, known) || didYouMean(`--${word}`, known);
  }

  apply(use: OptionUse): void {
    const declared =
      this.spellings.find(use.option) ??
      failOption(`unknown option '${use.option}'${this.suggest(use.option)}`, use.position);
    const { spec, stored } = declared;
    use = withoutTruthValue(spec, use);
    checkShape(spec, use);
    if (spec.type === "print") {
      this.printers.push(() =>
        this.claims.call(declared, `the option ${spelling(spec)}`, () => spec.print(use.value), TEXT),
      );
    } else if (spec.type === "action") {
      if (spec.scope === "before-code" && !spec.holds?.(use)) this.requireBeforeCode(spelling(spec), use.position);
      this.claims.call(declared, `the option ${spelling(spec)}`, () => spec.run(use));
    } else {
      this.assign(spec, stored, valueOf(spec, stored, use), spelling(spec), use.position);
    }
  }

  /** Adds a directive, named without its `#`: `align`, `pragma pack`. */
  directive(name: string, handler: DirectiveHandler): void {
    const { claimant } = this.claims;
    const guarded: DirectiveHandler = (reader) => this.claims.call(claimant, `#${name}`, () => handler(reader));
    const holder = { ...claimant, handler: claimant.builtIn ? handler : guarded };
    this.directives.claim(name.toLowerCase(), holder, () => `directive #${name}`);
  }

  findDirective(name: string): DirectiveHandler | undefined {
    const directive = this.directives.get(name.toLowerCase());
    if (directive) this.directivesUsed.set(name.toLowerCase(), directive.title);
    return directive?.handler;
  }

  define(name: string, value: () => Predefined): void {
    const [earlier, definition] = [this.names.get(name), { ...this.claims.claimant, value }];
    if (!earlier || this.claims.loser("macro", name, [earlier, definition]) !== definition)
      this.names.set(name, definition);
  }

  undefine(name: string): void {
    this.define(name, () => undefined);
  }

  predefined(name: string): Predefined {
    const definition = this.names.get(name);
    const isFormats = this.format.value?.defines.includes(name);
    if (isFormats && (!definition || this.claims.isLent("macro", name, definition))) return 1;
    if (!definition) return undefined;
    return this.claims.call(definition, `the macro ${name}`, definition.value, MACRO_VALUE) ?? undefined;
  }

  /** A snapshot of every value. Getting and setting it cost nothing. */
  get state(): OptionState {
    return this.store.state;
  }

  set state(state: OptionState) {
    this.store.state = state;
  }

  /** Undoes the directives that last only to the end of a body. */
  leaveFunction(stateAtEntry: OptionState): void {
    this.store.restore(this.functionScoped, stateAtEntry);
  }

  /** Says that the start-up code has been emitted, so the options that shape it can no longer change. */
  freeze(): void {
    this.frozen = true;
  }

  /** Whether the start-up code has been emitted. */
  get isFrozen(): boolean {
    return this.frozen;
  }

  /** For a directive that shapes the start-up code. `label` names it in the message. */
  requireBeforeCode(label: string, position: Position | undefined): void {
    if (this.frozen) fail(`${label} must come before the program's first code or initialised data`, position);
  }

  /** Checks each format as it is chosen. One that is made from a plugin's, with the same `emit`, is that plugin's too. */
  private formatOption(): Option<Format | undefined> {
    const chosen = this.variable(() => this.defaultFormat);
    return {
      get value() {
        return chosen.value;
      },
      get given() {
        return chosen.given;
      },
      set: (format) => {
        const owner = this.claims.outsider ?? (format?.emit === chosen.value?.emit && ownerOfFormat(chosen.value));
        if (format && owner) adoptFormat(format, owner);
        chosen.set(format);
        if (format) checkFormat(format);
      },
    };
  }

  private assign(spec: OptionSpec, stored: Option<unknown>, value: unknown, label: string, at?: Position): void {
    if (spec.scope === "before-code" && value !== stored.value) this.requireBeforeCode(label, at);
    stored.set(value);
    this.places.set(stored, at);
  }

  private addDirectiveOf(spec: FlagSpec | NumberSpec | TextSpec, name: string, stored: Option<unknown>): void {
    this.directive(name, (reader) => {
      const { position } = reader;
      let value: unknown;
      if (spec.type === "flag") value = reader.flag();
      else if (spec.type === "number") value = checkNumber(spec, reader.number(), `#${name}`, position);
      else value = textOf(spec, { option: name, value: reader.string(), position });
      this.assign(spec, stored, value, `#${name}`, position);
    });
  }
}

function defaultOf(spec: OptionSpec): unknown {
  if (spec.type === "flag") return spec.default ?? false;
  if (spec.type === "list") return NO_ITEMS;
  return spec.type === "number" || spec.type === "text" ? spec.default : undefined;
}

function valueOf(spec: FlagSpec | NumberSpec | TextSpec | ListSpec, stored: Option<unknown>, use: OptionUse): unknown {
  switch (spec.type) {
    case "flag":
      return !use.inverted;
    case "number":
      return numberOf(spec, use);
    case "text":
      return textOf(spec, use);
    case "list": {
      const items = spec.separator ? use.value!.split(spec.separator) : [use.value!];
      return (stored.value as readonly string[]).concat(items.map((item) => item.trim()).filter(Boolean));
    }
  }
}
