// Runs WASI commands in a thread of their own, which has a deep stack and can be stopped.
// Node serves their calls, except those that could block the thread for good: the standard streams, and sleeping.
import fs from "node:fs";
import os from "node:os";
import { setFlagsFromString } from "node:v8";
import { WASI } from "node:wasi";
import { parentPort, workerData } from "node:worker_threads";
import { Outbox } from "./wasi-outbox.js";
import { UNANSWERED, type Mailbox, type WasiEvent, type WasiJob } from "./wasi-protocol.js";
import { describeTrap } from "./wasi-traps.js";

type Calls = Record<string, (...args: number[]) => number>;

interface Exports {
  readonly memory: { readonly buffer: ArrayBuffer };
  readonly _start?: unknown;
}

declare const WebAssembly: {
  Module: { new (bytes: Uint8Array): object; imports(module: object): { module: string; name: string }[] };
  Instance: new (module: object, imports: object) => { readonly exports: Exports };
};

const MODULE = "wasi_snapshot_preview1";
const [SUCCESS, BAD_DESCRIPTOR, BAD_ADDRESS, CANNOT_SEEK] = [0, 8, 21, 70];
const EVENT_BYTES = 32;

// Node 20 and 22 crash if garbage is collected during a "fast" call of WASI, as happens once the memory is large.
if (Number.parseInt(process.versions.node) < 24) setFlagsFromString("--no-turbo-fast-api-calls");

const mailbox = workerData as Mailbox;
const outbox = new Outbox(mailbox.output);

function send(event: WasiEvent): void {
  parentPort!.postMessage(event);
}

function write(stream: 1 | 2, bytes: Uint8Array): number {
  outbox.put(stream, bytes, () => send({ kind: "write" }));
  return bytes.length;
}

function read(room: Uint8Array): number {
  const { answer, input } = mailbox;
  Atomics.store(answer, 0, UNANSWERED);
  send({ kind: "read", length: Math.min(room.length, input.length) });
  while (Atomics.load(answer, 0) === UNANSWERED) Atomics.wait(answer, 0, UNANSWERED);
  room.set(input.subarray(0, answer[0]));
  return answer[0]!;
}

/** The calls of one program. */
class Host {
  exports!: Exports;
  /** The standard stream behind each descriptor that has one. */
  private readonly streams = new Map([0, 1, 2].map((stream) => [stream, stream]));
  private highestDescriptor = 3;

  constructor(private readonly node: Calls) {}

  get calls(): Calls {
    const { node, streams } = this;
    return {
      ...node,
      fd_read: (...args) => (streams.has(args[0]!) ? this.transfer(args, true) : node.fd_read!(...args)),
      fd_write: (...args) => (streams.has(args[0]!) ? this.transfer(args, false) : node.fd_write!(...args)),
      fd_seek: (...args) => (streams.has(args[0]!) ? CANNOT_SEEK : node.fd_seek!(...args)),
      fd_close: (descriptor) => (streams.delete(descriptor!), node.fd_close!(descriptor!)),
      fd_renumber: (from, to) => this.renumber(from!, to!),
      path_open: (...args) => this.open(args),
      poll_oneoff: (...args) => (this.sleep(args) ? SUCCESS : node.poll_oneoff!(...args)),
    };
  }

  /** Node would keep the program's files open until the process ends. */
  closeAll(): void {
    for (let descriptor = 0; descriptor <= this.highestDescriptor; descriptor++) this.node.fd_close!(descriptor);
  }

  private get view(): DataView {
    return new DataView(this.exports.memory.buffer);
  }

  private transfer([descriptor, list, count, result]: number[], isRead: boolean): number {
    const stream = this.streams.get(descriptor!)!;
    if (isRead !== (stream === 0)) return BAD_DESCRIPTOR;
    const { view } = this;
    try {
      const pieces = Array.from({ length: count! }, (_, index) => {
        const at = (list! >>> 0) + 8 * index;
        return new Uint8Array(view.buffer, view.getUint32(at, true), view.getUint32(at + 4, true));
      }).filter(({ length }) => length > 0);
      const moved = isRead ? pieces.slice(0, 1).map(read) : pieces.map((piece) => write(stream as 1 | 2, piece));
      const total = moved.reduce((sum, length) => sum + length, 0);
      view.setUint32(result! >>> 0, total, true);
      return SUCCESS;
    } catch {
      return BAD_ADDRESS;
    }
  }

  private renumber(from: number, to: number): number {
    const error = this.node.fd_renumber!(from, to);
    if (error !== SUCCESS || from === to) return error;
    const stream = this.streams.get(from);
    this.streams.delete(from);
    if (stream === undefined) this.streams.delete(to);
    else this.streams.set(to, stream);
    return SUCCESS;
  }

  private open(args: number[]): number {
    const error = this.node.path_open!(...args);
    const descriptor = error === SUCCESS ? this.view.getUint32(args.at(-1)! >>> 0, true) : 0;
    this.highestDescriptor = Math.max(this.highestDescriptor, descriptor);
    return error;
  }

  /** Serves a call that waits only for a span of time, and says whether it was one. */
  private sleep(args: number[]): boolean {
    const [wish, event, count, result] = args.map((each) => each >>> 0) as [number, number, number, number];
    const { view } = this;
    if (count !== 1 || Math.max(wish + 48, event + EVENT_BYTES, result + 4) > view.byteLength) return false;
    const [isClock, isRelative] = [view.getUint8(wish + 8) === 0, view.getUint16(wish + 40, true) === 0];
    if (!isClock || !isRelative) return false;
    const [tag, nanoseconds] = [view.getBigUint64(wish, true), view.getBigUint64(wish + 24, true)];
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, Number(nanoseconds) / 1e6);
    new Uint8Array(view.buffer, event, EVENT_BYTES).fill(0);
    view.setBigUint64(event, tag, true);
    view.setUint32(result, 1, true);
    return true;
  }
}

function wasiFor({ args, variables, folder }: WasiJob): WASI {
  // Stand-ins, so that a program which closes a stream does not close the command's.
  const [stdin, stdout, stderr] = [0, 1, 2].map(() => fs.openSync(os.devNull, "r+")) as [number, number, number];
  const preopens = { [folder.startsWith("/") ? folder : "."]: folder };
  return new WASI({ version: "preview1", args: [...args], env: variables, preopens, stdin, stdout, stderr });
}

function run(job: WasiJob): WasiEvent {
  const module = new WebAssembly.Module(job.bytes);
  const wasi = wasiFor(job);
  const host = new Host(wasi.wasiImport);
  const { calls } = host;
  const lacking = WebAssembly.Module.imports(module).find((each) => each.module !== MODULE || !calls[each.name]);
  if (lacking) {
    const fault = `the program imports '${lacking.name}' from '${lacking.module}', so it needs a host of its own`;
    return { kind: "fault", fault };
  }
  const instance = new WebAssembly.Instance(module, { [MODULE]: calls });
  if (!instance.exports._start)
    return { kind: "fault", fault: "the program has no main, so it needs a host to call it" };
  host.exports = instance.exports;
  try {
    return { kind: "exit", exitCode: Number(wasi.start(instance)) & 0xff };
  } catch (error) {
    return { kind: "fault", fault: describeTrap(error as Error) };
  } finally {
    host.closeAll();
  }
}

parentPort!.on("message", (job: WasiJob) => {
  try {
    send(run(job));
  } catch (error) {
    send({ kind: "fault", fault: `the program cannot be started: ${(error as Error).message}` });
  }
});
