// Follows (E)SP, (E)BP and every copy of them through a procedure, to learn how far into the stack it can see.
import { hasFrame, localBytes, poppedByReturn } from "../ir/frames.js";
import type { Instruction } from "../ir/nodes.js";
import { constantStep, isNumber } from "../ir/numbers.js";
import type { Memory, Operand } from "../ir/operands.js";
import type { Procedure } from "../ir/program.js";
import { BP, type Register, SP } from "../ir/registers.js";
import { Access, type Effects, type StateMask } from "../isa/effects.js";
import { signed } from "../isa/match.js";
import { type CallEffects, removedBy } from "./calls.js";
import { type ControlFlow, TABLE_TARGET } from "./control-flow.js";
import type { EffectTable } from "./effects.js";
import { FRAME_POINTER, STACK_POINTER, wholeMask } from "./masks.js";
import { bytesReached } from "./memory-size.js";
import { ANYWHERE, type Held, isPlace, OUTER, StackState } from "./stack-state.js";

export interface Exit {
  /** The return address is on top, so control goes back to the caller. */
  readonly isBack: boolean;
  /** What it removes from the caller's stack, if that is certain. */
  readonly pops: number | undefined;
}

/** What a procedure does with the stack beyond plain pushes, pops and calls. */
export interface StackReach {
  /** For each exit that is reached. */
  readonly exits: ReadonlyMap<number, Exit>;
  /** For each node that reaches pushed bytes by an address, the depths of the lowest and the highest. */
  readonly touched: ReadonlyMap<number, readonly [deepest: number, shallowest: number]>;
  /** How many bytes above its return address it reaches. */
  readonly extent: number;
  /** It reaches its locals other than by their names. */
  readonly touchesFrame: boolean;
  /** An address in the stack gets out of sight, or (E)SP does. */
  readonly escapes: boolean;
  readonly usesReturnAddress: boolean;
  /** It returns with another (E)BP than it was given. */
  readonly changesFramePointer: boolean;
}

export interface Subject {
  readonly procedure: Procedure;
  readonly flow: ControlFlow;
  readonly calls: ReadonlyMap<number, CallEffects>;
  readonly table: EffectTable;
  /** Control may arrive anywhere in it. */
  readonly isOpaque: boolean;
}

/** A loop that pops without end raises (E)SP on every turn, so a label is revisited only this often. */
const MOST_VISITS = 24;
const ALL_REGISTERS_PUSHED = 8;
const ASTRAY: Exit = { isBack: false, pops: undefined };

/** Of a procedure that uses the stack only for the arguments of calls that remove them. */
export function ordinaryReach(procedure: Procedure, { exits }: ControlFlow): StackReach {
  const exit = { isBack: true, pops: poppedByReturn(procedure) };
  return {
    exits: new Map(exits.map((at) => [at, exit])),
    touched: new Map(),
    extent: 0,
    touchesFrame: false,
    escapes: false,
    usesReturnAddress: false,
    changesFramePointer: false,
  };
}

export class StackWalk implements StackReach {
  readonly exits = new Map<number, Exit>();
  readonly touched = new Map<number, [number, number]>();
  extent = 0;
  touchesFrame = false;
  escapes = false;
  usesReturnAddress = false;
  changesFramePointer = false;
  private readonly word: number;
  /** Where (E)SP is once the frame has been built. */
  private readonly floor: number;
  private readonly arrivals = new Map<number, { state: StackState; visits: number }>();
  private readonly reached: Uint8Array;
  private readonly waiting = new Set<number>();
  private state: StackState;
  private at = 0;

  /** The nodes of `counted` are known to leave the stack as they found it. */
  constructor(
    private readonly subject: Subject,
    private readonly counted: ReadonlySet<number> = new Set(),
  ) {
    const { procedure, flow, isOpaque } = subject;
    this.word = procedure.bits / 8;
    this.floor = hasFrame(procedure) ? -this.word - localBytes(procedure) : 0;
    this.reached = new Uint8Array(flow.nodes.length);
    this.state = this.entryState();
    for (let start = 0; start < (isOpaque ? flow.nodes.length : 1); start++) {
      if (this.reached[start]) continue;
      this.arrive(start, this.entryState());
      for (const at of this.waiting) this.walk(at);
    }
  }

  private entryState(): StackState {
    const isFramed = this.floor < 0;
    const registers = Array.from({ length: 8 }, (): Held => undefined).with(BP, isFramed ? -this.word : OUTER);
    return new StackState(this.floor, registers, new Map(isFramed ? [[-this.word, OUTER]] : []));
  }

