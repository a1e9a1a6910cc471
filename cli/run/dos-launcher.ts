import { memory } from "../../core/ir/operands.js";
import { assemble, type Line } from "./assemble.js";

const ORIGIN = 0x100;
const [STATUS, EXEC_BLOCK, TAIL, NAMES, VIDEO_HOOK, STACK_TOP] = [0x200, 0x210, 0x220, 0x2a0, 0x340, 0x440];
const OLD_VIDEO = VIDEO_HOOK + 0x3c;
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

const at = (value: number, size = 2): ReturnType<typeof memory> => memory(size, { value });

/** A handler of interrupt 10h that copies the BIOS's teletype output to handle 1. It ends at `OLD_VIDEO`. */
function videoHook(): Uint8Array {
  const saved = ["ds", "dx", "cx", "bx", "ax"];
  const copy = assemble(16, [
    ...saved.map((register): Line => ["push", register]),
    ["push", "ss"],
    ["pop", "ds"],
    ["mov", "dx", "sp"], // AL is on top of the stack
    ["mov", "cx", 1],
    ["mov", "bx", NAME_OF.output],
    ...dos(0x4000),
    ...saved.toReversed().map((register): Line => ["pop", register]),
  ]);
  const [JNE, NOP, FAR_JUMP] = [0x75, 0x90, 0xea];
  const code = Buffer.alloc(OLD_VIDEO - VIDEO_HOOK, NOP);
  code.set([...assemble(16, [["cmp", "ah", 0x0e]]), JNE, copy.length, ...copy]);
  return code.fill(FAR_JUMP, code.length - 1);
}

function seekInPlace(name: "input" | "output" | "errors"): Line[] {
  return [["mov", "bx", NAME_OF[name]], ["xor", "cx", "cx"], ["xor", "dx", "dx"], ...dos(0x4201)];
}

function launcherCode(): Uint8Array {
  return assemble(16, [
    ["mov", "sp", STACK_TOP],
    ["mov", "bx", STACK_TOP / 16],
    ...dos(0x4a00), // give up the rest of the memory
    ...redirect("input"),
    ...redirect("output"),
    ...redirect("errors"),
    ...dos(0x3510),
    ["mov", at(OLD_VIDEO), "bx"],
    ["mov", at(OLD_VIDEO + 2), "es"],
    ["mov", "dx", VIDEO_HOOK],
    ...dos(0x2510),
    ["push", "cs"],
    ["pop", "es"],
    ...[4, 8, 12].map((offset): Line => ["mov", at(EXEC_BLOCK + offset), "cs"]),
    ["mov", "bx", EXEC_BLOCK],
    ["mov", "dx", NAMES + NAME_SIZE * NAME_OF.program],
    ...dos(0x4b00), // run the program
    ["push", "cs"],
    ["pop", "ds"],
    ["adc", at(STATUS + 1, 1), 0],
    ...dos(0x4d00), // get its exit code
    ["mov", at(STATUS, 1), "al"],
    // A resident program keeps these open, and DOSBox would never write them out.
    ...seekInPlace("output"),
    ...seekInPlace("errors"),
    ...seekInPlace("input"), // see how far it read
    ["or", "al", "ah"],
    ["mov", at(STATUS + 2, 1), "al"],
    ...open("status"),
    ["mov", "cx", 3],
    ["mov", "dx", STATUS],
    ...dos(0x4000),
    ["lds", "dx", at(OLD_VIDEO, 4)],
    ...dos(0x2510),
    ...dos(0x4c00),
  ]);
}

/**
 * Makes COM files that each run one program with its three streams redirected, which the DOS shell cannot do.
 * The status file gets three bytes: the exit code, 1 if DOS could not load the program, and 0 if it read no input.
 */
export class Launchers {
  private readonly code = launcherCode();
  private readonly hook = videoHook();

  make(paths: LauncherPaths, tail: string): Uint8Array {
    const image = Buffer.alloc(STACK_TOP);
    image.set(this.code, ORIGIN);
    image.set(this.hook, VIDEO_HOOK);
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
