import path from "node:path";

/** The package's root. This module is one folder below it, both as a source and in the bundle. */
export const COMPILER_FOLDER = path.dirname(import.meta.dirname);
