import { isCompileError } from "../../core/index.js";
import type { Position, SourceFile, Sources } from "../../core/index.js";

/** What one file seems to say. */
interface Outline {
  /** Where it last declares each global name. This errs towards too many: it obeys no `#if` and expands no macro. */
  readonly declared: Map<string, number>;
  /** The names that follow an `@`. */
  readonly expanded: Set<string>;
  readonly includes: { readonly file: SourceFile; readonly offset: number }[];
}

/** An outline, and the offset after which it counts. */
type Stretch = readonly [Outline, number];

const PIECES = new RegExp(
  [
    /[#?][ \t]*include[ \t]*["<](?<included>[^">\r\n]+)[">]/,
    /^[ \t]*[#?][ \t]*define\b(?<macro>(?:\\\r?\n|\/(?![/*])|[^/\r\n])*)/,
    /\/\/.*|\/\*[^]*?\*\/|"(?:\\.|[^"\\\r\n])*"|'(?:\\.|[^'\\\r\n])+'/,
    // The names in an import list are global, so its brace does not count.
    /extern\s+\w+\s*"[^"\r\n]*"\s*\{/,
    /@[ \t]*(?:\w+[ \t]+)?(?<expanded>\w+)|(?:[#?]ifn?def[ \t]|::|[#=])[ \t]*\w+/,
    /(?<name>\w+)(?<colon>:(?!:))?/,
    /(?<opens>[{(])|(?<closes>[})])/,
  ]
    .map(({ source }) => source)
    .join("|"),
  "gim",
);

/** Skims the program, including the part that the parser has not reached, since a call may come before its function. */
export class LookAhead {
  private readonly outlines = new Map<string, Outline>();
  private whole: Stretch[] | undefined;

  constructor(private readonly sources: Sources) {}

  declares(name: string): boolean {
    return this.program.some(([{ declared }]) => declared.has(name));
  }

  declaresAfter(name: string, position: Position): boolean {
    const rest = this.stretchesAfter([position, ...this.sources.includeChain(position)]);
    return rest.some(([{ declared }, start]) => (declared.get(name) ?? start) > start);
  }

  expands(name: string): boolean {
    return this.program.some(([{ expanded }]) => expanded.has(name));
  }

  private get program(): Stretch[] {
    return (this.whole ??= this.stretchesAfter([{ file: this.sources.main!, startOffset: -1 }]));
  }

  /** What follows the positions in their files, and all of the files that it includes. */
  private stretchesAfter(positions: readonly Position[]): Stretch[] {
    const stretches = new Map<string, Stretch>();
    const add = (file: SourceFile, start: number): void => {
      if (!file.builtIn && !stretches.has(file.path)) stretches.set(file.path, [this.outlineOf(file), start]);
    };
    for (const { file, startOffset } of positions) add(file, startOffset);
    for (const [{ includes }, start] of stretches.values()) {
      for (const { file, offset } of includes) if (offset > start) add(file, -1);
    }
    return [...stretches.values()];
  }

  private outlineOf(file: SourceFile): Outline {
    if (!this.outlines.has(file.path)) this.outlines.set(file.path, this.skim(file));
    return this.outlines.get(file.path)!;
  }

  private skim(file: SourceFile): Outline {
    const outline: Outline = { declared: new Map(), expanded: new Set(), includes: [] };
    let depth = 0;
    for (const { groups, index: offset } of file.text.matchAll(PIECES)) {
      const { included, macro, expanded, name, colon, opens, closes } = groups!;
      const found = included && this.includedFile(included, file);
      if (found) outline.includes.push({ file: found, offset });
      else if (macro) for (const [, each] of macro.matchAll(/@[ \t]*(\w+)/g)) outline.expanded.add(each!);
      else if (expanded) outline.expanded.add(expanded);
      else if (opens) depth++;
      else if (closes) depth = Math.max(depth - 1, 0);
      // A label is global unless it is in capitals.
      else if (name && (depth === 0 || (colon && /[a-z]/.test(name)))) outline.declared.set(name, offset);
    }
    return outline;
  }

  private includedFile(path: string, file: SourceFile): SourceFile | undefined {
    try {
      return this.sources.readText(path, { file, startOffset: 0 });
    } catch (error) {
      // The library may have it. If not, the #include itself will say so.
      if (isCompileError(error)) return undefined;
      throw error;
    }
  }
}
