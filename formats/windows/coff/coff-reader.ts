// Reads an i386 COFF object: the sections that belong in a program, their relocations, and the symbols.
import { fail, type Position } from "../../../core/index.js";

const I386 = 0x14c;
const [HEADER_BYTES, SECTION_BYTES, SYMBOL_BYTES, RELOCATION_BYTES] = [20, 40, 18, 10];
const [EXTERNAL, WEAK_EXTERNAL] = [2, 105];
const [DIR32, REL32] = [6, 20];
const Flag = { uninitialised: 0x80, linkOnly: 0xa00, comdat: 0x1000, manyRelocations: 1 << 24, discardable: 1 << 25 };
const LARGEST_SECTION = 64 << 20;

/** Tables for a C run-time library or a debugger, which the code does not need. */
const UNNEEDED = /^\.(?:debug|eh_fram|rdata\$zzz|drectve|sxdata|llvm_addrsig)/;
/** These need a C run-time library or a full linker to mean anything. */
const UNSUPPORTED = /^\.(?:ctors|dtors|CRT|tls|rsrc|idata|edata)/;

export interface ObjectSymbol {
  readonly name: string;
  /** Counts from 1. It is 0 for what the object lacks, and -1 for a plain number. */
  readonly section: number;
  /** An offset in its section. With no section, the size of a common variable, or else 0. */
  readonly value: number;
  readonly isPublic: boolean;
}

export interface ObjectRelocation {
  readonly offset: number;
  readonly symbol: ObjectSymbol;
  /** It counts from the end of its own four bytes. */
  readonly isRelative: boolean;
}

export interface ObjectSection {
  readonly bytes: Uint8Array;
  readonly alignment: number;
  /** Several objects may have a copy, of which any will do. */
  readonly isShared: boolean;
  readonly relocations: readonly ObjectRelocation[];
}

export interface ObjectFile {
  /** By number. Those that do not belong in a program are left out. */
  readonly sections: ReadonlyMap<number, ObjectSection>;
  readonly symbols: readonly ObjectSymbol[];
}

class Reader {
  private readonly view: DataView;
  private readonly symbols = new Map<number, ObjectSymbol>();

  constructor(
    private readonly bytes: Uint8Array,
    private readonly refuse: (reason: string) => never,
  ) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  read(): ObjectFile {
    if (this.bytes.length < HEADER_BYTES || this.word(0) !== I386) this.refuse("it is not a COFF object for the i386");
    for (let index = 0; index < this.dword(12); index++) {
      const at = this.dword(8) + index * SYMBOL_BYTES;
      this.symbols.set(index, this.symbol(at));
      index += this.slice(at + 17, 1)[0]!;
    }
    const sections = new Map<number, ObjectSection>();
    for (let number = 1; number <= this.word(2); number++) {
      const section = this.section(HEADER_BYTES + this.word(16) + (number - 1) * SECTION_BYTES);
      if (section) sections.set(number, section);
    }
    return { sections, symbols: [...this.symbols.values()] };
  }

  private slice(at: number, length: number): Uint8Array {
    return at + length <= this.bytes.length ? this.bytes.subarray(at, at + length) : this.refuse("it is cut short");
  }

  private word(at: number): number {
    this.slice(at, 2);
    return this.view.getUint16(at, true);
  }

  private dword(at: number): number {
    this.slice(at, 4);
    return this.view.getUint32(at, true);
  }

  private text(at: number, most: number): string {
    const field = this.bytes.subarray(at, at + most);
    return String.fromCharCode(...field.subarray(0, field.includes(0) ? field.indexOf(0) : most));
  }

  private longName(offset: number): string {
    return this.text(this.dword(8) + this.dword(12) * SYMBOL_BYTES + offset, 4096);
  }

  private symbol(at: number): ObjectSymbol {
    const name = this.dword(at) ? this.text(at, 8) : this.longName(this.dword(at + 4));
    const storage = this.slice(at + 16, 1)[0];
    if (storage === WEAK_EXTERNAL) this.refuse(`its name '${name}' is weak`);
    const section = (this.word(at + 12) << 16) >> 16;
    return { name, section, value: this.dword(at + 8), isPublic: storage === EXTERNAL };
  }

  private section(at: number): ObjectSection | undefined {
    const name = this.text(at, 8).replace(/^\/(\d+)$/, (_, offset: string) => this.longName(Number(offset)));
    const [size, start, flags] = [this.dword(at + 16), this.dword(at + 20), this.dword(at + 36)];
    if (flags & (Flag.linkOnly | Flag.discardable) || UNNEEDED.test(name)) return undefined;
    if (UNSUPPORTED.test(name)) this.refuse(`its section ${name} needs a full linker`);
    if (size > LARGEST_SECTION || flags & Flag.manyRelocations) this.refuse(`its section ${name} is too large`);
    const bytes =
      flags & Flag.uninitialised || !start ? new Uint8Array(size) : Uint8Array.from(this.slice(start, size));
    const relocations = Array.from({ length: this.word(at + 32) }, (_, index) =>
      this.relocation(this.dword(at + 24) + index * RELOCATION_BYTES, size),
    );
    const power = (flags >> 20) & 15;
    return { bytes, relocations, alignment: power ? 2 ** (power - 1) : 16, isShared: Boolean(flags & Flag.comdat) };
  }

  private relocation(at: number, size: number): ObjectRelocation {
    const [offset, symbol, type] = [this.dword(at), this.symbols.get(this.dword(at + 4)), this.word(at + 8)];
    if (type !== DIR32 && type !== REL32) this.refuse(`it has a relocation of type ${type}, not DIR32 or REL32`);
    if (!symbol || offset + 4 > size) this.refuse("one of its relocations is damaged");
    return { offset, symbol, isRelative: type === REL32 };
  }
}

export function readObject(bytes: Uint8Array, path: string, position: Position): ObjectFile {
  return new Reader(bytes, (reason) => fail(`'${path}' cannot be linked: ${reason}`, position)).read();
}
