// Reads the functions of a module back into instructions, by the table that they were written from.
import type { Image } from "cmmc/browser";
import table from "../../../isa/wasm/opcodes.json" with { type: "json" };

export interface WasmLine {
  readonly offset: number;
  readonly bytes: Uint8Array;
  readonly text: string;
}

type Opcode = { readonly name: string; readonly code: string; readonly immediate?: string };

const OPCODES = new Map((table.opcodes as Opcode[]).map((row) => [row.code, row]));
const LONGEST_OPCODE = 4;
const TYPES: Readonly<Record<number, string>> = { 0x7f: "i32", 0x7e: "i64", 0x7d: "f32", 0x7c: "f64" };
const DEEPEST_INDENT = 8;

export class WasmText {
  private readonly functions: readonly string[];
  private at = 0;

  constructor(
    private readonly module: Uint8Array<ArrayBuffer>,
    { chunks }: Image,
  ) {
    const imported = WebAssembly.Module.imports(new WebAssembly.Module(module));
    const own = chunks.filter(({ chunk }) => chunk.section === "code").map(({ chunk }) => chunk.symbol);
    this.functions = [...imported, ...own].map(({ name }) => name);
  }

  *functionAt(start: number, size: number): Generator<WasmLine> {
    const line = (offset: number, text: string): WasmLine => ({
      offset,
      bytes: this.module.subarray(offset, this.at),
      text,
    });
    this.at = start;
    const locals = Array.from(
      { length: Number(this.number()) },
      () => `${this.number()} ${TYPES[this.module[this.at++]!]}`,
    );
    yield line(start, `locals ${locals.join(", ") || "none"}`);
    for (let depth = 0; this.at < start + size;) {
      const offset = this.at;
      const opcode = this.opcode();
      if (opcode.name === "end") depth = Math.max(0, depth - 1);
      const text = `${opcode.name} ${this.immediateOf(opcode)}`.trimEnd();
      yield line(offset, " ".repeat(Math.min(depth, DEEPEST_INDENT)) + text);
      if (["block", "loop", "if"].includes(opcode.name)) depth++;
    }
  }

  private opcode(): Opcode {
    const digits: string[] = [];
    while (digits.length < LONGEST_OPCODE) {
      digits.push(this.module[this.at++]!.toString(16).toUpperCase().padStart(2, "0"));
      const row = OPCODES.get(digits.join(" "));
      if (row) return row;
    }
    throw new Error(`the table of WebAssembly's opcodes has no ${digits.join(" ")}`);
  }

  private immediateOf({ name, immediate }: Opcode): string {
    switch (immediate) {
      case "index":
        return name === "call" ? `$${this.functions[Number(this.number())]}` : `${this.number()}`;
      case "indices":
        return Array.from({ length: Number(this.number()) + 1 }, () => this.number()).join(" ");
      case "signature":
        return `(type ${[this.number(), this.number()][0]})`;
      case "offset":
        return `offset=${[this.number(), this.number()][1]}`.replace("offset=0", "");
      case "i32":
      case "i64":
        return `${this.number(true)}`;
      case "f32":
        return `${new DataView(this.module.slice(this.at, (this.at += 4)).buffer).getFloat32(0, true)}`;
      case "f64":
        return `${new DataView(this.module.slice(this.at, (this.at += 8)).buffer).getFloat64(0, true)}`;
      default:
        return "";
    }
  }

  /** Seven bits to a byte, the lowest first. */
  private number(isSigned = false): bigint {
    let [value, bits] = [0n, 0];
    for (let byte = 0x80; byte & 0x80; bits += 7) {
      byte = this.module[this.at++]!;
      value |= BigInt(byte & 0x7f) << BigInt(bits);
    }
    return isSigned ? BigInt.asIntN(bits, value) : value;
  }
}
