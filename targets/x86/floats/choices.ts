// Turns a branch that only picks one of two floats into `fcmov`.
import type {
  Comparison,
  Instruction,
  Memory,
  Node,
  PassContext,
  Procedure,
  ProgramPass,
} from "../../../core/index.js";
import { type ControlFlow, Editor, isOp, jumpTarget, like, liveness } from "../../../core/passes/index.js";
import { sameOperand, tidied } from "../../../core/passes/index.js";
import { roomsOf } from "./room.js";
import { Variables } from "./variables.js";
import { HAS_FCOMI, memoryIf, st } from "./x87.js";

// prettier-ignore
const MOVES_IF: Readonly<Record<Comparison, string>> = {
  "<": "fcmovb", "<=": "fcmovbe", "==": "fcmove", "!=": "fcmovne", ">=": "fcmovnb", ">": "fcmovnbe",
};

/** Instructions that push one value, cheaply and with no other effect, and then perhaps store it. */
interface Arm {
  readonly value: readonly Instruction[];
  readonly store: Memory | undefined;
  /** The node after it. */
  readonly end: number;
}

class Chooser {
  constructor(
    private readonly flow: ControlFlow,
    private readonly variables: Variables,
  ) {}

  /** What replaces a conditional jump and the nodes after it, up to `end`. */
  choiceAt(at: number): { nodes: Instruction[]; end: number } | undefined {
    const { nodes, targets, entries, instructions } = this.flow;
    const jump = nodes[at] as Instruction;
    const { relation, signed } = (jumpTarget(jump, instructions) && instructions.traits(jump.op).condition) || {};
    const first = relation && !signed ? this.armAt(at + 1) : undefined;
    if (!first) return undefined;
    const target = targets[at]!;
    const hasElse = isOp(nodes[first.end], "jmp") && target === first.end + 1 && entries[target] === 1;
    const second = hasElse ? this.armAt(target + 1) : this.unchanged(first, at);
    if (!second || !sameOperand(first.store, second.store)) return undefined;
    if (!this.leadsTo(second.end, hasElse ? targets[first.end]! : target)) return undefined;
    const choice = [like(jump, MOVES_IF[relation!], st(0), st(1)), like(jump, "fstp", st(1))];
    const store = first.store ? [like(jump, "fstp", first.store)] : [];
    return { nodes: [...second.value, ...first.value, ...choice, ...store], end: second.end };
  }

  private leadsTo(from: number, target: number): boolean {
    return target >= from && this.flow.nodes.slice(from, target).every(({ kind }) => kind === "label");
  }

  private armAt(start: number): Arm | undefined {
    const { nodes, instructions } = this.flow;
    const load = nodes[start];
    const place = memoryIf(load, "fld");
    const isSafe =
      place && (this.variables.at(place) || (place.symbol?.kind === "constant" && !place.base && !place.index));
    if (!isSafe && !isOp(load, "fldz") && !isOp(load, "fld1")) return undefined;
    const changesSign = (node: Node | undefined): boolean =>
      node?.kind === "instruction" &&
      !node.written &&
      ["negate", "abs"].includes(instructions.traits(node.op).x87Computes!);
    const end = start + (changesSign(nodes[start + 1]) ? 2 : 1);
    const store = memoryIf(nodes[end], "fstp");
    return { value: nodes.slice(start, end) as Instruction[], store, end: store ? end + 1 : end };
  }

  /** In the place of a missing `else`, the variable gets the value that it has. */
  private unchanged({ store, value, end }: Arm, at: number): Arm | undefined {
    const variable = store && this.variables.at(store);
    if (!variable?.isQuiet) return undefined;
    // What nothing else in a loop sets, such as the greatest so far, seldom changes: the branch is foreseen.
    const loop = this.flow.loops.findLast(({ head, end: last }) => head < at && at < last);
    const writes = variable.mentions.filter((each) => each.writes && loop && loop.head < each.at && each.at < loop.end);
    return writes.length === 1 ? undefined : { value: [like(value[0]!, "fld", variable.place)], store, end };
  }
}

function choose(procedure: Procedure, context: PassContext): Node[] | undefined {
  const body = context.get(liveness, procedure);
  const chooser = new Chooser(body.flow, new Variables(body, context.compilation.settings.fast === true));
  const editor = new Editor(procedure);
  body.flow.targets.forEach((target, at) => {
    const choice = target > at && !editor.isEdited(at) ? chooser.choiceAt(at) : undefined;
    if (!choice) return;
    editor.remove(at + 1, choice.end - 1);
    editor.replace(at, choice.nodes);
  });
  return tidied(editor, context);
}

export const chooseFloats: ProgramPass = {
  name: "choose-floats",
  description: "under /OS, use `fcmov` for a branch that only picks a float, on the processors that have it",
  onProgram(program, context) {
    let changed = false;
    for (const [procedure, { depths, places }] of roomsOf(program, context)) {
      // It pushes one value more than either arm did, and `keep-floats` wants two places to spare.
      if (!procedure.virtuals || procedure.cpu < HAS_FCOMI || depths.deepest === 0 || depths.deepest + 3 > places)
        continue;
      const nodes = choose(procedure, context);
      procedure.nodes = nodes ?? procedure.nodes;
      changed ||= nodes !== undefined;
    }
    return changed;
  },
};
