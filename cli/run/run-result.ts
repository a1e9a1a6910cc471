import { joinBytes } from "./bytes.js";

export interface RunResult {
  /** Standard output. */
  readonly output: Uint8Array;
  readonly errorOutput: Uint8Array;
  readonly exitCode: number;
  /** A DOS or WebAssembly program's folder afterwards, by path. Those of DOS are in capitals. */
  readonly files?: ReadonlyMap<string, Uint8Array>;
  /** Whether a DOS program read any of its input. */
  readonly hasRead?: boolean;
  /** A DOS screen as a PNG file, if one was asked for. */
  readonly screenshot?: Uint8Array;
  /** How many it executed, if they were counted and it reached its own end. */
  readonly instructions?: number;
  /** Why the program did not reach its own end. */
  readonly fault?: string;
}

export type Ending = Pick<RunResult, "exitCode" | "fault">;

/** The exit code when a program cannot be run or does not reach its own end, as in `env` and `timeout`. */
export const RUN_FAILED = 125;

export const NOTHING = new Uint8Array();

/** Streams in memory. */
export class CapturedStreams {
  private readonly written = { 1: [] as Uint8Array[], 2: [] as Uint8Array[] };

  constructor(private unread: Uint8Array = NOTHING) {}

  readonly write = (stream: 1 | 2, bytes: Uint8Array): void => void this.written[stream].push(bytes);

  readonly read = (length: number): Uint8Array => {
    const bytes = this.unread.subarray(0, length);
    this.unread = this.unread.subarray(length);
    return bytes;
  };

  get result(): Pick<RunResult, "output" | "errorOutput"> {
    return { output: joinBytes(this.written[1]), errorOutput: joinBytes(this.written[2]) };
  }
}

export function timeoutFault(milliseconds: number): string {
  return `the program did not finish in ${milliseconds / 1000} s`;
}
