// Bundles the sources into dist/.
import fs from "node:fs";
import path from "node:path";
import { build, type BuildOptions } from "esbuild";

const ROOT = path.join(import.meta.dirname, "..");
const DIST = path.join(ROOT, "dist");

const SHARED: BuildOptions = {
  absWorkingDir: ROOT,
  bundle: true,
  platform: "node",
  target: "node20",
  format: "cjs",
  outdir: DIST,
  outExtension: { ".js": ".cjs" },
  define: { "import.meta.dirname": "__dirname" },
  logLevel: "warning",
};

fs.rmSync(DIST, { recursive: true, force: true });
await build({ ...SHARED, entryPoints: { bin: "cli/bin.ts", "dos-worker": "cli/run/dos-worker.ts" } }).catch(() =>
  process.exit(1),
);
fs.chmodSync(path.join(DIST, "bin.cjs"), 0o755);
