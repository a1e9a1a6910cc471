// A branch that the processor guesses wrong costs some fifteen cycles, so short arms are both run, and `cmov` chooses.
import type { Condition, Instruction, Memory, Node, Operand, PassContext } from "../../../core/index.js";
import type { Procedure, ProcedurePass, Register } from "../../../core/index.js";
import { Access, withCondition } from "../../../core/index.js";
import type { ControlFlow } from "../../../core/passes/index.js";
import { callGraph, controlFlow, Editor, isComputation, isNumber, isOp } from "../../../core/passes/index.js";
import {
  isProvedInside,
  isVirtual,
  jumpTo,
  like,
  liveness,
  liveValues,
  mapRegisters,
} from "../../../core/passes/index.js";
import { places, registerOf, sameAddress, ssa, STATUS_FLAGS, summaries, tidied } from "../../../core/passes/index.js";
import { withOperands } from "../../../core/passes/index.js";
import { type Fork, forksOf } from "./forks.js";

const HAS_CMOV = 7;
/** In cycles, for both arms and the choices. */
const MOST_COST = 8;
const MOST_CHOICES = 3;
/** A choice within a choice is found in the next round. */
const MOST_ROUNDS = 3;
/** How far above the test an earlier use of an address is looked for. */
const REACH = 8;

/** One arm, with all that it sets sent to new registers. */
class Arm {
  readonly code: Instruction[] = [];
  /** By the number of each register that it sets, what that would hold afterwards. */
  readonly results = new Map<number, Register>();
  readonly constants = new Map<Register, number>();
  store: { readonly to: Memory; readonly value: Register } | undefined;

  constructor(private readonly editor: Editor) {}

  add(node: Instruction, access: readonly number[]): void {
    const { results, editor } = this;
    const read = mapRegisters(node, (each) =>
      isVirtual(each) && results.has(each.number) ? registerOf(results.get(each.number)!.number, each.size) : each,
    );
    const [to, from] = node.operands as [Register | Memory, Operand];
    if (!(access[0]! & Access.mayWrite)) return void this.code.push(read);
    const result = editor.newRegister(to.size);
    if (access[0] !== (Access.write | Access.mayWrite)) this.code.push(like(node, "mov", result, read.operands[0]!));
    this.code.push(withOperands(read, read.operands.with(0, result)));
    if (node.op === "mov" && isNumber(from)) this.constants.set(result, from.value);
    if (to.kind === "memory") this.store = { to: read.operands[0] as Memory, value: result };
    else results.set(to.number, result);
  }
}

class Selection {
  readonly editor: Editor;
  private readonly flow: ControlFlow;

  constructor(
    private readonly procedure: Procedure,
    private readonly context: PassContext,
  ) {
    this.editor = new Editor(procedure);
    this.flow = context.get(controlFlow, procedure);
  }

  convert(fork: Fork): void {
    const { flow, editor, procedure, context } = this;
    const { test, join, arms } = fork;
    if (flow.effects[test]!.other || !arms.every((arm) => this.mayAlwaysRun(arm, test))) return;
    if (context.get(liveness, procedure).live[test + 1]! & STATUS_FLAGS) return;
    const [otherwise, taken] = arms.map((nodes) => {
      const arm = new Arm(editor);
      for (const at of nodes) arm.add(flow.nodes[at] as Instruction, flow.effects[at]!.access);
      return arm;
    }) as [Arm, Arm];
    const live = context.get(liveValues, procedure).entering[flow.blocks.of[join]!]!;
    const chosen = [...new Set([...otherwise.results.keys(), ...taken.results.keys()])].filter((each) =>
      live.has(each),
    );
    const choices = chosen.length + (taken.store ? 1 : 0);
    const cost = [...otherwise.code, ...taken.code].reduce((sum, node) => sum + this.costOf(node), choices);
    if (!storeAlike(taken, otherwise) || choices > MOST_CHOICES || cost > MOST_COST) return;
    const jump = flow.nodes[test + 1] as Instruction;
    const chooser = new Chooser(jump, flow.instructions.traits(jump.op).condition!, [taken, otherwise], editor);
    // The address is the one from before the arms have changed its registers.
    const stored = taken.store && chooser.choose(taken.store.value, otherwise.store!.value);
    const after = stored ? [like(jump, "mov", taken.store!.to, registerOf(stored.number, taken.store!.to.size))] : [];
    for (const number of chosen) {
      const old = registerOf(number, 4);
      after.push(
        like(jump, "mov", old, chooser.choose(taken.results.get(number) ?? old, otherwise.results.get(number) ?? old)),
      );
    }
    editor.insertBefore(test, ...otherwise.code, ...taken.code);
    editor.replace(test + 1, [
      ...chooser.code,
      ...after,
      jumpTo((flow.nodes[join] as Extract<Node, { kind: "label" }>).symbol, jump),
    ]);
  }

