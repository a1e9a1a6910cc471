// Within one turn of a loop, a read can take its value from the last store or read of the same place.
import type {
  Instruction,
  Memory,
  Node,
  PassContext,
  Procedure,
  ProcedurePass,
  Register,
} from "../../../core/index.js";
import { Access } from "../../../core/index.js";
import type { Place, Places, Ssa, Value } from "../../../core/passes/index.js";
import { callGraph, Editor, forEachAccess, isVirtual, like, liveness, places } from "../../../core/passes/index.js";
import { reachesOnlyOperands, ssa, summaries } from "../../../core/passes/index.js";
import { hasHotLoops } from "../loops/regions.js";
import { takesRegister, withRegister } from "./memory-operands.js";
import { propagateValues } from "./propagate.js";
import { splitWebs } from "./split-webs.js";

/** In nodes. The value needs a register meanwhile, which pays more after a store, since a read would wait for that. */
const REACH = { afterRead: 8, afterStore: 24 };

interface Use {
  readonly at: number;
  readonly operand: Memory;
  readonly place: Place;
  /** What its base and its index hold. */
  readonly address: readonly (Value | undefined)[];
  readonly reads: boolean;
  readonly writes: boolean;
}

/** Whether two addresses differ by no more than their constant parts. */
function isParallel(a: Use, b: Use): boolean {
  const [first, second] = [a.operand, b.operand];
  const isSameName = first.symbol === second.symbol && first.slot === second.slot && first.segment === second.segment;
  return isSameName && first.scale === second.scale && a.address.every((value, part) => value === b.address[part]);
}

class Search {
  /** For each read that can be spared, the use that has its value. */
  readonly sources = new Map<Use, Use>();
  /** By block, the uses whose values memory still holds at its end. */
  private readonly leaving = new Map<number, readonly Use[]>();

  constructor(
    private readonly form: Ssa,
    private readonly model: Places,
  ) {
    const { starts, predecessors } = form.flow.blocks;
    for (const block of form.tree.order) {
      // A loop's head is reached from a block that has not been seen yet, so nothing is known there.
      const [first = [], ...others] =
        block === 0 ? [] : predecessors[block]!.map((from) => this.leaving.get(from) ?? []);
      let known: readonly Use[] = first.filter((use) => others.every((other) => other.includes(use)));
      for (let at = starts[block]!; at < starts[block + 1]!; at++) known = this.visit(at, known);
      this.leaving.set(block, known);
    }
  }

  private visit(at: number, before: readonly Use[]): readonly Use[] {
    const { flow } = this.form;
    const [node, effects] = [flow.nodes[at]!, flow.effects[at]!];
    if (node.kind !== "instruction") return before;
    if (node.written || !reachesOnlyOperands(node, effects, flow.instructions)) return [];
    let known = before;
    forEachAccess(node, effects, (operand, writes) => {
      const reads = effects.access[node.operands.indexOf(operand)] !== (Access.write | Access.mayWrite);
      const use = {
        at,
        operand,
        place: this.model.of(operand, at),
        address: this.addressOf(operand, at),
        reads,
        writes,
      };
      const isByValues = [operand.base, operand.index].every((each) => !each || isVirtual(each));
      const suits = isByValues && takesRegister(flow, at, operand) && this.model.isPrivate(operand, use.place);
      const source = suits && reads ? known.findLast((earlier) => this.serves(earlier, use)) : undefined;
      if (source) this.sources.set(use, source);
      if (writes) known = known.filter((earlier) => !this.mayOverlap(earlier, use));
      if (suits && (writes || !source)) known = [...known.slice(-REACH.afterStore), use];
    });
    return known;
  }

  private addressOf({ base, index }: Memory, at: number): (Value | undefined)[] {
    const { form } = this;
    return [base, index].map((each) => each && form.sourceOf(form.before(at, each.number)));
  }

  private serves(earlier: Use, use: Use): boolean {
    const reach = earlier.writes ? REACH.afterStore : use.writes ? 0 : REACH.afterRead;
    const isSame = earlier.operand.value === use.operand.value && earlier.operand.size === use.operand.size;
    // In `x & x` neither read comes before the other.
    return earlier.at !== use.at && isSame && isParallel(earlier, use) && Math.abs(use.at - earlier.at) <= reach;
  }

  private mayOverlap(a: Use, b: Use): boolean {
    if (!isParallel(a, b) || b.place.kind === "unknown" || b.operand.size === 0)
      return this.model.mayOverlap(a.place, b.place);
    const distance = (b.operand.value - a.operand.value) | 0;
    return distance < a.operand.size && -distance < b.operand.size;
  }
}

function rewritten(sources: ReadonlyMap<Use, Use>, procedure: Procedure, context: PassContext): Node[] {
  const [editor, body] = [new Editor(procedure), context.get(liveness, procedure)];
  const uses = new Set([...sources.keys(), ...sources.values()]);
  const holders = new Map<Use | undefined, Register>(
    [...uses].map((use) => [use, editor.newRegister(use.operand.size)]),
  );
  for (const use of uses) {
    const { at, operand, reads, writes } = use;
    const [node, holder] = [procedure.nodes[at] as Instruction, holders.get(use)!];
    if (reads) editor.insertBefore(at, like(node, "mov", holder, holders.get(sources.get(use)) ?? operand));
    editor.replace(at, withRegister(editor.nodes[at] as Instruction, at, operand, holder, body));
    if (writes) editor.insertAfter(at, like(node, "mov", operand, holder));
  }
  return editor.finish()!;
}

export const reuseMemory: ProcedurePass = {
  name: "reuse-memory",
  description:
    "under /OS, spare a loop the reads of what it has just stored or read, where nothing else can change that",
  preserves: [callGraph, summaries],
  onProcedure(procedure, context) {
    const mayBePrivate = context.compilation.settings.fast || context.get(summaries).isAlone;
    if (!mayBePrivate || procedure.bits !== 32 || !hasHotLoops(procedure, context)) return undefined;
    const { sources } = new Search(context.get(ssa, procedure), context.get(places, procedure));
    if (sources.size === 0) return undefined;
    procedure.nodes = rewritten(sources, procedure, context);
    procedure.nodes = splitWebs(procedure, context);
    return propagateValues.onProcedure(procedure, context) ?? procedure.nodes;
  },
};
