import { ExitCode, fail } from "../core/diagnostics/compile-error.js";

/** Writes a path as make reads it. */
function escaped(name: string): string {
  if (/[;=|\r\n]/.test(name))
    fail(
      `a make rule cannot name '${name}': make has no escape for ; = | or a line end`,
      undefined,
      ExitCode.cannotWrite,
    );
  return name.replace(/[ \t#]|(?<!^[a-z]):/gi, "\\$&").replaceAll("$", "$$$$");
}

/** The first input is the source. The others get empty rules, so that make goes on when one is deleted. */
export function makeRule(target: string, inputs: readonly string[]): string {
  const names = inputs.map(escaped);
  const rule = `${escaped(target)}: ${names.join(" \\\n  ")}\n`;
  return (
    rule +
    names
      .slice(1)
      .map((name) => `\n${name}:\n`)
      .join("")
  );
}
