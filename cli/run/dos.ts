import path from "node:path";
import { Worker } from "node:worker_threads";
import { fail } from "../../core/diagnostics/compile-error.js";
import { toBytes } from "../../core/source/encoding.js";
import { COMPILER_FOLDER } from "../installation.js";
import { Launchers, LONGEST_TAIL } from "./dos-launcher.js";
import { MARK, type DosBatch, type DosEvent } from "./dos-protocol.js";
import { findEmulator, NOTHING, RUN_FAILED, timeoutFault, type RunResult } from "./run-result.js";

export interface DosProgram {
  /** A COM or an EXE file. */
  readonly bytes: Uint8Array;
  readonly args?: readonly string[] | undefined;
  readonly input?: Uint8Array | undefined;
  /** Put in the program's folder, by 8.3 path. */
  readonly files?: ReadonlyMap<string, Uint8Array> | undefined;
}

type Drive = ReadonlyMap<string, Uint8Array>;

/** How far one start of the emulator got. */
interface Session {
  readonly finished: number;
  /** Absent if the emulator died. */
  readonly drive: Drive | undefined;
  /** For the program after those that finished. */
  readonly stopped: RunResult | undefined;
}

const START_TIMEOUT = 120_000;
const ANSWER_TIMEOUT = 10_000;
const LONGEST_ECHO = 1 << 16;

export function tailOf(args: readonly string[]): string {
  const tail = toBytes(args.map((word) => (/^\S+$/.test(word) ? ` ${word}` : ` "${word}"`)).join(""), "cp866");
  if (tail.length <= LONGEST_TAIL) return tail;
  return fail(`a DOS command line holds ${LONGEST_TAIL} characters, not ${tail.length}`, undefined, RUN_FAILED);
}

function driveFor(programs: readonly DosProgram[]): DosBatch["drive"] {
  const launchers = new Launchers();
  const mark = ["echo.", `echo ${MARK}`];
  const script = programs.flatMap((_, index) => [...mark, "c:", `cd \\${index}`, `\\${index}.COM`]);
  const files = programs.flatMap(({ bytes, args = [], input = NOTHING, files: own = [] }, index) => {
    const program = `PROGRAM.${bytes[0] === 0x4d && bytes[1] === 0x5a ? "EXE" : "COM"}`;
    const at = (extension: string): string => `C:\\${index}.${extension}`;
    const paths = { program, input: at("IN"), output: at("OUT"), errors: at("ERR"), status: at("END") };
    return [
      [`${index}.COM`, launchers.make(paths, tailOf(args))],
      [`${index}.IN`, input],
      ...[...own, [program, bytes] as const].map(([name, data]) => [`${index}/${name.toUpperCase()}`, data] as const),
    ] as const;
  });
  return [...files, ["RUN.BAT", Buffer.from(["@echo off", ...script, ...mark, ""].join("\r\n"))]];
}

function runSession(programs: readonly DosProgram[], timeout: number): Promise<Session> {
  const workerData: DosBatch = { library: findEmulator("emulators"), drive: driveFor(programs) };
  const worker = new Worker(path.join(COMPILER_FOLDER, "dist", "dos-worker.cjs"), { workerData, execArgv: [] });
  let [finished, echo, ended] = [-1, "", false];
  let stopped: RunResult | undefined;
  let timer: NodeJS.Timeout | undefined;
  const after = (delay: number, act: () => void): void => {
    clearTimeout(timer);
    if (delay > 0) timer = setTimeout(act, delay);
  };
  const session = new Promise<Session>((resolve, reject) => {
    const settle = (drive?: Drive): void => resolve({ finished, drive, stopped });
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
      if (event.kind === "files") settle(new Map(event.files));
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

function resultOf(drive: Drive, index: number): RunResult {
  const [exitCode = RUN_FAILED, failed = 1, inputRead = 0] = drive.get(`${index}.END`) ?? [];
  const prefix = `${index}/`;
  const own = [...drive].filter(([name]) => name.startsWith(prefix));
  return {
    output: drive.get(`${index}.OUT`) ?? NOTHING,
    errorOutput: drive.get(`${index}.ERR`) ?? NOTHING,
    hasRead: inputRead !== 0,
    files: new Map(own.map(([name, bytes]) => [name.slice(prefix.length), bytes])),
    ...(failed ? { exitCode: RUN_FAILED, fault: "DOS could not run the program" } : { exitCode }),
  };
}

/** Runs programs in turn in one DOSBox. One that hangs or crashes is reported, and the rest get a new DOSBox. */
export async function runDos(programs: readonly DosProgram[], timeout: number): Promise<RunResult[]> {
  let results: RunResult[] = [];
  while (results.length < programs.length) {
    const rest = programs.slice(results.length);
    const { finished, drive, stopped } = await runSession(rest, timeout);
    if (!drive && !stopped) throw new Error("the DOS emulator did not give up its files");
    const done = rest.slice(0, finished);
    const earlier = drive ? done.map((_, index) => resultOf(drive, index)) : await runDos(done, timeout);
    results = results.concat(earlier, stopped ?? []);
  }
  return results;
}
