import { RUN_FAILED } from "../../../cli/run/portable.js";
import type { FromWorker, ToWorker } from "./console-protocol.js";
import { cannotLoad, type Run } from "./program.js";
import type { Terminal } from "./terminal.js";

/** Runs a program in a worker, which can be ended whatever it does. */
export function runConsole(
  { program, signal, started, ended }: Run,
  runner: "wasi" | "flat",
  terminal: Terminal,
): void {
  const worker = new Worker(`${runner}-worker.js`);
  const send = (message: ToWorker): void => worker.postMessage(message);
  const decoders = { output: new TextDecoder(), errors: new TextDecoder() };
  signal.addEventListener("abort", () => worker.terminate());
  terminal.open((text) => send(new TextEncoder().encode(text)), signal);
  worker.onerror = ({ message }) => ended({ exitCode: RUN_FAILED, fault: message ?? cannotLoad("the runner").message });
  worker.onmessage = ({ data }: MessageEvent<FromWorker>) => {
    if (signal.aborted) return;
    if (data.kind === "started") started();
    else if (data.kind === "ended") ended(data.ending);
    else terminal.write(data.kind, decoders[data.kind].decode(data.bytes, { stream: true }));
  };
  send(program);
}
