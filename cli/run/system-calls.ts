import { block } from "./block.js";
import { RETURNED } from "./flat-kernel.js";
import { HEAP, type Heap } from "./heap.js";
import { RUN_FAILED } from "./run-result.js";

/** A stopped program and its streams. */
export interface Guest {
  /** In the processor's order: EAX, ECX, EDX, EBX and so on. */
  readonly registers: readonly number[];
  readonly heap: Heap;
  /** A dword of what the processor pushed for the interrupt. */
  pushed(index: number): number;
  /** Gives `undefined` if the memory is not there. */
  load(address: number, length: number): Uint8Array | undefined;
  store(address: number, bytes: Uint8Array): boolean;
  write(stream: 1 | 2, bytes: Uint8Array): void;
  /** Gives no bytes at the end of the input, and `undefined` if the program must wait for more. */
  read(length: number): Uint8Array | undefined;
}

/** A new value for EAX, a wish to be asked again, or the end of the program. */
export type Answer = number | "later" | { readonly exitCode: number; readonly fault?: string };

const LINUX = {
  interrupt: 0x80,
  exit: 1,
  read: 3,
  write: 4,
  time: 13,
  brk: 45,
  timeOfDay: 78,
  sleep: 162,
  exitGroup: 252,
  readClock: 265,
  badFile: -9,
  badAddress: -14,
};
const MEOS = {
  interrupt: 0x40,
  exit: 0xffffffff,
  debugBoard: "63.1",
  ticks: "26.9",
  startHeap: "68.11",
  allocate: "68.12",
  free: "68.13",
};

/** Each with the number of dwords that the processor pushes below the address. */
const EXCEPTIONS = new Map<number, readonly [string, number]>([
  [0, ["divided by zero or overflowed a division", 0]],
  [3, ["reached a breakpoint", 0]],
  [6, ["reached an invalid instruction", 0]],
  [13, ["broke a protection rule", 1]],
  [14, ["touched memory that it does not have", 1]],
]);

function stop(fault: string): Answer {
  return { exitCode: RUN_FAILED, fault: `the program ${fault}` };
}

/** In seconds. Nothing else runs during a sleep, not even the timer that ends a run. */
const LONGEST_SLEEP = 10;

function storeTime(guest: Guest, address: number, fractionsPerMillisecond: number): Answer {
  const now = Date.now();
  const time = Uint32Array.of(now / 1000, (now % 1000) * fractionsPerMillisecond);
  return guest.store(address, new Uint8Array(time.buffer)) ? 0 : LINUX.badAddress;
}

function sleep(span: Uint8Array | undefined): Answer {
  if (!span) return LINUX.badAddress;
  const [seconds, nanoseconds] = new Uint32Array(Uint8Array.from(span).buffer);
  if (seconds! >= LONGEST_SLEEP) return stop(`asked to sleep for ${LONGEST_SLEEP} s or more in one call`);
  block(1000 * seconds! + nanoseconds! / 1e6);
  return 0;
}

function serveLinux(guest: Guest): Answer {
  const [call, buffer = 0, length = 0, first = 0] = guest.registers;
  if (call === LINUX.exit || call === LINUX.exitGroup) return { exitCode: first & 0xff };
  if (call === LINUX.brk) return guest.heap.moveEnd(first);
  if (call === LINUX.timeOfDay) return storeTime(guest, first, 1e3);
  if (call === LINUX.readClock) return storeTime(guest, buffer, 1e6);
  if (call === LINUX.sleep) return sleep(guest.load(first, 8));
  if (call === LINUX.time) {
    const now = Uint32Array.of(Date.now() / 1000);
    return first === 0 || guest.store(first, new Uint8Array(now.buffer)) ? now[0]! : LINUX.badAddress;
  }
  if (call === LINUX.read) {
    if (first !== 0) return LINUX.badFile;
    const bytes = guest.read(length);
    if (!bytes) return "later";
    return guest.store(buffer, bytes) ? bytes.length : LINUX.badAddress;
  }
  if (call !== LINUX.write)
    return stop(`made Linux system call ${call}; the emulator has only read, write, brk, exit and the clock`);
  if (first !== 1 && first !== 2) return LINUX.badFile;
  const bytes = guest.load(buffer, length);
  if (bytes) guest.write(first, bytes);
  return bytes ? length : LINUX.badAddress;
}

function serveMeos(guest: Guest): Answer {
  const [call = 0, argument = 0, , subfunction] = guest.registers;
  if (call === MEOS.exit) return { exitCode: 0 };
  switch (`${call}.${subfunction}`) {
    case MEOS.debugBoard:
      guest.write(1, Uint8Array.of(argument));
      return call;
    case MEOS.ticks:
      return Math.floor(performance.now() / 10);
    case MEOS.startHeap:
      return HEAP.size;
    case MEOS.allocate:
      return guest.heap.allocate(argument);
    case MEOS.free:
      return 1;
    default:
      return stop(`made KolibriOS system call ${call}; the emulator has only 63.1, 26.9, 68.11 to 68.13 and -1`);
  }
}

export function serveInterrupt(number: number, guest: Guest): Answer {
  if (number === LINUX.interrupt) return serveLinux(guest);
  if (number === MEOS.interrupt) return serveMeos(guest);
  if (number === RETURNED) return { exitCode: guest.registers[0]! & 0xff };
  const [what, errorCodes] = EXCEPTIONS.get(number) ?? [`raised interrupt 0x${number.toString(16)}`, 0];
  return stop(`${what} at 0x${guest.pushed(errorCodes).toString(16)}`);
}
