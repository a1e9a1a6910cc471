import { CompileError, ExitCode, fail } from "../diagnostics/compile-error.js";
import type { Diagnostics } from "../diagnostics/diagnostics.js";
import { readable } from "../source/encoding.js";
import { locate, type Position } from "../source/source-file.js";
import { Stopped } from "../syntax/limits.js";
import { applyPragma } from "./arguments.js";
import type { CoreSettings } from "./core-settings.js";
import { type DirectiveReader, doNothing } from "./directive.js";
import type { Options } from "./options.js";
import { declarePack } from "./pack.js";
import { LANGUAGE_VERSION } from "./predefined.js";

const LARGEST_BOUNDARY = 65536;

function readBoundary(reader: DirectiveReader): number {
  const boundary = reader.atEnd() || reader.accept(";") ? 2 : reader.number();
  if (boundary >= 1 && boundary <= LARGEST_BOUNDARY) return boundary;
  return fail(`an alignment must be from 1 to ${LARGEST_BOUNDARY}, not ${boundary}`, reader.position);
}

/** A hash of the position, so that a build can be repeated. */
function arbitraryByte(position: Position): number {
  const { line, column } = locate(position);
  return Math.imul(line * 257 + column, 0x9e3779b1) >>> 24;
}

function declarePadding(options: Options, settings: CoreSettings): void {
  options.directive("align", (reader) => {
    reader.emit({ kind: "align", boundary: readBoundary(reader), fill: settings.alignerByte });
  });
  options.directive("aligncode", (reader) => {
    reader.emit({ kind: "align", boundary: readBoundary(reader), fill: "nop" });
  });
  options.directive("randombyte", (reader) => {
    const { position } = reader;
    reader.emit({ kind: "data", bytes: Uint8Array.of(arbitraryByte(position)), references: [], position });
  });
}

function readMessage(reader: DirectiveReader): string {
  return reader.atString() ? reader.string().replace(/[\r\n]+$/, "") : String(reader.number());
}

/** Directives of other versions that have nothing to change here. */
function declareIgnored(options: Options): void {
  options.directive("assumeDSSS", (reader) => void reader.flag());
  options.directive("beep", doNothing);
  options.directive("pause", doNothing);
  options.directive("pragma debug", (reader) => void reader.restOfLine());
}

function declareMessages(options: Options, diagnostics: Diagnostics): void {
  options.directive("print", (reader) => {
    const { position } = reader;
    const isError = reader.atName() && reader.accept("error");
    const text = isError && reader.atEnd() ? "#print error stops the compilation" : readMessage(reader);
    if (isError) throw new Stopped(new CompileError(text, position, ExitCode.stoppedBySource));
    diagnostics.note(readable(text, position.file), position);
  });
  options.directive("printhex", (reader) => {
    diagnostics.note(`0x${(reader.number() >>> 0).toString(16).toUpperCase()}`, reader.position);
  });
  options.directive("pragma line", (reader) => {
    const text = readable(reader.restOfLine().trim(), reader.position.file);
    diagnostics.note(text || `line ${locate(reader.position).line}`, reader.position);
  });
}

function checkVersion(reader: DirectiveReader): void {
  const text = reader.restOfLine().replace(/[\s;]/g, "");
  const [, major, minor = "0"] = /^(\d+)(?:\.(\d+))?$/.exec(text) ?? [];
  if (major === undefined) fail("#compilerversion takes a version, such as 0.239", reader.position);
  const { major: ourMajor, minor: ourMinor } = LANGUAGE_VERSION;
  if ((Number(major) - ourMajor || Number(minor) - ourMinor) > 0) {
    fail(`this source needs C-- ${text}, and this compiler reads C-- ${ourMajor}.${ourMinor}`, reader.position);
  }
}

/** Declares the core's directives that are not just another spelling of an option. */
export function declareCoreDirectives(options: Options, settings: CoreSettings, diagnostics: Diagnostics): void {
  declarePadding(options, settings);
  declarePack(options, settings.packing, diagnostics);
  declareIgnored(options);
  declareMessages(options, diagnostics);
  options.directive("compilerversion", checkVersion);
  const late = diagnostics.declareWarning({
    number: 39,
    name: "late-option",
    help: "a start-up option follows the first code or initialised data",
    shown: "always",
  });
  options.directive("pragma option", (reader) => {
    const { position } = reader;
    applyPragma(options, readable(reader.restOfLine(), position.file), position, (word) =>
      diagnostics.warn(late, `${word} has no effect after the program's first code or initialised data`, position),
    );
  });
}
