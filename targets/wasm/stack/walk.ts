// Follows ESP and EBP through a unit, to learn which words of its stack are reached only by a known offset.
import type { Chunk, Effects, Instruction, Memory, Operand } from "../../../core/index.js";
import { Access } from "../../../core/index.js";
import { FRAME_POINTER, hasFrame, isNumber, localBytes, namedBy, STACK_POINTER } from "../../../core/passes/index.js";
import { EBP, ESP, type ImportStep, type InstructionStep } from "../source/steps.js";
import type { Source, Unit } from "../source/units.js";
import { AT_ENTRY, isSameState, merged, moved, type Pointer, type Pointers } from "./pointers.js";
import { savedIn, withSaved, withStackPointer } from "./pointers.js";
import { bytesAt, eitherUse, NO_USE, Reach, type StackUse, VARIES } from "./use.js";

export const RETURN_ADDRESS = "WebAssembly hides a function's return address, so it cannot be read, changed or removed";
const UNBALANCED =
  "this leaves the function with something still pushed, and WebAssembly can return only to the caller";

/** Where `pushad` puts the two, above the last register. */
const [SAVED_EBP, SAVED_ESP] = [8, 12];

export interface Callees {
  useOf(unit: Unit): StackUse;
  /** Of any function that a pointer may lead to. */
  readonly table: StackUse;
}

/** The bytes that a call through a pointer removes, if it is a plain one that can be taken at its word. */
export function removedByPointerCall({ steps }: Source, unit: Unit, place: number): number | undefined {
  const { node, chunk } = steps.all[place] as InstructionStep;
  const before = steps.instructionAt(place - 1);
  const [pushed] = before?.op === "push" ? before.operands : [];
  const isFar = pushed?.kind === "register" && pushed.name === "cs";
  const isPlain = !unit.isHandMade || (chunk.kind === "procedure" && chunk.virtuals !== undefined);
  if (!node.site || node.written || isFar || !isPlain) return undefined;
  return node.site.callerPops ? 0 : node.site.stackBytes;
}

export class StackWalk {
  /** Before each step that is reached. */
  readonly states = new Map<number, Pointers>();
  readonly faults = new Map<number, string>();
  use = NO_USE;
  /** ESP or EBP is used in a way that is not followed, so all of the stack must be in memory. */
  isExposed = false;
  /** The address of a parameter or a local is used, so those must be in memory. */
  lendsFrame = false;
  /** The words of slots that only their names reach. Undefined if one of those has its address taken. */
  privateWords: Set<number> | undefined = new Set();
  /** Where the pushes begin. */
  readonly frameBottom: number;
  writesArguments = false;
  private readonly waiting: number[] = [];
  private readonly chunk: Chunk | undefined;
  private place = 0;

  constructor(
    private readonly source: Source,
    private readonly unit: Unit,
    private readonly callees: Callees,
  ) {
    const step = source.steps.all[unit.entry]!;
    const chunk = (this.chunk = step.kind === "instruction" ? step.chunk : undefined);
    const isFramed = chunk?.kind === "procedure" && hasFrame(chunk) && chunk.symbol === unit.symbol;
    this.frameBottom = isFramed ? -4 - localBytes(chunk) : 0;
    this.reach((this.place = unit.entry), AT_ENTRY);
    while (this.waiting.length > 0) this.visit((this.place = this.waiting.pop()!));
  }

  /** How many words a call through a pointer passes: as many of those pushed as any function might want. */
  wordsForPointer(place: number): number {
    const { esp } = this.states.get(place)!;
    const { words, overreach } = this.callees.table;
    const pushed = typeof esp === "number" && esp <= this.frameBottom ? Math.ceil((this.frameBottom - esp) / 4) : words;
    return Math.max(Math.min(words, pushed), overreach);
  }

  private note(use: Partial<StackUse>): void {
    this.use = eitherUse(this.use, use);
  }

  private reach(place: number, state: Pointers): void {
    const old = this.states.get(place);
    this.checkBalance(place, state);
    const now = old ? merged(old, state) : state;
    // Any other step is reached from just one, and so takes over what is known there.
    const isJoin = old !== undefined && this.source.targets.has(place);
    if (typeof state.esp !== "number" || (isJoin && !isSameState(old, state))) this.isExposed = true;
    if (now === old) return;
    this.states.set(place, now);
    this.waiting.push(place);
  }

  /** Paths that share a return are checked one by one, while it is still known what each has pushed. */
  private checkBalance(place: number, { esp }: Pointers): void {
    const { steps, targets } = this.source;
    if (typeof esp !== "number" || !targets.has(place)) return;
    const first = steps.instructionAt(place);
    const popsFrame = first?.op === "pop" && first.operands[0] === EBP;
    const last = popsFrame ? steps.instructionAt(place + 1) : first;
    const left = popsFrame ? esp + 4 : esp;
    if (left !== 0 && last && this.source.effectsOf(last).flow === "return")
      this.faults.set(this.place, left < 0 ? UNBALANCED : RETURN_ADDRESS);
  }

