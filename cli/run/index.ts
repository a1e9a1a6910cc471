import { fail } from "../../core/diagnostics/compile-error.js";
import type { DosProgram } from "./dos-drive.js";
import { runDos } from "./dos.js";
import { runFlat, type FlatProgram } from "./flat.js";
import { startMachine } from "./load-machine.js";
import { RUN_FAILED, type RunResult } from "./run-result.js";
import { runnerOf, type Target } from "./target.js";
import { runWasi, type WasiProgram } from "./wasi.js";

export { watchTarget, type Target } from "./target.js";

export interface Runnable extends DosProgram, FlatProgram, WasiProgram {
  readonly target: Target;
}

export function emulatorFor(target: Target): "dos" | "flat" | "wasi" {
  const runner = runnerOf(target);
  if (runner && runner !== "windows") return runner;
  return fail(`the emulators run DOS and flat 32-bit programs, not the format ${target.name}`, undefined, RUN_FAILED);
}

/** Starts each emulator once. `timeout` is in milliseconds for each program, and 0 sets no limit. */
export async function runPrograms(programs: readonly Runnable[], timeout: number): Promise<RunResult[]> {
  const emulators = programs.map(({ target }) => emulatorFor(target));
  const share = (emulator: string): Runnable[] => programs.filter((_, index) => emulators[index] === emulator);
  // One after the other, because v86 would hold up this thread's timers for DOSBox.
  const dos = await runDos(share("dos"), timeout);
  const flat = await runFlat(
    startMachine,
    share("flat").map((program) => ({ ...program, origin: program.target.origin })),
    timeout,
  );
  const wasi = await runWasi(share("wasi"), timeout);
  return emulators.map((emulator) => ({ dos, flat, wasi })[emulator].shift()!);
}
