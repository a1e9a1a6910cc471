// Writes the reports in api/ from the built types: npm run api. A test holds the package to them.
import fs from "node:fs";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { CompilerState, Extractor, ExtractorConfig } from "@microsoft/api-extractor";

const ROOT = path.join(import.meta.dirname, "..");
/** A test holds cmmc/browser to the names of cmmc, so it needs no report. */
const ENTRIES = {
  cmmc: "cli/api",
  "cmmc-testing": "cli/testing",
  "cmmc-check": "cli/check/index",
  "cmmc-passes": "core/passes/index",
  "cmmc-formats": "core/kit/index",
};

export const REPORTS = path.join(ROOT, "api");

const typesOf = (entry: string): string => path.join(ROOT, "dist", "types", `${entry}.d.ts`);

function configOf(name: string, entry: string, folder: string): ExtractorConfig {
  const compilerOptions = { strict: true, target: "es2023", lib: ["es2023"], module: "nodenext", types: [] };
  return ExtractorConfig.prepare({
    configObjectFullPath: undefined,
    packageJsonFullPath: path.join(ROOT, "package.json"),
    configObject: {
      projectFolder: ROOT,
      mainEntryPointFilePath: typesOf(entry),
      newlineKind: "lf",
      compiler: { overrideTsconfig: { compilerOptions, files: Object.values(ENTRIES).map(typesOf) } },
      apiReport: {
        enabled: true,
        reportFileName: name,
        reportFolder: folder,
        reportTempFolder: folder,
        // What the main export reaches without naming is part of its promise too.
        includeForgottenExports: name === "cmmc",
      },
    },
  });
}

export function writeReports(folder: string): void {
  fs.mkdirSync(folder, { recursive: true });
  const configs = Object.entries(ENTRIES).map(([name, entry]) => configOf(name, entry, folder));
  const compilerState = CompilerState.create(configs[0]!);
  for (const config of configs) {
    Extractor.invoke(config, {
      compilerState,
      localBuild: true,
      messageCallback: (message) => (message.handled = true),
    });
    // A changed comment is no change of the API.
    const report = config.reportFilePath;
    fs.writeFileSync(report, fs.readFileSync(report, "utf8").replace(/^ *\/\/.*\n/gm, ""));
  }
}

if (process.argv[1] === fileURLToPath(import.meta.url)) writeReports(REPORTS);
