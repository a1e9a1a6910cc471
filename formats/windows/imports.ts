// Points the program's uses of imported functions at the import address table, and writes that table.
import { fail, immediate, instruction, internalSymbol, memory } from "../../core/index.js";
import type { Chunk, External, Instruction, LinkSymbol, Node, Position, Program } from "../../core/index.js";
import { concat, dwords, words } from "../../core/kit/index.js";
import { StringPool, type Table } from "./table.js";

const DESCRIPTOR_BYTES = 20;
const BY_ORDINAL = 0x80000000;

interface Import {
  readonly name: string;
  readonly ordinal: number | undefined;
  /** Where the loader stores its address. */
  readonly slot: LinkSymbol;
  thunk?: LinkSymbol;
}

interface Library {
  readonly name: string;
  readonly imports: Map<string, Import>;
}

export interface ImportStyle {
  readonly fastCalls: boolean;
  readonly lookupTable: boolean;
  /** Nothing means that the function is imported by name. */
  ordinalOf(external: External): number | undefined;
}

function throughSlot({ op, position, written, site }: Instruction, { slot }: Import): Instruction {
  return instruction(op, [memory(4, { symbol: slot })], position, { written, site });
}

export class Imports {
  /** The table's first byte, for the layout to place. */
  readonly start = internalSymbol("imports");
  private readonly libraries = new Map<string, Library>();
  private readonly thunks: Chunk[] = [];

  constructor(private readonly style: ImportStyle) {}

  /** Only what the program still uses is imported. A function whose address is taken gets a jump of its own. */
  bind(program: Program): void {
    for (const chunk of program.chunks) chunk.nodes = chunk.nodes.map((node) => this.bindNode(node));
    program.chunks = program.chunks.concat(this.thunks);
    let value = this.descriptorBytes;
    for (const { imports } of this.libraries.values()) {
      for (const { slot } of imports.values()) {
        slot.formula = { operator: "+", left: { symbol: this.start, value }, right: { value: 0 } };
        value += 4;
      }
      value += 4;
    }
  }

  get table(): Table | undefined {
    return this.libraries.size > 0 ? { size: this.bytesAt(0).length, bytesAt: (rva) => this.bytesAt(rva) } : undefined;
  }

  private get descriptorBytes(): number {
    return (this.libraries.size + 1) * DESCRIPTOR_BYTES;
  }

  private bindNode(node: Node): Node {
    if (node.kind === "data") for (const { symbol } of node.references) this.giveAddress(symbol, node.position);
    if (node.kind !== "instruction") return node;
    const [target] = node.operands;
    const isTransfer = (node.op === "call" || node.op === "jmp") && node.reach !== "far" && node.reach !== "short";
    if (
      this.style.fastCalls &&
      isTransfer &&
      target?.kind === "immediate" &&
      target.symbol?.external &&
      !target.value
    ) {
      return throughSlot(node, this.importOf(target.symbol, node.position));
    }
    for (const operand of node.operands) if ("symbol" in operand) this.giveAddress(operand.symbol, node.position);
    return node;
  }

  private giveAddress(symbol: LinkSymbol | undefined, position: Position | undefined, seen?: Set<LinkSymbol>): void {
    if (!symbol || seen?.has(symbol)) return;
    if (symbol.formula) {
      const visited = (seen ?? new Set()).add(symbol);
      for (const side of [symbol.formula.left, symbol.formula.right]) this.giveAddress(side.symbol, position, visited);
    } else if (symbol.external) {
      const imported = this.importOf(symbol, position);
      imported.thunk ??= this.addThunk(symbol.name, imported);
      symbol.formula = { operator: "+", left: { symbol: imported.thunk, value: 0 }, right: { value: 0 } };
    }
  }

  private addThunk(name: string, imported: Import): LinkSymbol {
    const symbol: LinkSymbol = { name, kind: "function" };
    const nodes = [throughSlot(instruction("jmp", [immediate(0)]), imported)];
    this.thunks.push({ kind: "raw", symbol, section: "code", nodes, bits: 32, dynamic: true });
    return symbol;
  }

  private importOf(symbol: LinkSymbol, position: Position | undefined): Import {
    const external = symbol.external!;
    const { library: file, name } = external;
    if (!file) fail(`'${name}' is extern but has no DLL; declare it in extern WINAPI "name.dll" { }`, position);
    const library = this.libraries.get(file.toLowerCase()) ?? { name: file, imports: new Map<string, Import>() };
    this.libraries.set(file.toLowerCase(), library);
    let imported = library.imports.get(name);
    if (!imported) {
      const ordinal = this.style.ordinalOf(external);
      if (ordinal !== undefined && !(Number.isInteger(ordinal) && ordinal >= 0 && ordinal <= 0xffff)) {
        fail(`the ordinal of '${name}' is ${ordinal}, and the largest is 65535`, symbol.position);
      }
      library.imports.set(name, (imported = { name, ordinal, slot: { name: `__imp_${name}`, kind: "label" } }));
    }
    return imported;
  }

  /** Descriptors, address table, lookup table, names. */
  private bytesAt(rva: number): Uint8Array {
    const libraries = [...this.libraries.values()];
    const slotBytes = libraries.reduce((sum, { imports }) => sum + 4 * (imports.size + 1), 0);
    const { lookupTable } = this.style;
    const slotsAt = rva + this.descriptorBytes;
    const pool = new StringPool(slotsAt + (lookupTable ? 2 : 1) * slotBytes);
    const slots: number[] = [];
    const descriptors = libraries.map((library) => {
      const first = slotsAt + slots.length;
      for (const { name, ordinal } of library.imports.values()) {
        slots.push(...dwords(ordinal === undefined ? pool.add(name, words(0)) : BY_ORDINAL + ordinal));
      }
      slots.push(...dwords(0));
      return dwords(lookupTable ? first + slotBytes : 0, 0, 0, pool.add(library.name), first);
    });
    return concat([...descriptors, new Uint8Array(DESCRIPTOR_BYTES), slots, lookupTable ? slots : [], pool.bytes]);
  }
}
