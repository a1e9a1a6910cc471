/** One file of source. `text` holds one character for each byte, so strings reach the output unchanged. */
export interface SourceFile {
  /** Where the host found it. */
  readonly path: string;
  /** How messages and `__FILE__` name it. */
  readonly name: string;
  readonly text: string;
  /** Start-up code or a built-in function, which the program's macros do not reach. */
  readonly builtIn: boolean;
  /** Built-in text whose names a program may take for its own, while the library's uses keep their meaning. */
  readonly library?: boolean;
}

/** A place in a source. Every token is one. */
export interface Position {
  readonly file: SourceFile;
  readonly startOffset: number;
  /** Set where the text came from a macro; the position is then that of the outermost use. */
  readonly macro?: MacroUse | undefined;
}

export interface MacroUse {
  readonly name: string;
  readonly definition: Position | undefined;
  /** The macro whose text named this one. */
  readonly outer: MacroUse | undefined;
}

export interface LineAndColumn {
  readonly line: number;
  readonly column: number;
}

const lineStartsOf = new WeakMap<SourceFile, number[]>();

function lineStarts(file: SourceFile): number[] {
  let starts = lineStartsOf.get(file);
  if (!starts) {
    starts = [0];
    for (const end of file.text.matchAll(/\r\n?|\n/g)) starts.push(end.index + end[0].length);
    lineStartsOf.set(file, starts);
  }
  return starts;
}

/** Both count from 1, and the column counts bytes. */
export function locate({ file, startOffset }: Position): LineAndColumn {
  const starts = lineStarts(file);
  let [low, high] = [0, starts.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (starts[middle]! <= startOffset) low = middle;
    else high = middle - 1;
  }
  return { line: low + 1, column: startOffset - starts[low]! + 1 };
}

export function lineText(file: SourceFile, line: number): string {
  const starts = lineStarts(file);
  return file.text.slice(starts[line - 1], starts[line]).replace(/[\r\n]+$/, "");
}
