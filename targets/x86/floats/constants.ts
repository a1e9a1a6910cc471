import type { Block, Chunk, Instruction, LinkSymbol, Memory, Procedure, Program } from "../../../core/index.js";
import { memory } from "../../../core/index.js";
import { append, like } from "../../../core/passes/index.js";

/** The floats that a program keeps among its data, since the x87 has no immediate operands. */
export class FloatConstants {
  private readonly bytes = new Map<LinkSymbol, Uint8Array>();
  private readonly made = new Map<number, Memory>();
  private readonly added = new Map<Chunk, Block[]>();

  constructor(private readonly program: Program) {
    for (const { kind, symbol, nodes } of program.chunks)
      if (kind === "constant" && nodes[0]?.kind === "data" && nodes[0].references.length === 0)
        this.bytes.set(symbol, nodes[0].bytes);
  }

  valueAt({ symbol, value, size, base, index }: Memory): number | undefined {
    const bytes = this.bytes.get(symbol!);
    if (!bytes || base || index || value !== 0 || size !== bytes.length || (size !== 4 && size !== 8)) return undefined;
    const view = new DataView(bytes.buffer, bytes.byteOffset, size);
    return size === 4 ? view.getFloat32(0, true) : view.getFloat64(0, true);
  }

  /** Takes a number other than NaN, and holds it as a `float` if that loses nothing. */
  placeOf(value: number, user: Procedure, { position }: Instruction): Memory {
    if (value !== 0 && this.made.has(value)) return this.made.get(value)!;
    const bytes = new Uint8Array(Math.fround(value) === value ? 4 : 8);
    new DataView(bytes.buffer)[bytes.length === 4 ? "setFloat32" : "setFloat64"](0, value, true);
    const symbol: LinkSymbol = { name: String(value), kind: "constant", position };
    const nodes = [{ kind: "data", bytes, references: [], position } as const];
    append(this.added, user, { kind: "constant", symbol, section: "data", nodes, bits: user.bits, dynamic: true });
    this.bytes.set(symbol, bytes);
    return this.made.set(value, memory(bytes.length, { symbol })).get(value)!;
  }

  load(value: number, user: Procedure, near: Instruction): Instruction {
    if (Object.is(value, 0) || value === 1) return like(near, value === 1 ? "fld1" : "fldz");
    return like(near, "fld", this.placeOf(value, user, near));
  }

  /** Puts each new constant after the procedure that first asked for it. */
  store(): void {
    if (this.added.size > 0)
      this.program.chunks = this.program.chunks.flatMap((chunk) => [chunk, ...(this.added.get(chunk) ?? [])]);
  }
}
