import { Claims } from "../options/claims.js";
import type { Options } from "../options/options.js";
import type { Option } from "../options/spec.js";
import type { Statistics } from "../passes/statistics.js";
import type { Position } from "../source/source-file.js";
import { ExitCode, type CompileError } from "./compile-error.js";
import { locationOf, originsOf, readableMessage, type Diagnostic } from "./diagnostic.js";
import { Warnings, type WarningKind } from "./warnings.js";

/** Ends the compilation. It is no `CompileError`, so that error recovery lets it pass. */
export class TooManyErrors extends Error {
  override readonly name = "TooManyErrors";
}

/** A message, before the work of locating it. */
interface Entry {
  readonly severity: Diagnostic["severity"];
  readonly message: string;
  readonly position: Position | undefined;
  readonly kind: WarningKind | undefined;
}

const MOST_UNFOLDED = 4;

function keyOf(text: string, position: Position | undefined): string {
  return `${position?.file.path}:${position?.startOffset}:${text}`;
}

/** Collects the messages about one program. */
export class Diagnostics {
  /** Phrases for the summary line. */
  readonly facts: string[] = [];
  /** What --stats has measured. */
  stats: Statistics | undefined;
  /** That of the first error. */
  exitCode: number = ExitCode.success;
  /** What is being worked on. Stages keep it up to date, so that an internal error can name the line. */
  current: Position | undefined;

  private readonly warnings: Warnings;
  private readonly limit: Option<number>;
  private readonly entries: Entry[] = [];
  private readonly foldable = new Map<WarningKind, Entry[]>();
  private readonly seen = new Set<string>();
  /** The kinds that a fuller warning stands for, each with its place. */
  private readonly replaced = new Set<string>();
  private errorCount = 0;

  constructor(
    options: Options,
    private readonly includeChain: (position: Position) => readonly Position[] = () => [],
    claims = new Claims(),
    private readonly authorAt: (position: Position) => string | undefined = () => undefined,
  ) {
    this.warnings = new Warnings(options, claims);
    this.limit = options.declare({
      type: "number",
      name: "MER",
      long: "max-errors",
      directive: "maxerrors",
      group: "messages",
      help: "stop after this many errors; 0 sets no limit",
      default: 16,
    });
  }

  /**
   * The messages so far. Of many warnings of a frequent kind it has one, from the main file if there is one.
   * After an error it has no hints, which would bury it.
   */
  get list(): Diagnostic[] {
    const shown = new Map(this.entries.map((entry) => [entry, entry.message]));
    for (const [kind, entries] of this.foldable) {
      if (entries.length <= MOST_UNFOLDED) continue;
      const { name } = this.warnings.asKnown(kind);
      const kept = entries.find(({ position }) => position && this.includeChain(position).length === 0) ?? entries[0]!;
      for (const entry of entries) if (entry !== kept) shown.delete(entry);
      shown.set(kept, `${kept.message} (--warn=${name} lists ${entries.length - 1} more)`);
    }
    return [...shown].flatMap(([entry, message]) => (this.isNoise(entry) ? [] : this.located({ ...entry, message })));
  }

  get hasErrors(): boolean {
    return this.errorCount > 0;
  }

  get warningKinds(): readonly WarningKind[] {
    return this.warnings.kinds;
  }

  report({ message, position, exitCode }: CompileError): void {
    this.addError(message, position, exitCode);
  }

  error(message: string, position?: Position): void {
    this.addError(message, position, ExitCode.sourceErrors);
  }

  /** Reports what ended the compilation, whatever the limit. */
  fatal(message: string, position: Position | undefined, exitCode: number): void {
    this.add("error", message, position);
    this.errorCount++;
    this.exitCode = exitCode;
  }

  declareWarning(kind: WarningKind): WarningKind {
    return this.warnings.declare(kind);
  }

  /** Lets a check skip its work. */
  isEnabled(kind: WarningKind): boolean {
    return this.warnings.treatment(kind) !== "off";
  }

  /** Says nothing about built-in text, which the user cannot change. */
  warn(kind: WarningKind, message: string, position?: Position): void {
    const treatment = this.warnings.treatment(kind);
    if (treatment === "off" || position?.file.builtIn) return;
    if (kind.replaces) this.replaced.add(keyOf(kind.replaces, position));
    if (treatment === "error") return this.addError(message, position, ExitCode.sourceErrors, kind);
    if (!this.isNew(message, position)) return;
    this.add("warning", message, position, kind);
    if (!this.warnings.isFolded(kind)) return;
    if (!this.foldable.has(kind)) this.foldable.set(kind, []);
    this.foldable.get(kind)!.push(this.entries.at(-1)!);
  }

  note(message: string, position?: Position): void {
    this.add("note", message, position);
  }

  /** Adds a phrase, such as `needs an 80386`, to the line that a successful build prints. */
  addFact(phrase: string): void {
    this.facts.push(phrase);
  }

  private addError(message: string, position: Position | undefined, exitCode: number, kind?: WarningKind): void {
    if (!this.isNew(message, position)) return;
    const limit = this.limit.value;
    if (limit > 0 && this.errorCount >= limit) {
      throw new TooManyErrors(`stopped after ${limit} error${limit === 1 ? "" : "s"}; /MER= sets the limit`);
    }
    this.add("error", message, position, kind);
    if (this.errorCount++ === 0) this.exitCode = exitCode;
  }

  private isNoise({ severity, kind, position }: Entry): boolean {
    if (severity !== "warning" || !kind) return false;
    if (kind.hint) return this.hasErrors;
    return this.replaced.has(keyOf(kind.name, position)) && !this.warnings.isChosen(kind);
  }

  /** A body that is expanded twice has its faults found twice. */
  private isNew(message: string, position: Position | undefined): boolean {
    return this.seen.size < this.seen.add(keyOf(message, position)).size;
  }

  private add(severity: Diagnostic["severity"], message: string, position?: Position, kind?: WarningKind): void {
    this.entries.push({ severity, message, position, kind });
  }

  private located({ severity, message, position, kind }: Entry): Diagnostic {
    const isAboutSource = position && severity !== "note";
    const author = isAboutSource ? this.authorAt(position) : undefined;
    const text = isAboutSource ? readableMessage(message, position) : message;
    const known = kind && this.warnings.asKnown(kind);
    return {
      severity,
      message: author ? `${text} (in text from ${author})` : text,
      ...(position && { location: locationOf(position) }),
      ...(known && { warning: { number: known.number, name: known.name } }),
      origins: isAboutSource ? originsOf(position, this.includeChain(position)) : [],
    };
  }
}
