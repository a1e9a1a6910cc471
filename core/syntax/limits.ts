/** Bounds on the shape of a source, far above real use. Each is refused with its own message. */
export const LIMITS = {
  /** Blocks, statements, parentheses, calls and structs inside one another. */
  nesting: 200,
  includeDepth: 5000,
  /** Tokens read from included files, counting each reading. */
  includedTokens: 20_000_000,
  macroDepth: 200,
  /** Tokens that one use of a macro turns into, and that all uses do. */
  expansionTokens: 200_000,
  allExpansionTokens: 3_000_000,
  expansionDepth: 32,
  /** Statements that all `@` and `inline` expansions add up to. */
  expandedStatements: 200_000,
  /** Bytes in one variable, struct or data list, and in all initialised data. */
  dataBytes: 256 << 20,
  /** Bytes in an uninitialised variable. */
  variableBytes: 0x7fffffff,
} as const;
