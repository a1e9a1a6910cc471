// An output format and a runtime block, in TypeScript: a Linux program whose code cannot be written to and whose data
// cannot be run. /FAREWELL prints a line when a program of any Linux format ends.
//   tsc --strict --module nodenext --target es2022 split-elf.mts
//   c-- --plugin split-elf.mjs /SPLIT /FAREWELL=bye program.c--
import type { Compilation, Format, Image, LinkSymbol, Plugin, SegmentPlan, StartupBlock } from "cmmc";
import { addOptionalBlock, alignUp, characters, chooseEntry, concat, dwords, endOf, padTo } from "cmmc/formats";
import { postPlan, renderStartup, segmentNamed, type StartupText, words } from "cmmc/formats";

const [BASE, PAGE] = [0x8048000, 0x1000];
const [FILE_HEADER, PROGRAM_HEADER] = [52, 32];
const HEADERS = FILE_HEADER + 2 * PROGRAM_HEADER;
const [EXECUTE, WRITE, READ] = [1, 2, 4];

// `inline` gives the function no frame, so the blocks find ESP where the kernel left it. `main` gives the exit code.
const startup = ({ onStart, onExit }: StartupText): string => `void __startup() inline {
  ${onStart}
  $call main
  ${onExit}
  EBX = EAX; EAX = 1; $int 0x80
}`;

/** The data follows the code in the file, and lies one page further on in memory. */
const plansOf = (compilation: Compilation): SegmentPlan[] => [
  { name: "code", holds: ({ section }) => section === "code", origin: () => BASE + HEADERS },
  { name: "data", holds: ({ section }) => section === "data", origin: (end) => alignUp(end, 16) + PAGE },
  postPlan(compilation),
];

function elfFile(image: Image, entry: LinkSymbol): Uint8Array {
  const [code, data] = [segmentNamed(image, "code"), segmentNamed(image, "data")];
  const dataOffset = data.origin - PAGE - BASE;
  const memoryBytes = endOf(segmentNamed(image, "post")) - data.origin;
  const head = concat([
    padTo([...characters("\x7fELF"), 1, 1, 1], 16), // 32 bits, low byte first, version 1
    words(2, 3), // an executable for the 80386
    dwords(1, image.addressOf(entry), FILE_HEADER, 0, 0),
    words(FILE_HEADER, PROGRAM_HEADER, 2, 0, 0, 0),
    dwords(1, 0, BASE, BASE, dataOffset, dataOffset, READ | EXECUTE, PAGE),
    dwords(1, dataOffset, data.origin, data.origin, data.size, memoryBytes, READ | WRITE, PAGE),
    code.bytes,
  ]);
  return concat([padTo(head, dataOffset), data.bytes]);
}

function splitFormat(compilation: Compilation): Format {
  let entry: LinkSymbol;
  return {
    name: "split ELF",
    extension: "",
    bits: 32,
    system: "linux",
    defines: ["__LINUX__"],
    startup: (blocks) => renderStartup(startup, blocks, compilation.settings),
    finish(program) {
      entry = chooseEntry(compilation, program);
    },
    segments: () => plansOf(compilation),
    emit: (image) => elfFile(image, entry),
  };
}

function farewellBlock(text: string): StartupBlock {
  // As numbers, so that nothing in the text is read as C--.
  const bytes = [...text].flatMap((character) => characters(character < "\x80" ? character : "?")).concat(10);
  return {
    name: "farewell",
    order: 50, // the first to start is the last to end
    declarations: `:byte __farewell[] = {${bytes.join(", ")}};`,
    onExit: `$push EAX
      EBX = 1; ECX = #__farewell; EDX = ${bytes.length}; EAX = 4; $int 0x80
      $pop EAX`,
  };
}

export default {
  name: "split-elf",
  apply(compilation) {
    const { options } = compilation;
    options.addFormat(splitFormat(compilation), { option: "SPLIT", help: "write an ELF file with read-only code" });
    const option = options.declare({
      type: "text",
      name: "FAREWELL",
      argument: "text",
      group: "start-up",
      scope: "before-code",
      help: "print this line when a Linux program ends",
    });
    const render = (): StartupBlock => farewellBlock(option.value!);
    addOptionalBlock(compilation, { name: "farewell", option, spelling: "/FAREWELL", systems: ["linux"], render });
  },
} satisfies Plugin;
