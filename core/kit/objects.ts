// What object formats have in common: segments that a linker moves one by one, public names and externals.
import { fail } from "../diagnostics/compile-error.js";
import type { SegmentPlan } from "../format.js";
import type { Chunk, Program } from "../ir/program.js";
import type { LinkSymbol } from "../ir/symbols.js";
import type { Image, Relocation, Segment } from "../link/image.js";

/** The plan as a segment that a linker moves apart from the others, whose addresses count from `origin`. */
export function separately(plan: SegmentPlan, origin = 0): SegmentPlan {
  return { ...plan, group: plan.name, origin: () => origin };
}

/** Every module that uses a dynamic item has its own copy, so that is public only if it is marked `_export`. */
function publicsOf({ symbol, nodes, dynamic }: Chunk): LinkSymbol[] {
  const labels = nodes.flatMap((node) => (node.kind === "label" ? node.symbol : []));
  return [symbol, ...labels].filter(
    ({ global, exported, position }) => global && (exported || (!dynamic && !position?.file.builtIn)),
  );
}

/** Makes roots of the public names, since other modules may use any of them. */
export function publish(program: Program): LinkSymbol[] {
  const exported = [...program.roots].filter((symbol) => symbol.exported);
  const publics = new Set([...program.chunks.flatMap(publicsOf), ...exported]);
  for (const symbol of publics) program.roots.add(symbol);
  return [...publics];
}

/** The name of each external that is used, in the order of first use. */
export function externalsOf({ relocations }: Image): string[] {
  return [
    ...new Set(relocations.flatMap(({ target }) => (target.kind === "external" ? target.symbol.external!.name : []))),
  ];
}

/** It refuses an external, or a symbol that is only a number. */
export function segmentOf(image: Image, symbol: LinkSymbol): Segment {
  const anchor = image.anchorOf(symbol);
  return anchor.kind === "segment" ? anchor.segment : fail(`'${symbol.name}' has no place of its own`, symbol.position);
}

/** The strictest alignment that anything in the segment asks for, from `least` on. It refuses one above `most`. */
export function alignmentOf(image: Image, segment: Segment, least: number, most: number): number {
  let strictest = least;
  for (const { chunk } of image.chunks.filter((placed) => placed.segment === segment)) {
    for (const node of [chunk.alignment, ...chunk.nodes]) {
      if (node?.kind !== "align" || node.boundary <= 1) continue;
      if (node.boundary > most || node.boundary & (node.boundary - 1)) {
        fail(
          `an object file can align only to a power of two up to ${most}, not to ${node.boundary}`,
          chunk.symbol.position,
        );
      }
      strictest = Math.max(strictest, node.boundary);
    }
  }
  return strictest;
}

export type LinkTarget = Extract<Relocation["target"], { kind: "segment" | "external" }>;

/** Refuses a relocation that no linker can do, or whose field has none of these sizes. */
export function linkTarget({ target, size, position }: Relocation, sizes: readonly number[]): LinkTarget {
  if (target.kind === "number")
    fail("code in an object file can lie anywhere, so it cannot jump to a fixed address", position);
  if (target.kind === "formula") fail("a linker cannot do this arithmetic on addresses", position);
  if (!sizes.includes(size))
    fail(`an address in this object file takes ${sizes.join(" or ")} bytes, not ${size}`, position);
  return target;
}

/** The segment's bytes as linkers want them: each relocated field holds just its offset from its target. */
export function bytesWithAddends(segment: Segment, relocations: readonly Relocation[]): Uint8Array {
  const bytes = segment.bytes.slice();
  for (const { address, size, value } of relocations) {
    for (let index = 0; index < size; index++) bytes[address - segment.origin + index] = value >> (8 * index);
  }
  return bytes;
}
