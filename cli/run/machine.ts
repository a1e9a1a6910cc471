// Starts and stops v86.
import { type Ending, RUN_FAILED, timeoutFault } from "./run-result.js";

type Handler = () => void;

/** The part of v86's processor that is used here. Its single values are arrays of one. */
export interface Processor {
  readonly reg32: Int32Array;
  /** ES, CS, SS, DS, FS and GS. */
  readonly sreg: Uint16Array;
  readonly segment_offsets: Int32Array;
  readonly flags: Int32Array;
  readonly is_32: Int32Array;
  readonly in_hlt: Uint8Array;
  /** A linear address, as is `previous_ip`, where the present instruction began. */
  readonly instruction_pointer: Int32Array;
  readonly previous_ip: Int32Array;
  readonly instruction_counter: Uint32Array;
  readonly mem8: Uint8Array;
  readonly wm: { readonly exports: Readonly<Record<string, (...values: number[]) => void>> };
  readonly io: {
    register_read(port: number, device: object, byte: undefined, word: undefined, dword: () => number): void;
    register_write(port: number, device: object, byte: Handler): void;
  };
  main_loop(): void;
  reset_cpu(): void;
  jit_clear_cache(): void;
  load_multiboot(kernel: ArrayBuffer): void;
}

export interface Machine {
  readonly v86: { next_tick(delay: number): void; readonly cpu: Processor };
  add_listener(event: string, listener: () => void): void;
  read_memory(address: number, length: number): Uint8Array;
  write_memory(bytes: Uint8Array, address: number): void;
  run(): void;
  stop(): Promise<void>;
  destroy(): Promise<void>;
}

export type StartMachine = (memorySize: number, manner?: { readonly interprets?: boolean }) => Promise<Machine>;

export interface Emulator {
  readonly V86: new (settings: object) => Machine;
  /** Gives the exports of a new instance of v86.wasm. */
  instantiate(imports: object): Promise<object>;
}

/** One that `interprets` is slower, but counts instructions one by one, where its compiler counts whole blocks. */
export async function boot({ V86, instantiate }: Emulator, memorySize: number, interprets = false): Promise<Machine> {
  const machine = new V86({
    wasm_fn: instantiate,
    memory_size: memorySize,
    disable_speaker: true,
    disable_jit: interprets,
  });
  await new Promise<void>((loaded) => machine.add_listener("emulator-loaded", loaded));
  return machine;
}

/** `connect` sets up the handlers, one of which calls `end`. `timeout` is in milliseconds, and 0 sets no limit. */
export async function runToEnd(
  machine: Machine,
  timeout: number,
  connect: (end: (ending: Ending) => void) => void,
): Promise<Ending> {
  let timer: NodeJS.Timeout | undefined;
  const ending = await new Promise<Ending>((end) => {
    connect(end);
    if (timeout > 0) timer = setTimeout(end, timeout, { exitCode: RUN_FAILED, fault: timeoutFault(timeout) });
    machine.run();
  });
  clearTimeout(timer);
  const stopped = machine.stop();
  machine.v86.next_tick(0); // A halted processor would sleep 100 ms before it noticed.
  await stopped;
  return ending;
}
