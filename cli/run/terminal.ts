// Joins a program to the command's streams and folder.
import type { Session } from "../batch.js";
import type { Input, World } from "../world.js";
import { DOS_NAME } from "./dos-drive.js";
import { type DosManner, runDos } from "./dos.js";
import { filesIn, keepChanges } from "./folder-files.js";
import { emulatorFor, runPrograms, type Runnable } from "./index.js";
import { NOTHING, type Ending, type RunResult } from "./run-result.js";
import { WasiRunner, type WasiStreams } from "./wasi.js";

export interface PlacedProgram extends Runnable {
  /** Its file, from the command's folder. */
  readonly name: string;
  /** Its current folder. */
  readonly folder: string;
}

type RunWith = (input: Uint8Array) => Promise<RunResult>;

const INPUT_PATIENCE = 100;
const TRIAL_INPUT = Buffer.from("\r\n".repeat(64));

async function readAll(stream: Input["stream"]): Promise<Uint8Array> {
  const chunks: Uint8Array[] = [];
  try {
    for await (const chunk of stream) chunks.push(Buffer.from(chunk));
  } catch {
    // Closed, or given up below.
  }
  return Buffer.concat(chunks);
}

/**
 * DOSBox needs all the input before it starts, but a terminal or an open pipe may never end. So, unless the input is
 * there at once, a trial run shows whether the program reads any, and only then is it waited for.
 */
async function runDosWithInput(runWith: RunWith, { world, reporter }: Session): Promise<RunResult> {
  const stream = world.stdin?.stream;
  if (!stream) return runWith(NOTHING);
  const piped = stream.isTTY ? undefined : readAll(stream);
  const early = piped && (await Promise.race([piped, new Promise<void>((done) => setTimeout(done, INPUT_PATIENCE))]));
  if (early) return runWith(early);
  const trial = await runWith(TRIAL_INPUT);
  if (!trial.hasRead && !(trial.fault && !stream.readable)) {
    if (piped) stream.destroy();
    return trial;
  }
  if (piped) return runWith(await piped);
  reporter.status(
    `the program reads its input; type all of it, then ${process.platform === "win32" ? "Ctrl-Z" : "Ctrl-D"}`,
  );
  const typed = Buffer.from(await readAll(stream)).toString("latin1");
  return runWith(Buffer.from(typed.replace(/\r?\n/g, "\r\n"), "latin1"));
}

function streamsOf(world: World): NonNullable<Runnable["streams"]> {
  return {
    read: (length) => world.stdin?.read(length) ?? NOTHING,
    write: (stream, bytes) => void (stream === 1 ? world.stdout : world.stderr).write(bytes),
  };
}

/** Touches the input only if the program reads it, and does not block on it, so that the time limit holds. */
function patientInput({ stdin }: World): Pick<WasiStreams, "read"> & { close(): void } {
  let chunks: AsyncIterator<string | Buffer> | undefined;
  let unread: Uint8Array = NOTHING;
  return {
    async read(length) {
      if (stdin && unread.length === 0) {
        const next = await (chunks ??= stdin.stream[Symbol.asyncIterator]()).next().catch(() => undefined);
        unread = Buffer.from(next?.value ?? "");
      }
      const bytes = unread.subarray(0, length);
      unread = unread.subarray(length);
      return bytes;
    },
    close: () => chunks && stdin!.stream.destroy(),
  };
}

async function runWasiHere(program: PlacedProgram, timeout: number, world: World): Promise<Ending> {
  const { bytes, name, folder, args = [] } = program;
  const [runner, input] = [new WasiRunner(timeout), patientInput(world)];
  const job = { bytes, args: [name, ...args], variables: { ...world.variables }, folder };
  const ending = await runner.run(job, { ...streamsOf(world), read: input.read });
  runner.stop();
  input.close();
  return ending;
}

async function runDosHere(
  program: PlacedProgram,
  timeout: number,
  session: Session,
  screen: DosManner["screen"],
): Promise<RunResult> {
  const { world, reporter } = session;
  const files = filesIn(program.folder, DOS_NAME);
  const signals = new Set<string>();
  const watch: DosManner["watch"] = (signal) => {
    if (signal === "GRAPHICS" && !screen && !signals.has(signal))
      reporter.status("the program has switched to graphics; add --window to see them, or --screenshot=FILE.png");
    signals.add(signal);
  };
  const runWith: RunWith = async (input) =>
    (await runDos([{ ...program, files, input }], timeout, { watch, screen }))[0]!;
  const run = await (screen ? runWith(NOTHING) : runDosWithInput(runWith, session));
  world.stdout.write(run.output);
  world.stderr.write(run.errorOutput);
  keepChanges(files, run.files, program.folder);
  if (run.fault && signals.has("READY") && !screen)
    reporter.status("the program has asked for a key; add --window to type, or --keys=TEXT");
  return run;
}

/** `timeout` is in milliseconds. With a `screen`, a DOS program's input is the keyboard. */
export async function runInTerminal(
  program: PlacedProgram,
  timeout: number,
  session: Session,
  screen?: DosManner["screen"],
): Promise<Ending & Pick<RunResult, "screenshot">> {
  const emulator = emulatorFor(program.target);
  if (emulator === "dos") return runDosHere(program, timeout, session, screen);
  if (emulator === "wasi") return runWasiHere(program, timeout, session.world);
  return (await runPrograms([{ ...program, streams: streamsOf(session.world) }], timeout))[0]!;
}
