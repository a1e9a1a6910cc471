// Counts the instructions that a program executes in v86.
//
// The emulator has a counter, but it counts a repeated string instruction once for each page of memory that it
// touches. So each of those is replaced, in memory, by an `out` of the same length, whose handler has the emulator do
// the work and sees in (E)CX how often it was repeated.
import type { Image, PlacedChunk } from "../../core/index.js";
import type { Machine, Processor } from "./machine.js";
import type { Ending, RunResult } from "./run-result.js";
import type { Guest } from "./system-calls.js";

export interface Countable {
  /** Asks for a count. The image tells the program's instructions from its data. */
  readonly counted?: Image | undefined;
}

/** By linear address. */
type Memory = Pick<Guest, "load" | "store">;

const [OUT, REPNE, REP, OPERAND_SIZE, ADDRESS_SIZE] = [0xe6, 0xf2, 0xf3, 0x66, 0x67];
/** In the order of the segment registers. */
const SEGMENT_PREFIXES = [0x26, 0x2e, 0x36, 0x3e, 0x64, 0x65];
const PREFIXES = new Set([...SEGMENT_PREFIXES, OPERAND_SIZE, ADDRESS_SIZE, REPNE, REP]);
const [ECX, DS] = [1, 3];
/** By the opcode of the form for bytes. The next opcode is for words. */
const STRING_OPERATIONS = new Map([
  [0xa4, "movs"],
  [0xa6, "cmps"],
  [0xaa, "stos"],
  [0xac, "lods"],
  [0xae, "scas"],
]);
/** The port is the opcode, plus this for `repne`. No device has those. */
const REPNE_PORTS = 0x10;
/** In milliseconds: often enough that the emulator's 32 bits cannot wrap twice. */
const READING_INTERVAL = 1000;

/** The repeated string instructions of a chunk. A prefix is a node of its own. */
function repeatsIn({ nodes }: PlacedChunk): { address: number; bytes: number[] }[] {
  const found = [];
  let prefixes: number[] = [];
  for (const { node, address, bytes: own } of nodes) {
    const bytes = node.kind === "instruction" ? [...prefixes, ...own] : [];
    const start = address - prefixes.length;
    const opcodeAt = bytes.findIndex((byte) => !PREFIXES.has(byte));
    prefixes = opcodeAt < 0 ? bytes : [];
    const isString = opcodeAt === bytes.length - 1 && STRING_OPERATIONS.has(bytes[opcodeAt]! & ~1);
    if (isString && bytes.some(isRepeat)) found.push({ address: start, bytes });
  }
  return found;
}

function isRepeat(byte: number): boolean {
  return byte === REP || byte === REPNE;
}

/** The other prefixes stay, for the handler to read. */
function trapFor(bytes: readonly number[]): Uint8Array {
  const repeatAt = bytes.findLastIndex(isRepeat);
  const port = bytes.at(-1)! + (bytes[repeatAt] === REPNE ? REPNE_PORTS : 0);
  return Uint8Array.of(...bytes.slice(0, -1).toSpliced(repeatAt, 1), OUT, port);
}

export class Counter {
  private readonly cpu: Processor;
  private readonly timer = setInterval(() => this.takeReading(), READING_INTERVAL).unref();
  private total = 0;
  private reading: number;

  /** The program is in memory and has not started. `codeBase` is the linear address of its address 0. */
  constructor(
    machine: Machine,
    private readonly memory: Memory,
    image: Image,
    codeBase = 0,
  ) {
    this.cpu = machine.v86.cpu;
    this.reading = this.cpu.instruction_counter[0]!;
    for (const { address, bytes } of image.chunks.flatMap(repeatsIn)) {
      const there = memory.load(codeBase + address, bytes.length);
      if (there && bytes.every((byte, at) => byte === there[at])) memory.store(codeBase + address, trapFor(bytes));
    }
    for (const opcode of [...STRING_OPERATIONS.keys()].flatMap((each) => [each, each + 1])) {
      this.cpu.io.register_write(opcode, machine, () => this.repeat(opcode, REP));
      this.cpu.io.register_write(opcode + REPNE_PORTS, machine, () => this.repeat(opcode, REPNE));
    }
  }

  /** For instructions that are the runner's and not the program's. */
  leaveOut(count: number): void {
    this.total -= count;
  }

  finish({ fault }: Ending): Pick<RunResult, "instructions"> {
    clearInterval(this.timer);
    if (fault !== undefined) return {};
    // The last trap may not have come to its `hlt` yet.
    while (!this.cpu.in_hlt[0]) this.cpu.main_loop();
    this.takeReading();
    return { instructions: this.total };
  }

  private takeReading(): void {
    const now = this.cpu.instruction_counter[0]!;
    this.total += (now - this.reading) >>> 0;
    this.reading = now;
  }

  private repeat(opcode: number, prefix: number): void {
    const { cpu } = this;
    const [start, end] = [cpu.previous_ip[0]!, cpu.instruction_pointer[0]!];
    const prefixes = [...this.memory.load(start >>> 0, end - start)!.subarray(0, -2)];
    const isWide = (switcher: number): boolean => (cpu.is_32[0] !== 0) !== prefixes.includes(switcher);
    const operation = STRING_OPERATIONS.get(opcode & ~1)!;
    const size = opcode & 1 ? (isWide(OPERAND_SIZE) ? "d" : "w") : "b";
    const condition = operation !== "cmps" && operation !== "scas" ? "" : prefix === REP ? "z" : "nz";
    const work = cpu.wm.exports[`${operation}${size}_rep${condition}`]!;
    const segment = prefixes.map((byte) => SEGMENT_PREFIXES.indexOf(byte)).findLast((number) => number >= 0) ?? DS;
    const left = (): number => (isWide(ADDRESS_SIZE) ? cpu.reg32[ECX]! >>> 0 : cpu.reg32[ECX]! & 0xffff);
    const wanted = left();
    // At the end of a page the emulator steps back, to have the instruction run again.
    do {
      cpu.instruction_pointer[0] = end;
      work(Number(isWide(ADDRESS_SIZE)), segment);
    } while (cpu.instruction_pointer[0] === start);
    this.total += Math.max(0, wanted - left() - 1);
  }
}