  /** A copy between registers mostly vanishes. */
  private costOf({ op, operands }: Instruction): number {
    return op === "mov" && operands[1]!.kind !== "memory" ? 0 : this.flow.instructions.traits(op).cycles;
  }

  /** Whether it only works out values, apart from one store that no read of memory follows. */
  private mayAlwaysRun(arm: readonly number[], test: number): boolean {
    const { nodes, effects, instructions } = this.flow;
    let hasStored = false;
    return arm.every((at) => {
      const node = nodes[at] as Instruction;
      const { other, stackDelta, mayWrite, readsMemory, writesMemory } = effects[at]!;
      if (node.written || other || stackDelta !== 0 || mayWrite & ~STATUS_FLAGS) return false;
      if (hasStored && (readsMemory || writesMemory)) return false;
      if (writesMemory)
        return (hasStored =
          node.op === "mov" &&
          isComputation(withOperands(node, node.operands.with(0, registerOf(0, 4))), instructions));
      const isPure = isComputation(node, instructions) || isTest(node) || instructions.traits(node.op).condition;
      const sources = readsMemory ? node.operands.filter((operand) => operand.kind === "memory") : [];
      return isPure && sources.every((source) => this.mayAlwaysRead(source, at, test));
    });
  }

  /** Only if the read cannot be seen, and cannot fault: it is of a variable, or of what was read for the test. */
  private mayAlwaysRead(source: Memory, at: number, test: number): boolean {
    const { flow, procedure, context } = this;
    const [model, form] = [context.get(places, procedure), context.get(ssa, procedure)];
    const registers = [source.base ?? [], source.index ?? []].flat();
    const isSameAt = (other: number): boolean =>
      registers.every(({ number }) => form.before(other, number) === form.before(at, number));
    if (!model.isPrivate(source, model.of(source, at)) || !isSameAt(test)) return false;
    const first = Math.max(flow.blocks.starts[flow.blocks.of[test]!]!, test - REACH);
    for (let earlier = test; earlier >= first && flow.effects[earlier]!.flow === "next"; earlier--) {
      const node = flow.nodes[earlier]!;
      const isIt = (operand: Operand): boolean =>
        operand.kind === "memory" && sameAddress(operand, source) && operand.size >= source.size;
      if (node.kind === "instruction" && node.op !== "lea" && node.operands.some(isIt) && isSameAt(earlier))
        return true;
    }
    // Its range is taken at the test, since in the arm it may rest on the test's outcome.
    return isProvedInside(model.of(source, test, flow.nodes[at] as Instruction));
  }
}

function isTest(node: Node | undefined): boolean {
  return isOp(node, "cmp") || isOp(node, "test");
}

function storeAlike({ store: a }: Arm, { store: b }: Arm): boolean {
  return a && b ? sameAddress(a.to, b.to) && a.to.size === b.to.size : a === b;
}

/** Makes the instructions that follow the test. None of them changes the flags. */
class Chooser {
  readonly code: Instruction[] = [];

  constructor(
    private readonly jump: Instruction,
    private readonly condition: Condition,
    private readonly arms: readonly [taken: Arm, otherwise: Arm],
    private readonly editor: Editor,
  ) {}

  choose(taken: Register, otherwise: Register): Register {
    const { jump, condition, arms, editor, code } = this;
    const result = editor.newRegister(4);
    const [first, second] = [arms[0].constants.get(taken), arms[1].constants.get(otherwise)];
    if (first! + second! === 1 && first! * second! === 0) {
      const flag = editor.newRegister(1);
      code.push(
        like(jump, withCondition("set{cc}", first ? condition : condition.opposite), flag),
        like(jump, "movzx", result, flag),
      );
      return result;
    }
    // The result starts as the value that is kept, so that it can share that one's register.
    const isKept = ![...arms[0].results.values()].includes(taken) && taken !== arms[0].store?.value;
    const [start, other, when] = isKept ? [taken, otherwise, condition.opposite] : [otherwise, taken, condition];
    code.push(
      like(jump, "mov", result, registerOf(start.number, 4)),
      like(jump, withCondition("cmov{cc}", when), result, registerOf(other.number, 4)),
    );
    return result;
  }
}

export const selectValues: ProcedurePass = {
  name: "select-values",
  description: "under /OS, from the Pentium Pro on, run both arms of a short branch and choose with `cmovcc`",
  phase: "values",
  preserves: [callGraph, summaries],
  onProcedure(procedure, context) {
    const { virtuals, goal, cpu, bits, nodes } = procedure;
    if (!virtuals || goal !== "speed" || cpu < HAS_CMOV || bits !== 32) return undefined;
    for (let round = 0; round < MOST_ROUNDS; round++) {
      const selection = new Selection(procedure, context);
      for (const fork of forksOf(context.get(controlFlow, procedure)))
        if (isTest(procedure.nodes[fork.test])) selection.convert(fork);
      if (!selection.editor.changed) break;
      procedure.nodes = tidied(selection.editor, context)!;
    }
    return procedure.nodes === nodes ? undefined : procedure.nodes;
  },
};
