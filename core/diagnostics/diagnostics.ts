import type { Options } from "../options/options.js";
import type { Option } from "../options/spec.js";
import type { Position } from "../source/source-file.js";
import { ExitCode, type CompileError } from "./compile-error.js";
import { locationOf, originsOf, readableMessage, type Diagnostic } from "./diagnostic.js";
import { Warnings, type WarningKind } from "./warnings.js";

/** Ends the compilation. It is no `CompileError`, so that error recovery lets it pass. */
export class TooManyErrors extends Error {
  override readonly name = "TooManyErrors";
}

/** Collects the messages about one program. */
export class Diagnostics {
  readonly list: Diagnostic[] = [];
  /** Phrases for the summary line. */
  readonly facts: string[] = [];
  /** That of the first error. */
  exitCode: number = ExitCode.success;
  /** What is being worked on. Stages keep it up to date, so that an internal error can name the line. */
  current: Position | undefined;

  private readonly warnings: Warnings;
  private readonly limit: Option<number>;
  private readonly seen = new Set<string>();
  private errorCount = 0;

  constructor(
    options: Options,
    private readonly includeChain: (position: Position) => readonly Position[] = () => [],
  ) {
    this.warnings = new Warnings(options);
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
    if (treatment === "error") this.addError(message, position, ExitCode.sourceErrors, kind);
    else if (this.isNew(message, position)) this.add("warning", message, position, kind);
  }

  note(message: string, position?: Position): void {
    this.list.push({ severity: "note", message, ...(position && { location: locationOf(position) }), origins: [] });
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

  /** A body that is expanded twice has its faults found twice. */
  private isNew(message: string, position: Position | undefined): boolean {
    const key = `${position?.file.path}:${position?.startOffset}:${message}`;
    return this.seen.size < this.seen.add(key).size;
  }

  private add(severity: Diagnostic["severity"], message: string, position?: Position, kind?: WarningKind): void {
    this.list.push({
      severity,
      message: position ? readableMessage(message, position) : message,
      ...(position && { location: locationOf(position) }),
      ...(kind && { warning: { number: kind.number, name: kind.name } }),
      origins: position ? originsOf(position, this.includeChain(position)) : [],
    });
  }
}
