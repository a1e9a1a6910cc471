// A console program's streams, on the worker's side.
import { block, type Ending, RUN_FAILED } from "../../../cli/run/portable.js";
import type { FromWorker, ToWorker } from "./console-protocol.js";
import type { Program } from "./program.js";

/** A program that prints without end is held to this much in each period, so that the page can still hear Stop. */
const [PERIOD, MOST_WRITES, MOST_BYTES] = [20, 200, 40_000];

function send(message: FromWorker): void {
  self.postMessage(message);
}

export class Streams {
  private readonly lines: Uint8Array[] = [];
  private wake: (() => void) | undefined;
  private period = { end: 0, writes: 0, bytes: 0 };

  started(): void {
    send({ kind: "started" });
  }

  /** Gives no bytes at the end of the input, and `undefined` if there is none yet. */
  read(length: number): Uint8Array | undefined {
    const [line] = this.lines;
    if (line && length < line.length) this.lines[0] = line.subarray(length);
    else if (line?.length) this.lines.shift();
    return line?.subarray(0, length);
  }

  /** Waits until `read` has an answer. */
  async input(): Promise<void> {
    if (this.lines.length === 0) await new Promise<void>((resolve) => (this.wake = resolve));
  }

  write(stream: 1 | 2, bytes: Uint8Array): void {
    for (let start = 0; start < bytes.length; start += MOST_BYTES) {
      const piece = bytes.slice(start, start + MOST_BYTES);
      const { end, writes, bytes: sent } = this.period;
      if (writes >= MOST_WRITES || sent >= MOST_BYTES) block(end - performance.now());
      if (performance.now() >= end) this.period = { end: performance.now() + PERIOD, writes: 0, bytes: 0 };
      this.period.writes++;
      this.period.bytes += piece.length;
      send({ kind: stream === 1 ? "output" : "errors", bytes: piece });
    }
  }

  add(line: Uint8Array): void {
    this.lines.push(line);
    this.wake?.();
  }
}

/** Makes this worker run the program that the page sends. */
export function serve(run: (program: Program, streams: Streams) => Promise<Ending>): void {
  const streams = new Streams();
  self.onmessage = async ({ data }: MessageEvent<ToWorker>) => {
    if (data instanceof Uint8Array) return streams.add(data);
    const ending = await run(data, streams).catch(({ message }: Error) => ({ exitCode: RUN_FAILED, fault: message }));
    send({ kind: "ended", ending });
  };
}
