// A recent processor runs `rep stos` and `rep movs` a cache line at a time, once it has got started.
import type {
  Instruction,
  Memory,
  Node,
  Operand,
  PassContext,
  Procedure,
  ProgramPass,
  Register,
} from "../../../core/index.js";
import { AX, CX, DI, Flag, immediate, internalSymbol, label, proceduresOf, SI } from "../../../core/index.js";
import type { Body, ControlFlow, Loop } from "../../../core/passes/index.js";
import { constantsBefore, controlFlow, Editor, isNumber, isOp, isVirtual, jumpTo } from "../../../core/passes/index.js";
import { like, liveness, liveValues, loadedSegments, places, registerOf } from "../../../core/passes/index.js";
import { STATUS_FLAGS, summaries, tidied, wholeMask } from "../../../core/passes/index.js";

const HAS_FAST_STRINGS = 7;
/** A shorter loop ends before a string instruction has got started. */
const FEWEST_TURNS = 96;
const SUFFIXES: Partial<Record<number, string>> = { 1: "b", 2: "w", 4: "d" };
const [ECX, ESI, EDI] = [registerOf(CX, 4), registerOf(SI, 4), registerOf(DI, 4)];

/** `do to[i] = value; while (++i < bound);`, where the value is one throughout or is `from[i]`. */
interface StringLoop extends Loop {
  readonly counter: Register;
  readonly start: number;
  readonly bound: Operand;
  readonly store: Instruction;
  readonly load: Instruction | undefined;
}

/** Whether each step of the counter leads to the next element. */
function isWalked({ base, index, scale, size, slot, segment }: Memory, counter: Register): boolean {
  const step = index === counter ? scale : 1;
  const areVirtual = [base, index].every((each) => !each || (isVirtual(each) && each.size === 4));
  return areVirtual && (base === counter) !== (index === counter) && step === size && !slot && !segment;
}

function stringLoopOf(flow: ControlFlow, loop: Loop): StringLoop | undefined {
  const { head, end } = loop;
  const inside = end - head <= 5 ? flow.nodes.slice(head + 1, end + 1).toReversed() : [];
  if (inside.length < 4 || inside.some((node) => node.kind !== "instruction" || node.written)) return undefined;
  const [jump, test, step, store, load] = inside as [Instruction, Instruction, Instruction, Instruction, Instruction?];
  if (flow.instructions.traits(jump.op).condition?.relation !== "<" || flow.targets[end] !== head) return undefined;
  if (test.op !== "cmp" || step.op !== "add" || store.op !== "mov" || (load && load.op !== "mov")) return undefined;
  const [[counter, bound], [stepped, from, by], [to, value]] = [test.operands, step.operands, store.operands];
  if (
    !isVirtual(counter) ||
    counter.size !== 4 ||
    stepped !== counter ||
    from !== counter ||
    !isNumber(by) ||
    by.value !== 1
  )
    return undefined;
  const isFixed = (operand: Operand | undefined): boolean =>
    operand?.kind === "immediate" || (isVirtual(operand) && operand.number !== counter.number);
  if (to?.kind !== "memory" || !isWalked(to, counter) || !isFixed(bound) || !isFixed(value)) return undefined;
  if (load && !isCopied(load, [to, bound!], value!, counter)) return undefined;
  const held = flow.entries[head] === 1 ? constantsBefore(flow, head).heldIn(counter) : undefined;
  const start = held?.register === counter && isNumber(held.value) ? held.value.value : -1;
  return start >= 0 && start < 2 ** 30 ? { ...loop, counter, start, bound: bound!, store, load } : undefined;
}

/** Whether the load fetches what is stored, into a register that no address or bound uses. */
function isCopied(
  { operands: [held, from] }: Instruction,
  others: readonly Operand[],
  value: Operand,
  counter: Register,
): boolean {
  if (held !== value || from?.kind !== "memory" || !isWalked(from, counter)) return false;
  const registers = [from, ...others].flatMap((each) => (each.kind === "memory" ? [each.base, each.index] : each));
  return registers.every((each) => (each as Register | undefined)?.number !== (held as Register).number);
}

