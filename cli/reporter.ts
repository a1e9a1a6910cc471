import type { CompileResult } from "../core/compile-result.js";
import { ExitCode, isCompileError } from "../core/diagnostics/compile-error.js";
import { locationOf } from "../core/diagnostics/diagnostic.js";
import type { Diagnostic } from "../core/index.js";
import type { CommandLine } from "./command-line.js";
import { formatDiagnostic } from "./messages.js";
import type { World } from "./world.js";

/** What became of one program. Its paths start from the folder where the command was typed. */
export interface Report extends Pick<
  CompileResult,
  "exitCode" | "diagnostics" | "files" | "summary" | "stats" | "cause"
> {
  readonly source?: string | undefined;
}

/** Turns what the command itself throws into a report. */
export function failureOf(error: unknown): Report {
  const fault = isCompileError(error) ? error : undefined;
  const message = fault?.message ?? `internal error: ${error instanceof Error ? error.message : String(error)}`;
  const location = fault?.position && { location: locationOf(fault.position) };
  return {
    exitCode: fault?.exitCode ?? ExitCode.internalError,
    diagnostics: [{ severity: "error", message, ...location, origins: [] }],
    files: [],
    cause: fault ? undefined : error,
  };
}

function summaryLine({ files: [program], summary }: Report): string {
  if (!program || !summary) return "";
  const sizes = Object.entries(summary.sizes).map(([part, size]) => `${part} ${size}`);
  const facts = summary.facts.map((fact) => `, ${fact}`).join("");
  return `${program.path}: ${summary.format}, ${program.bytes.length} bytes (${sizes.join(", ")})${facts}\n`;
}

function jsonLine({ source, exitCode, diagnostics, files, summary, stats }: Report): string {
  const sized = files.map(({ path, bytes }) => ({ path, size: bytes.length }));
  return `${JSON.stringify({ source, exitCode, diagnostics, files: sized, ...summary, stats })}\n`;
}

export interface Manner {
  readonly isQuiet?: boolean;
  /** Standard output belongs to the program that is about to run. */
  readonly willRun?: boolean;
  /** The messages that /WF= has taken. */
  readonly diverted?: readonly Diagnostic[];
}

/** Everything that the command says. */
export class Reporter {
  private showsProgress = false;

  constructor(
    private readonly world: World,
    private readonly line: CommandLine,
  ) {}

  report(report: Report, { isQuiet, willRun, diverted = [] }: Manner = {}): void {
    const { world } = this;
    this.clearProgress();
    if (this.line.json) {
      (willRun ? world.stderr : world.stdout).write(jsonLine(report));
    } else {
      const taken = new Set(diverted);
      const shown = report.diagnostics.filter((each) => !taken.has(each) && !(isQuiet && each.severity === "note"));
      this.showMessages(shown);
      if (!isQuiet && !willRun && report.exitCode === 0) world.stdout.write(summaryLine(report));
    }
    if (report.cause instanceof Error && world.variables.CMMC_DEBUG) world.stderr.write(`${report.cause.stack}\n`);
  }

  showMessages(messages: readonly Diagnostic[]): void {
    if (messages.length === 0) return;
    this.clearProgress();
    this.world.stderr.write(messages.map((each) => formatDiagnostic(each, { colour: this.isColoured() })).join(""));
  }

  /** Text that was asked for, such as the help. */
  print(text: string): void {
    this.clearProgress();
    this.world.stdout.write(text);
  }

  /** A line for a person, which tools do not get. */
  status(text: string): void {
    this.clearProgress();
    if (!this.line.json) this.world.stderr.write(`c--: ${text}\n`);
  }

  /** Stays on a terminal's last line until anything else is said. */
  progress(text: string): void {
    const { stderr, variables } = this.world;
    if (!stderr.isTTY || variables.TERM === "dumb") return;
    stderr.write(`\r${text.slice(0, (stderr.columns || 80) - 1)}\x1b[K`);
    this.showsProgress = true;
  }

  private clearProgress(): void {
    if (this.showsProgress) this.world.stderr.write("\r\x1b[K");
    this.showsProgress = false;
  }

  private isColoured(): boolean {
    const { stderr, variables } = this.world;
    if (this.line.colour !== "auto") return this.line.colour === "always";
    return stderr.isTTY === true && !variables.NO_COLOR && variables.TERM !== "dumb";
  }
}
