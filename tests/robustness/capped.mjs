// Compiles the programs in a JSON file with the built package, and prints what became of each and the peak memory.
import fs from "node:fs";
import { compile } from "../../dist/index.js";

const outcomes = JSON.parse(fs.readFileSync(process.argv[2], "utf8")).map(({ files, options }) => {
  const { exitCode, diagnostics } = compile({ source: "main.c--", files, options: `/MEOS ${options}` });
  globalThis.gc();
  const errors = diagnostics.filter(({ severity }) => severity === "error");
  return { exitCode, errors: errors.map(({ message }) => message), megabytes: process.resourceUsage().maxRSS >> 10 };
});
console.log(JSON.stringify(outcomes));
