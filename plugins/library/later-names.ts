import { isCompileError } from "../../core/index.js";
import type { Compilation, Position, SourceFile } from "../../core/index.js";

/** Comments, strings and directives are each one piece, so that nothing inside them is taken for a name. */
const PIECE =
  /\/\*[^]*?\*\/|\/\/.*|"(?:\\[^]|[^"\\])*"|'(?:\\.|[^'\\\n])*'|[#?]\s*(?:include|define|undef|if\w*|elif|pragma)\b(?:\\\r?\n|.)*|::|\w+|\S/g;
const INCLUDE = /^[#?]\s*include\s*["<](.+?)[">]/;

interface Outline {
  /** Where the file last declares each global name. */
  readonly declared: Map<string, number>;
  readonly includes: { readonly path: string; readonly startOffset: number }[];
}

/** A global is named outside all brackets, or in an import list, or is a label. */
function outlineOf({ text }: SourceFile): Outline {
  const outline: Outline = { declared: new Map(), includes: [] };
  let [depth, before, isImportList] = [0, ";", false];
  for (const { 0: piece, index } of text.matchAll(PIECE)) {
    const path = INCLUDE.exec(piece)?.[1];
    if (path) outline.includes.push({ path, startOffset: index });
    if (/^(\/[/*]|[#?].)/.test(piece)) continue;
    const isLabel = /^[;{}:]$/.test(before) && /^\s*:(?!:)/.test(text.slice(index + piece.length).slice(0, 20));
    const isOutside = depth === Number(isImportList) && !["#", "=", "::", "."].includes(before);
    if (isOutside || isLabel) outline.declared.set(piece, index);
    if (piece === "{" && depth === 0) isImportList = before.startsWith('"');
    if ("{([".includes(piece)) depth++;
    else if ("})]".includes(piece) && --depth <= 0) [depth, isImportList] = [0, false];
    before = piece;
  }
  return outline;
}

/**
 * Gives a test of whether the program declares a name further on. A function may be called before it is defined, and
 * that call must not be compiled for the library's function of the same name. It reads the text, and obeys no `#if`.
 */
export function laterNames({ sources }: Compilation): (wanted: string, position: Position) => boolean {
  const outlines = new Map<SourceFile, Outline>();

  function included(path: string, position: Position): SourceFile | undefined {
    try {
      return sources.readText(path, position);
    } catch (error) {
      if (isCompileError(error)) return undefined;
      throw error;
    }
  }

  return (wanted, position) => {
    const pending = [position, ...sources.includeChain(position)].filter(({ file }) => !file.builtIn);
    const seen = new Set(pending.map(({ file }) => file.path));
    for (const { file, startOffset } of pending) {
      if (!outlines.has(file)) outlines.set(file, outlineOf(file));
      const { declared, includes } = outlines.get(file)!;
      if ((declared.get(wanted) ?? -Infinity) > startOffset) return true;
      for (const include of includes.filter((each) => each.startOffset > startOffset)) {
        const next = included(include.path, { file, startOffset: include.startOffset });
        if (next && !seen.has(next.path)) pending.push({ file: next, startOffset: -1 });
        if (next) seen.add(next.path);
      }
    }
    return false;
  };
}
