import vm from "node:vm";
import { formatDiagnostic } from "../../../cli/messages.js";
import type { CompileResult } from "../../../core/compile.js";
import { ExitCode, isCompileError } from "../../../core/index.js";
import { Random } from "./random.js";
import { READERS, type Trial } from "./readers.js";

/** In milliseconds; a trial takes a few. */
const HANG = 60_000;
const LEAKED_VALUE = /\bundefined\b|\bNaN\b|\[object |\bnull\b(?! address)|function \w*\(\) \{/;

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

// Only a script's timeout can end a synchronous loop.
const context = vm.createContext();
const call = new vm.Script("work()");

/** An input must give a program or a message. */
export function judge({ read, input }: Trial): Verdict {
  try {
    context.work = () => read(input);
    const result = call.runInContext(context, { timeout: HANG });
    return result ? judgeResult(result, input) : { outcome: "accepted" };
  } catch (error) {
    return isCompileError(error) ? judgeMessages([error.message], input, "refused") : faulty(traceOf(error));
  }
}

/** Drops lines for as long as the fault stays. */
export function shrink(trial: Trial, fault: string) {
  let lines = Buffer.from(trial.input).toString("latin1").split("\n");
  for (const size of [32, 8, 3, 2, 1, 1]) {
    for (let at = lines.length - size; at >= 0; at -= size) {
      const fewer = lines.toSpliced(at, size);
      if (judge({ ...trial, input: Buffer.from(fewer.join("\n"), "latin1") }).fault === fault) lines = fewer;
    }
  }
  return lines.join("\n");
}
