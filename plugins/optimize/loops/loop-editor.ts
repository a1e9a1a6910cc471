import type { Instruction, Label, Node, Operand, Procedure, ProcedurePass, Register } from "../../../core/index.js";
import { Access, immediate, internalSymbol, label } from "../../../core/index.js";
import type { Body, EffectTable, Loop } from "../../../core/passes/index.js";
import { append, callGraph, controlFlow, Counts, effectTable, firstFrom } from "../../../core/passes/index.js";
import { isVirtual, liveness, registerOf, STATUS_FLAGS, summaries, withOperands } from "../../../core/passes/index.js";

type Visit = (editor: LoopEditor, node: Instruction, at: number, around: readonly Loop[]) => void;

/** Changes a procedure's nodes in place, and collects what is to go before its loops. */
export class LoopEditor {
  readonly nodes: (Node | undefined)[];
  readonly counts: Counts;
  /** Those with no call in them, which code can be put in front of. */
  readonly loops: readonly Loop[];
  /** Where each virtual register is set. What has moved before a loop is half a node before its head. */
  private readonly definitions: number[][] = [];
  private readonly before = new Map<number, Instruction[]>();
  private readonly after = new Map<number, Instruction[]>();
  /** For each node of a loop, the last that a jump up to there goes to. */
  private readonly furthest = new Map<Loop, Int32Array>();
  private changed = false;

  constructor(
    readonly procedure: Procedure,
    readonly body: Body,
    table: EffectTable,
  ) {
    const { flow, use, live } = body;
    this.nodes = flow.nodes.slice();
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

  newRegister(): Register {
    return registerOf(this.procedure.virtuals!++, this.procedure.bits / 8);
  }

  replace(at: number, node: Instruction | undefined): void {
    this.nodes[at] = node;
    this.changed = true;
  }

  /** The instruction must be the only one outside the loop to set its register. */
  putBefore({ head }: Loop, node: Instruction): void {
    this.definitions[(node.operands[0] as Register).number] = [head - 0.5];
    append(this.before, head, node);
    this.changed = true;
  }

  putAfter(at: number, node: Instruction): void {
    this.definitions[(node.operands[0] as Register).number]!.push(at);
    append(this.after, at, node);
  }

  finish(): Node[] | undefined {
    if (!this.changed) return undefined;
    const { targets } = this.body.flow;
    const entrances = new Map(
      [...this.before.keys()].map((head) => [head, internalSymbol((this.nodes[head] as Label).symbol.name)]),
    );
    return this.nodes.flatMap((node, at): Node | Node[] => {
      const entrance = targets[at]! > at ? entrances.get(targets[at]!) : undefined;
      if (entrance) return withOperands(node as Instruction, [immediate(0, entrance)]);
      if (entrances.has(at)) return [label(entrances.get(at)!), ...this.before.get(at)!, node!];
      return this.after.has(at) ? [node!, ...this.after.get(at)!] : (node ?? []);
    });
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
