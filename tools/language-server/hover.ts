import type { Hover } from "vscode-languageserver";
import { counted } from "../../cli/api.js";
import type { Definition, Names, Point, RegisterEffects } from "../../cli/check/index.js";

/** How many meanings of a name in a macro's text are shown. */
const MOST_MEANINGS = 3;
const STATUS_FLAGS = "CF, PF, AF, ZF, SF, OF";

const escaped = (text: string): string => text.replace(/[\\`*_[\]<>#&~|]/g, "\\$&");

function numberText(value: number | bigint): string {
  const isLarge = value > 9 && (typeof value === "bigint" || Number.isInteger(value));
  return isLarge ? `${value} (0x${value.toString(16).toUpperCase()})` : String(value);
}

function placeText({ kind, offset, bits, owner }: Definition): string | undefined {
  if (offset === undefined) return undefined;
  if (kind !== "member") return `at frame offset ${offset}, unless the optimiser moves it`;
  const place = `offset ${numberText(offset)}${owner ? ` in ${owner.name}` : ""}`;
  return bits ? `${counted(bits.width, "bit")} from bit ${bits.offset} of ${place}` : `at ${place}`;
}

/** As in `Member, 4 bytes, at offset 8 in Point`. */
function factsOf(definition: Definition): string {
  const { kind, size, bits, value, convention } = definition;
  const facts = [
    kind[0]!.toUpperCase() + kind.slice(1),
    convention,
    size === undefined || bits ? undefined : counted(size, "byte"),
    placeText(definition),
    value === undefined ? undefined : `value ${numberText(value)}`,
  ];
  return `${facts.filter(Boolean).join(", ")}.`;
}

function registersText({ reads, changes }: RegisterEffects): string {
  const list = (names: readonly string[]): string =>
    names.join(", ").replace(STATUS_FLAGS, "the flags") || "no register";
  // Nearly every function may reach a string instruction, and programs keep the direction flag clear for those.
  return `Reads ${list(reads.filter((name) => name !== "DF"))}. Changes ${list(changes)}.`;
}

export function documentationOf({ comment }: Definition): string | undefined {
  return comment && escaped(comment).replaceAll("\n", "  \n");
}

function describe(definition: Definition, names: Names): string {
  const registers = names.registersOf(definition);
  const parts = [
    `\`\`\`cmm\n${definition.declaration}\n\`\`\``,
    escaped(factsOf(definition)),
    registers && registersText(registers),
    documentationOf(definition),
  ];
  return parts.filter(Boolean).join("\n\n");
}

export function hoverAt(names: Names, file: string, point: Point): Hover | undefined {
  const occurrence = names.at(file, point);
  const parts = occurrence?.definitions.slice(0, MOST_MEANINGS).map((each) => describe(each, names)) ?? [];
  const scratch = names.scratchAt(file, point);
  // That there is none is worth saying only if nothing else is said.
  if (scratch && (scratch.length > 0 || parts.length === 0))
    parts.push(
      scratch.length > 0
        ? `This statement uses ${scratch.join(", ")} as scratch.`
        : "This statement uses no scratch register.",
    );
  if (parts.length === 0) return undefined;
  const range = occurrence && { start: occurrence.span.start, end: occurrence.span.end };
  return { contents: { kind: "markdown", value: parts.join("\n\n---\n\n") }, range };
}
