// What passes between the command and the thread that runs WebAssembly.

export interface WasiJob {
  readonly bytes: Uint8Array;
  /** The program's name comes first. */
  readonly args: readonly string[];
  readonly variables: Readonly<Record<string, string | undefined>>;
  /** The only one that the program can reach. */
  readonly folder: string;
}

export type WasiEvent =
  | { readonly kind: "write" }
  | { readonly kind: "read"; readonly length: number }
  | { readonly kind: "exit"; readonly exitCode: number }
  | { readonly kind: "fault"; readonly fault: string };

/** A running program cannot receive messages, so it waits on memory that both threads share. */
export interface Mailbox {
  /** The memory of an `Outbox`. */
  readonly output: SharedArrayBuffer;
  /** How many bytes `input` holds, or `UNANSWERED`. */
  readonly answer: Int32Array;
  readonly input: Uint8Array;
}

export const UNANSWERED = -1;
