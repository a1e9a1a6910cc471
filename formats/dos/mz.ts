// DOS executables.
import type { Settings, StartupBlock } from "../../core/index.js";
import { type Bytes, characters, concat, padTo, words } from "../../core/kit/index.js";
import { PARAGRAPH } from "./real-mode.js";

const PAGE = 512;
const FIXED_FIELDS = 0x1c;
const HEADER_BYTES = 0x20;
const ALL_MEMORY = 0xffff;

/** Segments are in paragraphs from the start of the body. */
export interface FarAddress {
  readonly segment: number;
  readonly offset: number;
}

export interface DosProgram {
  readonly body: Bytes;
  /** Counted from the start of the body. */
  readonly memoryBytes: number;
  /** Whether DOS gives it all free memory, and not just `memoryBytes`. */
  readonly takesAllMemory: boolean;
  readonly entry: FarAddress;
  readonly stack: FarAddress;
}

export function mzFile({ body, memoryBytes, takesAllMemory, entry, stack }: DosProgram): Uint8Array {
  // Asking for no extra memory at all would make DOS load the program high.
  const extra = Math.max(1, Math.ceil((memoryBytes - body.length) / PARAGRAPH));
  const fileBytes = HEADER_BYTES + body.length;
  const header = concat([
    characters("MZ"),
    words(fileBytes % PAGE, Math.ceil(fileBytes / PAGE)),
    words(0, HEADER_BYTES / PARAGRAPH, extra, takesAllMemory ? ALL_MEMORY : extra),
    words(stack.segment, stack.offset, 0, entry.offset, entry.segment, FIXED_FIELDS),
  ]);
  return concat([padTo(header, HEADER_BYTES), body]);
}

export interface HeaderSizing {
  /** Whether /R is on. */
  resizes: boolean;
  runsBlock(name: string): boolean;
  /** Notes /R, and gives the other blocks. */
  take(blocks: readonly StartupBlock[]): StartupBlock[];
}

/** An EXE header can ask for just the memory needed, so /R costs no code and works under /J0 too. */
export function sizedByHeader(settings: Settings): HeaderSizing {
  return {
    resizes: false,
    runsBlock: (name) => name === "resize" || settings.jumpToMain !== "none",
    take(blocks) {
      const others = blocks.filter(({ name }) => name !== "resize");
      this.resizes = others.length < blocks.length;
      return others;
    },
  };
}
