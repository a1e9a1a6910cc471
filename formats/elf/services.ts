// What the services of Linux do with addresses. One that is not here may do anything.
import type { SystemCall } from "../../core/kit/index.js";

const LINUX = 0x80;

/** Those that only read and fill buffers, by the number of their arguments. */
const PLAIN = [
  [2, 20, 24, 29, 36, 47, 49, 50, 64, 65, 66, 158, 199, 200, 201, 202, 224],
  [6, 10, 12, 13, 27, 34, 40, 41, 42, 43, 45, 60, 116, 118, 122, 133, 148, 176],
  [
    8, 9, 15, 30, 33, 37, 38, 39, 57, 63, 75, 76, 77, 78, 83, 91, 92, 93, 94, 105, 106, 107, 108, 143, 162, 179, 183,
    191, 195, 196, 197, 238, 265, 266, 331, 363, 373, 403,
  ],
  [3, 4, 5, 7, 14, 19, 54, 55, 85, 104, 126, 141, 144, 168, 220, 221, 270, 301, 330, 355, 359, 361, 362],
  [114, 175, 267, 295, 300, 360, 364],
  [140, 142, 180, 181, 366],
  [369, 371],
];

/** In both forms of `sigaction` the handler comes first. The other function is the one that it returns to. */
const handlers = (restorer: number): SystemCall["callbacks"] => [
  { argument: 1, interrupts: true, struct: { bytes: 16, called: [0, restorer] } },
];

const OTHERS: Readonly<Record<number, SystemCall>> = {
  1: { arguments: 0, result: "none" }, // exit
  11: { arguments: 3, isPlain: true }, // execve
  48: { arguments: 2, isPlain: true, callbacks: [{ argument: 1, interrupts: true }] }, // signal
  67: { arguments: 3, callbacks: handlers(12) }, // sigaction
  90: { arguments: 1 }, // mmap, with its arguments in memory
  102: { arguments: 2 }, // socketcall
  145: { arguments: 3 }, // readv
  146: { arguments: 3 }, // writev
  174: { arguments: 4, callbacks: handlers(8) }, // rt_sigaction
  192: { arguments: 1 }, // mmap2
  252: { arguments: 0, result: "none" }, // exit_group
};

export function linuxService(interrupt: number, number: number): SystemCall | undefined {
  if (interrupt !== LINUX) return undefined;
  const count = PLAIN.findIndex((numbers) => numbers.includes(number));
  return count >= 0 ? { arguments: count, isPlain: true } : OTHERS[number];
}
