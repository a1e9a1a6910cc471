// What keeps the bundle's dependencies from slowing every start.
import path from "node:path";
import type { Plugin } from "esbuild";

/** Chevrotain calls these for each part of the grammar, with plain objects only. Lodash's own cost a tenth of a start. */
const PLAIN_FUNCTIONS: Readonly<Record<string, string>> = {
  assign: "Object.assign",
  has: "(object, key) => object != null && Object.hasOwn(object, key)",
  pickBy:
    "(object, keep) => { const kept = {}; for (const key in object) if (keep(object[key], key)) kept[key] = object[key]; return kept; }",
};

export const plainLodash: Plugin = {
  name: "plain-lodash",
  setup: (build) =>
    build.onLoad({ filter: new RegExp(`lodash-es.(${Object.keys(PLAIN_FUNCTIONS).join("|")})\\.js$`) }, (file) => ({
      contents: `export default ${PLAIN_FUNCTIONS[path.basename(file.path, ".js")]};`,
    })),
};

const BUILT_IN_IMPORT = /^var (import_\w+) = (?:__toESM\()?require\(("node:\w+")\)(?:, 1\))?;$/gm;

/** Loads each of Node's own modules when something in it is first used, since most builds need only two. */
export function withLazyBuiltIns(bundle: string): string {
  return bundle.replace(
    BUILT_IN_IMPORT,
    'var $1 = new Proxy({}, { get: (known, key) => (known[key] ??= key === "default" ? require($2) : require($2)[key]) });',
  );
}
