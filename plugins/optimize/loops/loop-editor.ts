import type { Instruction, Label, LinkSymbol, Operand } from "../../../core/index.js";
import type { Procedure, ProcedurePass, Register } from "../../../core/index.js";
import { Access, immediate, internalSymbol, label } from "../../../core/index.js";
import type { Body, EffectTable, Loop } from "../../../core/passes/index.js";
import { callGraph, controlFlow, Counts, Editor, effectTable, firstFrom } from "../../../core/passes/index.js";
import { isVirtual, liveness, STATUS_FLAGS, summaries, withOperands } from "../../../core/passes/index.js";

type Visit = (editor: LoopEditor, node: Instruction, at: number, around: readonly Loop[]) => void;

/** An editor that can also put code before a loop. */
export class LoopEditor extends Editor {
  readonly counts: Counts;
  /** Those with no call in them, which code can be put in front of. */
  readonly loops: readonly Loop[];
  /** Where each virtual register is set. What has moved before a loop is half a node before its head. */
  private readonly definitions: number[][] = [];
  /** By a loop's head, the label of the code that has been put before it. */
  private readonly entrances = new Map<number, LinkSymbol>();
  /** For each node of a loop, the last that a jump up to there goes to. */
  private readonly furthest = new Map<Loop, Int32Array>();

  constructor(
    procedure: Procedure,
    readonly body: Body,
    table: EffectTable,
  ) {
    super(procedure);
    const { flow, use, live } = body;
    this.counts = new Counts(procedure, flow.nodes, table, flow.effects);
    const hasCall = ({ head, end }: Loop): boolean => {
      for (let at = head; at <= end; at++) if (flow.effects[at]!.flow !== "next" && use.calls.has(at)) return true;
      return false;
    };
    this.loops = flow.loops.filter((loop) => loop.simple && !(live[loop.head]! & STATUS_FLAGS) && !hasCall(loop));
    flow.nodes.forEach((node, at) => {
      if (node.kind !== "instruction") return;
      node.operands.forEach((operand, index) => {
        if (isVirtual(operand) && flow.effects[at]!.access[index]! & Access.mayWrite)
          (this.definitions[operand.number] ??= []).push(at);
      });
    });
  }

  forEach(visit: Visit): void {
    const { loops, nodes } = this;
    const around: Loop[] = [];
    for (let at = loops[0]?.head ?? nodes.length, next = 0; at < nodes.length; at++) {
      while (around.length > 0 && around.at(-1)!.end < at) around.pop();
      if (loops[next]?.head === at) around.push(loops[next++]!);
      const node = nodes[at];
      if (around.length > 0 && node?.kind === "instruction" && !node.written) visit(this, node, at, around);
    }
  }

  definitionsIn(register: Register, first: number, last: number): number[] {
    const all = this.definitions[register.number] ?? [];
    const low = firstFrom(all, first);
    return all.slice(low, low + 2).filter((at) => at <= last);
  }

  /** A constant, or a virtual register that the loop does not set. Memory never is: the loop may be watching it. */
  isInvariant(operand: Operand | undefined, { head, end }: Loop): boolean {
    if (!operand || operand.kind === "immediate") return true;
    return isVirtual(operand) && this.definitionsIn(operand, head, end).length === 0;
  }

  /** Whether no jump within the loop passes over the node. */
  runsEachTime(at: number, loop: Loop): boolean {
    const { head, end } = loop;
    if (!this.furthest.has(loop)) {
      let reach = 0;
      const targets = this.body.flow.targets.slice(head, end + 1);
      this.furthest.set(
        loop,
        targets.map((target) => (reach = target <= end ? Math.max(reach, target) : reach)),
      );
    }
    return this.furthest.get(loop)![at - head]! <= at;
  }

  /** The instruction must be the only one outside the loop to set its register. */
  putBefore({ head }: Loop, node: Instruction): void {
    this.definitions[(node.operands[0] as Register).number] = [head - 0.5];
    if (!this.entrances.has(head)) this.openEntrance(head);
    this.insertBefore(head, node);
  }

  putAfter(at: number, node: Instruction): void {
    this.definitions[(node.operands[0] as Register).number]!.push(at);
    this.insertAfter(at, node);
  }

  /** Jumps from above must now pass through what stands before the loop. */
  private openEntrance(head: number): void {
    const entrance = internalSymbol((this.nodes[head] as Label).symbol.name);
    this.entrances.set(head, entrance);
    this.insertBefore(head, label(entrance));
    for (const at of this.body.flow.jumpsTo(head))
      if (this.body.flow.targets[at]! > at)
        this.replace(at, withOperands(this.nodes[at] as Instruction, [immediate(0, entrance)]));
  }
}

/** A pass of /OS that visits each instruction in a loop, with the loops around it from the outside in. */
export function loopPass(name: string, description: string, visit: Visit): ProcedurePass {
  return {
    name,
    description,
    preserves: [callGraph, summaries],
    onProcedure(procedure, context) {
      if (!procedure.virtuals || procedure.goal !== "speed" || !context.get(controlFlow, procedure).hasLoops)
        return undefined;
      const editor = new LoopEditor(
        procedure,
        context.get(liveness, procedure),
        effectTable(context.compilation.instructions),
      );
      editor.forEach(visit);
      return editor.finish();
    },
  };
}
