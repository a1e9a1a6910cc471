// Bundles `cmmc/check` and the language server. They borrow the compiler from its own bundle, which has none of them.
import fs from "node:fs";
import path from "node:path";
import { build, type BuildOptions, type Plugin } from "esbuild";

const ROOT = path.join(import.meta.dirname, "..");

/** What each of these modules is called among the exports of cli/bundle.ts. */
const LENT = new Map(
  Object.entries({
    "cli/api.js": "api",
    "core/index.js": "api",
    "core/passes/index.js": "passes",
    "cli/internals.js": "internals",
  }).map(([module, part]) => [path.join(ROOT, module), part]),
);

const borrowing: Plugin = {
  name: "borrowing",
  setup(step) {
    step.onResolve({ filter: /^\./ }, ({ path: name, resolveDir, namespace }) => {
      if (namespace === "lent") return { path: name, external: true };
      const part = LENT.get(path.resolve(resolveDir, name));
      return part ? { path: part, namespace: "lent" } : undefined;
    });
    step.onLoad({ filter: /./, namespace: "lent" }, ({ path: part }) => ({
      contents: `module.exports = { ...require("./load-bundle.cjs").bundle.${part} };`,
    }));
  },
};

/** Gives the files that went in. */
export async function bundleTools(shared: BuildOptions): Promise<string[]> {
  const { metafile } = await build({
    ...shared,
    entryPoints: { check: "cli/check/index.ts", "language-server": "tools/language-server/main.ts" },
    plugins: [borrowing],
    metafile: true,
  });
  const inputs = Object.keys(metafile.inputs);
  const copy = inputs.find((name) => name.startsWith("core/"));
  if (copy) throw new Error(`${copy} would be in two bundles; borrow it through cli/internals.ts`);
  fs.writeFileSync(path.join(shared.outdir!, "check.js"), 'export { loadProject, realPathOf } from "./check.cjs";\n');
  return inputs;
}
