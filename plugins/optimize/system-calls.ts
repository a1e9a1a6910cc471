import type {
  Format,
  InterruptCall,
  InterruptEffects,
  Plugin,
  Program,
  Settings,
  StateMask,
} from "../../core/index.js";
import { BX, Flag, generalRegister, registerMask, registerNamed } from "../../core/index.js";
import { STATUS_FLAGS } from "./analysis/masks.js";

/** The services that behave alike, the registers that they read, and those that they may change. */
type Row = readonly [services: readonly number[], reads: string, mayWrite: string];

interface System {
  readonly interrupt: number;
  /** Holds the number of the service. */
  readonly selector: string;
  readonly exits: readonly number[];
  readonly changedFlags: StateMask;
  readonly rows: readonly Row[];
  /** For a service that takes the number of a subfunction in EBX, rows that say more. */
  readonly subfunctions?: Readonly<Record<number, readonly Row[]>>;
}

const KOLIBRI: System = {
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
  ],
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

const LINUX: System = {
  interrupt: 0x80,
  selector: "eax",
  exits: [1, 252],
  changedFlags: 0,
  rows: [
    [[20, 24, 47, 64], "", "eax"],
    [[1, 6, 10, 12, 13, 40, 41, 42, 45, 90, 252], "ebx", "eax"],
    [[8, 33, 37, 38, 39, 63, 78, 91, 162], "ebx ecx", "eax"],
    [[3, 4, 5, 19, 54, 55], "ebx ecx edx", "eax"],
  ],
};

const DOS: System = {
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
  ],
};

const masks = new Map<string, StateMask>();

function maskOf(names: string): StateMask {
  if (!masks.has(names))
    masks.set(
      names,
      names.split(" ").reduce((mask, name) => (name ? mask | registerMask(registerNamed(name)!) : mask), 0),
    );
  return masks.get(names)!;
}

/** A raw image names its system by the header that it begins with. */
export function systemOf({ format: { system } }: Settings, { chunks }: Program): Format["system"] {
  const first = chunks.find(({ nodes }) => nodes.length > 0)?.nodes[0];
  const header = first?.kind === "data" ? String.fromCharCode(...first.bytes.subarray(0, 6)) : "";
  return header === "MENUET" ? "kolibri" : header.startsWith("\x7fELF") ? "linux" : system;
}

function describe(system: System, { number, known }: InterruptCall): InterruptEffects | undefined {
  const service = number === system.interrupt ? known(registerNamed(system.selector)!) : undefined;
  const finer = system.subfunctions?.[service!];
  const subfunction = finer && known(generalRegister(BX, 4));
  const row =
    finer?.find(([numbers]) => numbers.includes(subfunction!)) ??
    system.rows.find(([numbers]) => numbers.includes(service!));
  if (!row) return undefined;
  return {
    reads: maskOf(system.selector) | maskOf(row[1]) | Flag.direction,
    mayWrite: maskOf(row[2]) | system.changedFlags,
    stops: system.exits.includes(service!),
  };
}

/** Tells the optimiser which registers the common services of KolibriOS, Linux and DOS use. */
export const systemCalls: Plugin = {
  name: "system-calls",
  apply({ hooks, settings }): void {
    let system: Format["system"] | undefined;
    hooks.interrupt.tap("system-calls", (call) => {
      system ??= systemOf(settings, call.program);
      if (call.bits === 16) return system === "dos" ? describe(DOS, call) : undefined;
      if (system === "kolibri") return describe(KOLIBRI, call);
      return system === "linux" ? describe(LINUX, call) : undefined;
    });
  },
};
