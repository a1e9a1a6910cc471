import render from "#generated/templates/reports/map.js";
import { baseName, withExtension } from "../../core/index.js";
import type { Image, LinkSymbol, PlacedChunk, Plugin, Procedure, Slot } from "../../core/index.js";
import { type Copy, inlinedCopies, keptTwins } from "./sources/fates.js";
import { nameOf, placeText } from "./sources/places.js";
import { requestTrace, type Trace } from "./sources/trace.js";

const hex = (address: number): string => address.toString(16).toUpperCase().padStart(8, "0");

function extent(address: number, size: number): object {
  return { address: hex(address), size: String(size).padStart(8) };
}

function named(name: string, symbol: LinkSymbol): string {
  return nameOf({ ...symbol, name });
}

function declaration(symbol: LinkSymbol): object {
  return { name: nameOf(symbol), type: named(symbol.typeName ?? "void", symbol), place: placeText(symbol.position) };
}

function placement({ chunk, address, size }: PlacedChunk): object {
  return { ...extent(address, size), ...declaration(chunk.symbol) };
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

function copyRow({ address, size, call, holder }: Copy): object {
  const within = holder === call.owner ? undefined : nameOf(holder);
  return { ...extent(address, size), caller: nameOf(call.owner), place: placeText(call.position), within };
}

function fates(image: Image, trace: Trace): object {
  const [copies, twins] = [inlinedCopies(image, trace), keptTwins(image, trace)];
  const reason = (symbol: LinkSymbol, pass: string): string => {
    const twin = twins.get(symbol);
    if (twin) return `has the same code as ${nameOf(twin.chunk.symbol)}, at ${hex(twin.address)}`;
    return copies.has(symbol) ? "is inlined" : `has no code left after ${pass}`;
  };
  return {
    inlined: Array.from(copies, ([symbol, all]) => ({ ...declaration(symbol), copies: all.map(copyRow) })),
    dropped: [...trace].flatMap(([symbol, { droppedBy }]) =>
      droppedBy && !symbol.position?.file.builtIn ? { ...declaration(symbol), reason: reason(symbol, droppedBy) } : [],
    ),
  };
}

function mapOf(image: Image, trace: Trace, program: string): string {
  const { segments, chunks } = image;
  return render({
    program,
    segments: segments
      .filter(({ size }) => size > 0)
      .map(({ name, origin, size }) => ({ name, ...extent(origin, size) })),
    functions: chunks.flatMap((placed) =>
      placed.chunk.kind === "procedure" ? { ...placement(placed), ...frameOf(placed.chunk) } : [],
    ),
    globals: chunks
      .filter(({ chunk }) => chunk.kind === "variable")
      .map((placed) => ({ ...placement(placed), segment: placed.segment.name.padEnd(7) })),
    ...fates(image, trace),
  });
}

/** /MAP */
export const map: Plugin = {
  name: "map",
  apply(compilation): void {
    const { hooks, options } = compilation;
    const wanted = options.declare({
      type: "flag",
      name: "MAP",
      long: "map",
      borrowed: ["M"],
      group: "reports",
      help: "write NAME.map, with the address and size of each function and global, and what was inlined or dropped",
    });
    const trace = requestTrace(compilation, "map", () => wanted.value);
    hooks.done.tap("map", (files, image) => {
      if (!wanted.value) return;
      const { path } = files[0]!;
      const text = mapOf(image, trace, baseName(path));
      files.push({ path: withExtension(path, ".map"), bytes: new TextEncoder().encode(text) });
    });
  },
};
