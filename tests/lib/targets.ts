// Builds a program for a system and runs it there. Emulator starts are dear, so a file's programs run together.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import * as assert from "uvu/assert";
import { compileSnippet, runAll, temporaryFolder, withTool } from "../support/index.js";
import { runInWasmtime, withWasmtime } from "../support/wasmtime.js";
import { runWindows, withWine } from "../support/wine.js";

export const programText = (name: string) =>
  fs.readFileSync(path.join(import.meta.dirname, "programs", name), "latin1");

export interface Job {
  /** The first word is the format. */
  options: string;
  args?: string[];
  input?: string;
  files?: Record<string, string>;
  /** Runs WebAssembly in place of Node. */
  engine?: "Wasmtime";
}

export interface Outcome {
  output: string;
  errorOutput: string;
  exitCode: number | null;
  fault?: string;
}

/** No package has a DPMI host, so /D32 programs run only where this names a copy of CWSDPMI.EXE. */
const DPMI_HOST = process.env.CMMC_TEST_CWSDPMI;

/** Loads the host, which serves one program, and then the program with this one's command line. */
const DPMI_LAUNCHER = `#include <stdlib.h>
#include <stdio.h>
word request[7] = { 0, 0x80, 0, 0x5C, 0, 0x6C, 0 };
void start(char *program)
{
	request[4] = request[8] = request[12] = CS;
	DX = program; BX = #request; AX = 0x4B00;
	$push BP $int 0x21 $pop BP
}
void main()
{
	byte length = DSBYTE[0x80];
	DSBYTE[0x80] = 0;
	start("CWSDPMI.EXE");
	DSBYTE[0x80] = length;
	start("FLAT.EXE");
	AH = 0x4D;
	$int 0x21
	exit(AL);
}`;

export function build(text: string, options: string) {
  return compileSnippet(text, { options, files: { "expect.h--": programText("expect.h--") } });
}

/** The built-in emulator has no files, so Linux programs get the real kernel. */
function runLinux({ bytes }, { args = [], input = "", files }: Job): Outcome {
  const cwd = temporaryFolder({ ...files, program: bytes });
  fs.chmodSync(path.join(cwd, "program"), 0o755);
  const settings = { cwd, input: Buffer.from(input, "latin1"), encoding: "latin1", timeout: 60_000 } as const;
  const { stdout, stderr, status, signal } = spawnSync("qemu-i386", ["program", ...args], settings);
  return { output: stdout, errorOutput: stderr, exitCode: status, ...(signal && { fault: signal }) };
}

function emulatorJob(text: string, job: Job): [ReturnType<typeof build>, object] {
  if (!job.options.startsWith("/D32")) return [build(text, job.options), { ...job, variables: { PATH: "/bin" } }];
  const { bytes } = build(text, `${job.options} /STUB=dpmi`);
  const files = { ...job.files, "FLAT.EXE": bytes, "CWSDPMI.EXE": fs.readFileSync(DPMI_HOST!) };
  return [build(DPMI_LAUNCHER, "/COM"), { ...job, files }];
}

/** Gives `runs(name, text, job, check)`, which adds a test. */
export function programTests(test) {
  const [onWindows, onLinux] = [withWine(test), withTool(test, "qemu-i386")];
  const queued: [string, Job][] = [];
  let batch: Promise<(Outcome | Error)[]> | undefined;
  if (!DPMI_HOST) console.warn("skipped: /D32 programs need CMMC_TEST_CWSDPMI");

  async function runQueued() {
    const built = queued.map(([text, job]) => {
      try {
        return emulatorJob(text, job);
      } catch (error) {
        return error as Error;
      }
    });
    const runs = await runAll(
      built.filter((each) => Array.isArray(each)),
      { timeout: 300_000 },
    );
    return built.map((each) => (Array.isArray(each) ? runs.shift()! : each));
  }

  return (name: string, text: string, job: Job, check: (outcome: Outcome) => void) => {
    const add = (addTest, run: () => Outcome | Promise<Outcome | Error>) =>
      addTest(`${name} [${job.options}${job.engine ? ` in ${job.engine}` : ""}]`, async () => {
        const outcome = await run();
        if (outcome instanceof Error) throw outcome;
        assert.is(outcome.fault, undefined, `${outcome.fault} after: ${outcome.output.slice(-200)}`);
        check(outcome);
      });
    if (job.engine) return add(withWasmtime(test), () => runInWasmtime(build(text, job.options), job));
    if (job.options.startsWith("/W32C")) return add(onWindows, () => runWindows(build(text, job.options), job));
    if (job.options.startsWith("/ELF")) return add(onLinux, () => runLinux(build(text, job.options), job));
    if (job.options.startsWith("/D32") && !DPMI_HOST) return test.skip(name, () => {});
    const index = queued.push([text, job]) - 1;
    add(test, async () => (await (batch ??= runQueued()))[index]!);
  };
}
