// The registers that the common services of KolibriOS, Linux, DOS and the BIOS use.
import type { StateMask } from "../../core/index.js";
import { STATUS_FLAGS } from "../../core/passes/index.js";

/** The services that behave alike, the registers that they read, and those that they may change. */
type Row = readonly [services: readonly number[], reads: string, mayWrite: string];

export interface Services {
  readonly interrupt: number;
  /** Holds the number of the service. */
  readonly selector: string;
  readonly exits: readonly number[];
  readonly changedFlags: StateMask;
  /** The first row that has a service counts. */
  readonly rows: readonly Row[];
  /** The services that only read or fill a buffer, with the register of its address, and its size or a register. */
  readonly transfers?: {
    readonly services: readonly number[];
    readonly address: string;
    readonly size: string | number;
  };
  /** The services that set up no handler, thread or shared memory. */
  readonly isolated?: readonly number[];
  /** For a service that takes the number of a subfunction in EBX, rows that say more. */
  readonly subfunctions?: Readonly<Record<number, readonly Row[]>>;
}

/** Every general register but (E)SP and (E)BP. */
const SIX = "eax ebx ecx edx esi edi";

function range(first: number, last: number, ...except: number[]): number[] {
  return Array.from({ length: last - first + 1 }, (_, index) => first + index).filter((each) => !except.includes(each));
}

const KOLIBRI: Services = {
  interrupt: 0x40,
  selector: "eax",
  exits: [0xffffffff],
  changedFlags: 0,
  rows: [
    [[0xffffffff], "", ""],
    [[2, 3, 10, 11, 14, 17, 29], "", "eax"],
    [[5, 12], "ebx", ""],
    [[23, 35, 40], "ebx", "eax"],
    [[9, 34], "ebx ecx", "eax"],
    [[1, 7, 13, 38], "ebx ecx edx", ""],
    [[8, 67], "ebx ecx edx esi", ""],
    [[0, 4, 47], "ebx ecx edx esi edi", ""],
    [[65], "ebx ecx edx esi edi ebp", ""],
    [[70, 80], "ebx", "eax ebx"],
    [[26, 63], "ebx ecx edx", "eax ebx ecx edx"],
    [[30, 36, 37, 48, 51, 54, 60, 66, 71, 72], "ebx ecx edx esi", "eax ebx ecx edx"],
    [[15, 18, 68], "ebx ecx edx esi edi", "eax ebx ecx edx"],
    [range(0, 77, 57), SIX, SIX],
  ],
  transfers: { services: [9], address: "ebx", size: 1024 },
  subfunctions: {
    18: [
      [[4, 5, 7, 10, 16, 17], "ebx", "eax"],
      [[2, 3, 9, 13, 18, 21], "ebx ecx", "eax"],
      [[19, 22, 25], "ebx ecx edx esi", "eax"],
    ],
    26: [[[5, 9], "ebx", "eax"]],
    37: [
      [[0, 1, 2, 3, 7], "ebx", "eax"],
      [[4, 5, 6], "ebx ecx edx", "eax"],
    ],
    48: [
      [[4, 5], "ebx", "eax ebx"],
      [[0, 1, 3, 8], "ebx ecx edx", "eax"],
    ],
    54: [[[0, 1, 2, 3, 4], "ebx ecx edx", "eax"]],
    66: [[[3], "ebx", "eax"]],
    68: [
      [[1, 11], "ebx", "eax"],
      [[12, 13, 16, 17, 19, 23], "ebx ecx", "eax"],
      [[20], "ebx ecx edx", "eax"],
      [[22, 27], "ebx ecx edx esi", "eax edx"],
    ],
  },
};

const LINUX: Services = {
  interrupt: 0x80,
  selector: "eax",
  exits: [1, 252],
  changedFlags: 0,
  rows: [
    [[20, 24, 47, 64], "", "eax"],
    [[1, 6, 10, 12, 13, 40, 41, 42, 45, 90, 252], "ebx", "eax"],
    [[8, 33, 37, 38, 39, 63, 78, 91, 162], "ebx ecx", "eax"],
    [[3, 4, 5, 19, 54, 55], "ebx ecx edx", "eax"],
    // Not those that take a sixth argument, start a process or a thread, or return from a signal.
    [range(3, 191, 113, 119, 120, 117, 166, 173, 190), SIX, "eax"],
  ],
  transfers: { services: [3, 4], address: "ecx", size: "edx" },
  isolated: [1, 3, 4, 5, 6, 8, 10, 12, 13, 19, 20, 24, 33, 38, 39, 40, 41, 42, 45, 47, 63, 64, 78, 162, 252],
};

const DOS: Services = {
  interrupt: 0x21,
  selector: "ah",
  exits: [0x4c],
  changedFlags: STATUS_FLAGS,
  rows: [
    [[0x4c], "al", ""],
    [[0x01, 0x07, 0x08, 0x0b, 0x19], "", "ax"],
    [[0x02, 0x05, 0x06, 0x0e], "dl", "ax"],
    [[0x09, 0x0a, 0x1a, 0x25, 0x39, 0x3a, 0x3b], "al dx", "ax"],
    [[0x2a, 0x2c], "", "ax cx dx"],
    [[0x30, 0x35, 0x48, 0x49, 0x4a], "al bx", "ax bx cx"],
    [[0x3c, 0x3d, 0x3e, 0x3f, 0x40, 0x41, 0x42], "al bx cx dx", "ax dx"],
    // Not those that run a program, take BP, or go by the machine's whole state.
    [range(0x01, 0x6c, 0x31, 0x4b, 0x53, 0x5d), SIX, SIX],
  ],
  transfers: { services: [0x3f, 0x40], address: "dx", size: "cx" },
};

function bios(interrupt: number, selector: string, services: readonly number[]): Services {
  return { interrupt, selector, exits: [], changedFlags: STATUS_FLAGS, rows: [[services, SIX, SIX]] };
}

/** By the system that a program runs on. The video services 11h and 13h use BP. */
export const SERVICES: Readonly<Record<string, readonly Services[]>> = {
  kolibri: [KOLIBRI],
  linux: [LINUX],
  dos: [
    DOS,
    bios(0x10, "ah", range(0, 0x12, 0x11)),
    bios(0x16, "ah", range(0, 0x12)),
    bios(0x1a, "ah", range(0, 7)),
    bios(0x33, "ax", range(0, 0x24)),
  ],
};
