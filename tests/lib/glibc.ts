// Seeded requests, and what a C program that is linked with glibc answers to them.
import fc from "fast-check";
import { execFileSync, spawnSync } from "node:child_process";
import path from "node:path";
import * as assert from "uvu/assert";
import { temporaryFolder, withTool } from "../support/index.js";

const SEED = Number(process.env.CMMC_TEST_SEED ?? 7);
export const sample = (arbitrary: fc.Arbitrary<string>, numRuns: number) =>
  fc.sample(arbitrary, { seed: SEED, numRuns });
export const joined = (...parts: fc.Arbitrary<unknown>[]) => fc.tuple(...parts).map((values) => values.join(""));
export const oneOf = (...choices: (string | number)[]) => fc.constantFrom(...choices);
export const between = (min: number, max: number) => fc.integer({ min, max });
export const textOf = (letters: string, maxLength: number) =>
  fc.string({ unit: fc.constantFrom(...letters), maxLength, size: "max" });

export const hexOf = (bits: bigint) => `=${bits.toString(16).padStart(16, "0")}`;
export const bitsOf = (value: number) => new BigUint64Array(Float64Array.of(value).buffer)[0]!;

export const inputOf = (lines: string[]) => lines.map((line) => `${line}\n`).join("");

const same = (ours: string, theirs: string, _request: string) => ours === theirs;

export function assertAgreement(requests: string[], actual: string, expected: string, agree = same) {
  const [ours, theirs] = [actual, expected].map((text) => text.split(/\r?\n/));
  assert.is(theirs.length, requests.length + 1);
  const wrong = requests.flatMap((request, at) =>
    agree(ours[at] ?? "", theirs[at]!, request) ? [] : `${request}: ${ours[at]}, not ${theirs[at]}`,
  );
  assert.is(wrong.slice(0, 10).join("\n"), "");
}

export function askGlibc(name: string, requests: string[]) {
  const cwd = temporaryFolder();
  const source = path.join(import.meta.dirname, "programs", name);
  execFileSync("gcc", ["-m32", "-static", "-w", "-fno-builtin", "-o", "program", source, "-lm"], { cwd });
  const input = Buffer.from(inputOf(requests), "latin1");
  return execFileSync("qemu-i386", ["program"], { cwd, input, encoding: "latin1", env: { ...process.env, TZ: "UTC" } });
}

export function hasGlibc(test) {
  const found =
    withTool(test, "gcc") === test &&
    withTool(test, "qemu-i386") === test &&
    spawnSync("gcc", ["-m32", "-print-file-name=libc.a"], { encoding: "utf8" }).stdout.includes("32");
  if (!found) console.warn("skipped: comparing with glibc needs gcc-multilib");
  return found;
}
