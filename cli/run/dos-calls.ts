// As much of DOS as a program needs to start, use its standard streams and memory, and end.
import { type CapturedStreams, type Ending, RUN_FAILED } from "./run-result.js";

/** As segments: where the program's memory begins, and where all of it ends. */
export const [PSP, MEMORY_TOP] = [0x800, 0x9fff];

/** What a call is given, and may change. */
export type Registers = Record<"ax" | "cx" | "dx" | "bx" | "es" | "carry", number> & { readonly ds: number };

const [BAD_HANDLE, NO_MEMORY] = [6, 8];
const [VERSION, END_OF_INPUT, DRIVE_C, DOLLAR] = [0x0005, 0x1a, 2, 0x24];
const TICKS_IN_MILLISECOND = 0.0182065;

/** Ends the fault of a program that needs more. */
export const ONLY_SMALL_DOS = "for a count, DOS has only the standard streams, memory, vectors and the clock";

function lacks(what: string): Ending {
  return { exitCode: RUN_FAILED, fault: `the program ${what}; ${ONLY_SMALL_DOS}` };
}

const hex = (value: number): string => `${value.toString(16).toUpperCase().padStart(2, "0")}h`;

export class SmallDos {
  /** The segment after the last block. None is reused, and the program's own can be resized only while it is the last. */
  private free = MEMORY_TOP;
  private hasAllocated = false;

  constructor(
    private readonly memoryNow: () => Buffer,
    private readonly streams: CapturedStreams,
  ) {}

  private get memory(): Buffer {
    return this.memoryNow();
  }

  serve(interrupt: number, registers: Registers): Ending | undefined {
    const [high, low] = [registers.ax >> 8, registers.ax & 0xff];
    if (interrupt === 0x20 || (interrupt === 0x21 && high === 0)) return { exitCode: 0 };
    if (interrupt === 0x21 && high === 0x4c) return { exitCode: low };
    if (interrupt === 0x21) {
      const isServed = this.stream(high, registers) || this.system(high, registers);
      return isServed ? undefined : lacks(`called DOS function ${hex(high)}`);
    }
    if (interrupt === 0x29 || (interrupt === 0x10 && high === 0x0e)) this.streams.write(1, Uint8Array.of(low));
    else if (interrupt === 0x1a && high === 0) {
      const ticks = Math.floor((Date.now() - new Date().setHours(0, 0, 0, 0)) * TICKS_IN_MILLISECOND);
      Object.assign(registers, { ax: 0, cx: ticks >> 16, dx: ticks & 0xffff });
    } else return lacks(`raised interrupt ${hex(interrupt)}`);
    return undefined;
  }

  private stream(service: number, registers: Registers): boolean {
    const { memory, streams } = this;
    const { ax, bx: handle, cx, dx, ds } = registers;
    const buffer = 16 * ds + dx;
    const answer = (value: number, carry = 0): true => !!Object.assign(registers, { ax: value, carry });
    const answerLow = (value: number): true => answer((ax & 0xff00) | value, registers.carry);
    if (service === 0x02 || (service === 0x06 && (dx & 0xff) !== 0xff)) {
      streams.write(1, Uint8Array.of(dx));
      return answerLow(dx & 0xff);
    }
    if (service === 0x01 || service === 0x07 || service === 0x08) {
      const key = streams.read(1);
      if (service === 0x01) streams.write(1, key);
      return answerLow(key[0] ?? END_OF_INPUT);
    }
    if (service === 0x09) {
      streams.write(1, Uint8Array.from(memory.subarray(buffer, memory.indexOf(DOLLAR, buffer))));
      return true;
    }
    if (service === 0x3f) {
      const bytes = handle === 0 ? streams.read(cx) : undefined;
      if (bytes) memory.set(bytes, buffer);
      return bytes ? answer(bytes.length) : answer(BAD_HANDLE, 1);
    }
    if (service === 0x40) {
      if (handle !== 1 && handle !== 2) return answer(BAD_HANDLE, 1);
      streams.write(handle, Uint8Array.from(memory.subarray(buffer, buffer + cx)));
      return answer(cx);
    }
    if (ax !== 0x4400) return false;
    // The streams are files, as they are for `run`.
    registers.dx = DRIVE_C;
    return handle <= 2 ? answer(DRIVE_C) : answer(BAD_HANDLE, 1);
  }

  private system(service: number, registers: Registers): boolean {
    const { ax, bx, dx, ds, es } = registers;
    const answer = (values: Partial<Registers>): true => !!Object.assign(registers, values);
    const [vector, now] = [4 * (ax & 0xff), new Date()];
    const pair = (high: number, low: number): number => (high << 8) | low;
    switch (service) {
      case 0x25:
        this.memory.writeUInt32LE(ds * 0x10000 + dx, vector);
        return true;
      case 0x35:
        return answer({ bx: this.memory.readUInt16LE(vector), es: this.memory.readUInt16LE(vector + 2) });
      case 0x2a:
        return answer({
          ax: pair(service, now.getDay()),
          cx: now.getFullYear(),
          dx: pair(now.getMonth() + 1, now.getDate()),
        });
      case 0x2c:
        return answer({
          cx: pair(now.getHours(), now.getMinutes()),
          dx: pair(now.getSeconds(), now.getMilliseconds() / 10),
        });
      case 0x30:
        return answer({ ax: VERSION, bx: 0, cx: 0 });
      case 0x48:
        if (this.free + bx > MEMORY_TOP) return answer({ ax: NO_MEMORY, bx: MEMORY_TOP - this.free, carry: 1 });
        this.free += bx;
        this.hasAllocated = true;
        return answer({ ax: this.free - bx, carry: 0 });
      case 0x49:
        return answer({ carry: 0 });
      case 0x4a:
        if (es !== PSP || this.hasAllocated) return false;
        if (PSP + bx > MEMORY_TOP) return answer({ ax: NO_MEMORY, bx: MEMORY_TOP - PSP, carry: 1 });
        this.free = PSP + bx;
        return answer({ carry: 0 });
      case 0x51:
      case 0x62:
        return answer({ bx: PSP });
      default:
        return false;
    }
  }
}
