// `#pragma pack`, with its stack of earlier values.
import { fail } from "../diagnostics/compile-error.js";
import type { Diagnostics } from "../diagnostics/diagnostics.js";
import type { DirectiveReader } from "./directive.js";
import type { Options } from "./options.js";
import type { Option } from "./spec.js";

interface Pushed {
  readonly packing: number;
  readonly name: string | undefined;
  readonly below: Pushed | undefined;
}

function readPacking(reader: DirectiveReader): number {
  const boundary = reader.number();
  if (boundary >= 1 && boundary <= 4096 && (boundary & (boundary - 1)) === 0) return boundary;
  return fail(`#pragma pack takes a power of two up to 4096, not ${boundary}`, reader.position);
}

/** What follows `push` or `pop`: `[, name] [, packing]`. */
function readRest(reader: DirectiveReader): { name?: string; value?: number } {
  if (!reader.accept(",")) return {};
  if (!reader.atName()) return { value: readPacking(reader) };
  const name = reader.word();
  return reader.accept(",") ? { name, value: readPacking(reader) } : { name };
}

export function declarePack(options: Options, packing: Option<number>, diagnostics: Diagnostics): void {
  const pushed = options.variable<Pushed | undefined>(undefined);
  const unmatchedPop = diagnostics.declareWarning({
    number: 14,
    name: "pack-pop",
    help: "#pragma pack(pop) has no matching push",
  });
  let outsideValue: number | undefined;

  const push = (reader: DirectiveReader): number => {
    const { name, value } = readRest(reader);
    pushed.set({ packing: packing.value, name, below: pushed.value });
    return value ?? packing.value;
  };
  const pop = (reader: DirectiveReader): number => {
    const { name, value } = readRest(reader);
    let entry = pushed.value;
    if (name) while (entry && entry.name !== name) entry = entry.below;
    if (!entry) diagnostics.warn(unmatchedPop, unmatchedPop.help, reader.position);
    pushed.set(entry?.below);
    return value ?? entry?.packing ?? (name ? outsideValue! : packing.value);
  };

  options.directive("pragma pack", (reader) => {
    outsideValue ??= packing.value;
    if (!reader.accept("(")) fail("expected '(' after #pragma pack", reader.position);
    if (reader.accept(")")) return packing.set(outsideValue);
    packing.set((reader.accept("push") ? push : reader.accept("pop") ? pop : readPacking)(reader));
    if (!reader.accept(")")) fail("expected ')' to end #pragma pack", reader.position);
  });
}
