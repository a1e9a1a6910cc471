import { fail } from "../../core/diagnostics/compile-error.js";
import { ONLY_SMALL_DOS } from "./dos-calls.js";
import { runFlat } from "./flat.js";
import { type Runnable, runPrograms, type Target } from "./index.js";
import { startMachine } from "./load-machine.js";
import { countDos } from "./real-mode.js";
import { RUN_FAILED, type RunResult } from "./run-result.js";

/** Which runner can count a format's programs, if either can. */
function counterFor({ system, extension, bits }: Target): "dos" | "flat" | undefined {
  if (system === "dos" && /^\.(com|exe)$/.test(extension)) return "dos";
  const isFlat = bits === 32 && ["linux", "kolibri", "none"].includes(system) && !/^\.o(bj)?$/.test(extension);
  return isFlat ? "flat" : undefined;
}

function refuse({ name }: Target): never {
  const message = `instructions are counted in 16-bit DOS and flat 32-bit x86 programs, not in the format ${name}`;
  return fail(message, undefined, RUN_FAILED);
}

/** As `runPrograms`. Each program has its image in `counted`. */
export async function countPrograms(programs: readonly Runnable[], timeout: number): Promise<RunResult[]> {
  const counters = programs.map(({ target }) => counterFor(target) ?? refuse(target));
  const share = (counter: string): Runnable[] => programs.filter((_, index) => counters[index] === counter);
  const dos = await countDos(share("dos"), timeout);
  const flat = await runFlat(
    startMachine,
    share("flat").map((program) => ({ ...program, origin: program.target.origin })),
    timeout,
  );
  return counters.map((counter) => ({ dos, flat })[counter].shift()!);
}

/** A program that cannot be counted is just run. */
export async function countIfPossible(program: Runnable, timeout: number): Promise<RunResult> {
  const [counted] = counterFor(program.target) ? await countPrograms([program], timeout) : [];
  if (counted && !counted.fault?.endsWith(ONLY_SMALL_DOS)) return counted;
  return (await runPrograms([program], timeout))[0]!;
}
