// --run, and the options that go with it.
import { fail } from "../../core/index.js";
import { failOption } from "../../core/options/values.js";
import type { Session } from "../batch.js";
import type { DriverSettings } from "../driver.js";
import { withSlashes } from "../file-host.js";
import { writeFiles } from "../write-files.js";
import { parseKeys } from "./keys.js";
import { type Ending, RUN_FAILED } from "./run-result.js";
import { runnerOf } from "./target.js";
import { type PlacedProgram, runInTerminal } from "./terminal.js";
import { runWindows } from "./windows.js";

export interface BuiltProgram extends PlacedProgram {
  /** The files that it was compiled from. */
  readonly inputs: readonly string[];
}

/** Refuses what cannot work, before anything is written. */
export function checkRunOptions(settings: DriverSettings, programCount: number): void {
  const { run, keys, screenshot } = settings;
  const forScript = keys.given ? "--keys" : screenshot.given ? "--screenshot" : undefined;
  if (!forScript) return;
  if (!run.value) failOption(`${forScript} needs --run`);
  if (programCount > 1 && screenshot.given) failOption(`--screenshot shows one program, not ${programCount}`);
  if (screenshot.given && !/\.png$/i.test(screenshot.value!))
    failOption(`--screenshot writes a picture, so '${screenshot.value}' must end in .png`);
  const target = settings.target()!;
  if (forScript && runnerOf(target) !== "dos")
    failOption(`${forScript} is for DOS programs, not the format ${target.name}`);
  parseKeys(keys.value ?? "");
}

async function runToEnd(program: BuiltProgram, settings: DriverSettings, session: Session): Promise<Ending> {
  const { keys, screenshot } = settings;
  const timeout = settings.timeout.value * 1000;
  if (runnerOf(program.target) === "windows") return runWindows(program, timeout, session.world);
  const screen = keys.given || screenshot.given ? { strokes: parseKeys(keys.value ?? "") } : undefined;
  const result = await runInTerminal(program, timeout, session, screen);
  if (screenshot.value && result.screenshot)
    writeFiles([{ path: withSlashes(screenshot.value), bytes: result.screenshot }], program.folder, program.inputs);
  else if (screenshot.value) session.reporter.status("the emulator gave no picture of the screen");
  return result;
}

/** Gives the program's exit code. */
export async function runProgram(program: BuiltProgram, settings: DriverSettings, session: Session): Promise<number> {
  const { exitCode, fault } = await runToEnd(program, settings, session);
  if (fault) fail(fault + (/ finish in /.test(fault) ? "; --timeout sets the limit" : ""), undefined, RUN_FAILED);
  return exitCode;
}
