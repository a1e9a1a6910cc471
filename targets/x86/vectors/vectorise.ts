// Puts a loop of vectors in front of a simple loop, which stays for the turns that are left over.
import type { Instruction, Label, Memory, Node, Operand, PassContext, Procedure } from "../../../core/index.js";
import { immediate, internalSymbol, label, proceduresOf, type ProgramPass } from "../../../core/index.js";
import { generalRegister, type Register, registerMask } from "../../../core/index.js";
import { addSlot, type Body, constantsBefore, Editor, isNumber, jumpTo, like } from "../../../core/passes/index.js";
import { liveness, liveValues, STATUS_FLAGS } from "../../../core/passes/index.js";
import { HAS_SSE, Lanes, VECTOR_BYTES } from "./lanes.js";
import { isLent, Overlaps, variableOf } from "./overlaps.js";
import { isOwnSource, type Permission, permissionOf } from "./permission.js";
import { type SimpleLoop, simpleLoopEndingAt } from "./simple-loop.js";
import { insist, type Reach, type Turn, TurnReader, Unsuitable } from "./turn.js";

/** A loop that is known to fill fewer vectors is left to be unrolled. */
const FEWEST_VECTORS = 2;
const GENERAL_REGISTERS = 8;

class Vectoriser {
  readonly editor: Editor;
  private readonly body: Body;
  private passage: Memory | undefined;

  constructor(
    private readonly procedure: Procedure,
    private readonly permission: Permission,
    private readonly context: PassContext,
  ) {
    this.editor = new Editor(procedure);
    this.body = context.get(liveness, procedure);
  }

  tryLoopEndingAt(end: number): void {
    const loop = simpleLoopEndingAt(end, this.body.flow);
    try {
      if (loop) this.vectorise(loop, new TurnReader(loop, this.body.flow));
    } catch (error) {
      if (!(error instanceof Unsuitable)) throw error;
    }
  }

  private vectorise(loop: SimpleLoop, turn: Turn): void {
    const { editor, body } = this;
    const { head, end, counter, bound } = loop;
    const [top, jump] = [editor.original[head] as Label, editor.original[end] as Instruction];
    insist(
      !(body.live[head]! & STATUS_FLAGS) && loop.body.every((at) => isOwnSource(editor.original[at] as Instruction)),
    );
    insist(turn.reaches.some(({ moves }) => moves) && turn.reaches.every((reach) => this.mayReorder(reach)));
    insist([...turn.scratch.keys()].every((name) => typeof name === "number" || !isLent(name, editor.original)));
    const lanes = new Lanes(turn.terms, editor, jump, () => this.passageToSse());
    const count = VECTOR_BYTES / lanes.width;
    insist((this.permission.floats || !lanes.hasFloats) && !this.isShort(loop, count));

    const [single, vectors, done] = [internalSymbol("single"), internalSymbol("vectors"), internalSymbol("done")];
    const [toSingle, opposite] = [jumpTo(single, jump), body.flow.instructions.traits(jump.op).opposite!];
    const test = (): Instruction => like(jump, "cmp", counter.register, bound);
    const leavesLast = this.needsLastTurn(loop, turn);
    const { span, code } = this.measure(loop, count, leavesLast, toSingle);
    const extentOf = (size: number, checks: Instruction[]): Register => {
      const [bytes, shift] = [editor.newRegister(4), Math.log2(size / Math.abs(counter.step))];
      checks.push(like(jump, shift < 0 ? "shr" : "shl", bytes, span, immediate(Math.abs(shift))));
      return bytes;
    };
    const { checks } = new Overlaps(turn.reaches, editor, toSingle, extentOf);
    const last = editor.newRegister(4);
    const steps = [...loop.counters.values()].filter((each) => each !== counter).concat(counter);
    const nodes: Node[] = [
      label(top.symbol),
      ...(loop.relation === "!=" ? [] : [test(), jumpTo(single, jump, opposite)]),
      ...code,
      ...checks,
      like(jump, counter.step > 0 ? "add" : "sub", last, counter.register, span),
      ...lanes.before,
      { ...top, symbol: vectors },
      ...lanes.body,
      ...steps.map(({ register, step }) => like(jump, "add", register, register, immediate((step * count) | 0))),
      like(jump, "cmp", counter.register, last),
      jumpTo(vectors, jump, "jne"),
      ...lanes.after,
      ...(leavesLast ? [] : [test(), jumpTo(done, jump, opposite)]),
      { ...top, symbol: single },
    ];
    editor.replace(head, nodes);
    editor.replace(end, [jumpTo(single, jump, jump.op), ...(leavesLast ? [] : [label(done)])]);
  }

