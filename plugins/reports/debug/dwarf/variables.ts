// The entries for parameters, locals and globals.
import { BP, type LinkSymbol, type PlacedChunk, type PlacedNode, type Slot } from "../../../../core/index.js";
import { dwords } from "../../../../core/kit/index.js";
import type { TracedFunction } from "../../sources/trace.js";
import type { DebugSymbol } from "../facts.js";
import { leb128 } from "./encoding.js";
import { type Entry, entry } from "./entries.js";
import type { Types } from "./types.js";

const [AT_ADDRESS, FROM_FRAME_BASE] = [0x03, 0x91];
/** The frame's base is just above the return address, and EBP points just below that. */
const EBP_FROM_BASE = -8;

export function staticVariable({ symbol, address, size }: DebugSymbol, name: string, types: Types): Entry {
  const [type, location] = [types.ofVariable(symbol.typeName ?? "", size), [AT_ADDRESS, ...dwords(address)]];
  return entry("variable", { name, external: Boolean(symbol.global), type, location });
}

/** A method is named `Struct::method`. */
function typeOf({ name, typeName, size }: Slot, owner: LinkSymbol, types: Types): Entry {
  return types.ofVariable(name === "this" ? `${owner.name.split("::")[0]}*` : typeName, size);
}

function reaches({ node }: PlacedNode, { offset, size }: Slot): boolean {
  const operands = node.kind === "instruction" ? node.operands : [];
  return operands.some(
    (each) => each.kind === "memory" && each.base?.number === BP && each.value >= offset && each.value < offset + size,
  );
}

/** Inner blocks may declare a name again. It then means each slot from the first to the last use of that slot. */
function inOwnBlock(variable: Entry, slot: Slot, { nodes }: PlacedChunk): Entry[] {
  const [first, last] = [nodes.find((each) => reaches(each, slot)), nodes.findLast((each) => reaches(each, slot))];
  if (!first || !last) return [];
  const statementOf = ({ node }: PlacedNode): number | undefined =>
    node.kind === "instruction" ? node.position?.startOffset : undefined;
  const { address: start } = nodes.find((each) => statementOf(each) === statementOf(first))!;
  const { address, size } = nodes.findLast((each) => statementOf(each) === statementOf(last))!;
  return [entry("block", { start, end: address + size }, [variable])];
}

/** Without `placed`, or if it is optimised, they have no location, and a debugger calls them optimised out. */
export function frameVariables(owner: LinkSymbol, traced: TracedFunction, types: Types, placed?: PlacedChunk): Entry[] {
  const isInFrame = placed?.chunk.kind === "procedure" && placed.chunk.frame.exit !== "none" && !traced.isOptimised;
  const seen = new Set<string>();
  const describe = (tag: Entry["tag"], slot: Slot): Entry[] => {
    const { name, offset } = slot;
    const location = isInFrame ? [FROM_FRAME_BASE, ...leb128(offset + EBP_FROM_BASE)] : undefined;
    const variable = entry(tag, { name, type: typeOf(slot, owner, types), location });
    if (seen.has(name)) return isInFrame ? inOwnBlock(variable, slot, placed) : [];
    seen.add(name);
    return name ? [variable] : [];
  };
  return [
    ...traced.parameters.flatMap((slot) => describe("parameter", slot)),
    ...traced.locals.flatMap((slot) => describe("variable", slot)),
  ];
}
