import { isCompileError } from "../../core/index.js";
import type { SourceFile, Sources } from "../../core/index.js";

/** What the whole program seems to say, including the part that the parser has not reached. */
export interface Outline {
  /** Its global names. This errs towards too many, since it obeys no `#if` and expands no macro. */
  readonly declared: Set<string>;
  /** The names that follow an `@`. */
  readonly expanded: Set<string>;
}

const PIECES = new RegExp(
  [
    /[#?][ \t]*include[ \t]*["<](?<included>[^">\r\n]+)[">]/,
    /^[ \t]*[#?][ \t]*define\b(?<macro>(?:\\\r?\n|\/(?![/*])|[^/\r\n])*)/,
    /\/\/.*|\/\*[^]*?\*\/|"(?:\\.|[^"\\\r\n])*"|'(?:\\.|[^'\\\r\n])+'/,
    /@[ \t]*(?:\w+[ \t]+)?(?<expanded>\w+)|#[ \t]*\w+/,
    /(?<name>\w+)(?<colon>:)?/,
    /(?<opens>[{(])|(?<closes>[})])/,
  ]
    .map(({ source }) => source)
    .join("|"),
  "gim",
);

function includedFile(sources: Sources, path: string, file: SourceFile): SourceFile | undefined {
  try {
    return sources.readText(path, { file, startOffset: 0 });
  } catch (error) {
    // The library may have it. If not, the #include itself will say so.
    if (isCompileError(error)) return undefined;
    throw error;
  }
}

/** Adds a file's names to the outline, and gives the paths that it includes. */
function skim({ text }: SourceFile, outline: Outline): string[] {
  const paths: string[] = [];
  let depth = 0;
  for (const { groups } of text.matchAll(PIECES)) {
    const { included, macro, expanded, name, colon, opens, closes } = groups!;
    if (included) paths.push(included);
    else if (macro) for (const [, each] of macro.matchAll(/@[ \t]*(\w+)/g)) outline.expanded.add(each!);
    else if (expanded) outline.expanded.add(expanded);
    else if (opens) depth++;
    else if (closes) depth = Math.max(depth - 1, 0);
    // A label is global unless it is in capitals.
    else if (name && (depth === 0 || (colon && /[a-z]/.test(name)))) outline.declared.add(name);
  }
  return paths;
}

export function lookAhead(sources: Sources): Outline {
  const outline: Outline = { declared: new Set(), expanded: new Set() };
  const files = new Map(sources.main && [[sources.main.path, sources.main]]);
  for (const file of files.values()) {
    for (const path of skim(file, outline)) {
      const included = includedFile(sources, path, file);
      if (included && !files.has(included.path)) files.set(included.path, included);
    }
  }
  return outline;
}
