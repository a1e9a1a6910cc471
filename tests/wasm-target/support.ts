import * as assert from "uvu/assert";
import { compileChecked, compileSnippet, runAll, wordsOf } from "../support/index.js";

export const BUILDS = ["/OS /7", "--no-optimize /7"];

/** What a program that uses check.h-- prints as WebAssembly, optimised and not, and as x86 code. */
export async function outputsOf(text: string) {
  const built = [
    ...BUILDS.map((options) => compileChecked(text, "wasm", { options })),
    compileChecked(text, 32, { options: BUILDS[1] }),
  ];
  const runs = await runAll(built, { timeout: 60_000 });
  for (const { fault } of runs) assert.is(fault, undefined);
  const [optimised, plain, x86] = runs.map(({ output }) => wordsOf(output));
  return { optimised, plain, x86 };
}

/** The exports of a module that has no `main`. */
export function instantiate(text: string, options = "", imports = {}): any {
  const { bytes } = compileSnippet(text, { options: `/WASM ${options}` });
  return new WebAssembly.Instance(new WebAssembly.Module(bytes), imports).exports;
}