  private arrive(at: number, state: StackState): void {
    const known = this.arrivals.get(at);
    if (!known) this.arrivals.set(at, { state: state.copy(), visits: 0 });
    else if (!known.state.cover(state)) return;
    else if (++known.visits > MOST_VISITS) return void (this.escapes = true);
    this.waiting.add(at);
  }

  private walk(start: number): void {
    const { flow, calls } = this.subject;
    this.waiting.delete(start);
    this.state = this.arrivals.get(start)!.state.copy();
    for (let at = start; at < flow.nodes.length; at++) {
      if (at > start && flow.entries[at]! > 0) return this.arrive(at, this.state);
      this.reached[(this.at = at)] = 1;
      const node = flow.nodes[at]!;
      if (node.kind === "instruction") this.visit(node, flow.effects[at]!);
      if (!flow.continues(at) || (flow.effects[at]!.flow === "interrupt" && calls.get(at)!.keeps === 0)) return;
    }
  }

  private visit(node: Instruction, effects: Effects): void {
    const { flow, calls } = this.subject;
    const target = flow.targets[this.at]!;
    if (effects.flow === "return") return this.leaveByReturn(node);
    if (effects.flow === "next") return this.step(node, effects);
    this.readOperands(node, effects);
    this.overwrite(effects.writes, effects.mayWrite & ~STACK_POINTER);
    if (target >= 0) return this.arrive(target, this.state);
    if (target === TABLE_TARGET) return flow.tableTargets.forEach((each) => this.arrive(each, this.state));
    const call = calls.get(this.at)!;
    this.passRegisters(call);
    if (effects.flow === "call" || effects.flow === "interrupt") this.call(call);
    else this.leaveByJump(call);
  }

  private heldBy(operand: Operand | undefined): Held {
    if (operand?.kind !== "register" || operand.family !== "general") return undefined;
    const { top, gap, registers } = this.state;
    if (operand.size === 1) return registers[operand.number & 3] === undefined ? undefined : ANYWHERE;
    const held = operand.number !== SP ? registers[operand.number] : gap === undefined ? top : ANYWHERE;
    return held === undefined || operand.size >= this.word ? held : ANYWHERE;
  }

  private addressOf({ base, index, slot, symbol, value }: Memory): Held {
    const { procedure } = this.subject;
    const start = slot ? this.state.registers[BP] : base?.number === SP ? this.state.top : this.heldBy(base);
    if (this.heldBy(index) !== undefined || (slot && this.heldBy(base) !== undefined)) return ANYWHERE;
    if (!isPlace(start)) return start === undefined ? undefined : ANYWHERE;
    if (!index && !symbol && !(slot && base)) return start + signed(value, this.word) + (slot?.offset ?? 0);
    // Where an index into a local leads is for the analysis of slots to say.
    return (slot ? this.floor < 0 : procedure.frame.byStackPointer) ? undefined : ANYWHERE;
  }

  private escape(): void {
    this.escapes = this.usesReturnAddress = true;
  }

  private touch(first: number, bytes: number, byName = false): void {
    const end = first + bytes;
    if (bytes === 0) return;
    if (!Number.isFinite(end) || (first < this.word && end > 0)) return this.escape();
    for (const place of this.state.words.keys()) if (first < place + this.word && end > place) this.escape();
    if (byName) return;
    this.extent = Math.max(this.extent, end - this.word);
    this.touchesFrame ||= end > this.floor && this.floor < 0;
    const [deepest, shallowest] = this.touched.get(this.at) ?? [-Infinity, Infinity];
    this.touched.set(this.at, [Math.max(deepest, this.floor - first), Math.min(shallowest, this.floor - end)]);
  }

  private readMemory(node: Instruction, operand: Memory): void {
    const place = this.addressOf(operand);
    if (place === undefined) return;
    const { table, procedure } = this.subject;
    const { slot, base } = operand;
    const bytes = bytesReached(node, operand, table, procedure.bits);
    const isOwnSlot = !!slot && this.floor < 0 && this.state.registers[BP] === -this.word;
    if (isOwnSlot && bytes === Infinity) return;
    // Beyond a gap, a distance from (E)SP leads to no one place.
    if (!slot && base?.number === SP && place + bytes > (this.state.gap ?? Infinity)) return this.escape();
    // From a parameter, a program may go on to the further arguments that its caller has passed.
    this.touch(place, bytes, isOwnSlot && (place + bytes <= 0 || slot.offset > 0));
  }