function mayReplace({ head, end, store, load }: StringLoop, body: Body, context: PassContext): boolean {
  const { procedure } = body.use;
  const taken = wholeMask(CX) | wholeMask(DI) | wholeMask(load ? SI : AX) | STATUS_FLAGS;
  if (end + 1 === procedure.nodes.length || body.liveBefore(head) & taken || body.liveBefore(end + 1) & taken)
    return false;
  const [model, to] = [context.get(places, procedure), store.operands[0] as Memory];
  const target = model.of(to, end - 3);
  if (!load || !model.isPrivate(to, target)) return !load && model.isPrivate(to, target);
  const [held, from] = load.operands as [Register, Memory];
  const isReadLater = context.get(liveValues, procedure).entering[body.flow.blocks.of[end + 1]!]!.has(held.number);
  return (
    !isReadLater &&
    model.isPrivate(from, model.of(from, head + 1)) &&
    !model.mayOverlap(target, model.of(from, head + 1))
  );
}

function stringCode({ counter, start, bound, store, load }: StringLoop): Node[] {
  const [to, value] = store.operands as [Memory, Operand];
  const addressIn = (register: Register, place: Operand): Instruction =>
    like(store, "lea", register, { ...(place as Memory), size: 0 });
  return [
    addressIn(EDI, to),
    load ? addressIn(ESI, load.operands[1]!) : like(store, "mov", registerOf(AX, to.size), value),
    isNumber(bound)
      ? like(store, "mov", ECX, immediate(bound.value - start))
      : like(store, "sub", ECX, bound, immediate(start)),
    like(store, "rep"),
    like(store, `${load ? "movs" : "stos"}${SUFFIXES[to.size]}`),
    like(store, "mov", counter, bound),
  ];
}

function replaceLoops(procedure: Procedure, context: PassContext): Node[] | undefined {
  const [flow, editor] = [context.get(controlFlow, procedure), new Editor(procedure)];
  for (const loop of flow.loops.flatMap((each) => stringLoopOf(flow, each) ?? [])) {
    const { head, end, start, bound, store } = loop;
    const isLong = isNumber(bound) ? bound.value >= start + FEWEST_TURNS && bound.value < 2 ** 30 : isVirtual(bound);
    if (!isLong || !mayReplace(loop, context.get(liveness, procedure), context)) continue;
    const [jump, out] = [flow.nodes[end] as Instruction, internalSymbol("out")];
    // The loop stays for the counts that turn out to be short.
    const choice = isNumber(bound) ? [] : [like(store, "cmp", bound, immediate(start + FEWEST_TURNS)), jump];
    editor.insertBefore(head, ...choice, ...stringCode(loop), jumpTo(out, store));
    editor.insertAfter(end, label(out));
    if (isNumber(bound)) for (let at = head; at <= end; at++) editor.remove(at);
  }
  return tidied(editor, context);
}

/** A process starts with the direction flag clear and with ES like DS. */
function stringsGoUpwards(context: PassContext): boolean {
  const mayTurn = (procedure: Procedure): boolean => {
    const { nodes, effects } = context.get(controlFlow, procedure);
    return effects.some(
      ({ flow, mayWrite }, at) => flow === "next" && mayWrite & Flag.direction && !isOp(nodes[at], "cld"),
    );
  };
  return (
    context.get(summaries).isAlone &&
    context.get(loadedSegments).size === 0 &&
    !proceduresOf(context.program).some(mayTurn)
  );
}

export const stringLoops: ProgramPass = {
  name: "string-loops",
  description: "under /OS, from the Pentium Pro on, fill or copy a long array with one string instruction",
  phase: "values",
  onProgram(program, context) {
    const suits = ({ virtuals, goal, bits, cpu }: Procedure): boolean =>
      !!virtuals && goal === "speed" && bits === 32 && cpu >= HAS_FAST_STRINGS;
    const procedures = proceduresOf(program).filter(suits);
    if (procedures.length === 0 || !stringsGoUpwards(context)) return false;
    const changes = procedures.map((procedure) => [procedure, replaceLoops(procedure, context)] as const);
    for (const [procedure, nodes] of changes) procedure.nodes = nodes ?? procedure.nodes;
    return changes.some(([, nodes]) => nodes);
  },
};
