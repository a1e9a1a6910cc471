// Writes dist/browser: the package's exports for browsers, which share one copy of the compiler, and the playground.
import fs from "node:fs";
import path from "node:path";
import zlib from "node:zlib";
import { build, type Plugin } from "esbuild";
import { buildPlayground } from "./build-playground.js";
import { plainLodash } from "./quick-start.js";

const ROOT = path.join(import.meta.dirname, "..");
const OUT = path.join(ROOT, "dist", "browser");

function packLibrary(): Record<string, string> {
  const folder = path.join(ROOT, "lib");
  const names = fs.readdirSync(folder, { recursive: true, encoding: "utf8" }).toSorted();
  const pack = (name: string): string =>
    zlib.deflateRawSync(fs.readFileSync(path.join(folder, name)), { level: 9 }).toString("base64");
  const files = names.filter((name) => fs.statSync(path.join(folder, name)).isFile());
  return Object.fromEntries(files.map((name) => [name.replaceAll("\\", "/"), pack(name)]));
}

const packedTables: Plugin = {
  name: "packed-tables",
  setup: (step) =>
    step.onResolve({ filter: /\/table-text\.js$/ }, () => ({ path: path.join(ROOT, "cli", "browser", "library.ts") })),
};

/** Gives the files that went in. */
export async function buildForBrowsers(): Promise<string[]> {
  const { metafile } = await build({
    absWorkingDir: ROOT,
    entryPoints: { api: "cli/browser/index.ts", passes: "core/passes/index.ts", formats: "core/kit/index.ts" },
    outdir: OUT,
    bundle: true,
    splitting: true,
    minify: true,
    format: "esm",
    platform: "browser",
    target: "es2023",
    define: { PACKED_LIBRARY: JSON.stringify(packLibrary()) },
    plugins: [plainLodash, packedTables],
    legalComments: "none",
    logLevel: "warning",
    metafile: true,
  });
  const outputs = [metafile, ...(await buildPlayground())].flatMap((each) => Object.values(each.outputs));
  const inputs = outputs.flatMap((output) => Object.entries(output.inputs));
  return inputs.flatMap(([name, { bytesInOutput }]) => (bytesInOutput > 0 ? name : []));
}
