import render from "#generated/templates/reports/map.js";
import { baseName, locate, readable, withExtension } from "../../core/index.js";
import type { Image, LinkSymbol, PlacedChunk, Plugin, Procedure, Slot } from "../../core/index.js";

function extent(address: number, size: number): object {
  return { address: address.toString(16).toUpperCase().padStart(8, "0"), size: String(size).padStart(8) };
}

function named(name: string, { position }: LinkSymbol): string {
  return position ? readable(name, position.file) : name;
}

function declaration({ chunk: { symbol }, address, size }: PlacedChunk): object {
  const { name, typeName = "void", position } = symbol;
  const place = position && !position.file.builtIn ? `${position.file.name}:${locate(position).line}` : "(built in)";
  return { ...extent(address, size), name: named(name, symbol), type: named(typeName, symbol), place };
}

function frameOf({ frame, convention, bits, symbol }: Procedure): object {
  const row = ({ name, typeName, size, offset }: Slot): object => ({
    name: named(name, symbol),
    type: named(typeName, symbol),
    size: String(size).padStart(8),
    address: `${bits === 32 ? "EBP" : "BP"}${offset < 0 ? "" : "+"}${offset}`.padEnd(9),
  });
  const parameters = frame.parameters.map(({ typeName }) => typeName).join(", ");
  return { convention, parameters, slots: [...frame.parameters, ...frame.locals].map(row) };
}

function mapOf({ segments, chunks }: Image, program: string): string {
  return render({
    program,
    segments: segments
      .filter(({ size }) => size > 0)
      .map(({ name, origin, size }) => ({ name, ...extent(origin, size) })),
    functions: chunks.flatMap((placed) =>
      placed.chunk.kind === "procedure" ? { ...declaration(placed), ...frameOf(placed.chunk) } : [],
    ),
    globals: chunks
      .filter(({ chunk }) => chunk.kind === "variable")
      .map((placed) => ({ ...declaration(placed), segment: placed.segment.name.padEnd(7) })),
  });
}

/** /MAP */
export const map: Plugin = {
  name: "map",
  apply({ hooks, options }): void {
    const wanted = options.declare({
      type: "flag",
      name: "MAP",
      long: "map",
      borrowed: ["M"],
      group: "reports",
      help: "write NAME.map, with the address and size of each function and global",
    });
    hooks.done.tap("map", (files, image) => {
      if (!wanted.value) return;
      const { path } = files[0]!;
      files.push({ path: withExtension(path, ".map"), bytes: new TextEncoder().encode(mapOf(image, baseName(path))) });
    });
  },
};
