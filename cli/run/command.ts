// --run, and the options that go with it.
import { fail } from "../../core/index.js";
import { failOption } from "../../core/options/values.js";
import type { Session } from "../batch.js";
import type { DriverSettings } from "../driver.js";
import { withSlashes } from "../file-host.js";
import { showInWindow } from "../serving.js";
import { writeFiles } from "../write-files.js";
import { DOS_NAME, tailOf } from "./dos-drive.js";
import { filesIn } from "./folder-files.js";
import { emulatorFor } from "./index.js";
import { parseKeys } from "./keys.js";
import { type Ending, RUN_FAILED } from "./run-result.js";
import { runnerOf } from "./target.js";
import { type PlacedProgram, runInTerminal } from "./terminal.js";
import { runWindows } from "./windows.js";

export interface BuiltProgram extends PlacedProgram {
  readonly sourceFolder: string;
  /** The files that it was compiled from. */
  readonly inputs: readonly string[];
}

const NOT_HIDDEN = /^[^.]/;

/** Refuses what cannot work, before anything is written. */
export function checkRunOptions(settings: DriverSettings, programCount: number): void {
  const { run, window, keys, screenshot } = settings;
  const forScript = keys.given ? "--keys" : screenshot.given ? "--screenshot" : undefined;
  const given = window.value ? "--window" : forScript;
  if (!given) return;
  if (!run.value) failOption(`${given} needs --run`);
  if (window.value && forScript) failOption(`${forScript} is for a run with no browser, so it cannot go with --window`);
  if (programCount > 1 && (window.value || screenshot.given))
    failOption(`${window.value ? given : "--screenshot"} shows one program, not ${programCount}`);
  if (screenshot.given && !/\.png$/i.test(screenshot.value!))
    failOption(`--screenshot writes a picture, so '${screenshot.value}' must end in .png`);
  const target = settings.target()!;
  if (forScript && runnerOf(target) !== "dos")
    failOption(`${forScript} is for DOS programs, not the format ${target.name}`);
  parseKeys(keys.value ?? "");
}

async function runInWindow(program: BuiltProgram, settings: DriverSettings, session: Session): Promise<Ending> {
  const { name, bytes, target, args = [], sourceFolder } = program;
  const runner = emulatorFor(target);
  if (runner === "dos") tailOf(args);
  const files = runner === "flat" ? new Map() : filesIn(sourceFolder, runner === "dos" ? DOS_NAME : NOT_HIDDEN);
  await showInWindow({ name, bytes, target, args, files }, settings, session);
  return { exitCode: 0 };
}

async function runToEnd(program: BuiltProgram, settings: DriverSettings, session: Session): Promise<Ending> {
  const { window, keys, screenshot } = settings;
  // Someone is there to close a window.
  const timeout = window.value && !settings.timeout.given ? 0 : settings.timeout.value * 1000;
  if (runnerOf(program.target) === "windows") return runWindows(program, timeout, session.world);
  if (window.value) return runInWindow(program, settings, session);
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
