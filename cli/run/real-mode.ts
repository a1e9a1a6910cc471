// Runs 16-bit DOS programs in v86, where they can be counted. DOSBox has no counter.
import { assemble, type Line } from "./assemble.js";
import { type Countable, Counter } from "./counter.js";
import { MEMORY_TOP, PSP, type Registers, SmallDos } from "./dos-calls.js";
import { type DosProgram, tailOf } from "./dos-drive.js";
import { startMachine } from "./load-machine.js";
import { type Machine, type Processor, runToEnd } from "./machine.js";
import { CapturedStreams, type Ending, type RunResult } from "./run-result.js";

/** The registers that a program starts with. */
type Start = Record<"cs" | "ip" | "ss" | "sp", number>;

const MEMORY_SIZE = 16 << 20;
const ENVIRONMENT = PSP - 0x10;
const [BIOS, RESET, HANDLERS, HANDLER_SIZE] = [0xf000, 0xfff0, 0x100, 4];
/** Each vector leads to an `out` to this port, and an `iret`. At the end a `hlt` takes the place of that. */
const TRAP_PORT = 0xe0;
const INSTRUCTIONS_IN_TRAP = 2;
const INTERRUPT_FLAG = 0x200;
const GENERAL = ["ax", "cx", "dx", "bx"] as const;
const [SP, ES, SS, DS] = [4, 0, 2, 3];

function loadProgram(memory: Buffer, file: Buffer): Start {
  const base = PSP + 0x10;
  if (file.toString("latin1", 0, 2) !== "MZ") {
    memory.set(file, 16 * base);
    return { cs: PSP, ip: 0x100, ss: PSP, sp: 0xfffe };
  }
  const field = (offset: number): number => file.readUInt16LE(offset);
  const segment = (offset: number): number => (base + field(offset)) & 0xffff;
  const size = 512 * field(4) - ((512 - field(2)) % 512);
  memory.set(file.subarray(16 * field(8), size), 16 * base);
  for (let entry = field(0x18); entry < field(0x18) + 4 * field(6); entry += 4) {
    const address = 16 * segment(entry + 2) + field(entry);
    memory.writeUInt16LE((memory.readUInt16LE(address) + base) & 0xffff, address);
  }
  return { cs: segment(0x16), ip: field(0x14), ss: segment(0x0e), sp: field(0x10) };
}

function writePrefix(memory: Buffer, args: readonly string[]): void {
  const [psp, tail] = [16 * PSP, tailOf(args)];
  memory.set(assemble(16, [["int", 0x20]]), psp);
  memory.writeUInt16LE(MEMORY_TOP, psp + 2);
  memory.writeUInt16LE(ENVIRONMENT, psp + 0x2c);
  memory.write(`${String.fromCharCode(tail.length)}${tail}\r`, psp + 0x80, "latin1");
  memory.write("PATH=Z:\\\0\0\x01\0C:\\PROGRAM.COM\0", 16 * ENVIRONMENT, "latin1");
}

/** Gives the number of instructions that run before the program's first. */
function writeBios(memory: Buffer, { cs, ip, ss, sp }: Start): number {
  const handler = assemble(16, [["out", TRAP_PORT, "al"], ["iret"]]);
  for (let number = 0; number < 256; number++) {
    const offset = HANDLERS + HANDLER_SIZE * number;
    memory.set(handler, 16 * BIOS + offset);
    memory.writeUInt32LE(BIOS * 0x10000 + offset, 4 * number);
  }
  const load = (register: string, value: number): Line[] => [
    ["mov", "ax", value],
    ["mov", register, "ax"],
  ];
  const start: Line[] = [
    ...load("ds", PSP),
    ...load("es", PSP),
    ...load("ss", ss),
    ["mov", "sp", sp],
    ["xor", "ax", "ax"],
    ["fninit"],
    ["jmp", { kind: "far", segment: cs, value: ip }],
  ];
  memory.set(assemble(16, start), 16 * BIOS);
  memory.set(assemble(16, [["jmp", { kind: "far", segment: BIOS, value: 0 }]]), 16 * BIOS + RESET);
  return 1 + start.length;
}

function trap(cpu: Processor, memory: Buffer, dos: SmallDos): Ending | undefined {
  const next = cpu.instruction_pointer[0]!;
  const flagsAt = 16 * cpu.sreg[SS]! + ((cpu.reg32[SP]! + 4) & 0xffff);
  const [ax, cx, dx, bx] = GENERAL.map((_, number) => cpu.reg32[number]! & 0xffff);
  const registers = { ax, cx, dx, bx, es: cpu.sreg[ES], ds: cpu.sreg[DS], carry: memory[flagsAt]! & 1 } as Registers;
  const ending = dos.serve(Math.floor((next - 16 * BIOS - HANDLERS) / HANDLER_SIZE), registers);
  GENERAL.forEach((name, number) => (cpu.reg32[number] = (cpu.reg32[number]! & ~0xffff) | registers[name]));
  [cpu.sreg[ES], cpu.segment_offsets[ES]] = [registers.es, 16 * registers.es];
  memory[flagsAt] = (memory[flagsAt]! & ~1) | registers.carry;
  if (ending) memory.set(assemble(16, [["hlt"]]), next);
  return ending;
}

async function countOne(machine: Machine, program: DosProgram & Countable, timeout: number): Promise<RunResult> {
  const { cpu } = machine.v86;
  cpu.reset_cpu();
  cpu.flags[0]! |= INTERRUPT_FLAG;
  // The emulator's memory moves if it grows.
  const memory = (): Buffer => Buffer.from(cpu.mem8.buffer, cpu.mem8.byteOffset, 0x11_0000);
  memory().fill(0);
  writePrefix(memory(), program.args ?? []);
  const start = loadProgram(memory(), Buffer.from(program.bytes));
  const linear = {
    load: (address: number, length: number) => memory().subarray(address, address + length),
    store: (address: number, bytes: Uint8Array) => Buffer.from(bytes).copy(memory(), address) > 0,
  };
  const counter = new Counter(machine, linear, program.counted!, 16 * start.cs);
  counter.leaveOut(writeBios(memory(), start));
  const streams = new CapturedStreams(program.input);
  const dos = new SmallDos(memory, streams);
  const ending = await runToEnd(machine, timeout, (end) =>
    cpu.io.register_write(TRAP_PORT, machine, () => {
      counter.leaveOut(INSTRUCTIONS_IN_TRAP);
      const outcome = trap(cpu, memory(), dos);
      if (outcome) end(outcome);
    }),
  );
  return { ...streams.result, ...ending, ...counter.finish(ending) };
}

export async function countDos(programs: readonly (DosProgram & Countable)[], timeout: number): Promise<RunResult[]> {
  if (programs.length === 0) return [];
  const machine = await startMachine(MEMORY_SIZE, { interprets: true });
  const results: RunResult[] = [];
  try {
    for (const program of programs) results.push(await countOne(machine, program, timeout));
  } finally {
    await machine.destroy();
  }
  return results;
}
