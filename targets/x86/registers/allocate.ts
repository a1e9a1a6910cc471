import type {
  Immediate,
  Instruction,
  InstructionSet,
  Node,
  Procedure,
  ProgramPass,
  Register,
  Slot,
} from "../../../core/index.js";
import { BP, instruction } from "../../../core/index.js";
import type { Body, EffectTable, Summaries } from "../../../core/passes/index.js";
import { callGraph, effectTable, findExits, isOp } from "../../../core/passes/index.js";
import { isPlainRegister, isVirtual, like, loadedSegments, mapRegisters } from "../../../core/passes/index.js";
import { mentions, registerOf, registersIn, sameOperand, STATUS_FLAGS } from "../../../core/passes/index.js";
import { summaries, withOperands, wordOf } from "../../../core/passes/index.js";
import { Colouring, IN_MEMORY, PREFERENCE } from "./colouring.js";
import { Conventions, type Passing } from "./conventions.js";
import { addressFromStackPointer, canDropFramePointer, layOutLocals, slotMentions } from "./frame-layout.js";
import { COSTS, findLives, type Life, timesRun } from "./lives.js";
import { Occupancy, SIX_REGISTERS } from "./occupancy.js";
import { addRange } from "./ranges.js";
import { expectChanges, noteRegisters } from "./revise.js";
import { bytesSpent } from "./seventh-register.js";
import { isSpillSlot, Spills } from "./spills.js";
import { splitValues } from "./split-values.js";
import { twoAddressForms } from "./two-address.js";

/** The bytes of a frame and of the count in `ret`, which parameters in registers save. */
const FRAME_BYTES = 6;
/** Under /OC a procedure that calls itself gains nothing from more in registers, since it must save them. */
const MOST_RECURSIVE_PARAMETERS = 2;

/** The parameters that only a move at the entry names, each with the index of that move, and those that nothing names. */
function receivedParameters(procedure: Procedure, { slots }: Body): { loaded: Map<Slot, number>; unused: Slot[] } {
  const loaded = new Map<Slot, number>();
  if (procedure.frame.parameters.length === 0) return { loaded, unused: [] };
  const mentions = slotMentions(procedure.nodes);
  for (const [at, node] of procedure.nodes.entries()) {
    const [to, from] = isOp(node, "mov") ? node.operands : [];
    if (!isVirtual(to) || from?.kind !== "memory" || !from.slot) break;
    const isWhole = from.size * 8 === procedure.bits && from.slot.offset > 0 && slots.plain.has(from.slot);
    if (isWhole && mentions.get(from.slot) === 1) loaded.set(from.slot, at);
  }
  return { loaded, unused: procedure.frame.parameters.filter((slot) => !mentions.has(slot) && slots.plain.has(slot)) };
}

class Allocator {
  private readonly conventions: Conventions;

  constructor(
    private readonly whole: Summaries,
    private readonly table: EffectTable,
    /** An address in EBP goes by SS, which must cover the same memory as DS. */
    private readonly isFlat: boolean,
  ) {
    this.conventions = new Conventions(whole);
  }

  /** Callees go first, so that their callers know what they change and how to call them. */
  run(): void {
    const { whole } = this;
    for (const { procedure, recursive } of whole.graph.bottomUp) if (recursive) expectChanges(whole.of(procedure));
    for (const { procedure, callees } of whole.graph.bottomUp) {
      if (procedure.virtuals) {
        this.takeConstants(procedure);
        if (callees.has(whole.graph.of(procedure))) this.fixConvention(procedure);
        this.allocate(procedure);
      }
      noteRegisters(whole.bodyOf(procedure));
    }
    findExits(whole);
  }

  private passing(procedure: Procedure, unused: readonly Slot[], registers: ReadonlyMap<Slot, Register>): Passing {
    const passing: Passing[number][] = this.conventions.prices.get(procedure)!.map(() => "stack");
    for (const slot of unused) passing[wordOf(procedure, slot)] = "unused";
    for (const [slot, register] of registers) passing[wordOf(procedure, slot)] = register;
    return passing;
  }

