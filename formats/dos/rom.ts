import template from "#generated/templates/formats/rom.js";
import { fail } from "../../core/index.js";
import type { Compilation, Format, Image, Plugin, Position, SegmentPlan } from "../../core/index.js";
import { chooseEntry, compileAt, concat, declarationsOf, imagePlan, marker } from "../../core/kit/index.js";
import { padTo, postPlan, requireFit, stackPlan, startupText, words } from "../../core/kit/index.js";
import type { StartupText } from "../../core/kit/index.js";
import { SEGMENT_BYTES } from "./real-mode.js";
import { type OffsetUse, offsetUses, readRomThroughCs, refuseOffsetsIntoRom } from "./rom-data.js";

const MAGIC = 0xaa55;
const HEADER_BYTES = 3;
const BLOCK = 512;
const LEAST_CHOSEN_SIZE = 1024;

interface Rom {
  size: number | undefined;
  /** That of `#sizerom`. */
  position?: Position;
  dataSegment: number;
  moveData: boolean;
}

function declareDirectives({ options }: Compilation): Rom {
  const rom: Rom = { size: undefined, dataSegment: 0x70, moveData: false };
  options.directive("movedatarom", (reader) => void (rom.moveData = reader.flag()));
  options.directive("dataseg", (reader) => {
    rom.dataSegment = reader.number();
    if (rom.dataSegment >>> 16 !== 0) fail("#dataseg takes a 16-bit segment", reader.position);
  });
  options.directive("sizerom", (reader) => {
    const size = (rom.size = reader.number());
    rom.position = reader.position;
    if (size < BLOCK || size > SEGMENT_BYTES || size % BLOCK !== 0) {
      fail(`#sizerom takes a multiple of ${BLOCK} up to ${SEGMENT_BYTES}, not ${size}`, reader.position);
    }
  });
  return rom;
}

function plansOf(compilation: Compilation, { moveData }: Rom): SegmentPlan[] {
  const post = postPlan(compilation);
  if (!moveData) return [imagePlan(HEADER_BYTES), { ...post, origin: () => 0 }, stackPlan(compilation, 0)];
  const [codeEnd, dataEnd] = [marker(compilation, "__code_end"), marker(compilation, "__data_end")];
  return [
    { name: "code", holds: ({ section }) => section === "code", origin: () => HEADER_BYTES, end: codeEnd },
    { name: "data", holds: ({ section }) => section === "data", origin: () => 0, end: dataEnd },
    post,
    stackPlan(compilation),
  ];
}

function romFile(image: Image, { size: chosen, position }: Rom, fill: number): Uint8Array {
  requireFit(image.segments.slice(1), undefined, "its 64 KB data segment");
  const contents = concat(image.segments.map(({ bytes }) => bytes));
  // The last byte is the checksum.
  const needed = HEADER_BYTES + contents.length + 1;
  const size = chosen ?? Math.min(SEGMENT_BYTES, Math.max(LEAST_CHOSEN_SIZE, 2 ** Math.ceil(Math.log2(needed))));
  if (needed > size)
    fail(
      `the program is ${needed - size} byte${needed - size === 1 ? "" : "s"} too large for a ROM of ${size} bytes`,
      position,
    );
  const file = padTo(concat([words(MAGIC), [size / BLOCK], contents]), size, fill);
  file[size - 1] = -file.subarray(0, -1).reduce((sum, byte) => sum + byte, 0);
  return file;
}

export const rom: Plugin = {
  name: "rom",
  apply(compilation): void {
    const { settings, hooks } = compilation;
    const chosen = declareDirectives(compilation);
    let text: StartupText | undefined;
    let plans: SegmentPlan[] | undefined;
    const format: Format = {
      name: "ROM",
      extension: ".rom",
      bits: 16,
      system: "none",
      defines: ["__ROM__", "__TINY__"],
      runsBlock: () => true,
      startup(blocks) {
        text = startupText(blocks, settings);
        return declarationsOf(blocks);
      },
      finish(program) {
        if (text) compileAt(compilation, program, 0, template({ ...text, ...chosen }));
        chooseEntry(compilation, program);
        plans = plansOf(compilation, chosen);
      },
      segments: () => plans!,
      emit: (image) => romFile(image, chosen, settings.alignerByte),
    };
    compilation.options.addFormat(format, { option: "ROM", help: "write a BIOS extension ROM" });
    const uses: OffsetUse[] = [];
    hooks.checked.tap("rom", ({ body }) => {
      if (settings.format.name === format.name) uses.push(...offsetUses(body));
    });
    // Before any pass can move such an address into a register.
    hooks.lowered.tap({ name: "rom", stage: -100 }, (passes) => {
      if (!plans || chosen.moveData) return;
      passes.observe({
        start(program) {
          refuseOffsetsIntoRom(program, uses);
          readRomThroughCs(program);
        },
      });
    });
    // Last, so that it sees the constants and tables that passes have made.
    hooks.layout.tap({ name: "rom", stage: 100 }, (program) => {
      if (!plans) return;
      // The BIOS calls the byte after the header, and /AP must not move the start-up code off it.
      program.chunks[0]!.alignment = undefined;
      if (!chosen.moveData) readRomThroughCs(program);
    });
  },
};
