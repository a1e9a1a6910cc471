// What one loop does to memory, and the places in it that a register could stand for.
import type { Instruction, Memory, PassContext } from "../../../core/index.js";
import type { Place } from "../../../core/passes/index.js";
import { footprints, forEachAccess, isProvedInside } from "../../../core/passes/index.js";
import { places, reachesOnlyOperands, sameAddress, summaries } from "../../../core/passes/index.js";
import { takesRegister } from "../values/memory-operands.js";
import type { Region, RegionEditor } from "./regions.js";

/** One use of memory. A call has no operand, and one use for each place in its footprint. */
export interface Use {
  readonly at: number;
  readonly operand: Memory | undefined;
  readonly place: Place;
  readonly writes: boolean;
}

/** A word or less at an address that does not change in the loop. */
export interface Cell {
  readonly operand: Memory;
  readonly place: Place;
  /** Those that can take a register in its stead. */
  readonly uses: readonly Use[];
  readonly isWritten: boolean;
}

/** A loop with more than this is not worth the time that comparing them all would take. */
const MOST_USES = 600;

/** Gives nothing if the loop has something that code cannot be put around, such as an interrupt or a prefix. */
export function usesIn(
  region: Region,
  { flow, procedure }: RegionEditor,
  context: PassContext,
  narrowed: ReadonlyMap<Instruction, Place>,
): Use[] | undefined {
  const uses: Use[] = [];
  for (const at of region.instructions) {
    const [node, effects] = [flow.nodes[at] as Instruction, flow.effects[at]!];
    if (isPlainCall(node, context)) {
      const { reads, writes } = context.get(footprints).ofCall(node);
      for (const place of reads) uses.push({ at, operand: undefined, place, writes: false });
      for (const place of writes) uses.push({ at, operand: undefined, place, writes: true });
    } else if (!reachesOnlyOperands(node, effects, flow.instructions)) return undefined;
    forEachAccess(node, effects, (operand, writes) => {
      uses.push({ at, operand, place: narrowed.get(node) ?? context.get(places, procedure).of(operand, at), writes });
    });
    if (uses.length > MOST_USES) return undefined;
  }
  return uses;
}

function isPlainCall(node: Instruction, context: PassContext): boolean {
  const whole = context.get(summaries);
  const callee = node.op === "call" && node.site && !node.written ? whole.graph.targetOf(node)?.procedure : undefined;
  const call = callee && whole.of(callee).call;
  return callee?.frame.exit === "ret" && call!.pops !== undefined && call!.reaches <= node.site!.stackBytes;
}

export function cellsIn(region: Region, uses: readonly Use[], editor: RegionEditor, context: PassContext): Cell[] {
  const { procedure } = editor;
  const model = context.get(places, procedure);
  const groups: Use[][] = [];
  for (const use of uses) {
    const { operand, place } = use;
    const isFixed = operand && editor.isInvariant(operand.base, region) && editor.isInvariant(operand.index, region);
    if (!isFixed || !model.isPrivate(operand, place) || !takesRegister(editor.flow, use.at, operand)) continue;
    const group = groups.find(([first]) => sameAddress(first!.operand!, operand));
    if (group) group.push(use);
    else groups.push([use]);
  }
  const hasCall = region.instructions.some((at) => editor.flow.effects[at]!.flow === "call");
  return groups.flatMap((group): Cell | [] => {
    const size = Math.max(...group.map(({ operand }) => operand!.size));
    const whole = group.filter(({ operand }) => operand!.size === size);
    // It is read before the loop, so it must be there even if the loop would not have come to it.
    const sure = whole.find(({ at, operand, place }) =>
      operand!.base || operand!.index ? !hasCall && editor.surelyRuns(at, region) : isProvedInside(place),
    );
    const own = group.filter((use) => whole.includes(use) || !use.writes);
    return sure
      ? { operand: sure.operand!, place: sure.place, uses: own, isWritten: own.some(({ writes }) => writes) }
      : [];
  });
}
