import { asideName, type Claimant, type Claims } from "../options/claims.js";
import type { Options } from "../options/options.js";
import type { Option, OptionUse } from "../options/spec.js";
import { failOption } from "../options/values.js";
import { didYouMean } from "./suggest.js";

export interface WarningKind {
  /** 1 to 15 are those of SPHINX C--. */
  readonly number: number;
  /** In lower case, with hyphens. */
  readonly name: string;
  /** One phrase, starting in lower case, with no full stop. */
  readonly help: string;
  /** `always` needs no /W. `on-request` needs `--warn=name` or /WE=. When absent, /W shows it. */
  readonly shown?: "always" | "on-request";
  /** It tells what the compiler did and points to no mistake, so `--fatal-warnings` leaves it alone. */
  readonly hint?: boolean;
  /** Sound programs have many, so past a few /W shows one and counts the rest. `--warn=name` lists them all. */
  readonly frequent?: boolean;
  /** The name of a kind that says less. Where both warn about one place, /W shows only this one. */
  readonly replaces?: string;
}

type Treatment = "off" | "warning" | "error";

/** An ini file may name these whichever plugins are loaded. */
const LAST_ORIGINAL_NUMBER = 15;

/** What is added to a built-in warning's number when a plugin has that. */
const STEP_ASIDE = 1000;

interface Declared extends Claimant {
  /** With the number and name that the user knows it by. */
  kind: WarningKind;
}

/** The kinds of warning, and the options that decide what becomes of each. */
export class Warnings {
  private readonly declared = new Map<WarningKind, Declared>();
  private readonly all: Option<boolean>;
  private readonly fatal: Option<boolean>;
  private readonly chosen: Option<ReadonlyMap<number, Treatment>>;

  constructor(
    options: Options,
    private readonly claims: Claims,
  ) {
    const group = "messages";
    this.chosen = options.variable<ReadonlyMap<number, Treatment>>(new Map());
    this.all = options.declare({
      type: "flag",
      name: "W",
      long: "warnings",
      borrowed: ["Wall"],
      directive: "warning",
      group,
      help: "show warnings",
    });
    this.fatal = options.declare({
      type: "flag",
      long: "fatal-warnings",
      borrowed: ["w!", "Werror"],
      group,
      help: "show warnings and treat them as errors",
    });
    const choice = (treatment: Treatment, spec: { name?: string; long: string; help: string }): void =>
      options.declare({ type: "action", argument: "kind", group, ...spec, run: (use) => this.choose(use, treatment) });
    choice("off", { name: "NW", long: "silence", help: "turn off a kind of warning, given by number or name" });
    choice("error", { name: "WE", long: "error", help: "treat a kind of warning as an error" });
    choice("warning", { long: "warn", help: "show every warning of a kind, or of 'all', with or without /W" });
  }

  get kinds(): WarningKind[] {
    return [...this.declared.values()].map(({ kind }) => kind);
  }

  /** Declaring the same object again does nothing, so that plugins can share a kind. */
  declare(kind: WarningKind): WarningKind {
    if (this.declared.has(kind)) return kind;
    const declared = { ...this.claims.claimant, kind };
    this.declared.set(kind, declared);
    this.makeUnique(declared);
    return kind;
  }

  /** The kind as options and messages name it. */
  asKnown(kind: WarningKind): WarningKind {
    return this.declared.get(kind)?.kind ?? kind;
  }

  treatment(kind: WarningKind): Treatment {
    const { number, shown, hint } = this.asKnown(kind);
    const isFatal = this.fatal.value && !hint;
    const chosen = this.chosen.value.get(number);
    if (chosen === "off" || chosen === "error") return chosen;
    const byDefault = this.all.given ? this.all.value : shown === "always" || isFatal;
    if (!chosen && (shown === "on-request" || !byDefault)) return "off";
    return isFatal ? "error" : "warning";
  }

  /** Whether an option has named it. */
  isChosen(kind: WarningKind): boolean {
    return this.chosen.value.has(this.asKnown(kind).number);
  }

  /** Whether one message may stand for many. */
  isFolded(kind: WarningKind): boolean {
    return kind.frequent === true && !this.isChosen(kind);
  }

  private makeUnique(later: Declared): void {
    for (const earlier of this.declared.values()) {
      const { number, name } = later.kind;
      const hasNumber = earlier.kind.number === number;
      if (earlier === later || !(hasNumber || earlier.kind.name === name)) continue;
      const loser = this.claims.loser("warning", hasNumber ? String(number) : name, [earlier, later]);
      if (!loser) {
        const other = `warning ${earlier.kind.number} '${earlier.kind.name}' of ${earlier.title}`;
        failOption(`warning ${number} '${name}' of ${later.title} clashes with ${other}`);
      }
      loser.kind = { ...loser.kind, ...(hasNumber ? { number: number + STEP_ASIDE } : { name: asideName(name) }) };
      this.makeUnique(loser);
    }
  }

  private choose({ value = "", position }: OptionUse, treatment: Treatment): void {
    const chosen = new Map(this.chosen.value);
    for (const word of value.split(",").map((each) => each.trim().toLowerCase())) {
      if (word === "all") {
        for (const { number } of this.kinds) chosen.set(number, treatment);
        continue;
      }
      const number = /^\d+$/.test(word) ? Number(word) : this.kinds.find(({ name }) => name === word)?.number;
      const isOriginal = number !== undefined && number >= 1 && number <= LAST_ORIGINAL_NUMBER;
      if (number === undefined || !(isOriginal || this.kinds.some((kind) => kind.number === number))) {
        const names = this.kinds.map(({ name }) => name);
        failOption(`there is no warning '${word}'${didYouMean(word, names)}`, position);
      }
      chosen.set(number, treatment);
    }
    this.chosen.set(chosen);
  }
}
