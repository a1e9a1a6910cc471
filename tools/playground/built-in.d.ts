// What scripts/build-playground.ts fills in.

/** The files of examples/ that are text, by their paths there. */
declare const EXAMPLE_FILES: Readonly<Record<string, string>>;

/** The compiler's reserved words, so that the page can colour them without loading it. */
declare const RESERVED_WORDS: { readonly registers: readonly string[]; readonly others: readonly string[] };
