// Bundles the sources into dist/. With --package it adds what only an installed package needs.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { build, type BuildOptions } from "esbuild";
import type * as Loader from "../cli/load-bundle.js";
import { bundleTools } from "./build-tools.js";
import { withIndexLoops } from "./index-loops.js";
import { plainLodash, withLazyBuiltIns } from "./quick-start.js";

const ROOT = path.join(import.meta.dirname, "..");
const DIST = path.join(ROOT, "dist");

const SHARED: BuildOptions = {
  absWorkingDir: ROOT,
  bundle: true,
  platform: "node",
  mainFields: ["module", "main"],
  target: "node20",
  format: "cjs",
  outdir: DIST,
  outExtension: { ".js": ".cjs" },
  define: { "import.meta.dirname": "__dirname" },
  legalComments: "none",
  logLevel: "warning",
};

/** Gives the files that went in. */
async function bundleCompiler(): Promise<string[]> {
  const { outputFiles, metafile } = await build({
    ...SHARED,
    entryPoints: { cmmc: "cli/bundle.ts" },
    plugins: [plainLodash],
    write: false,
    metafile: true,
  });
  // esbuild leaves regular expressions as they are written, and the loader reads ASCII.
  const escape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  fs.writeFileSync(
    outputFiles[0]!.path,
    withLazyBuiltIns(withIndexLoops(outputFiles[0]!.text)).replace(/[^\0-\x7f]/g, escape),
  );
  return Object.entries(Object.values(metafile.outputs)[0]!.inputs).flatMap(([name, { bytesInOutput }]) =>
    bytesInOutput > 0 ? name : [],
  );
}

async function bundleLaunchers(): Promise<void> {
  await build({
    ...SHARED,
    entryPoints: {
      bin: "cli/bin.ts",
      "load-bundle": "cli/load-bundle.ts",
      compare: "cli/compare/index.ts",
      serve: "cli/serve/index.ts",
      "dos-worker": "cli/run/dos-worker.ts",
      "wasi-worker": "cli/run/wasi-worker.ts",
    },
    plugins: [
      {
        name: "one-loader",
        setup: (step) =>
          step.onResolve({ filter: /load-bundle\.js$/ }, () => ({ path: "./load-bundle.cjs", external: true })),
      },
      {
        name: "server-apart",
        setup: (step) =>
          step.onResolve({ filter: /language-server\/main\.js$/ }, () => ({
            path: "./language-server.cjs",
            external: true,
          })),
      },
    ],
  });
  fs.chmodSync(path.join(DIST, "bin.cjs"), 0o755);
}

function writeExports(file: string, part: "api" | "testing" | "passes" | "formats", { bundle }: typeof Loader): void {
  const names = Object.keys(bundle[part]).join(", ");
  const text = `import loader from "./load-bundle.cjs";\nexport const { ${names} } = loader.bundle.${part};\n`;
  fs.writeFileSync(path.join(DIST, file), text);
}

/** With no passes, so that a fault in one cannot hide from the tests that these programs run. */
function compileLauncher(source: string, output: string, { bundle: { api } }: typeof Loader): void {
  const { files, diagnostics } = api.compile({ source, options: "--no-optimize", folder: ROOT });
  if (!files[0]) throw new Error(diagnostics.map((each) => api.formatDiagnostic(each)).join(""));
  fs.writeFileSync(path.join(DIST, output), files[0].bytes);
}

fs.rmSync(DIST, { recursive: true, force: true });
fs.mkdirSync(DIST);
// esbuild has printed its own errors.
const bundled = [bundleCompiler(), bundleTools(SHARED), bundleLaunchers()] as const;
const [compilerInputs, toolInputs] = await Promise.all(bundled).catch((error: Error) => {
  if (!("errors" in error)) console.error(error.message);
  process.exit(1);
});
const inputs = [...compilerInputs, ...toolInputs];
const loader = createRequire(import.meta.url)("../dist/load-bundle.cjs") as typeof Loader;
writeExports("index.js", "api", loader);
for (const part of ["testing", "passes", "formats"] as const) writeExports(`${part}.js`, part, loader);
compileLauncher("cli/run/dos-launcher.c--", "dos-launcher.com", loader);
compileLauncher("cli/launcher/launcher.c--", "launcher.bin", loader);
// In a plain Node, because bytecode depends on V8's flags.
spawnSync(process.execPath, [path.join(import.meta.dirname, "warm-up.cjs")], { stdio: "inherit" });
if (process.argv.includes("--package")) await (await import("./build-package.js")).completePackage(inputs);
