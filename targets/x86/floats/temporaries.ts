// Lowering moves values between the x87 and the general registers through the processor's stack.
import type { CallSite, Instruction, Memory, Operand, PassContext, Procedure } from "../../../core/index.js";
import { immediate, instruction, type ProgramPass, SP } from "../../../core/index.js";
import { addSlot, type Body, Editor, isGeneral, isNumber, isOp, like } from "../../../core/passes/index.js";
import { liveness, ownsItsFrame, STATUS_FLAGS, withOperands } from "../../../core/passes/index.js";
import { roomsOf } from "./room.js";
import { addFloat, EXTENDED, isLibrary, memoryIf, memoryOf, wordAt } from "./x87.js";

/** The bytes that an extended value takes on the stack. */
const EXTENDED_BYTES = 12;

function isTop(place: Memory | undefined): place is Memory {
  return place?.base?.number === SP && !place.index && place.value === 0;
}

class Temporaries {
  readonly editor: Editor;
  private readonly body: Body;
  /** By the node that makes room for an argument, its call. */
  private readonly sites = new Map<number, CallSite>();

  constructor(
    private readonly procedure: Procedure,
    private readonly context: PassContext,
  ) {
    this.editor = new Editor(procedure);
    this.body = context.get(liveness, procedure);
    const { stack, calls } = this.body.use;
    for (const at of calls.keys()) {
      const { site } = this.nodeAt(at);
      const floor = stack.depthAt(at) - (site?.stackBytes ?? 0);
      for (let item = stack.tops[at]; item && item.depth > floor; item = item.below) this.sites.set(item.at, site!);
    }
    procedure.nodes.forEach((node, at) => {
      if (isOp(node, "fld") || isOp(node, "fild")) this.load(node, at);
      else if (isOp(node, "fstp") || isOp(node, "fistp")) this.store(node, at);
    });
  }

  private nodeAt(at: number): Instruction {
    return this.procedure.nodes[at] as Instruction;
  }

  /** The bytes by which an `add` or a `sub` moves ESP, if nothing reads its flags. */
  private moved(at: number, op: string): number | undefined {
    const node = this.procedure.nodes[at];
    const [to, by] = isOp(node, op) && !node.site ? node.operands : [];
    return isGeneral(to) && to.number === SP && isNumber(by) && this.body.isDeadAfter(at, STATUS_FLAGS)
      ? by.value
      : undefined;
  }

  /** The operand of a push or a pop of four bytes that is no argument. */
  private word(at: number, op: string): Operand | undefined {
    const node = this.procedure.nodes[at];
    if (!isOp(node, op) || node.site || Math.abs(this.body.flow.effects[at]!.stackDelta!) !== 4) return undefined;
    const operand = node.operands[0]!;
    if (operand.kind === "memory") return operand.base?.number === SP ? undefined : operand;
    return operand.kind === "immediate" || (isGeneral(operand) && operand.number !== SP) ? operand : undefined;
  }

  private placeFor(node: Instruction, size: number): Memory {
    const isFloat = (node.op === "fld" || node.op === "fstp") && size < EXTENDED;
    return (isFloat ? addFloat : addSlot)(this.procedure, this.context, size)!;
  }

  private load(node: Instruction, at: number): void {
    const from = memoryOf(node);
    if (node.op === "fild" && from?.slot?.size === 4 && from.size === 4 && !from.base && !from.index) {
      // A copy lets the variable itself live in a register.
      const place = this.placeFor(node, 4);
      return this.editor.replace(at, [...copy(node, place, from), withOperands(node, [place])]);
    }
    if (!isTop(from) || this.moved(at + 1, "add") !== Math.ceil(from.size / 4) * 4) return;
    if (from.size === EXTENDED) return this.restore(node, at);
    let last = at - 1;
    while (isOp(this.procedure.nodes[last], "forget")) last--;
    const pushes = from.size === 8 ? [this.body.use.stack.tops[at]?.below?.at ?? -1, last] : [last];
    const words = pushes.map((push) => this.word(push, "push"));
    if (words.includes(undefined) || (pushes[0]! < last - 1 && !isNumber(words[0]))) return;
    const place = this.placeFor(node, Math.max(from.size, 4));
    for (const push of pushes) this.editor.remove(push);
    const stores = words.flatMap((word, index) => copy(node, wordAt(place, 4 * (words.length - 1 - index)), word!));
    this.editor.replace(last, stores);
    this.editor.replace(at, withOperands(node, [{ ...place, size: from.size }]));
    this.editor.remove(at + 1);
  }

  /** A running value that has waited for a call takes no more bytes than it has, or under --fast than a double has. */
  private restore(load: Instruction, at: number): void {
    const { nodes } = this.procedure;
    const made = this.body.use.stack.tops[at]?.at ?? -1;
    if (this.moved(made, "sub") !== EXTENDED_BYTES || !isTop(memoryIf(nodes[made + 1], "fstp"))) return;
    const loaded = memoryIf(nodes[this.moved(made - 1, "add") ? made - 2 : made - 1], "fld");
    const widest = this.context.compilation.settings.fast && !isLibrary(load) ? 8 : EXTENDED;
    const place = this.placeFor(load, Math.min(loaded?.size ?? EXTENDED, widest));
    this.editor.remove(made);
    this.editor.replace(made + 1, withOperands(this.nodeAt(made + 1), [place]));
    this.editor.replace(at, withOperands(load, [place]));
    this.editor.remove(at + 1);
  }

  private store(node: Instruction, at: number): void {
    const to = memoryOf(node);
    if (!isTop(to) || to.size === EXTENDED || this.moved(at - 1, "sub") !== to.size) return;
    const offsets = to.size === 8 ? [0, 4] : [0];
    const taken: Operand[] = [];
    while (taken.length < offsets.length && isGeneral(this.word(at + 1 + taken.length, "pop")))
      taken.push(this.nodeAt(at + 1 + taken.length).operands[0]!);
    const site = taken.length === 0 ? this.sites.get(at - 1) : undefined;
    const [end, left] = [at + 1 + taken.length, to.size - 4 * taken.length];
    if (!site && left > 0 && (taken.length === 0 || this.moved(end, "add") !== left)) return;
    const place = this.placeFor(node, to.size);
    // An argument that is pushed as any other is lets its function be inlined.
    const uses = site
      ? offsets.toReversed().map((offset) => instruction("push", [wordAt(place, offset)], node.position, { site }))
      : taken.map((register, index) => like(node, "mov", register, wordAt(place, 4 * index)));
    this.editor.remove(at - 1, site ? at : left > 0 ? end : end - 1);
    this.editor.replace(at, [withOperands(node, [place]), ...uses]);
  }
}

function copy(near: Instruction, to: Memory, from: Operand): Instruction[] {
  if (from.kind === "memory") return [like(near, "push", from), like(near, "pop", to)];
  return [like(near, "mov", to, from.kind === "immediate" ? immediate(from.value, from.symbol) : from)];
}

export const floatTemporaries: ProgramPass = {
  name: "float-temporaries",
  description: "under /OS, move values to and from the x87 through locals, which later passes can follow",
  onProgram(program, context) {
    const editors = [...roomsOf(program, context)]
      .filter(([procedure, { depths }]) => depths.deepest > 0 && !procedure.virtuals)
      .filter(([procedure]) => ownsItsFrame(context.get(liveness, procedure).summary))
      .map(([procedure]) => new Temporaries(procedure, context).editor);
    return editors.filter((editor) => editor.apply()).length > 0;
  },
};
