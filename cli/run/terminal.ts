// --run: joins a program to the command's streams and folder.
import fs from "node:fs";
import path from "node:path";
import { fail } from "../../core/index.js";
import type { Session } from "../batch.js";
import { reasonOf } from "../file-host.js";
import type { Input, World } from "../world.js";
import { emulatorFor, runPrograms, type Runnable } from "./index.js";
import { NOTHING, RUN_FAILED, type Ending, type RunResult } from "./run-result.js";
import { WasiRunner, type WasiStreams } from "./wasi.js";

type NamedProgram = Runnable & { readonly name: string };

const DOS_NAME = /^[\w!#$%&'()@^{}~-]{1,8}(\.[\w!#$%&'()@^{}~-]{1,3})?$/;
const LARGEST_FOLDER = 16 << 20;
const INPUT_PATIENCE = 100;
const TRIAL_INPUT = Buffer.from("\r\n".repeat(64));

/** The folder's files that have DOS names, smallest first while they fit. */
function dosFilesIn(folder: string): Map<string, Uint8Array> {
  const entries = fs
    .readdirSync(folder, { withFileTypes: true })
    .filter((entry) => entry.isFile() && DOS_NAME.test(entry.name));
  const sized = entries.map(({ name }) => ({ name, size: fs.statSync(path.join(folder, name)).size }));
  const files = new Map<string, Uint8Array>();
  let room = LARGEST_FOLDER;
  for (const { name, size } of sized.toSorted((a, b) => a.size - b.size)) {
    if ((room -= size) < 0) break;
    try {
      files.set(name, fs.readFileSync(path.join(folder, name)));
    } catch {
      // The program will not find it.
    }
  }
  return files;
}

/** Stores what the program made or changed. Deletions stay in the emulator, and a file that it could not see is safe. */
function keepChanges(before: ReadonlyMap<string, Uint8Array>, after: RunResult["files"], folder: string): void {
  const names = new Map([...before.keys()].map((name) => [name.toUpperCase(), name]));
  for (const [dosName, bytes] of after ?? []) {
    const name = names.get(dosName) ?? dosName;
    const old = before.get(name);
    if (!DOS_NAME.test(name) || /^PROGRAM\.(COM|EXE)$/.test(dosName) || (old && Buffer.compare(old, bytes) === 0))
      continue;
    try {
      fs.writeFileSync(path.join(folder, name), bytes, { flag: old ? "w" : "wx" });
    } catch (error) {
      fail(`cannot store the program's file '${name}': ${reasonOf(error)}`, undefined, RUN_FAILED);
    }
  }
}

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
async function runDosWithInput(program: Runnable, timeout: number, { world, reporter }: Session): Promise<RunResult> {
  const runWith = async (input: Uint8Array): Promise<RunResult> =>
    (await runPrograms([{ ...program, input }], timeout))[0]!;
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

async function runWasiHere(program: NamedProgram, folder: string, timeout: number, world: World): Promise<Ending> {
  const { bytes, name, args = [] } = program;
  const [runner, input] = [new WasiRunner(timeout), patientInput(world)];
  const job = { bytes, args: [name, ...args], variables: { ...world.variables }, folder };
  const ending = await runner.run(job, { ...streamsOf(world), read: input.read });
  runner.stop();
  input.close();
  return ending;
}

/** Gives the program's exit code. */
export async function runInTerminal(
  program: NamedProgram,
  folder: string,
  seconds: number,
  session: Session,
): Promise<number> {
  const { world } = session;
  const emulator = emulatorFor(program.target);
  let result: Ending;
  if (emulator === "dos") {
    const files = dosFilesIn(folder);
    const run = await runDosWithInput({ ...program, files }, seconds * 1000, session);
    world.stdout.write(run.output);
    world.stderr.write(run.errorOutput);
    keepChanges(files, run.files, folder);
    result = run;
  } else if (emulator === "wasi") {
    result = await runWasiHere(program, folder, seconds * 1000, world);
  } else {
    result = (await runPrograms([{ ...program, streams: streamsOf(world) }], seconds * 1000))[0]!;
  }
  if (result.fault)
    fail(result.fault + (/ finish in /.test(result.fault) ? "; --timeout sets the limit" : ""), undefined, RUN_FAILED);
  return result.exitCode;
}
