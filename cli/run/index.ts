import { fail } from "../../core/diagnostics/compile-error.js";
import type { Bits, Compilation, Format } from "../../core/index.js";
import { runDos, type DosProgram } from "./dos.js";
import { runFlat, type FlatProgram } from "./flat.js";
import { RUN_FAILED, type RunResult } from "./run-result.js";
import { runWasi, type WasiProgram } from "./wasi.js";

/** What decides how a program's file is run. */
export interface Target extends Pick<Format, "name" | "system" | "extension"> {
  readonly bits: Bits;
  readonly origin: number;
}

export interface Runnable extends DosProgram, FlatProgram, WasiProgram {
  readonly target: Target;
}

/** The answer is there once the program has been linked. */
export function watchTarget({ hooks, settings }: Compilation): () => Target | undefined {
  let target: Target | undefined;
  hooks.done.tap("run", (_, image) => {
    const { name, system, extension, bits } = settings.format;
    const origin = image.segments[0]?.origin ?? 0;
    target = {
      name,
      system,
      extension,
      origin,
      bits: system === "none" ? (image.chunks[0]?.chunk.bits ?? bits) : bits,
    };
  });
  return () => target;
}

export function emulatorFor({ name, system, extension, bits }: Target): "dos" | "flat" | "wasi" {
  if (system === "wasi") return "wasi";
  if ((system === "dos" || system === "dpmi") && /^\.(com|exe)$/.test(extension)) return "dos";
  if (bits === 32 && ["linux", "kolibri", "none"].includes(system) && !/^\.o(bj)?$/.test(extension)) return "flat";
  return fail(`the emulators run DOS and flat 32-bit programs, not the format ${name}`, undefined, RUN_FAILED);
}

/** Starts each emulator once. `timeout` is in milliseconds for each program, and 0 sets no limit. */
export async function runPrograms(programs: readonly Runnable[], timeout: number): Promise<RunResult[]> {
  const emulators = programs.map(({ target }) => emulatorFor(target));
  const share = (emulator: string): Runnable[] => programs.filter((_, index) => emulators[index] === emulator);
  // One after the other, because v86 would hold up this thread's timers for DOSBox.
  const dos = await runDos(share("dos"), timeout);
  const flat = await runFlat(
    share("flat").map((program) => ({ ...program, origin: program.target.origin })),
    timeout,
  );
  const wasi = await runWasi(share("wasi"), timeout);
  return emulators.map((emulator) => ({ dos, flat, wasi })[emulator].shift()!);
}
