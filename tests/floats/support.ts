// An emulator's x87 and SSE are not exact, so these programs run on the processor itself.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import * as assert from "uvu/assert";
import { compileSnippet, temporaryFolder } from "../support/index.js";

const PRELUDE = `
:void dump(dword start, length)
{
	ECX = start; EDX = length; EBX = 1; EAX = 4;
	$int 0x80
}
`;

const folder = temporaryFolder();

/** The text may call `dump(address, length)`. */
export function build(text: string, options = "") {
  return compileSnippet(PRELUDE + text, { options: `/ELF /OS /NW=all ${options}` });
}

/** What the program dumps, as words in hexadecimal, and the signal that ends it if one does. */
export function runNatively({ bytes }: { bytes: Uint8Array }) {
  const file = path.join(folder, "program");
  fs.writeFileSync(file, bytes, { mode: 0o755 });
  const { stdout, signal, error } = spawnSync(file, { timeout: 20_000 });
  if (error) throw error;
  const words = Array.from({ length: stdout.length >> 2 }, (_, at) => stdout.readUInt32LE(4 * at));
  return [...words.map((word) => word.toString(16).padStart(8, "0")), ...(signal ? [signal] : [])].join(" ");
}

/** Gives `test` on a machine that runs i386 programs, and otherwise `test.skip`. */
export function natively(test) {
  try {
    if (runNatively(build("dword one = 1; void main() { dump(#one, 4); }")) === "00000001") return test;
  } catch {
    // It is skipped below.
  }
  console.warn("skipped: this machine does not run i386 programs");
  return test.skip;
}

/** Checks that each build dumps what the plain build does, and gives that. */
export function assertAlike(text: string, builds: readonly string[], name = "it") {
  const plain = runNatively(build(text, "--no-optimize"));
  assert.match(plain, /^[0-9a-f]{8}/, `${name} dumps nothing`);
  for (const options of builds)
    assert.is(runNatively(build(text, `${options} --verify-each`)), plain, `${name} differs under ${options}`);
  return plain;
}

export function randomness(seed: number) {
  let state = Math.imul(seed, 0x9e3779b1) || 1;
  const below = (limit: number) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 3) % limit;
  };
  const pick = <T>(choices: readonly T[]) => choices[below(choices.length)];
  const several = (count: number, make: (at: number) => string) => Array.from({ length: count }, (_, at) => make(at));
  return { below, pick, several };
}
