// Runs a Windows program as a process: itself on Windows, and through Wine elsewhere.
import { spawn } from "node:child_process";
import path from "node:path";
import { fail } from "../../core/index.js";
import { reasonOf, statOf } from "../file-host.js";
import { isWindows, type World } from "../world.js";
import { type Ending, RUN_FAILED, timeoutFault } from "./run-result.js";
import type { PlacedProgram } from "./terminal.js";

/** Debian's package wine32 puts nothing on the PATH. */
const DEBIAN_FOLDER = "/usr/lib/wine";

function findWine({ WINE, PATH }: World["variables"]): string {
  const folders = PATH ? [...PATH.split(path.delimiter).filter(Boolean), DEBIAN_FOLDER] : [];
  const found = WINE || folders.map((folder) => path.join(folder, "wine")).find((file) => statOf(file)?.isFile());
  const message = "a Windows program needs Wine here; install it, or name its command in the variable WINE";
  return found ?? fail(message, undefined, RUN_FAILED);
}

/** `timeout` is in milliseconds, and 0 sets no limit. */
export function runWindows({ name, folder, args = [] }: PlacedProgram, timeout: number, world: World): Promise<Ending> {
  const { stdin, stdout, stderr, variables, signal } = world;
  const [command, ...words] = [
    ...(isWindows(world) ? [] : [findWine(variables)]),
    path.resolve(world.folder, name),
    ...args,
  ];
  const child = spawn(command!, words, {
    cwd: folder,
    env: isWindows(world) ? variables : { WINEDEBUG: "-all", ...variables },
    stdio: [stdin ? "inherit" : "ignore", stdout.fd ?? "pipe", stderr.fd ?? "pipe"],
    timeout,
    killSignal: "SIGKILL",
    signal,
  });
  child.stdout?.on("data", (bytes: Uint8Array) => stdout.write(bytes));
  child.stderr?.on("data", (bytes: Uint8Array) => stderr.write(bytes));
  return new Promise((resolve) => {
    const stop = (fault: string): void => resolve({ exitCode: RUN_FAILED, fault });
    child.on("error", (error) => {
      const isAbsent = (error as NodeJS.ErrnoException).code === "ENOENT";
      stop(`cannot start '${command}': ${isAbsent ? "there is no such command" : reasonOf(error)}`);
    });
    child.on("exit", () => child.killed && stop(timeoutFault(timeout)));
    child.on("close", (exitCode, cause) =>
      exitCode === null ? stop(`the program was ended by ${cause}`) : resolve({ exitCode }),
    );
  });
}
