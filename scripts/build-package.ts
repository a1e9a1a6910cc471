// What an installed package needs besides the bundle: the build for browsers, types, the config's schema and licences.
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import envelope from "../cli/config/schema.json" with { type: "json" };
import { schemaProperties } from "../cli/config/option-values.js";
import { isForConfig } from "../cli/driver.js";
import { buildForBrowsers } from "./build-browser.js";
import { builtInCompilation } from "./built-in-options.js";
import { noticesOf } from "./notices.js";

const ROOT = path.join(import.meta.dirname, "..");
const DIST = path.join(ROOT, "dist");
const TYPES = path.join(DIST, "types");
const EMULATORS_APART = `cmmc is under the MIT licence. The playground's emulators are separate programs, which it loads unchanged:
DOSBox from the npm package emulators (GPL-2.0, see emulators/LICENSE), and v86 (BSD-2-Clause, see v86/LICENSE).`;

/** Keeps the declarations that the exports reach, and copies tapable's beside them, so the package needs no other. */
function writeTypes(): void {
  const all = path.join(DIST, "all-types");
  const tsc = path.join(ROOT, "node_modules", "typescript", "bin", "tsc");
  const flags = ["--declaration", "--emitDeclarationOnly", "--noCheck", "--rootDir", ROOT, "--outDir", all];
  execFileSync(process.execPath, [tsc, "-p", ROOT, ...flags], { stdio: "inherit" });
  const reached = new Set([
    "cli/api.d.ts",
    "cli/browser/index.d.ts",
    "cli/check/index.d.ts",
    "cli/testing.d.ts",
    "core/passes/index.d.ts",
    "core/kit/index.d.ts",
  ]);
  for (const name of reached) {
    const folder = path.posix.dirname(name);
    const text = fs.readFileSync(path.join(all, name), "utf8").replace(/(?<=from "|import\(")[^"]+/g, (module) => {
      if (module === "tapable") return `./${path.posix.relative(folder, "tapable.cjs")}`;
      if (!module.startsWith(".")) throw new Error(`the public types must not need '${module}', as ${name} does`);
      reached.add(path.posix.join(folder, module.replace(/\.js$/, ".d.ts")));
      return module;
    });
    fs.mkdirSync(path.join(TYPES, folder), { recursive: true });
    fs.writeFileSync(path.join(TYPES, name), text);
  }
  fs.copyFileSync(path.join(ROOT, "node_modules", "tapable", "tapable.d.ts"), path.join(TYPES, "tapable.d.cts"));
  fs.rmSync(all, { recursive: true });
}

/** Keys that it does not list are allowed, because they may be a plugin's. */
function writeSchema(): void {
  const specs = builtInCompilation().options.specs.filter(isForConfig);
  const options = { ...envelope.definitions.options, properties: schemaProperties(specs) };
  fs.writeFileSync(
    path.join(DIST, "config.schema.json"),
    JSON.stringify({ ...envelope, definitions: { options } }, null, 2),
  );
}

function writeNotices(file: string, holder: string, inputs: readonly string[]): void {
  fs.writeFileSync(path.join(DIST, file), noticesOf(holder, inputs));
}

/** `inputs` are the files in the bundle. */
export async function completePackage(inputs: readonly string[]): Promise<void> {
  writeNotices(
    "browser/NOTICES.txt",
    `${EMULATORS_APART}\n\nThe scripts in this folder hold`,
    await buildForBrowsers(),
  );
  writeTypes();
  writeSchema();
  writeNotices("NOTICES.txt", "cmmc.cjs and language-server.cjs hold", inputs);
}