  private readOperands(node: Instruction, { access }: Effects): void {
    node.operands.forEach((operand, index) => {
      if (operand.kind === "memory") this.readMemory(node, operand);
      else if (access[index]! & Access.read && this.heldBy(operand) !== undefined) this.escape();
    });
  }

  /** The value of a move, `lea` or addition, if it is an address in the stack that goes whole to a register. */
  private resultOf(node: Instruction): Held {
    const {
      op,
      operands: [to, from],
    } = node;
    if (to?.kind !== "register" || to.family !== "general" || to.size < this.word) return undefined;
    if (op === "mov") return this.heldBy(from);
    if (op === "lea") {
      const { slot, base } = from as Memory;
      if (slot && this.floor < 0) return undefined;
      const isBlurred = base?.number === SP && to.number !== SP && this.state.gap !== undefined;
      return isBlurred ? ANYWHERE : this.addressOf(from as Memory);
    }
    const old = to.number === SP ? this.state.top : this.heldBy(to);
    const step = constantStep(node, this.word, this.subject.flow.instructions);
    return isPlace(old) && step !== undefined ? old + step : undefined;
  }

  private step(node: Instruction, effects: Effects): void {
    const { op, operands } = node;
    const { stackDelta } = effects;
    if (op === "leave") return this.leaveFrame();
    if (op === "enter") return this.enterFrame(node);
    if (this.standsForLocal(node))
      return op === "push" ? void (this.state.top -= this.word) : this.overwrite(effects.writes, effects.mayWrite);
    const result = this.resultOf(node);
    if (result !== undefined) return this.assign(operands[0] as Register, result, node);
    if (stackDelta === undefined) return this.escape();
    if (stackDelta < 0) return this.push(node, effects, -stackDelta);
    if (stackDelta > 0) return this.pop(node, effects, stackDelta);
    if (op !== "lea") this.readOperands(node, effects);
    else if (!(operands[1] as Memory).slot && this.addressOf(operands[1] as Memory) !== undefined) this.escape();
    if (this.holdsAddress(effects.reads & effects.implicit)) this.escape();
    this.overwrite(effects.writes, effects.mayWrite);
  }

  /** Whether it takes from ESP what was the address of a local. Where that leads is for the analysis of slots to say. */
  private standsForLocal({ op, operands, written }: Instruction): boolean {
    if (!this.subject.procedure.frame.byStackPointer || written) return false;
    const from = operands.at(-1);
    const place = op === "lea" ? this.addressOf(from as Memory) : op === "mov" || op === "push" ? this.heldBy(from) : 0;
    return isPlace(place) && place >= this.floor && place < -this.word;
  }

  private assign({ number }: Register, held: number, { op, operands }: Instruction): void {
    if (number !== SP) return void (this.state.registers[number] = held);
    const from = operands[1];
    const isRelative = op === "lea" ? (from as Memory).base?.number === SP : op !== "mov";
    if (!isRelative) this.state.gap = undefined;
    this.moveTo(held);
  }

  private moveTo(top: number): void {
    if (!isPlace(top) || top > 0) return this.escape();
    this.touchesFrame ||= top > this.floor;
    this.state.moveTo(top);
  }

  private holdsAddress(registers: StateMask): boolean {
    return this.state.registers.some((held, number) => held !== undefined && registers & wholeMask(number));
  }

  private overwrite(writes: StateMask, mayWrite: StateMask): void {
    const { registers } = this.state;
    const parts = this.word === 2 ? 3 : 7;
    for (let number = 0; number < 8; number++) {
      if (registers[number] === undefined || !(mayWrite & wholeMask(number))) continue;
      registers[number] = ((writes >> (3 * number)) & parts) === parts ? undefined : ANYWHERE;
    }
  }

  /** Where (E)BP lies in what `pusha` pushes. */
  private framePointerIn(record: number, bytes: number): number {
    return record + ((ALL_REGISTERS_PUSHED - 1 - BP) * bytes) / ALL_REGISTERS_PUSHED;
  }

  private push(node: Instruction, effects: Effects, bytes: number): void {
    const { state } = this;
    const [operand] = node.operands;
    const isRecord = (effects.implicit & FRAME_POINTER) !== 0;
    const held = isRecord ? state.registers[BP] : this.heldBy(operand);
    if (operand?.kind === "memory") this.readMemory(node, operand);
    if (this.holdsAddress(effects.implicit & ~FRAME_POINTER)) this.escape();
    if (this.counted.has(this.at)) return held === undefined ? undefined : this.escape();
    state.top -= bytes;
    if (held !== undefined) state.words.set(isRecord ? this.framePointerIn(state.top, bytes) : state.top, held);
  }

