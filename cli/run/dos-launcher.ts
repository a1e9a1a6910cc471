import { memory } from "../../core/ir/operands.js";
import { assemble, type Line } from "./assemble.js";

const ORIGIN = 0x100;
const [STATUS, EXEC_BLOCK, TAIL, NAMES, STACK_TOP] = [0x200, 0x210, 0x220, 0x2a0, 0x400];
const NAME_SIZE = 0x20;
const DEFAULT_FCB = 0x5c;
const NAME_OF = { input: 0, output: 1, errors: 2, status: 3, program: 4 } as const;

/** DOS keeps a command line in 128 bytes, with its length and a carriage return. */
export const LONGEST_TAIL = 126;

export type LauncherPaths = Record<keyof typeof NAME_OF, string>;

function dos(ax: number): Line[] {
  return [
    ["mov", "ax", ax],
    ["int", 0x21],
  ];
}

function open(name: keyof typeof NAME_OF): Line[] {
  const address = NAMES + NAME_SIZE * NAME_OF[name];
  return [["mov", "dx", address], ["xor", "cx", "cx"], ...dos(name === "input" ? 0x3d00 : 0x3c00), ["mov", "bx", "ax"]];
}

function redirect(name: "input" | "output" | "errors"): Line[] {
  return [...open(name), ["mov", "cx", NAME_OF[name]], ...dos(0x4600), ...dos(0x3e00)];
}

function launcherCode(): Uint8Array {
  const at = (value: number, size = 2): ReturnType<typeof memory> => memory(size, { value });
  return assemble(16, [
    ["mov", "sp", STACK_TOP],
    ["mov", "bx", STACK_TOP / 16],
    ...dos(0x4a00), // give up the rest of the memory
    ...redirect("input"),
    ...redirect("output"),
    ...redirect("errors"),
    ...[4, 8, 12].map((offset): Line => ["mov", at(EXEC_BLOCK + offset), "cs"]),
    ["mov", "bx", EXEC_BLOCK],
    ["mov", "dx", NAMES + NAME_SIZE * NAME_OF.program],
    ...dos(0x4b00), // run the program
    ["push", "cs"],
    ["pop", "ds"],
    ["adc", at(STATUS + 1, 1), 0],
    ...dos(0x4d00), // get its exit code
    ["mov", at(STATUS, 1), "al"],
    ...["bx", "cx", "dx"].map((register): Line => ["xor", register, register]),
    ...dos(0x4201), // see how far it read its input
    ["or", "al", "ah"],
    ["mov", at(STATUS + 2, 1), "al"],
    ...open("status"),
    ["mov", "cx", 3],
    ["mov", "dx", STATUS],
    ...dos(0x4000),
    ...dos(0x4c00),
  ]);
}

/**
 * Makes COM files that each run one program with its three streams redirected, which the DOS shell cannot do.
 * The status file gets three bytes: the exit code, 1 if DOS could not load the program, and 0 if it read no input.
 */
export class Launchers {
  private readonly code = launcherCode();

  make(paths: LauncherPaths, tail: string): Uint8Array {
    const image = Buffer.alloc(STACK_TOP);
    image.set(this.code, ORIGIN);
    for (const [index, offset] of [TAIL, DEFAULT_FCB, DEFAULT_FCB].entries()) {
      image.writeUInt16LE(offset, EXEC_BLOCK + 2 + 4 * index);
    }
    image.write(`${String.fromCharCode(tail.length)}${tail}\r`, TAIL, "latin1");
    for (const [name, index] of Object.entries(NAME_OF)) {
      image.write(paths[name as keyof LauncherPaths], NAMES + NAME_SIZE * index, "latin1");
    }
    return image.subarray(ORIGIN);
  }
}
