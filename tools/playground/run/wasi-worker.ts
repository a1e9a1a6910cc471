// Runs a WASI command, with the program's files in a folder in memory.
import {
  ConsoleStdout,
  File,
  PreopenDirectory,
  WASI,
  WASIProcExit,
  wasi as constants,
} from "@bjorn3/browser_wasi_shim";
import { block, describeTrap, type Ending } from "../../../cli/run/portable.js";
import { Journal } from "./journal.js";
import type { Program } from "./program.js";
import { serve, type Streams } from "./streams.js";

type Call = (...args: number[]) => unknown;

/** JavaScript Promise Integration, which not every browser has. */
const { Suspending, promising } = WebAssembly as {
  Suspending?: new (call: Call) => Call;
  promising?: (call: Call) => () => Promise<unknown>;
};

const MODULE = "wasi_snapshot_preview1";
const NOTHING = new Uint8Array();
const MUST_WAIT = new Error("there is no input yet");

class Keyboard extends ConsoleStdout {
  constructor(private readonly read: (length: number) => Uint8Array) {
    super(() => {});
  }

  override fd_read(length: number): { ret: number; data: Uint8Array } {
    return { ret: constants.ERRNO_SUCCESS, data: this.read(length) };
  }
}

/** One start of a program. Without a journal it is suspended while it waits for input. */
class Process {
  private readonly wasi: WASI;

  constructor(
    { name, args, files }: Program,
    private readonly streams: Streams,
    private readonly journal: Journal | undefined,
  ) {
    const output = (stream: 1 | 2): ConsoleStdout =>
      new ConsoleStdout((bytes) => this.once(() => streams.write(stream, bytes)));
    const folder = new PreopenDirectory(
      "/",
      new Map([...files].map(([file, bytes]) => [file, new File(bytes.slice())])),
    );
    const keyboard = new Keyboard((length) => this.ask(() => this.read(length)));
    this.wasi = new WASI([name, ...args], [], [keyboard, output(1), output(2), folder], { debug: false });
  }

  async run(module: WebAssembly.Module): Promise<number> {
    const calls = this.calls();
    const lacking = WebAssembly.Module.imports(module).find(
      (each) => each.module !== MODULE || !Object.hasOwn(calls, each.name),
    );
    if (lacking)
      throw new Error(`the program imports '${lacking.name}' from '${lacking.module}', so it needs a host of its own`);
    const instance = await WebAssembly.instantiate(module, { [MODULE]: calls });
    const start = instance.exports._start as Call | undefined;
    if (!start) throw new Error("the program has no main, so it needs a host to call it");
    this.wasi.inst = instance as unknown as WASI["inst"];
    try {
      await (this.journal ? start() : promising!(start)());
      return 0;
    } catch (error) {
      if (error instanceof WASIProcExit) return error.code & 0xff;
      throw error === MUST_WAIT ? error : new Error(describeTrap(error as Error));
    }
  }

  private calls(): Record<string, Call> {
    const { wasi, journal } = this;
    const shim = wasi.wasiImport;
    const waitingRead: Call = async (...args) => {
      if (wasi.fds[args[0]!] instanceof Keyboard) await this.streams.input();
      return shim.fd_read!(...args);
    };
    const argumentBytes = wasi.args.reduce((sum, word) => sum + new TextEncoder().encode(word).length + 1, 0);
    return {
      ...shim,
      // The shim counts characters here, where WASI wants bytes.
      args_sizes_get: (count, size) => {
        shim.args_sizes_get!(count, size);
        this.view.setUint32(size!, argumentBytes, true);
        return constants.ERRNO_SUCCESS;
      },
      fd_read: journal ? shim.fd_read! : new Suspending!(waitingRead),
      clock_time_get: (...args) => this.fill(args[2]!, 8, () => shim.clock_time_get!(...args)),
      random_get: (...args) => this.fill(args[0]!, args[1]!, () => shim.random_get!(...args)),
      poll_oneoff: (...args) => this.sleep(args),
    };
  }

  private get view(): DataView {
    return new DataView(this.wasi.inst.exports.memory.buffer);
  }

  private ask(question: () => Uint8Array): Uint8Array {
    return this.journal ? this.journal.answer(question) : question();
  }

  private once(act: () => void): void {
    this.ask(() => (act(), NOTHING));
  }

  private read(length: number): Uint8Array {
    const bytes = this.streams.read(length);
    if (!bytes && this.journal) throw MUST_WAIT;
    return bytes ?? NOTHING;
  }

  /** Serves a call whose answer is some bytes of memory. */
  private fill(address: number, length: number, call: () => unknown): number {
    const room = new Uint8Array(this.view.buffer, address, length);
    room.set(this.ask(() => (call(), room.slice())));
    return constants.ERRNO_SUCCESS;
  }

  private sleep([wish, event, count, result]: number[]): number {
    const { view } = this;
    const { userdata, eventtype, timeout } = constants.Subscription.read_bytes(view, wish!);
    const isSpan = eventtype === constants.EVENTTYPE_CLOCK && view.getUint16(wish! + 40, true) === 0;
    if (count !== 1 || !isSpan) return constants.ERRNO_NOTSUP;
    this.once(() => block(Number(timeout) / 1e6));
    new constants.Event(userdata, constants.ERRNO_SUCCESS, eventtype).write_bytes(view, event!);
    view.setUint32(result!, 1, true);
    return constants.ERRNO_SUCCESS;
  }
}

serve(async (program, streams): Promise<Ending> => {
  const module = await WebAssembly.compile(program.bytes as Uint8Array<ArrayBuffer>);
  const journal = Suspending ? undefined : new Journal();
  streams.started();
  for (;;) {
    try {
      return { exitCode: await new Process(program, streams, journal).run(module) };
    } catch (error) {
      if (error !== MUST_WAIT) throw error;
      await streams.input();
      journal!.rewind();
    }
  }
});
