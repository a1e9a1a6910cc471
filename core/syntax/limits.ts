import { CompileError } from "../diagnostics/compile-error.js";
import type { Position } from "../source/source-file.js";

/** Bounds on the shape of a source, far above real use. docs/limits.md lists them. */
export const LIMITS = {
  /** Blocks, statements, parentheses, calls and structs inside one another. A level can take 6 KB of Node's 984. */
  nesting: 100,
  /** How deep an `@` call or the size of a dynamic variable may stand, since more is parsed there. */
  nestingOfDeferred: 64,
  /** Levels of the tree that is checked, which expansions and plugins make deeper than the source. */
  checkedNesting: 250,
  /** Operators in one constant that only the linker can work out. */
  addressSteps: 200,
  includeDepth: 5000,
  macroDepth: 200,
  /** Tokens that one use of a macro turns into. */
  expansionTokens: 200_000,
  expansionDepth: 32,
  /** Once expansions have parsed this many tokens, `inline` functions are called. */
  inlinedTokens: 200_000,
  nameLength: 1000,
  stringBytes: 16 << 20,
  /** Bytes of all initialised data. */
  dataBytes: 64 << 20,
  /** Bytes in a struct that is passed whole, each word of which takes an instruction. */
  structArgumentBytes: 4096,
  /** Bytes in an uninitialised variable. */
  variableBytes: 0x7fffffff,
} as const;

/** Bounds on a whole program, which keep the compiler within 1 GB, each with what it counts. */
export const TOTALS = {
  fileTokens: [2_000_000, "tokens in its files"],
  readTokens: [20_000_000, "tokens to read, counting a file each time it is included"],
  macroTokens: [3_000_000, "tokens that come from macros"],
  parsedTokens: [2_000_000, "tokens once its includes, macros and '@' calls are expanded"],
  statements: [250_000, "statements once its includes, macros and '@' calls are expanded"],
  instructions: [400_000, "instructions"],
  members: [1_000_000, "inherited members"],
  addresses: [1_000_000, "addresses in its data"],
} as const;

type Total = keyof typeof TOTALS;

/** Carries an error past every recovery, when later messages would only be noise. */
export class Stopped extends Error {
  constructor(readonly reason: CompileError) {
    super(reason.message);
  }
}

export function stop(message: string, position: Position | undefined): never {
  throw new Stopped(new CompileError(message, position));
}

export function stopAtTotal(total: Total, position: Position | undefined): never {
  const [most, what] = TOTALS[total];
  return stop(`the program has more than ${most} ${what}`, position);
}

/** What one program has used of each total. */
export class Totals {
  readonly used = Object.fromEntries(Object.keys(TOTALS).map((total) => [total, 0])) as Record<Total, number>;

  add(total: Total, count: number, position: Position | undefined): void {
    if ((this.used[total] += count) > TOTALS[total][0]) stopAtTotal(total, position);
  }
}
