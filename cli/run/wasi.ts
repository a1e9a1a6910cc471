import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { Worker } from "node:worker_threads";
import { COMPILER_FOLDER } from "../installation.js";
import { NOTHING, RUN_FAILED, timeoutFault, type Ending, type RunResult } from "./run-result.js";
import { Outbox } from "./wasi-outbox.js";
import type { Mailbox, WasiEvent, WasiJob } from "./wasi-protocol.js";

/** Where a program's standard streams lead. `read` gives at least one byte, or none at the end. */
export interface WasiStreams {
  read(length: number): Uint8Array | Promise<Uint8Array>;
  write(stream: 1 | 2, bytes: Uint8Array): void;
}

export interface WasiProgram {
  readonly bytes: Uint8Array;
  readonly args?: readonly string[] | undefined;
  readonly variables?: WasiJob["variables"] | undefined;
  readonly input?: Uint8Array | undefined;
  /** Put in a temporary folder, which is the program's current one. */
  readonly files?: ReadonlyMap<string, Uint8Array> | undefined;
}

/** Calls take room on the engine's stack as well as on the program's, and a frame is several times as large there. */
const STACK_MEGABYTES = 256;
const LONGEST_READ = 1 << 16;

/** Runs programs one after another. One that has to be stopped takes its thread with it. */
export class WasiRunner {
  private thread: { readonly worker: Worker; readonly mailbox: Mailbox } | undefined;

  /** `timeout` is in milliseconds for each program, and 0 sets no limit. */
  constructor(private readonly timeout: number) {}

  async run(job: WasiJob, streams: WasiStreams): Promise<Ending> {
    const { worker, mailbox } = (this.thread ??= startThread());
    const flush = (): void => new Outbox(mailbox.output).take(streams.write);
    let timer: NodeJS.Timeout | undefined;
    const ending = await new Promise<Ending>((resolve) => {
      const stop = (fault: string): void => {
        this.stop();
        flush();
        resolve({ exitCode: RUN_FAILED, fault });
      };
      worker.on("error", ({ message }) => stop(`the program's thread failed: ${message}`));
      worker.on("message", (event: WasiEvent) => {
        if (event.kind === "exit") resolve({ exitCode: event.exitCode });
        else if (event.kind === "fault") resolve({ exitCode: RUN_FAILED, fault: event.fault });
        else if (event.kind === "write") flush();
        else void answerRead(streams.read(event.length), mailbox);
      });
      if (this.timeout > 0) timer = setTimeout(stop, this.timeout, timeoutFault(this.timeout));
      worker.postMessage(job);
    });
    clearTimeout(timer);
    worker.removeAllListeners("message").removeAllListeners("error");
    return ending;
  }

  stop(): void {
    void this.thread?.worker.terminate();
    this.thread = undefined;
  }
}

function startThread(): { worker: Worker; mailbox: Mailbox } {
  const mailbox: Mailbox = {
    output: new Outbox().memory,
    answer: new Int32Array(new SharedArrayBuffer(4)),
    input: new Uint8Array(new SharedArrayBuffer(LONGEST_READ)),
  };
  const worker = new Worker(path.join(COMPILER_FOLDER, "dist", "wasi-worker.cjs"), {
    workerData: mailbox,
    // Node calls its WASI experimental, and would say so in the program's output.
    execArgv: ["--no-warnings"],
    resourceLimits: { stackSizeMb: STACK_MEGABYTES },
    // WASI closes the descriptors that the thread opens, behind Node's back.
    trackUnmanagedFds: false,
  });
  return { worker, mailbox };
}

async function answerRead(coming: ReturnType<WasiStreams["read"]>, { answer, input }: Mailbox): Promise<void> {
  const bytes = await coming;
  input.set(bytes);
  Atomics.store(answer, 0, bytes.length);
  Atomics.notify(answer, 0);
}

function filesIn(folder: string): Map<string, Uint8Array> {
  const names = fs.readdirSync(folder, { recursive: true, encoding: "utf8" });
  const files = names.filter((name) => fs.lstatSync(path.join(folder, name)).isFile());
  return new Map(files.map((name) => [name.replaceAll(path.sep, "/"), fs.readFileSync(path.join(folder, name))]));
}

async function runInFolder(runner: WasiRunner, program: WasiProgram, folder: string): Promise<RunResult> {
  const { bytes, args = [], variables = {}, files = [] } = program;
  for (const [name, content] of files) {
    fs.mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    fs.writeFileSync(path.join(folder, name), content);
  }
  const written = { 1: [] as Uint8Array[], 2: [] as Uint8Array[] };
  let unread = program.input ?? NOTHING;
  const ending = await runner.run(
    { bytes, args: ["program.wasm", ...args], variables, folder },
    {
      write: (stream, piece) => void written[stream].push(piece),
      read(length) {
        const piece = unread.subarray(0, length);
        unread = unread.subarray(length);
        return piece;
      },
    },
  );
  return {
    output: Buffer.concat(written[1]),
    errorOutput: Buffer.concat(written[2]),
    files: filesIn(folder),
    ...ending,
  };
}

/** Runs each program in a temporary folder of its own. */
export async function runWasi(programs: readonly WasiProgram[], timeout: number): Promise<RunResult[]> {
  const runner = new WasiRunner(timeout);
  const results: RunResult[] = [];
  try {
    for (const program of programs) {
      const folder = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), "cmmc-")));
      const remove = (): void => fs.rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
      results.push(await runInFolder(runner, program, folder).finally(remove));
    }
  } finally {
    runner.stop();
  }
  return results;
}
