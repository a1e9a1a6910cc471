import path from "node:path";
import type { Diagnostic, Location } from "../../core/index.js";
import type { Problem, Span } from "./types.js";

/** A diagnostic has only a start. It is taken to be about the token there. */
const TOKEN = /^(?:~?[\w\x80-\uffff]+|"(?:\\.|[^"\\])*"?|'(?:\\.|[^'\\])*'?|<[\w./\\-]+>|[-+*/%&|^<>=!]+|\S)?/;

/** Built-in text, such as the start-up code, lies in no file. */
function spanOf(location: Location | undefined): Span | undefined {
  if (!location || !path.isAbsolute(location.path)) return undefined;
  const { line, column, sourceLine } = location;
  const character = Array.from(sourceLine.slice(0, 2 * column))
    .slice(0, column - 1)
    .join("").length;
  const { length } = TOKEN.exec(sourceLine.slice(character, character + 2000))![0];
  const start = { line: line - 1, character };
  return { path: location.path, start, end: { ...start, character: character + length } };
}

export function problemOf(
  { severity, message, warning, location, origins }: Diagnostic,
  inUnusedCode: boolean,
): Problem {
  const placed = origins.flatMap((origin) => {
    const span = spanOf(origin.location);
    return span ? { message: origin.message, span } : [];
  });
  return { severity, message, warning, span: spanOf(location), origins: placed, inUnusedCode };
}