  private pop({ operands: [operand] }: Instruction, effects: Effects, bytes: number): void {
    const { state, at } = this;
    const isRecord = (effects.implicit & FRAME_POINTER) !== 0;
    const isWhole = isRecord || (operand?.kind === "register" && operand.family === "general" && bytes >= this.word);
    this.overwrite(effects.writes, effects.mayWrite);
    // Whether it pops more than has been pushed is not known.
    if (state.gap !== undefined && state.top + bytes > 0) this.escapes = true;
    else if (!this.counted.has(at)) {
      const place = isRecord ? this.framePointerIn(state.top, bytes) : state.top;
      if (isWhole) state.registers[isRecord ? BP : (operand as Register).number] = state.words.get(place);
      if (isWhole) state.words.delete(place);
      this.touch(state.top, bytes, true);
      this.moveTo(state.top + bytes);
    }
    if (operand?.kind === "memory") this.readMemory(this.subject.flow.nodes[at] as Instruction, operand);
  }

  private enterFrame({ operands: [bytes, level] }: Instruction): void {
    const { state } = this;
    if (!isNumber(bytes) || !isNumber(level) || level.value !== 0 || state.gap !== undefined) return this.escape();
    state.top -= this.word;
    if (state.registers[BP] !== undefined) state.words.set(state.top, state.registers[BP]);
    state.registers[BP] = state.top;
    state.top -= bytes.value;
  }

  private leaveFrame(): void {
    const { state } = this;
    const frame = state.registers[BP];
    if (!isPlace(frame)) return void (this.escapes = true);
    state.gap = undefined;
    state.moveTo(frame);
    this.popFramePointer();
  }

  private popFramePointer(): void {
    const { state } = this;
    state.registers[BP] = state.words.get(state.top);
    state.moveTo(state.top + this.word);
    if (state.top > 0) this.escapes = true;
  }

  /** A callee that goes on from (E)BP says so in its own summary. */
  private passRegisters({ reads, buffer }: CallEffects): void {
    const place = buffer && this.heldBy(buffer.address);
    if (isPlace(place)) this.touch(place, buffer!.bytes);
    if (this.holdsAddress(reads & ~FRAME_POINTER & ~(isPlace(place) ? wholeMask(buffer!.address.number) : 0)))
      this.escape();
  }

  private call(call: CallEffects): void {
    const { state, at } = this;
    this.overwrite(~call.keeps & ~FRAME_POINTER, call.mayWrite);
    if (this.counted.has(at)) return;
    const { bytes, isSure } = removedBy(this.subject.flow, at, call);
    const { site } = this.subject.flow.nodes[at] as Instruction;
    this.touch(state.top, Math.max(bytes, call.extent, site?.stackBytes ?? 0));
    // A callee that walks its arguments may come on any address that has been pushed.
    const isLoose = (held: number): boolean => held !== OUTER && held !== state.registers[BP];
    if (call.reaches === Infinity && [...state.words.values()].some(isLoose)) this.escape();
    if (!isSure) state.gap ??= state.top;
    this.moveTo(state.top + bytes);
  }

  private leaveByReturn({ op, operands: [count] }: Instruction): void {
    const { procedure } = this.subject;
    const { frame } = procedure;
    const beyondAddress = Math.max(0, this.subject.flow.instructions.traits(op).stack - 1) * this.word;
    if (op !== "return") return this.leave(beyondAddress + (isNumber(count) ? count.value & 0xffff : 0));
    if (frame.exit === "none") {
      this.leave(undefined);
      return void this.exits.set(this.at, ASTRAY);
    }
    if (this.floor < -this.word) this.leaveFrame();
    else if (this.floor < 0) this.popFramePointer();
    this.leave(poppedByReturn(procedure));
  }

  private leaveByJump({ pops, extent }: CallEffects): void {
    // What is on top serves the callee as its return address.
    if (extent > 0) this.touch(this.state.top + this.word, extent);
    this.leave(pops);
  }

  private leave(pops: number | undefined): void {
    const { top, gap, registers } = this.state;
    if (this.holdsAddress(~FRAME_POINTER)) this.escape();
    const isBack = top === 0 && gap === undefined;
    // A return through a pushed word may take the true return address off with its arguments.
    if (top < 0 && top + (pops ?? 0) >= 0) this.escapes = true;
    this.changesFramePointer ||= registers[BP] !== OUTER;
    const isAlwaysBack = isBack && this.exits.get(this.at)?.isBack !== false;
    this.exits.set(this.at, isAlwaysBack ? { isBack, pops } : ASTRAY);
  }
}