  /** A parameter that is always the same constant is set by the callee, and so no longer passed. */
  private takeConstants(procedure: Procedure): void {
    const constantFor = (slot: Slot): Immediate | undefined => this.conventions.constantFor(procedure, slot);
    if (!procedure.frame.parameters.some(constantFor)) return;
    const { loaded } = receivedParameters(procedure, this.whole.bodyOf(procedure));
    const [nodes, moves] = [procedure.nodes.slice(), [] as Instruction[]];
    const last = Math.max(...loaded.values());
    for (const [slot, at] of [...loaded].toReversed()) {
      const constant = constantFor(slot);
      if (constant)
        moves.push(
          withOperands(nodes[at] as Instruction, [(nodes.splice(at, 1)[0] as Instruction).operands[0]!, constant]),
        );
    }
    // They follow the loads of the other parameters, which must come first.
    procedure.nodes = nodes.toSpliced(last + 1 - moves.length, 0, ...moves);
  }

  /** A procedure that calls itself needs its convention before its registers are chosen. */
  private fixConvention(procedure: Procedure): void {
    if (!this.conventions.prices.has(procedure)) return;
    const body = this.whole.bodyOf(procedure);
    const { loaded, unused } = receivedParameters(procedure, body);
    const free = PREFERENCE.filter((register) => SIX_REGISTERS & ~registersIn(body.liveAtStart) & (1 << register));
    const registers = new Map<Slot, Register>();
    const nodes = procedure.nodes.slice();
    for (const [slot, at] of procedure.goal === "size" && loaded.size > MOST_RECURSIVE_PARAMETERS ? [] : loaded) {
      if (registers.size === free.length) break;
      const move = nodes[at] as Instruction;
      registers.set(slot, registerOf(free[registers.size]!, procedure.bits / 8));
      nodes[at] = withOperands(move, [move.operands[0]!, registers.get(slot)!]);
    }
    procedure.nodes = nodes;
    this.conventions.choose(procedure, this.passing(procedure, unused, registers));
    this.conventions.prices.delete(procedure);
  }

  private allocate(procedure: Procedure): void {
    const { conventions, table } = this;
    procedure.nodes = conventions.adaptCalls(procedure);
    procedure.nodes = twoAddressForms(procedure, table);
    procedure.nodes = splitValues(procedure);
    const body = this.whole.bodyOf(procedure);
    const often = timesRun(procedure, this.whole.context);
    const lives = findLives(procedure, body.flow, often);
    const { loaded, unused } = receivedParameters(procedure, body);
    const lifeAt = (at: number): Life => lives[((procedure.nodes[at] as Instruction).operands[0] as Register).number]!;
    for (const [slot, at] of loaded) this.receive(procedure, lifeAt(at), slot, at);
    const mayUseFramePointer = this.isFlat && canDropFramePointer(body);
    const colour = (withFramePointer: boolean): Colouring =>
      new Colouring(procedure, lives, new Occupancy(procedure, body, withFramePointer), often);
    const passed = conventions.prices.has(procedure) ? loaded.size : 0;
    let colouring = colour(mayUseFramePointer && procedure.goal === "speed");
    if (mayUseFramePointer && procedure.goal === "size" && colouring.spilled.length > 0) {
      const other = colour(true);
      if (bytesSpent(procedure, other, passed) < bytesSpent(procedure, colouring, passed)) colouring = other;
    }
    const spills = new Spills(body, colouring, table);
    if (conventions.prices.has(procedure)) {
      const registers = new Map<Slot, Register>();
      for (const [slot, at] of loaded) {
        const { register, whole } = colouring.groups[lifeAt(at).number]!;
        const isHome = whole?.members.some(({ number }) => colouring.groups[number]!.register === IN_MEMORY);
        if (register === IN_MEMORY || isHome || colouring.saved & (1 << register)) continue;
        registers.set(slot, registerOf(register, procedure.bits / 8));
        spills.replacements.set(at, []);
      }
      conventions.choose(procedure, this.passing(procedure, unused, registers));
    }
    procedure.nodes = withRegisters(procedure, colouring, spills.replacements, table.instructions);
    procedure.virtuals = undefined;
    // The plain entry of a function without locals keeps the flags.
    const hadLocals = procedure.frame.locals.some(({ temporary }) => !temporary);
    if (!hadLocals && body.liveAtStart & STATUS_FLAGS) procedure.frame.keepsFlags = true;
    layOutLocals(procedure, procedure.nodes, spills.slots, body);
    if (colouring.saved & (1 << BP)) procedure.nodes = addressFromStackPointer(this.whole.bodyOf(procedure));
  }

