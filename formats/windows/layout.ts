// Arranges code, post variables and the loader's tables into sections.
import { alignUp, fail, type Image, type LinkSymbol, type Program, type SegmentPlan } from "../../core/index.js";
import { endOf, imagePlan, isInFile, segmentNamed, splitPlan } from "../../core/kit/index.js";
import { mostRelocationBytes, relocationTable } from "./base-relocations.js";
import { DIRECTORY, headerBytes, peFile, sectionAlignment } from "./pe-file.js";
import type { Extent, PeHeader, PeSection, SectionName } from "./pe-file.js";
import type { Table } from "./table.js";

const SECTION_OF = { imports: ".idata", exports: ".edata", resources: ".rsrc", relocations: ".reloc" } as const;
const USER_MEMORY = 2 ** 31;
/** Windows maps a page of its own here. */
const USER_END = 0x7ffe0000;

export interface Contents {
  readonly header: PeHeader;
  readonly oneSection: boolean;
  /** Code and data get a section each. */
  readonly isDivided: boolean;
  /** The data goes on in the sector where the code ends, which saves the padding. */
  readonly isPacked: boolean;
  readonly bss: boolean;
  readonly relocatable: boolean;
  readonly tables: Readonly<Record<"imports" | "exports" | "resources", Table | undefined>>;
  readonly importsStart: LinkSymbol;
  readonly post: SegmentPlan;
}

/** One of the linker's segments, and the section that it lies in. */
interface Piece {
  readonly section: SectionName;
  readonly plan: SegmentPlan;
}

function imagePieces({ isDivided }: Contents, program: Program): Piece[] {
  const image = imagePlan(0);
  if (!isDivided) return [{ section: "CODE", plan: image }];
  const [code, data] = splitPlan(image, program);
  return [
    { section: ".text", plan: code },
    { section: ".data", plan: data },
  ];
}

function piecesOf(contents: Contents, program: Program): Piece[] {
  const { oneSection, isDivided, bss, relocatable, tables, importsStart, post } = contents;
  const writable = isDivided ? ".data" : "CODE";
  const room = (name: keyof typeof SECTION_OF, reserve: number): Piece => ({
    section: oneSection ? writable : SECTION_OF[name],
    plan: {
      name,
      reserve,
      holds: () => false,
      origin: (end) => alignUp(end, 4),
      ...(name === "imports" && { start: importsStart }),
    },
  });
  const rooms = (["imports", "exports", "resources"] as const).flatMap((name) =>
    tables[name] ? room(name, tables[name].size) : [],
  );
  if (relocatable) rooms.push(room("relocations", 0));
  const code = imagePieces(contents, program);
  const takesRoom = program.chunks.some(
    (chunk) => !isInFile(chunk) && chunk.nodes.some((node) => node.kind === "space" && node.size > 0),
  );
  if (bss && takesRoom) return [{ section: ".bss", plan: post }, ...code, ...rooms];
  const variables: Piece = { section: writable, plan: { ...post, origin: (end) => alignUp(end, 4) } };
  return oneSection ? [...code, ...rooms, variables] : [...code, variables, ...rooms];
}

export class PeLayout {
  private readonly pieces: readonly Piece[];
  private readonly sectionNames: readonly SectionName[];

  constructor(
    private readonly contents: Contents,
    program: Program,
  ) {
    this.pieces = piecesOf(contents, program);
    this.sectionNames = [...new Set(this.pieces.map(({ section }) => section))];
  }

  get plans(): SegmentPlan[] {
    const { header } = this.contents;
    const headersEnd = header.imageBase + headerBytes(header, this.sectionNames.length);
    return this.pieces.map(({ section, plan }, index) => {
      const before = this.pieces[index - 1];
      const origin = (end: number): number => {
        const shared = section === ".data" && this.contents.isPacked ? end % header.fileAlignment : 0;
        if (before?.section !== section) return alignUp(before ? end : headersEnd, sectionAlignment(header)) + shared;
        // The size of the relocations is known only after linking, so what follows leaves room for the worst case.
        return plan.origin(before.plan.name === "relocations" ? end + mostRelocationBytes(end - headersEnd) : end);
      };
      return { ...plan, origin };
    });
  }

  file(image: Image, entry: LinkSymbol): Uint8Array {
    const { header } = this.contents;
    const end = Math.max(...image.segments.map(endOf));
    const excess = end - header.imageBase - USER_MEMORY;
    if (excess > 0) fail(`the program is ${excess} bytes too large for the 2 GB that Windows gives it`);
    if (!header.isDll && header.stackSize > USER_END - (end - header.imageBase))
      fail(`a stack of ${header.stackSize} bytes does not fit in the 2 GB that Windows gives a program; lower /S=`);
    if (!this.contents.relocatable && end > USER_END)
      fail(`the program ends ${end - USER_END} bytes past the memory that Windows gives it; lower /WIB=, or add /WFU`);
    const directories = new Map<number, Extent>();
    const parts = this.pieces.map(({ section, plan: { name } }): PeSection => {
      const segment = segmentNamed(image, name);
      const rva = segment.origin - header.imageBase;
      const table = this.tableBytes(name, rva, image);
      if (table) directories.set(DIRECTORY[name as keyof typeof DIRECTORY], { rva, size: table.length });
      return { name: section, rva, size: table?.length ?? segment.size, bytes: table ?? segment.bytes };
    });
    const sections = this.sectionNames.map((name) =>
      join(
        parts.filter((part) => part.name === name),
        header,
      ),
    );
    return peFile(header, image.addressOf(entry) - header.imageBase, sections, directories);
  }

  private tableBytes(name: string, rva: number, image: Image): Uint8Array | undefined {
    const { tables, header } = this.contents;
    if (name === "relocations") return relocationTable(image.relocations, header.imageBase);
    return tables[name as keyof typeof tables]?.bytesAt(rva);
  }
}

function join(parts: readonly PeSection[], header: PeHeader): PeSection {
  const { name, rva: first } = parts[0]!;
  const rva = first - (first % sectionAlignment(header));
  const inFile = parts.filter(({ bytes }) => bytes.length > 0);
  const bytes = new Uint8Array(Math.max(0, ...inFile.map((part) => part.rva - rva + part.bytes.length)));
  for (const part of inFile) bytes.set(part.bytes, part.rva - rva);
  return {
    name,
    rva,
    bytes,
    sharesSector: first > rva,
    size: Math.max(1, ...parts.map((part) => (part.size ? part.rva - rva + part.size : 0))),
  };
}
