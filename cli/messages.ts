import type { Diagnostic, Location } from "../core/index.js";

const STYLES = { error: "1;31", warning: "1;35", note: "1;36", place: "1", caret: "1;32" } as const;
const WIDEST_QUOTE = 160;
const LONGEST_CHAIN = 8;

type Paint = (style: keyof typeof STYLES, text: string) => string;

/** A source must not be able to steer the terminal. */
function printable(text: string): string {
  return text.replace(/(?![\t\n])\p{Cc}/gu, "\ufffd");
}

function placeOf(location: Location | undefined): string {
  return location ? `${printable(location.file)}:${location.line}:${location.column}:` : "c--:";
}

/** The source line, cut down if it is very long, and a caret under the column. */
function quote({ sourceLine, line, column }: Location, paint: Paint): string[] {
  const characters = [...printable(sourceLine)];
  const start = characters.length > WIDEST_QUOTE ? Math.max(0, column - 1 - WIDEST_QUOTE / 2) : 0;
  const [head, tail] = [start > 0 ? "..." : "", start + WIDEST_QUOTE < characters.length ? "..." : ""];
  const shown = head + characters.slice(start, start + WIDEST_QUOTE).join("") + tail;
  const indent = (head + characters.slice(start, column - 1).join("")).replace(/[^\t]/gu, " ");
  const gutter = String(line).padStart(5);
  return [`${gutter} | ${shown}`, `${" ".repeat(gutter.length)} | ${indent}${paint("caret", "^")}`];
}

/** Writes a message as the command line shows it, with a final newline. */
export function formatDiagnostic(diagnostic: Diagnostic, { colour = false }: { colour?: boolean } = {}): string {
  const paint: Paint = (style, text) => (colour ? `\x1b[${STYLES[style]}m${text}\x1b[0m` : text);
  const heading = (severity: Diagnostic["severity"], message: string, location?: Location): string =>
    `${paint("place", placeOf(location))} ${paint(severity, `${severity}:`)} ${printable(message)}`;
  const { severity, message, location, warning, origins } = diagnostic;
  const chain = origins.map((origin) => heading("note", origin.message, origin.location ?? location));
  if (chain.length > LONGEST_CHAIN) {
    const hidden = chain.length - LONGEST_CHAIN + 1;
    chain.splice(LONGEST_CHAIN / 2, hidden, `      ... ${hidden} more`);
  }
  const kind = warning ? ` [${warning.name}, ${warning.number}]` : "";
  const quoted = location && severity !== "note" ? quote(location, paint) : [];
  return [heading(severity, message + kind, location), ...quoted, ...chain, ""].join("\n");
}
