import { ExitCode, fail } from "../core/diagnostics/compile-error.js";

/** Writes a path as make reads it. Make for Windows takes the colon of a drive for part of the name. */
function escaped(name: string, isWindows: boolean): string {
  const refuse = (cause: string): never =>
    fail(`a make rule cannot name '${name}': ${cause}`, undefined, ExitCode.cannotWrite);
  if (/[;=|\r\n]/.test(name)) refuse("make has no escape for ; = | or a line end");
  if (/.\(.+\)$/.test(name)) refuse("make would take it for a member of an archive");
  const drive = isWindows && /^[a-z]:\//i.test(name) ? name.slice(0, 2) : "";
  return (
    drive +
    name
      .slice(drive.length)
      .replace(/[ \t#:]/g, "\\$&")
      .replaceAll("$", "$$$$")
  );
}

/** In a target `%` would make a pattern, and `&:` a group. */
function asTarget(name: string): string {
  return `${name.replaceAll("%", "\\%")}${name.endsWith("&") ? " " : ""}:`;
}

/** The first input is the source. The others get empty rules, so that make goes on when one is deleted. */
export function makeRule(target: string, inputs: readonly string[], isWindows: boolean): string {
  // Make drops the escape of a wildcard only if the file exists, as the target may not.
  const names = inputs.map((name) => escaped(name, isWindows).replace(/[*?[]/g, "\\$&"));
  const empty = names.slice(1).map((name) => `\n${asTarget(name)}\n`);
  return `${asTarget(escaped(target, isWindows))} ${names.join(" \\\n  ")}\n${empty.join("")}`;
}
