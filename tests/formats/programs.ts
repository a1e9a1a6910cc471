// Builds and runs programs in any format.
import fs from "node:fs";
import path from "node:path";
import * as assert from "uvu/assert";
import { compileSnippet, ROOT, runAll, tryCompile, wordsOf } from "../support/index.js";

const PRINT = { "print.h--": fs.readFileSync(path.join(import.meta.dirname, "print.h--")) };

/** Compiles text that may call say and show. */
export function build(text, options = "", files = {}) {
  return compileSnippet(`#include "print.h--"\n${text}`, { options, files: { ...PRINT, ...files } });
}

export function example(name, options = "", files = {}) {
  return compileSnippet(fs.readFileSync(path.join(ROOT, "examples", "formats", `${name}.c--`)), { options, files });
}

export function refuses(text, options, pattern, { files = {}, exitCode = 13 } = {}) {
  const result = tryCompile(text, { options, files });
  const errors = result.diagnostics.filter(({ severity }) => severity === "error");
  assert.match(errors.map(({ message }) => message).join("\n"), pattern);
  assert.is(result.exitCode, exitCode);
  assert.equal(result.files, []);
}

export function addressOf({ image }, name) {
  return image.chunks.find(({ chunk }) => chunk.symbol.name === name).address;
}

/**
 * Gives `runs(name, make, expected)`, which adds a test of what a program prints and of its exit code.
 * `make` gives a job for `runAll`. The programs run together, when the first such test does.
 */
export function runTests(test) {
  const makers: (() => any)[] = [];
  let outcomes;
  async function runEverything() {
    const jobs = makers.map((make) => {
      try {
        return make();
      } catch (error) {
        return error;
      }
    });
    const runs = await runAll(jobs.filter((job) => !(job instanceof Error)));
    return jobs.map((job) => (job instanceof Error ? job : runs.shift()));
  }
  return (name, make, expected, exitCode = 0) => {
    const index = makers.push(make) - 1;
    test(name, async () => {
      const outcome = (await (outcomes ??= runEverything()))[index];
      if (outcome instanceof Error) throw outcome;
      assert.is(outcome.fault, undefined);
      assert.is(wordsOf(outcome.output).join(" "), expected);
      assert.is(outcome.exitCode, exitCode);
    });
  };
}

/** A COM file that holds `image` on a paragraph. In `body`, `segment` is where it lies and `enter(offset)` calls it. */
export function hostOf(image, body) {
  const text = `
    word offset = 0, segment = 0;
    #align 16
    byte image = FROM "image.bin";
    void fastcall enter(AX) { offset = AX; $call far DSDWORD[#offset] }
    ${body}
    void main() { segment = #image >> 4; AX = CS; segment += AX; drive(); }`;
  return build(text, "", { "image.bin": image });
}
