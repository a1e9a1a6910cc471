// The least that v86 needs in place of a BIOS: a multiboot image that turns on paging, enters the program, and
// hands every interrupt to JavaScript through an I/O port.
import { fail } from "../../core/diagnostics/compile-error.js";
import { memory } from "../../core/ir/operands.js";
import { assemble, type Line } from "./assemble.js";
import { viewOf } from "./bytes.js";
import type { FlatImage, Region } from "./flat-image.js";
import { HEAP } from "./heap.js";
import { RUN_FAILED } from "./run-result.js";

export const PAGE_SIZE = 4 << 20;
/** Each interrupt has the four ports from `TRAP_PORT + 4 * number`. */
export const TRAP_PORT = 0x1000;
const LARGEST_MEMORY = 512 << 20;

/** The kernel lies in the same page of physical and virtual memory, above where programs usually are. */
const BOOT = 7 * PAGE_SIZE + 0x30_0000;
const BOOT_PAGE = Math.floor(BOOT / PAGE_SIZE);
const [CODE, GDTR, IDTR, GDT, HANDLERS, IDT, DIRECTORY, END] = [0x20, 0xc0, 0xc8, 0xd0, 0x100, 0x1800, 0x2000, 0x3000];
const HANDLER_SIZE = 16;

/** Where a handler goes next: JavaScript answers its read of the port with one of these. */
export const [RESUME, HALT] = [BOOT + 0xf0, BOOT + 0xf8];

/** The interrupt that a bare image raises by returning, and the address it returns to. */
export const RETURNED = 0xff;
export const RETURN_ADDRESS = BOOT + HANDLERS + HANDLER_SIZE * RETURNED;

/** Which page of physical memory lies behind each page of the program's addresses. */
export class PageTable {
  readonly frames = new Map<number, number>();
  /** Those that the program finds cleared, which leaves out the heap's. */
  readonly cleared: readonly number[];
  private nextFrame = 1;

  constructor({ regions }: FlatImage) {
    this.frames.set(BOOT_PAGE, BOOT_PAGE);
    for (const region of regions) this.map(region);
    this.cleared = [...this.frames.values()];
    this.map(HEAP);
  }

  private map({ address, size }: Pick<Region, "address" | "size">): void {
    if (address < BOOT + END && address + size > BOOT) this.refuse();
    for (let page = Math.floor(address / PAGE_SIZE); page * PAGE_SIZE < address + size; page++) {
      if (this.frames.has(page)) continue;
      if (this.nextFrame === BOOT_PAGE) this.nextFrame++;
      this.frames.set(page, this.nextFrame++);
      if (this.nextFrame * PAGE_SIZE > LARGEST_MEMORY || page >= 1024) this.refuse();
    }
  }

  get memorySize(): number {
    return (Math.max(...this.frames.values()) + 1) * PAGE_SIZE;
  }

  /** The stretches of physical memory that a range covers, or `undefined` if part of it is not mapped. */
  pieces(address: number, length: number): { physical: number; offset: number; length: number }[] | undefined {
    const pieces = [];
    for (let offset = 0; offset < length;) {
      const frame = this.frames.get(Math.floor((address + offset) / PAGE_SIZE));
      if (frame === undefined) return undefined;
      const inPage = (address + offset) % PAGE_SIZE;
      const piece = {
        physical: frame * PAGE_SIZE + inPage,
        offset,
        length: Math.min(length - offset, PAGE_SIZE - inPage),
      };
      pieces.push(piece);
      offset += piece.length;
    }
    return pieces;
  }

  private refuse(): never {
    return fail("the program does not fit the emulator's memory", undefined, RUN_FAILED);
  }
}

function setControl(register: string, value: number): Line[] {
  return [
    ["mov", "eax", value],
    ["mov", register, "eax"],
  ];
}

function startLines({ entry, stackPointer }: FlatImage): Line[] {
  const [LARGE_PAGES_AND_SSE, PAGING_AND_PROTECTION] = [0x210, 0x8000_0011];
  return [
    ["lgdt", memory(0, { value: BOOT + GDTR })],
    ["lidt", memory(0, { value: BOOT + IDTR })],
    ...setControl("cr4", LARGE_PAGES_AND_SSE),
    ...setControl("cr3", BOOT + DIRECTORY),
    ...setControl("cr0", PAGING_AND_PROTECTION),
    ["mov", "eax", 16],
    ...["ds", "es", "ss", "fs", "gs"].map((segment): Line => ["mov", segment, "ax"]),
    ...["eax", "ebx"].map((register): Line => ["xor", register, register]),
    ["fninit"],
    ["mov", "esp", stackPointer],
    ["jmp", { kind: "far", segment: 8, value: entry }],
  ];
}

export function instructionsAtStart(image: FlatImage): number {
  return startLines(image).length;
}

/** The handler's four, and the two at `RESUME` or `HALT`. */
export const INSTRUCTIONS_IN_TRAP = 6;

/** The handler saves the registers on the stack, where JavaScript reads and changes them. */
function handlerCode(): Uint8Array {
  return assemble(32, [["pushad"], ["mov", "edx", TRAP_PORT], ["in", "eax", "dx"], ["jmp", "eax"]]);
}

/** Just past a handler's `pushad`, from where it asks JavaScript again. */
export function retryAddress(number: number): number {
  return BOOT + HANDLERS + HANDLER_SIZE * number + 1;
}

export function kernelFor(image: FlatImage, pages: PageTable): ArrayBuffer {
  const kernel = new Uint8Array(END);
  const put = (offset: number, ...dwords: number[]): void =>
    dwords.forEach((value, index) => viewOf(kernel).setUint32(offset + 4 * index, value, true));
  const [MAGIC, HAS_ADDRESSES, PRESENT_LARGE_PAGE, INTERRUPT_GATE] = [0x1bad_b002, 0x10000, 0x83, 0x8e00];
  put(0, MAGIC, HAS_ADDRESSES, -(MAGIC + HAS_ADDRESSES), BOOT, BOOT, 0, 0, BOOT + CODE);
  kernel.set(assemble(32, startLines(image)), CODE);
  kernel.set(assemble(32, [["popad"], ["iretd"]]), RESUME - BOOT);
  kernel.set(assemble(32, [["cli"], ["hlt"]]), HALT - BOOT);
  put(GDT + 8, 0xffff, 0xcf9a00, 0xffff, 0xcf9200); // flat code and data
  put(GDTR, 3 * 8 - 1);
  put(GDTR + 2, BOOT + GDT);
  put(IDTR, 256 * 8 - 1);
  put(IDTR + 2, BOOT + IDT);
  const handler = handlerCode();
  const portOffset = handler.indexOf(TRAP_PORT >> 8) - 1;
  for (let number = 0; number < 256; number++) {
    const offset = HANDLERS + HANDLER_SIZE * number;
    kernel.set(handler, offset);
    put(offset + portOffset, TRAP_PORT + 4 * number);
    put(IDT + 8 * number, (8 << 16) | ((BOOT + offset) & 0xffff), ((BOOT + offset) & ~0xffff) | INTERRUPT_GATE);
  }
  for (const [page, frame] of pages.frames) put(DIRECTORY + 4 * page, (frame * PAGE_SIZE) | PRESENT_LARGE_PAGE);
  return kernel.buffer;
}
