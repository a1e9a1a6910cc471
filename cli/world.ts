import fs from "node:fs";
import path from "node:path";

export interface Stream {
  readonly isTTY?: boolean;
  readonly columns?: number;
  /** A descriptor that another process can write to. */
  readonly fd?: number;
  write(data: string | Uint8Array): unknown;
}

export interface Input {
  readonly stream: NodeJS.ReadableStream & { readonly isTTY?: boolean; destroy(): void };
  /** Waits for at least one byte, and gives none at the end. */
  read(length: number): Uint8Array;
}

/** What the command takes from its process, so that a test can stand in for it. */
export interface World {
  readonly folder: string;
  /** Where the command that was typed lies, which may be a link to the package. */
  readonly commandFolder?: string;
  /** As `process.platform`, which it is when absent. */
  readonly platform?: string;
  readonly variables: Readonly<Record<string, string | undefined>>;
  readonly stdout: Stream;
  readonly stderr: Stream;
  /** For --run. Without it a program has no input. */
  readonly stdin?: Input;
  importModule(url: string): Promise<unknown>;
  /** Asks for garbage to be collected sooner, at some cost in time. */
  collectOften?(): void;
  /** Ends --watch, --window and --playground. */
  readonly signal?: AbortSignal;
}

export function isWindows({ platform = process.platform }: World): boolean {
  return platform === "win32";
}

/** A reader that has seen enough, such as `head`, is no error. */
function tolerant(stream: NodeJS.WriteStream): Stream {
  return stream.on("error", (error: NodeJS.ErrnoException) => {
    if (error.code !== "EPIPE") process.exitCode = 1;
  });
}

function readInput(length: number): Uint8Array {
  const buffer = Buffer.alloc(Math.min(length, 1 << 16));
  for (;;) {
    try {
      return buffer.subarray(0, fs.readSync(0, buffer));
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "EAGAIN") return buffer.subarray(0, 0);
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
    }
  }
}

export function processWorld(importModule: World["importModule"]): World {
  let stdout: Stream | undefined;
  let stderr: Stream | undefined;
  // c--.exe says where it lies. That is not for the programs that this one starts.
  const launcherFolder = process.env.CMMC_COMMAND_FOLDER;
  delete process.env.CMMC_COMMAND_FOLDER;
  return {
    folder: process.cwd(),
    commandFolder: launcherFolder ? path.resolve(launcherFolder) : path.dirname(process.argv[1]!),
    variables: process.env,
    importModule,
    stdin: {
      get stream() {
        return process.stdin;
      },
      read: readInput,
    },
    // Node loads its stream classes at the first mention of one.
    get stdout() {
      return (stdout ??= tolerant(process.stdout));
    },
    get stderr() {
      return (stderr ??= tolerant(process.stderr));
    },
  };
}
