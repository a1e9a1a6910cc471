import fs from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import vm from "node:vm";
import { loadFlat, type FlatImage } from "./flat-image.js";
import { HALT, kernelFor, PAGE_SIZE, PageTable, RESUME, RETURN_ADDRESS, TRAP_PORT } from "./flat-kernel.js";
import { Heap } from "./heap.js";
import { findEmulator, NOTHING, RUN_FAILED, timeoutFault, type RunResult } from "./run-result.js";
import { serveInterrupt, type Answer, type Guest } from "./system-calls.js";

export interface FlatProgram {
  /** With an ELF or MENUET01 header, or with none. */
  readonly bytes: Uint8Array;
  /** Where an image with no header is loaded and entered. */
  readonly origin?: number | undefined;
  readonly args?: readonly string[] | undefined;
  readonly input?: Uint8Array | undefined;
  /** Takes the place of `input` and of the result's output, as the program runs. */
  readonly streams?: Pick<Guest, "read" | "write"> | undefined;
}

/** The part of v86 that is used here. */
interface Machine {
  readonly v86: {
    next_tick(delay: number): void;
    readonly cpu: {
      readonly reg32: Int32Array;
      readonly mem8: Uint8Array;
      readonly io: {
        register_read(port: number, device: object, byte: undefined, word: undefined, dword: () => number): void;
      };
      reset_cpu(): void;
      jit_clear_cache(): void;
      load_multiboot(kernel: ArrayBuffer): void;
    };
  };
  add_listener(event: string, listener: () => void): void;
  read_memory(address: number, length: number): Uint8Array;
  write_memory(bytes: Uint8Array, address: number): void;
  run(): void;
  stop(): Promise<void>;
  destroy(): Promise<void>;
}

declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  instantiate(module: object, imports: object): Promise<{ exports: object }>;
};

interface Loaded {
  readonly program: FlatProgram;
  readonly image: FlatImage;
  readonly pages: PageTable;
}

type Ending = Exclude<Answer, number>;

const SAVED_REGISTERS = 8;
const ESP = 4;

interface Emulator {
  readonly V86: new (settings: object) => Machine;
  readonly module: object;
}

let emulator: Emulator | undefined;

function loadEmulator(): Emulator {
  const folder = path.dirname(findEmulator("v86"));
  const library = path.join(folder, "libv86.js");
  // A CommonJS file in a package of modules, which `require` would misread.
  const parameters = ["module", "require", "__dirname"];
  const loaded = { exports: {} as Pick<Emulator, "V86"> };
  vm.compileFunction(fs.readFileSync(library, "utf8"), parameters, { filename: library })(
    loaded,
    createRequire(library),
    folder,
  );
  return { V86: loaded.exports.V86, module: new WebAssembly.Module(fs.readFileSync(path.join(folder, "v86.wasm"))) };
}

async function startMachine(memorySize: number): Promise<Machine> {
  const { V86, module } = (emulator ??= loadEmulator());
  const machine = new V86({
    wasm_fn: async (imports: object) => (await WebAssembly.instantiate(module, imports)).exports,
    memory_size: memorySize,
    disable_speaker: true,
  });
  await new Promise<void>((loaded) => machine.add_listener("emulator-loaded", loaded));
  return machine;
}

function memoryOf(machine: Machine, pages: PageTable): Pick<Guest, "load" | "store"> {
  return {
    load(address, length) {
      const pieces = pages.pieces(address, length);
      return pieces && Buffer.concat(pieces.map((piece) => machine.read_memory(piece.physical, piece.length)));
    },
    store(address, bytes) {
      const pieces = pages.pieces(address, bytes.length);
      for (const { physical, offset, length } of pieces ?? []) {
        machine.write_memory(bytes.subarray(offset, offset + length), physical);
      }
      return pieces !== undefined;
    },
  };
}

function runToEnd(machine: Machine, world: Omit<Guest, "registers" | "pushed">, timeout: number): Promise<Ending> {
  const { cpu } = machine.v86;
  let timer: NodeJS.Timeout | undefined;
  return new Promise<Ending>((resolve) => {
    const end = (ending: Ending): void => {
      clearTimeout(timer);
      resolve(ending);
    };
    const trap = (number: number): number => {
      const top = cpu.reg32[ESP]! >>> 0;
      const dword = (index: number): number =>
        Buffer.from(world.load(top + 4 * index, 4) ?? [0, 0, 0, 0]).readUInt32LE();
      const registers = Array.from({ length: SAVED_REGISTERS }, (_, each) => dword(SAVED_REGISTERS - 1 - each));
      const answer = serveInterrupt(number, { ...world, registers, pushed: (index) => dword(SAVED_REGISTERS + index) });
      if (typeof answer !== "number") {
        end(answer);
        return HALT;
      }
      world.store(top + 4 * (SAVED_REGISTERS - 1), new Uint8Array(Int32Array.of(answer).buffer));
      return RESUME;
    };
    for (let number = 0; number < 256; number++) {
      cpu.io.register_read(TRAP_PORT + 4 * number, machine, undefined, undefined, () => trap(number));
    }
    if (timeout > 0) timer = setTimeout(end, timeout, { exitCode: RUN_FAILED, fault: timeoutFault(timeout) });
    machine.run();
  });
}

async function runOne(machine: Machine, { program, image, pages }: Loaded, timeout: number): Promise<RunResult> {
  const { cpu } = machine.v86;
  cpu.reset_cpu();
  cpu.jit_clear_cache();
  for (const frame of pages.cleared) cpu.mem8.fill(0, frame * PAGE_SIZE, (frame + 1) * PAGE_SIZE);
  cpu.load_multiboot(kernelFor(image, pages));
  const memory = memoryOf(machine, pages);
  for (const { address, bytes } of image.regions) memory.store(address, bytes);
  const written = { 1: [] as Uint8Array[], 2: [] as Uint8Array[] };
  let unread = program.input ?? NOTHING;
  const streams = program.streams ?? {
    write: (stream, bytes) => void written[stream].push(bytes),
    read(length) {
      const bytes = unread.subarray(0, length);
      unread = unread.subarray(length);
      return bytes;
    },
  };
  const ending = await runToEnd(machine, { ...memory, ...streams, heap: new Heap(memory.store) }, timeout);
  const stopped = machine.stop();
  machine.v86.next_tick(0); // A halted processor would sleep 100 ms before it noticed.
  await stopped;
  return { output: Buffer.concat(written[1]), errorOutput: Buffer.concat(written[2]), ...ending };
}

/** Runs 32-bit programs in turn in one v86. */
export async function runFlat(programs: readonly FlatProgram[], timeout: number): Promise<RunResult[]> {
  if (programs.length === 0) return [];
  const loaded = programs.map((program): Loaded => {
    const image = loadFlat(program.bytes, program.origin ?? 0, program.args ?? [], RETURN_ADDRESS);
    return { program, image, pages: new PageTable(image) };
  });
  const machine = await startMachine(loaded.reduce((most, { pages }) => Math.max(most, pages.memorySize), 0));
  const results: RunResult[] = [];
  for (const each of loaded) results.push(await runOne(machine, each, timeout));
  await machine.destroy();
  return results;
}