  private visit(place: number): void {
    const [step, state] = [this.source.steps.all[place]!, this.states.get(place)!];
    this.faults.delete(place);
    if (step.kind === "import") return this.visitImport(step, state);
    if (step.kind === "data") return;
    const { node, chunk } = step;
    if (chunk !== this.chunk && (this.frameBottom < 0 || (chunk.kind === "procedure" && hasFrame(chunk))))
      this.isExposed = true;
    const effects = this.source.effectsOf(node);
    const next = this.followed(node, state) ?? this.afterOther(node, effects, state);
    if (node.written && this.frameBottom < -4 && (next.esp as number) > this.frameBottom) this.isExposed = true;
    if (node.written && (next.esp as number) > 0 && (state.esp as number) <= 0) this.faults.set(place, RETURN_ADDRESS);
    if (effects.flow === "call") this.visitCall(node, state);
    else if (effects.flow === "return") this.visitReturn(node, effects, state);
    else if (effects.flow === "jump" || effects.flow === "branch") this.visitJump(step, state);
    if (effects.flow === "next" || effects.flow === "branch") this.reach(place + 1, next);
  }

  /** The state after an instruction that only moves the two pointers about. */
  private followed({ op, operands: [to, from], site }: Instruction, state: Pointers): Pointers | undefined {
    const { esp, ebp } = state;
    const saves = op === "pushad" || (op === "push" && to === EBP && !site);
    if (saves && typeof esp === "number") {
      const top = esp - (op === "push" ? 4 : 32);
      const pushed = withStackPointer(this.touch(state, top, esp - top, Access.mayWrite), top);
      return op === "push"
        ? withSaved(pushed, top, ebp)
        : withSaved(withSaved(pushed, top + SAVED_ESP, esp), top + SAVED_EBP, ebp);
    }
    if (op === "popad" || (op === "pop" && to === EBP)) return this.restored(state, op === "popad");
    const pointer = to === ESP || to === EBP ? this.computed(op, to, from, state) : undefined;
    if (pointer === undefined) return undefined;
    return to === ESP ? withStackPointer(state, pointer) : { ...state, ebp: pointer };
  }

  private restored(state: Pointers, isAll: boolean): Pointers {
    const { esp } = state;
    if (typeof esp !== "number") return { ...state, esp: "unknown", ebp: "unknown" };
    const [at, end] = isAll ? [esp + SAVED_EBP, esp + 32] : [esp, esp + 4];
    const saved = savedIn(state, at, at + 4);
    const isWhole = saved?.offset === at;
    if (isAll) this.touch(state, esp, SAVED_EBP, Access.read);
    this.touch(isWhole ? AT_ENTRY : state, at, 4, Access.read);
    if (isAll) this.touch(state, esp + SAVED_ESP + 4, 16, Access.read);
    return { ...withStackPointer(state, end), ebp: isWhole ? saved.pointer : "unknown" };
  }

  private computed(op: string, to: Operand, from: Operand | undefined, state: Pointers): Pointer | undefined {
    const valueOf = (operand: Operand | undefined): Pointer | undefined =>
      operand === ESP ? state.esp : operand === EBP ? state.ebp : undefined;
    const stepped = (start: Pointer | undefined, bytes: number): Pointer | undefined =>
      typeof start === "number" ? start + (bytes | 0) : undefined;
    if (op === "mov") return valueOf(from);
    if (op === "lea" && from?.kind === "memory" && !from.index && !from.symbol && !from.slot)
      return stepped(valueOf(from.base), from.value);
    if ((op !== "add" && op !== "sub") || !isNumber(from)) return undefined;
    return stepped(valueOf(to), op === "add" ? from.value : -from.value);
  }

  private afterOther(node: Instruction, effects: Effects, before: Pointers): Pointers {
    const { access, stackDelta, mayWrite, implicit, flow } = effects;
    let state = before;
    const delta = flow === "next" ? stackDelta : 0;
    if (delta && typeof state.esp === "number")
      state = this.touch(
        state,
        state.esp + Math.min(delta, 0),
        Math.abs(delta),
        delta < 0 ? Access.mayWrite : Access.read,
      );
    // A pop works out its operand's address after it has moved ESP.
    if (delta! > 0) state = withStackPointer(state, moved(state.esp, delta!));
    if (implicit & FRAME_POINTER) this.isExposed = true;
    node.operands.forEach((operand, index) => {
      const isOverwritten = operand === EBP && access[index] === (Access.write | Access.mayWrite);
      if (operand.kind === "memory") state = this.afterAccess(node, operand, access[index]!, state);
      else if (!isOverwritten) this.lose(namedBy(operand), state);
    });
    if (delta === undefined || delta < 0)
      state = withStackPointer(state, delta === undefined ? "unknown" : moved(state.esp, delta));
    return mayWrite & FRAME_POINTER ? { ...state, ebp: "unknown" } : state;
  }