  /** A parameter is live from the entry. Its first load is no cost of memory, and may be one of a register. */
  private receive(procedure: Procedure, life: Life, slot: Slot, at: number): void {
    const { goal, frame } = procedure;
    const { transfer } = COSTS[goal];
    const price = this.conventions.prices.get(procedure)?.[wordOf(procedure, slot)];
    const gain = goal === "size" ? FRAME_BYTES / frame.parameters.length - (price ?? 0) : COSTS[goal].frame;
    addRange(life.ranges, 0, 2 * at + 1);
    life.parameter = slot;
    life.arrival = price === undefined ? 0 : gain + transfer;
    life.weight += life.arrival - 2 * transfer;
  }
}

/** `mov [t], r; add [t], x` becomes `add r, x; mov [t], r` if `r` is not `taken`. Says whether it did. */
function updateBeforeStore(nodes: Node[], update: Instruction, taken: number, instructions: InstructionSet): boolean {
  const store = nodes.at(-1);
  const [place, by] = update.operands;
  const isUpdate = !update.written && instructions.traits(update.op).computes !== undefined;
  if (
    !isUpdate ||
    place?.kind !== "memory" ||
    !place.slot ||
    !isOp(store, "mov") ||
    !sameOperand(store.operands[0], place)
  )
    return false;
  const register = store.operands[1];
  const isFree =
    isPlainRegister(register) && SIX_REGISTERS & ~taken & (1 << register.number) && !mentions(by, register.number);
  if (!isFree || place.index || !isSpillSlot(place.slot)) return false;
  nodes.splice(-1, 0, withOperands(update, update.operands.with(0, register)));
  return true;
}

/** The nodes with general registers, and with the pushes and pops that free some of them. */
function withRegisters(
  procedure: Procedure,
  colouring: Colouring,
  replacements: ReadonlyMap<number, readonly Instruction[]>,
  instructions: InstructionSet,
): Node[] {
  const { groups } = colouring;
  const word = procedure.bits / 8;
  const before = new Array<Register[] | undefined>(procedure.nodes.length);
  const after = new Array<Register[] | undefined>(procedure.nodes.length);
  for (const { register: number, saves } of colouring.savingGroups()) {
    const register = registerOf(number, word);
    for (const { first, last } of saves) {
      (before[first] ??= []).push(register);
      (after[last] ??= []).unshift(register);
    }
  }
  const saved = PREFERENCE.filter((number) => colouring.saved & (1 << number)).map((number) =>
    registerOf(number, word),
  );
  const nodes: Node[] = saved.map((register) => instruction("push", [register], procedure.symbol.position));
  const chosen = (register: Register): Register =>
    register.family === "virtual" ? registerOf(groups[register.number]!.register, register.size) : register;
  const add = (node: Instruction, at: number): void => {
    const placed = mapRegisters(node, chosen);
    if (placed.op === "mov" && placed.operands[0] === placed.operands[1] && !placed.written) return;
    if (
      node === procedure.nodes[at] ||
      !updateBeforeStore(nodes, placed, colouring.occupancy.taken[2 * at]!, instructions)
    )
      nodes.push(placed);
  };
  for (let at = 0; at < procedure.nodes.length; at++) {
    const node = procedure.nodes[at]!;
    if (node.kind !== "instruction") {
      nodes.push(node);
      continue;
    }
    if (node.op === "return") for (const register of saved.toReversed()) nodes.push(like(node, "pop", register));
    if (before[at]) for (const register of before[at]!) nodes.push(like(node, "push", register));
    const replacement = replacements.size > 0 ? replacements.get(at) : undefined;
    if (replacement) for (const each of replacement) add(each, at);
    else add(node, at);
    if (after[at]) for (const register of after[at]!) nodes.push(like(node, "pop", register));
  }
  return nodes;
}

export const allocateRegisters: ProgramPass = {
  name: "allocate-registers",
  description: "choose registers for values, and for the parameters of functions whose callers are all known",
  phase: "values",
  leaves: "allocated",
  preserves: [callGraph, summaries],
  onProgram(program, context) {
    if (!program.chunks.some((chunk) => chunk.kind === "procedure" && chunk.virtuals)) return false;
    const loaded = context.get(loadedSegments);
    const isFlat = !loaded.has("ds") && !loaded.has("ss");
    new Allocator(context.get(summaries), effectTable(context.compilation.instructions), isFlat).run();
    return true;
  },
};
