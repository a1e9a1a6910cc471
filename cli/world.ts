import path from "node:path";

export interface Stream {
  readonly isTTY?: boolean;
  readonly columns?: number;
  write(data: string | Uint8Array): unknown;
}

/** What the command takes from its process, so that a test can stand in for it. */
export interface World {
  readonly folder: string;
  /** Where the command that was typed lies, which may be a link to the package. */
  readonly commandFolder?: string;
  readonly variables: Readonly<Record<string, string | undefined>>;
  readonly stdout: Stream;
  readonly stderr: Stream;
  /** Ends --watch. */
  readonly signal?: AbortSignal;
}

/** A reader that has seen enough, such as `head`, is no error. */
function tolerant(stream: NodeJS.WriteStream): Stream {
  return stream.on("error", (error: NodeJS.ErrnoException) => {
    if (error.code !== "EPIPE") process.exitCode = 1;
  });
}

export function processWorld(): World {
  let stdout: Stream | undefined;
  let stderr: Stream | undefined;
  return {
    folder: process.cwd(),
    commandFolder: path.dirname(process.argv[1]!),
    variables: process.env,
    // Node loads its stream classes at the first mention of one.
    get stdout() {
      return (stdout ??= tolerant(process.stdout));
    },
    get stderr() {
      return (stderr ??= tolerant(process.stderr));
    },
  };
}