  /**
   * Gives how far the vectors take the counter: whole vectors, of turns that surely come. The code leaves if that is
   * none. It counts on the counter being on the right side of its bound.
   */
  private measure(
    loop: SimpleLoop,
    count: number,
    leavesLast: boolean,
    leave: Instruction,
  ): { span: Register; code: Instruction[] } {
    const { counter, bound } = loop;
    const step = Math.abs(counter.step);
    // A bound that is included leaves a turn over anyway.
    const spare = leavesLast && loop.relation !== "<=" && loop.relation !== ">=" ? step : 0;
    const fresh = (): Register => this.editor.newRegister(4);
    const [limit, distance, free, span] = [fresh(), fresh(), fresh(), fresh()];
    const ends: Operand[] = counter.step > 0 ? [limit, counter.register] : [counter.register, limit];
    const code = [
      like(leave, "mov", limit, bound),
      like(leave, "sub", distance, ...ends),
      like(leave, "cmp", distance, immediate(count * step + spare)),
      like(leave, "jb", ...leave.operands),
      ...(spare ? [like(leave, "add", free, distance, immediate(-spare))] : []),
      like(leave, "and", span, spare ? free : distance, immediate(-count * step)),
    ];
    return { span, code };
  }

  /** What a pointer keeps leading to may be a device that gives something new each time. */
  private mayReorder({ place, moves }: Reach): boolean {
    if (!variableOf(place)) return moves && this.permission.pointers && !place.symbol && !place.slot;
    return !place.symbol || isOwnSource(place.symbol);
  }

  private isShort({ head, counter, bound }: SimpleLoop, count: number): boolean {
    const start = constantsBefore(this.body.flow, head).valueOf(counter.register);
    if (!isNumber(start) || !isNumber(bound)) return false;
    return ((bound.value - start.value) | 0) / counter.step < FEWEST_VECTORS * count;
  }

  /** Whether something reads what the last turn leaves in its registers, flags and locals. Then that turn is no vector's. */
  private needsLastTurn({ end }: SimpleLoop, { scratch }: Turn): boolean {
    const { body } = this;
    const { nodes, blocks } = body.flow;
    if (end + 1 === nodes.length) return true;
    const virtuals = this.context.get(liveValues, this.procedure).entering[blocks.of[end + 1]!]!;
    const real = body.liveBefore(end + 1);
    const isRead = (number: number): boolean =>
      number < GENERAL_REGISTERS ? (real & registerMask(generalRegister(number, 4))) !== 0 : virtuals.has(number);
    return (real & STATUS_FLAGS) !== 0 || [...scratch.keys()].some((name) => typeof name !== "number" || isRead(name));
  }

  private passageToSse(): Memory {
    this.passage ??= addSlot(this.procedure, this.context, 4);
    insist(this.passage);
    return this.passage;
  }
}

const suits = ({ virtuals, goal, bits, cpu }: Procedure): boolean =>
  !!virtuals && goal === "speed" && bits === 32 && cpu >= HAS_SSE;

export const vectoriseLoops: ProgramPass = {
  name: "vectorise-loops",
  description: "under --fast with /9 or --sse2, let SSE do several turns of a simple loop at once",
  onProgram(program, context) {
    const procedures = context.compilation.settings.fast ? proceduresOf(program).filter(suits) : [];
    const permission = procedures.length > 0 ? permissionOf(context) : undefined;
    if (!permission) return false;
    const editors = procedures.map((procedure) => {
      const vectoriser = new Vectoriser(procedure, permission, context);
      for (const end of procedure.nodes.keys()) vectoriser.tryLoopEndingAt(end);
      return vectoriser.editor;
    });
    return editors.filter((editor) => editor.apply()).length > 0;
  },
};
