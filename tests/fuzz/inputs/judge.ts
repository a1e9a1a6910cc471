import vm from "node:vm";
import { formatDiagnostic } from "../../../cli/messages.js";
import type { CompileResult } from "../../../core/compile-result.js";
import { ExitCode, isCompileError } from "../../../core/index.js";
import { Random } from "./random.js";
import { READERS, type Trial } from "./readers.js";

/** In milliseconds; a trial takes a few. */
const HANG = 15_000;
export const HUNG = "it does not finish";
const LEAKED_VALUE = /(?<!-)\bundefined\b|\bNaN\b|\[object |\bnull\b(?! address)|function \w*\(\) \{/;

export interface Verdict {
  readonly outcome: "accepted" | "refused" | "fault";
  /** The same for the trials that show one fault. */
  readonly fault?: string;
}

export function trialOf(seed: number, reader?: string) {
  const random = new Random(seed);
  const name = reader ?? random.weighted(Object.entries(READERS).map(([each, [share]]) => [share, each]));
  return { name, ...READERS[name][1](random) };
}

const faulty = (fault: string): Verdict => ({ outcome: "fault", fault });
const traceOf = (error) =>
  String(error?.stack ?? error)
    .split("\n", 3)
    .join("\n");

function judgeMessages(messages: string[], input: Uint8Array, outcome: Verdict["outcome"]): Verdict {
  const leak = messages.find(
    (text) => LEAKED_VALUE.test(text) && !Buffer.from(input).includes(LEAKED_VALUE.exec(text)![0]),
  );
  return leak ? faulty(`a message holds a JavaScript value: ${leak}`) : { outcome };
}

function judgeResult({ exitCode, files, diagnostics, cause, printed }: CompileResult, input: Uint8Array) {
  if (exitCode === ExitCode.internalError) return faulty(traceOf(cause));
  for (const diagnostic of diagnostics) formatDiagnostic(diagnostic);
  const isRefused = diagnostics.some(({ severity }) => severity === "error");
  const hasOutput = files.length > 0 || printed !== undefined;
  if (isRefused !== (exitCode !== 0) || isRefused === hasOutput)
    return faulty(`exit code ${exitCode} with ${files.length} files and ${isRefused ? "an" : "no"} error`);
  const messages = diagnostics.map(({ message }) => message);
  return judgeMessages(messages, input, isRefused ? "refused" : "accepted");
}

/** An input must give a program or a message. */
function judge({ read, input }: Trial): Verdict {
  try {
    const result = read(input);
    return result ? judgeResult(result, input) : { outcome: "accepted" };
  } catch (error) {
    return isCompileError(error) ? judgeMessages([error.message], input, "refused") : faulty(traceOf(error));
  }
}

// Only a script's timeout can end a synchronous loop. It starts a thread, so one serves many trials.
const context = vm.createContext();
const call = new vm.Script("work()");

/** Judges each in turn, and counts a hang as a fault. */
export function judgeAll(trials: readonly Trial[]) {
  const verdicts: Verdict[] = [];
  context.work = () => trials.slice(verdicts.length).forEach((trial) => verdicts.push(judge(trial)));
  while (verdicts.length < trials.length) {
    const start = verdicts.length;
    try {
      call.runInContext(context, { timeout: HANG });
    } catch {
      if (verdicts.length === start) verdicts.push(faulty(HUNG));
    }
  }
  return verdicts;
}

/** Drops lines for as long as the fault stays. */
export function shrink(trial: Trial, fault: string) {
  let lines = Buffer.from(trial.input).toString("latin1").split("\n");
  for (const size of [32, 8, 3, 2, 1, 1]) {
    for (let at = lines.length - size; at >= 0; at -= size) {
      const fewer = lines.toSpliced(at, size);
      if (judgeAll([{ ...trial, input: Buffer.from(fewer.join("\n"), "latin1") }])[0].fault === fault) lines = fewer;
    }
  }
  return lines.join("\n");
}
