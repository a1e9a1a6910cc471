import { joinBytes, viewOf } from "./bytes.js";
import { Counter, type Countable } from "./counter.js";
import { loadFlat, type FlatImage } from "./flat-image.js";
import { HALT, kernelFor, PAGE_SIZE, PageTable, RESUME, RETURN_ADDRESS, TRAP_PORT } from "./flat-kernel.js";
import { instructionsAtStart, INSTRUCTIONS_IN_TRAP, retryAddress } from "./flat-kernel.js";
import { Heap } from "./heap.js";
import { type Machine, runToEnd, type StartMachine } from "./machine.js";
import { CapturedStreams, type Ending, type RunResult } from "./run-result.js";
import { serveInterrupt, type Guest } from "./system-calls.js";

export interface FlatProgram extends Countable {
  /** With an ELF or MENUET01 header, or with none. */
  readonly bytes: Uint8Array;
  /** Where an image with no header is loaded and entered. */
  readonly origin?: number | undefined;
  readonly args?: readonly string[] | undefined;
  readonly input?: Uint8Array | undefined;
  /** Takes the place of `input` and of the result's output, as the program runs. */
  readonly streams?: Pick<Guest, "read" | "write"> | undefined;
}

interface Loaded {
  readonly program: FlatProgram;
  readonly image: FlatImage;
  readonly pages: PageTable;
}

type World = Omit<Guest, "registers" | "pushed">;

const SAVED_REGISTERS = 8;
const ESP = 4;

function memoryOf(machine: Machine, pages: PageTable): Pick<Guest, "load" | "store"> {
  return {
    load(address, length) {
      const pieces = pages.pieces(address, length);
      return pieces && joinBytes(pieces.map((piece) => machine.read_memory(piece.physical, piece.length)));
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

/** Gives where the handler goes next. */
function trap(number: number, machine: Machine, world: World, end: (ending: Ending) => void): number {
  const top = machine.v86.cpu.reg32[ESP]! >>> 0;
  const dword = (index: number): number =>
    viewOf(world.load(top + 4 * index, 4) ?? new Uint8Array(4)).getUint32(0, true);
  const registers = Array.from({ length: SAVED_REGISTERS }, (_, each) => dword(SAVED_REGISTERS - 1 - each));
  const answer = serveInterrupt(number, { ...world, registers, pushed: (index) => dword(SAVED_REGISTERS + index) });
  if (answer === "later") return retryAddress(number);
  if (typeof answer !== "number") {
    end(answer);
    return HALT;
  }
  world.store(top + 4 * (SAVED_REGISTERS - 1), new Uint8Array(Int32Array.of(answer).buffer));
  return RESUME;
}

async function runOne(machine: Machine, { program, image, pages }: Loaded, timeout: number): Promise<RunResult> {
  const { cpu } = machine.v86;
  cpu.reset_cpu();
  cpu.jit_clear_cache();
  for (const frame of pages.cleared) cpu.mem8.fill(0, frame * PAGE_SIZE, (frame + 1) * PAGE_SIZE);
  cpu.load_multiboot(kernelFor(image, pages));
  const memory = memoryOf(machine, pages);
  for (const { address, bytes } of image.regions) memory.store(address, bytes);
  const captured = new CapturedStreams(program.input);
  const { read, write } = program.streams ?? captured;
  const world = { ...memory, read, write, heap: new Heap(memory.store) };
  const counter = program.counted && new Counter(machine, memory, program.counted);
  counter?.leaveOut(instructionsAtStart(image));
  const ending = await runToEnd(machine, timeout, (end) => {
    for (let number = 0; number < 256; number++) {
      cpu.io.register_read(TRAP_PORT + 4 * number, machine, undefined, undefined, () => {
        counter?.leaveOut(INSTRUCTIONS_IN_TRAP);
        return trap(number, machine, world, end);
      });
    }
  });
  return { ...captured.result, ...ending, ...counter?.finish(ending) };
}

/** Runs 32-bit programs in turn in one v86. */
export async function runFlat(
  startMachine: StartMachine,
  programs: readonly FlatProgram[],
  timeout: number,
): Promise<RunResult[]> {
  if (programs.length === 0) return [];
  const loaded = programs.map((program): Loaded => {
    const image = loadFlat(program.bytes, program.origin ?? 0, program.args ?? [], RETURN_ADDRESS);
    return { program, image, pages: new PageTable(image) };
  });
  const memorySize = loaded.reduce((most, { pages }) => Math.max(most, pages.memorySize), 0);
  const machine = await startMachine(memorySize, { interprets: programs.some(({ counted }) => counted) });
  const results: RunResult[] = [];
  for (const each of loaded) results.push(await runOne(machine, each, timeout));
  await machine.destroy();
  return results;
}
