// What tests share. `cmmc/testing` does the compiling and running; this adds check.h--, which prints values.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import * as assert from "uvu/assert";
import { wordsOfOptions } from "../../cli/compile.js";
import { compileSnippet, runAll, type SnippetOptions } from "../../cli/testing.js";

export * from "../../cli/testing.js";

export const ROOT = path.join(import.meta.dirname, "..", "..");

const CHECK_FILES = Object.fromEntries(
  ["check.h--", "check16.h--", "check32.h--"].map((name) => [
    name,
    fs.readFileSync(path.join(import.meta.dirname, name)),
  ]),
);
const FLAT_OPTIONS = ["/J0", "/R-", "/X", "/3", "/D=BITS32"];
const MODE_OPTIONS = { 16: [], 32: FLAT_OPTIONS, wasm: ["/WASM", ...FLAT_OPTIONS] };

export type Mode = keyof typeof MODE_OPTIONS;

export const wordsOf = (text: string) => text.split(/\s+/).filter(Boolean);

/** Settings for a source that includes check.h--: a COM file, a raw image with its own ELF header, or WebAssembly. */
export function withCheck(bits: Mode, settings: SnippetOptions = {}): SnippetOptions {
  const options = [...MODE_OPTIONS[bits], ...wordsOfOptions(settings.options)];
  return { ...settings, options, files: { ...CHECK_FILES, ...settings.files } };
}

/** Compiles text that may call show, showint, showhex and say. */
export function compileChecked(text: string, bits: Mode = 16, settings: SnippetOptions = {}) {
  return compileSnippet(`#include "check.h--"\n${text}`, withCheck(bits, settings));
}

/** Gives `test` if the command exists, and otherwise `test.skip`. */
export function withTool(test, command: string, args = ["--version"]) {
  if (!spawnSync(command, args, { stdio: "ignore" }).error) return test;
  console.warn(`skipped: ${command} is not installed`);
  return test.skip;
}

let scratch: string | undefined;

/** A new folder holding the files given, which is removed when the process ends. */
export function temporaryFolder(files: Record<string, string | Uint8Array> = {}) {
  if (!scratch) {
    scratch = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), "cmmc-")));
    // A Wine server that is closing may still write to its folder.
    process.on("exit", () => fs.rmSync(scratch!, { recursive: true, force: true, maxRetries: 5 }));
  }
  const folder = fs.mkdtempSync(path.join(scratch, "t"));
  for (const [name, content] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    fs.writeFileSync(path.join(folder, name), content);
  }
  return folder;
}

/**
 * Gives `prints(name, text, "1 2", { bits, options })`, which adds a test that a program using check.h-- prints those
 * words, in both modes unless `bits` picks one. All the programs run together, when the first such test does.
 */
export function printTests(test) {
  const builders: (() => ReturnType<typeof compileChecked>)[] = [];
  let outcomes;
  async function runEverything() {
    const built = builders.map((build) => {
      try {
        return build();
      } catch (error) {
        return error as Error;
      }
    });
    const runs = await runAll(built.filter((each) => "bytes" in each));
    return built.map((each) => ("bytes" in each ? runs.shift() : each));
  }
  return (name: string, text: string, expected: string, settings: SnippetOptions & { bits?: Mode } = {}) => {
    for (const bits of settings.bits ? [settings.bits] : ([16, 32] as const)) {
      const index = builders.push(() => compileChecked(text, bits, settings)) - 1;
      test(`${name} [${bits}]`, async () => {
        const outcome = (await (outcomes ??= runEverything()))[index];
        if (outcome instanceof Error) throw outcome;
        assert.is(outcome.fault, undefined);
        assert.is(wordsOf(outcome.output).join(" "), wordsOf(expected).join(" "));
      });
    }
  };
}
