import fs from "node:fs";
import path from "node:path";
import { Worker } from "node:worker_threads";
import { COMPILER_FOLDER } from "../installation.js";
import type { Signal } from "./dos-box.js";
import { type DosProgram, driveFor, statusOf } from "./dos-drive.js";
import type { DosBatch, DosEvent } from "./dos-protocol.js";
import { findEmulator } from "./find-emulator.js";
import { NOTHING, RUN_FAILED, timeoutFault, type RunResult } from "./run-result.js";

/** What the command asks for, beyond what a test of many programs does. */
export interface DosManner {
  /** Hears of what the program does. With it, all text that goes through the BIOS counts as output. */
  readonly watch?: (signal: Signal) => void;
  /** Gives one program the screen and the keyboard. It needs `watch`. */
  readonly screen?: DosBatch["screen"];
}

type Drive = ReadonlyMap<string, Uint8Array>;

/** How far one start of the emulator got. */
interface Session {
  readonly finished: number;
  /** Absent if the emulator died. */
  readonly drive: Drive | undefined;
  /** For the program after those that finished. */
  readonly stopped: RunResult | undefined;
  readonly screenshot: Uint8Array | undefined;
}

const START_TIMEOUT = 120_000;
const ANSWER_TIMEOUT = 10_000;
const LONGEST_ECHO = 1 << 16;

function startWorker(programs: readonly DosProgram[], { watch, screen }: DosManner): Worker {
  const dist = path.join(COMPILER_FOLDER, "dist");
  const launcher = fs.readFileSync(path.join(dist, "dos-launcher.com"));
  const isWatched = watch !== undefined;
  const drive = driveFor(programs, { launcher, isWatched, hasScreen: screen !== undefined });
  const workerData: DosBatch = { library: findEmulator("emulators"), drive, isWatched, screen };
  return new Worker(path.join(dist, "dos-worker.cjs"), { workerData, execArgv: [] });
}

function runSession(programs: readonly DosProgram[], timeout: number, manner: DosManner): Promise<Session> {
  const worker = startWorker(programs, manner);
  let [finished, echo, ended] = [-1, "", false];
  let stopped: RunResult | undefined;
  let timer: NodeJS.Timeout | undefined;
  const after = (delay: number, act: () => void): void => {
    clearTimeout(timer);
    if (delay > 0) timer = setTimeout(act, delay);
  };
  const session = new Promise<Session>((resolve, reject) => {
    const settle = (drive?: Drive, screenshot?: Uint8Array): void => resolve({ finished, drive, stopped, screenshot });
    const end = (fault?: string): void => {
      if (ended) return;
      ended = true;
      if (finished < 0) return reject(new Error("the DOS emulator did not start"));
      if (fault) stopped = { output: Buffer.from(echo), errorOutput: NOTHING, exitCode: RUN_FAILED, fault };
      worker.postMessage("files");
      after(ANSWER_TIMEOUT, settle);
    };
    const crashed = (): void => {
      end("the program crashed the emulator");
      settle();
    };
    after(START_TIMEOUT, end);
    worker.on("error", crashed).on("exit", crashed);
    worker.on("message", (event: DosEvent) => {
      if (event.kind === "files") settle(new Map(event.files), event.screenshot);
      else if (event.kind === "signal") manner.watch?.(event.signal);
      else if (event.kind === "crash") crashed();
      else if (ended) return;
      else if (event.kind === "screen") echo += echo.length < LONGEST_ECHO ? event.text : "";
      else if (++finished === programs.length) end();
      else {
        echo = "";
        after(timeout, () => end(timeoutFault(timeout)));
      }
    });
  });
  return session.finally(async () => {
    ended = true;
    clearTimeout(timer);
    await worker.terminate();
  });
}

function streamsOf(drive: Drive, index: number): Pick<RunResult, "output" | "errorOutput"> {
  return { output: drive.get(`${index}.OUT`) ?? NOTHING, errorOutput: drive.get(`${index}.ERR`) ?? NOTHING };
}

function resultOf(drive: Drive, index: number): RunResult {
  const { ending, hasRead } = statusOf(drive.get(`${index}.END`));
  const prefix = `${index}/`;
  const own = [...drive].filter(([name]) => name.startsWith(prefix));
  return {
    ...streamsOf(drive, index),
    hasRead,
    files: new Map(own.map(([name, bytes]) => [name.slice(prefix.length), bytes])),
    ...ending,
  };
}

/** Runs programs in turn in one DOSBox. One that hangs or crashes is reported, and the rest get a new DOSBox. */
export async function runDos(
  programs: readonly DosProgram[],
  timeout: number,
  manner: DosManner = {},
): Promise<RunResult[]> {
  let results: RunResult[] = [];
  while (results.length < programs.length) {
    const rest = programs.slice(results.length);
    const { finished, drive, stopped, screenshot } = await runSession(rest, timeout, manner);
    if (!drive && !stopped) throw new Error("the DOS emulator did not give up its files");
    if (manner.screen && drive) return [{ ...(stopped ?? resultOf(drive, 0)), ...streamsOf(drive, 0), screenshot }];
    const done = rest.slice(0, finished);
    const earlier = drive ? done.map((_, index) => resultOf(drive, index)) : await runDos(done, timeout, manner);
    results = results.concat(earlier, stopped ?? []);
  }
  return results;
}
