import type { Instruction, Node, PassContext, Procedure, ProcedurePass, Register } from "../../../core/index.js";
import { instruction } from "../../../core/index.js";
import type { Place } from "../../../core/passes/index.js";
import { callGraph, like, liveness, registerOf, summaries } from "../../../core/passes/index.js";
import { withRegister } from "../values/memory-operands.js";
import { propagateValues } from "../values/propagate.js";
import { splitWebs } from "../values/split-webs.js";
import { guarded } from "./guards.js";
import { cellsIn, type Use, usesIn } from "./loop-memory.js";
import { Plan, type Promoted } from "./promotion-plan.js";
import { hasHotLoops, type Region, RegionEditor } from "./regions.js";

/** Carries out the plans for loops of which none lies in another. */
class Promotion {
  readonly editor: RegionEditor;
  private readonly registers = new Map<Promoted, Register>();

  constructor(
    procedure: Procedure,
    private readonly context: PassContext,
    /** The stores that have been given guards, with their windows. */
    private readonly narrowed: Map<Instruction, Place>,
  ) {
    this.editor = new RegionEditor(procedure, context);
  }

  promoteIn(region: Region): void {
    const { editor, context } = this;
    const uses = usesIn(region, editor, context, this.narrowed);
    if (!uses) return;
    const plan = new Plan(region, uses, editor, context);
    plan.choose(cellsIn(region, uses, editor, context));
    const near = editor.original[region.instructions[0]!] as Instruction;
    for (const cell of plan.promoted) {
      this.registers.set(cell, editor.newRegister(cell.operand.size));
      editor.putBefore(region, this.load(cell, near));
      if (isDeferred(cell)) editor.putOn(region.exits, this.store(cell, near));
      for (const use of cell.uses) this.useRegister(cell, use);
      this.surroundRivals(cell);
    }
    for (const [use, window] of plan.windows)
      this.guard(
        use,
        window,
        plan.promoted.filter(({ unlikely }) => unlikely.includes(use)),
      );
  }

  private load(cell: Promoted, near: Instruction): Instruction {
    return like(near, "mov", this.registers.get(cell)!, cell.operand);
  }

  private store(cell: Promoted, near: Instruction): Instruction {
    return like(near, "mov", cell.operand, this.registers.get(cell)!);
  }

  private useRegister(cell: Promoted, { at, operand, writes }: Use): void {
    const { editor } = this;
    const node = editor.nodes[at] as Instruction;
    const register = registerOf(this.registers.get(cell)!.number, operand!.size);
    editor.replace(at, withRegister(node, at, operand!, register, this.context.get(liveness, editor.procedure)));
    if (writes && cell.writesThrough) editor.insertAfter(at, this.store(cell, node));
  }

  private surroundRivals(cell: Promoted): void {
    const { editor } = this;
    for (const at of new Set(cell.rivals.map((rival) => rival.at))) {
      const node = editor.original[at] as Instruction;
      if (isDeferred(cell)) editor.insertBefore(at, this.store(cell, node));
      if (!cell.rivals.some((rival) => rival.at === at && rival.writes)) continue;
      // The removal of a call's arguments stays next to it.
      const isCleanedUp = node.op === "call" && (editor.original[at + 1] as Instruction).site === node.site;
      editor.insertAfter(isCleanedUp ? at + 1 : at, this.load(cell, node));
    }
  }

  private guard({ at, operand }: Use, window: Place, cells: readonly Promoted[]): void {
    const store = this.editor.nodes[at] as Instruction;
    const otherwise = [
      ...cells.filter(isDeferred).map((cell) => this.store(cell, store)),
      instruction(store.op, store.operands, store.position),
      ...cells.map((cell) => this.load(cell, store)),
    ];
    this.narrowed.set(store, window);
    this.editor.replace(at, guarded(store, operand!, window, otherwise, this.editor));
  }
}

function isDeferred({ isWritten, writesThrough }: Promoted): boolean {
  return isWritten && !writesThrough;
}

function promoted(procedure: Procedure, context: PassContext): Node[] | undefined {
  const [original, narrowed] = [procedure.nodes, new Map<Instruction, Place>()];
  // Inner loops go first. What they load and store around themselves is then part of the loops outside.
  for (let height = 0, highest = 0; height <= highest; height++) {
    const promotion = new Promotion(procedure, context, narrowed);
    const { regions } = promotion.editor;
    highest = Math.max(0, ...regions.map((region) => region.height));
    for (const region of regions) if (region.height === height) promotion.promoteIn(region);
    procedure.nodes = promotion.editor.finish() ?? procedure.nodes;
  }
  if (procedure.nodes === original) return undefined;
  procedure.nodes = splitWebs(procedure, context);
  return propagateValues.onProcedure(procedure, context) ?? procedure.nodes;
}

export const promoteVariables: ProcedurePass = {
  name: "promote-variables",
  description: "under /OS, keep variables in registers through a loop, where nothing else can use them meanwhile",
  preserves: [callGraph, summaries],
  onProcedure: (procedure, context) => (hasHotLoops(procedure, context) ? promoted(procedure, context) : undefined),
};
