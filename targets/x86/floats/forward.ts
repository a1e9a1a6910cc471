// A float in memory that one turn of a loop stores, the next has to wait for. Under --fast it reads a local copy instead.
import type { Instruction, Memory, Node, PassContext, Procedure, ProgramPass } from "../../../core/index.js";
import { type ControlFlow, controlFlow, Editor, forEachAccess, isOp } from "../../../core/passes/index.js";
import { isProvedInside, isVirtual, like, type Loop, type Place, places } from "../../../core/passes/index.js";
import { reachesOnlyOperands, sameOperand, virtualsOf, withOperands } from "../../../core/passes/index.js";
import { roomsOf } from "./room.js";
import { addFloat, EXTENDED, isLibrary } from "./x87.js";

interface Use {
  readonly at: number;
  readonly node: Instruction;
  readonly operand: Memory;
  readonly place: Place;
  readonly writes: boolean;
}

/** More would not stay on the x87 stack. */
const MOST_COPIES = 5;
const LONGEST_LOOP = 400;

class Forwarder {
  readonly editor: Editor;
  private readonly flow: ControlFlow;

  constructor(
    private readonly procedure: Procedure,
    private readonly context: PassContext,
  ) {
    this.editor = new Editor(procedure);
    this.flow = context.get(controlFlow, procedure);
    const { loops } = this.flow;
    loops.forEach((loop, index) => {
      const isInnermost = (loops[index + 1]?.head ?? Infinity) > loop.end;
      const isEnteredFromAbove = this.flow.jumpsTo(loop.head).every((at) => at > loop.head && at <= loop.end);
      if (isInnermost && loop.simple && isEnteredFromAbove && loop.end - loop.head <= LONGEST_LOOP)
        this.forwardIn(loop);
    });
  }

  /** Gives none if the loop does more to memory than its operands show. */
  private usesIn({ head, end }: Loop): Use[] {
    const { nodes, effects, instructions } = this.flow;
    const inside = [...nodes.entries()].slice(head, end + 1).filter(([, node]) => node.kind !== "label");
    const isPlain = ([at, node]: [number, Node]): boolean =>
      node.kind === "instruction" &&
      !node.written &&
      !isLibrary(node) &&
      reachesOnlyOperands(node, effects[at]!, instructions);
    if (!inside.every(isPlain) || !inside.some(([, node]) => isOp(node, "fstp"))) return [];
    const [model, uses] = [this.context.get(places, this.procedure), [] as Use[]];
    for (const [at, node] of inside as [number, Instruction][])
      forEachAccess(node, effects[at]!, (operand, writes) =>
        uses.push({ at, node, operand, place: model.of(operand, at), writes }),
      );
    return uses;
  }

  private forwardIn(loop: Loop): void {
    const uses = this.usesIn(loop);
    const stores = uses.filter(({ node, operand }) => node.op === "fstp" && operand.size < EXTENDED);
    const firsts = stores.filter(
      (store) => store === stores.find(({ operand }) => sameOperand(operand, store.operand)),
    );
    let copies = 0;
    for (const store of firsts) {
      const own = uses.filter(({ node, operand }) => sameOperand(operand, store.operand) && this.takesFloat(node));
      if (copies < MOST_COPIES && own.some(({ writes }) => !writes) && this.mayCopy(own, uses, loop)) {
        this.copy(own, loop);
        copies++;
      }
    }
  }

  private takesFloat({ op }: Instruction): boolean {
    return op === "fld" || op === "fstp" || this.flow.instructions.traits(op).x87Computes !== undefined;
  }

  /** Whether these uses are of one place throughout, that nothing else changes and that may be read before the loop. */
  private mayCopy(own: readonly Use[], all: readonly Use[], { head, end }: Loop): boolean {
    const { nodes, effects, blocks } = this.flow;
    const model = this.context.get(places, this.procedure);
    const { at, operand, place } = own[0]!;
    const registers = [operand.base, operand.index].filter((each) => each !== undefined);
    if (!registers.every(isVirtual) || !model.isPrivate(operand, place)) return false;
    // `keep-floats` sees to the locals that go by their names.
    if (registers.length === 0 ? operand.slot || !isProvedInside(place) : blocks.of[at] !== blocks.of[head])
      return false;
    const moves = (node: Node, index: number): boolean =>
      node.kind === "instruction" &&
      virtualsOf(node, effects[head + index]!).sets.some((set) => registers.some(({ number }) => number === set));
    const isRival = (use: Use): boolean => use.writes && !own.includes(use) && model.mayOverlap(use.place, place);
    return !nodes.slice(head, end).some(moves) && !all.some(isRival);
  }

  /** The stores still go to memory as well, so that is right wherever the loop ends. */
  private copy(own: readonly Use[], { head }: Loop): void {
    const { node: near, operand } = own[0]!;
    const local = addFloat(this.procedure, this.context, operand.size);
    this.editor.insertBefore(head, like(near, "fld", operand), like(near, "fstp", local));
    for (const { at, node, writes } of own)
      this.editor.replace(at, [withOperands(node, [local]), ...(writes ? [like(node, "fld", local), node] : [])]);
  }
}

export const forwardFloats: ProgramPass = {
  name: "forward-floats",
  description: "under --fast, let a loop read a float that it has stored from the x87 stack",
  onProgram(program, context) {
    if (!context.compilation.settings.fast) return false;
    const procedures = [...roomsOf(program, context).keys()].filter(({ virtuals }) => virtuals);
    const editors = procedures.map((procedure) => new Forwarder(procedure, context).editor);
    return editors.filter((editor) => editor.apply()).length > 0;
  },
};