  /** Notes that the values of these registers go out of sight. */
  private lose(registers: number, { ebp }: Pointers): void {
    if (registers & STACK_POINTER || (registers & FRAME_POINTER && ebp !== "unknown")) this.isExposed = true;
  }

  private afterAccess(node: Instruction, operand: Memory, access: number, state: Pointers): Pointers {
    const { slot, base, index, symbol, value } = operand;
    const start = slot || base === EBP ? state.ebp : base === ESP ? state.esp : undefined;
    const isBitArray = this.source.effectsOf(node).implicitMemory && node.operands[1]?.kind === "register";
    const isFixed = access !== 0 && !index && !symbol && !(slot && base) && !isBitArray;
    if (slot && start !== -4) this.isExposed = true;
    if (!isFixed || typeof start !== "number") {
      this.lose(namedBy(operand), state);
      this.lendsFrame ||= slot !== undefined;
      if (slot?.temporary) this.privateWords = undefined;
      return state;
    }
    const [offset, bytes] = [start + (slot?.offset ?? 0) + (value | 0), bytesAt(node, operand)];
    for (let word = offset & ~3; slot?.temporary && word < offset + bytes; word += 4) this.privateWords?.add(word);
    return this.touch(state, offset, bytes, access);
  }

  private touch(state: Pointers, offset: number, bytes: number, access: number): Pointers {
    const end = offset + bytes;
    if (offset < 4 && end > 0) this.faults.set(this.place, RETURN_ADDRESS);
    if (offset >= 4) {
      const isAskew = offset % 4 !== 0 && (offset % 4) + bytes > 4;
      this.note({ words: Math.ceil(end / 4) - 1, reach: isAskew ? Reach.arguments : Reach.nothing });
      this.writesArguments ||= (access & Access.mayWrite) !== 0;
    }
    if (!savedIn(state, offset, end)) return state;
    this.isExposed = true;
    return access & Access.mayWrite ? { ...state, saved: savedIn(state, end, Infinity) } : state;
  }

  private visitCall(node: Instruction, state: Pointers): void {
    const { source, callees, place } = this;
    const isDirect = node.operands[0]?.kind === "immediate";
    const target = source.targetOf(node);
    if (isDirect && target === undefined) return;
    const use = isDirect ? callees.useOf(source.unitAt(target!)) : callees.table;
    const stated = isDirect ? undefined : removedByPointerCall(source, this.unit, place);
    this.lend(state, use, 4 * (isDirect ? use.words : this.wordsForPointer(place)));
    if (use.pops === undefined) return;
    const pops = isDirect ? use.pops : (stated ?? VARIES);
    const after = withStackPointer(state, pops === VARIES ? "unknown" : moved(state.esp, pops));
    // The callee may yet give EBP back as it was.
    if (!use.keepsFramePointer) this.lose(FRAME_POINTER, state);
    this.reach(place + 1, use.keepsFramePointer ? after : { ...after, ebp: "unknown" });
  }

  private lend(state: Pointers, { reach }: StackUse, bytes: number): void {
    const { esp } = state;
    if (reach === Reach.callers || typeof esp !== "number") return void (this.isExposed = true);
    const end = Math.max(esp + bytes, reach === Reach.arguments ? this.frameBottom : esp);
    if (end > 0 || savedIn(state, esp, end)) this.isExposed = true;
  }

  private visitReturn({ op }: Instruction, { stackDelta }: Effects, state: Pointers): void {
    // An `iretd` reads the flags that its caller has pushed.
    if (op === "iretd") this.touch(state, 8, 4, Access.read);
    this.leave(state, { pops: stackDelta === undefined ? VARIES : stackDelta - 4 });
  }

  private visitImport(step: ImportStep, state: Pointers): void {
    const { stackBytes = 0, pops = 0 } = this.source.boundaryOf(step) ?? {};
    this.leave(state, { pops, words: stackBytes / 4 });
  }

  private visitJump(step: InstructionStep, state: Pointers): void {
    const isDirect = step.node.operands[0]?.kind === "immediate";
    const targets = isDirect ? [this.source.targetOf(step.node)] : this.source.localTargetsOf(step);
    for (const target of targets) if (target !== undefined) this.reach(target, state);
    if (isDirect || (targets.length > 0 && state.esp !== 0)) return;
    this.isExposed = true;
    this.leave(state, this.callees.table);
  }

  private leave({ esp, ebp }: Pointers, use: Partial<StackUse>): void {
    if (esp !== 0 && esp !== "unknown") this.faults.set(this.place, (esp as number) < 0 ? UNBALANCED : RETURN_ADDRESS);
    this.note(use);
    this.note({ keepsFramePointer: ebp === "inherited" });
  }
}
