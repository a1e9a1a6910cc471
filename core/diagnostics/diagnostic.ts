import { readable } from "../source/encoding.js";
import { lineText, locate, type Position } from "../source/source-file.js";

/** A place in a file, ready to show. */
export interface Location {
  /** As the command line or the `#include` reached it. */
  readonly file: string;
  /** Where the host found it. */
  readonly path: string;
  readonly line: number;
  /** Counts characters from 1. */
  readonly column: number;
  readonly sourceLine: string;
}

/** A macro or an `#include` that led to a message. */
export interface Origin {
  readonly message: string;
  readonly location?: Location;
}

/** One message, as plain data. */
export interface Diagnostic {
  readonly severity: "error" | "warning" | "note";
  readonly message: string;
  readonly location?: Location;
  /** Set for a warning, also when an option has made it an error. */
  readonly warning?: { readonly number: number; readonly name: string };
  /** Innermost first. */
  readonly origins: readonly Origin[];
}

export function locationOf(position: Position): Location {
  const { file } = position;
  const { line, column } = locate(position);
  const text = lineText(file, line);
  const before = readable(text.slice(0, column - 1), file);
  return { file: file.name, path: file.path, line, column: [...before].length + 1, sourceLine: readable(text, file) };
}

export function originsOf(position: Position, includeChain: readonly Position[]): Origin[] {
  const origins: Origin[] = [];
  for (let macro = position.macro; macro; macro = macro.outer) {
    const { name, definition } = macro;
    if (definition) origins.push({ message: `in macro '${name}', defined here`, location: locationOf(definition) });
    else origins.push({ message: `in macro '${name}'` });
  }
  return origins.concat(includeChain.map((at) => ({ message: "included from here", location: locationOf(at) })));
}

/** A message may quote the source, whose text is bytes. */
export function readableMessage(message: string, { file }: Position): string {
  return message.replace(/[\x80-\xff]+/g, (bytes) => (file.text.includes(bytes) ? readable(bytes, file) : bytes));
}
