// What registers are known to hold, carried forward through a procedure.
import { mentions, sameOperand } from "../ir/matching.js";
import type { Instruction } from "../ir/nodes.js";
import type { Memory, Operand, Slot } from "../ir/operands.js";
import type { Register } from "../ir/registers.js";
import { Access, ALL_REGISTERS, type Effects, registerMask, type StateMask } from "../isa/effects.js";
import type { ControlFlow } from "./control-flow.js";
import { isVolatile } from "./counts.js";
import { namedBy } from "./effects.js";
import type { Loop } from "./loops.js";
import { FRAME_POINTER } from "./masks.js";

/** `holder` has the value that `op holder, first, second` would give it. */
export interface Fact {
  readonly holder: Register;
  readonly op: string;
  readonly first: Operand;
  readonly second: Operand | undefined;
  /** The general registers in it. */
  readonly general: StateMask;
  /** For each virtual register in it, the bit of its number's remainder by 32. */
  readonly virtual: number;
  /** What it has read. */
  readonly loaded: Memory | undefined;
}

/** Older facts are dropped, which bounds the time and the lives of values. */
const MOST_FACTS = 16;
const NONE: readonly Fact[] = [];

function virtualBits(operand: Operand | undefined): number {
  if (operand?.kind === "register") return operand.family === "virtual" ? 1 << operand.number : 0;
  return operand?.kind === "memory" ? virtualBits(operand.base) | virtualBits(operand.index) : 0;
}

/** Whether it lies wholly inside one named variable. */
export function isFixed({ base, index, segment, symbol, slot, value, size }: Memory): boolean {
  const room = slot ? slot.size : symbol?.formula ? 0 : (symbol?.size ?? 0);
  return !base && !index && !segment && size > 0 && value >= 0 && value + size <= room;
}

function isSameFact(a: Fact, b: Fact): boolean {
  return a.holder === b.holder && a.op === b.op && sameOperand(a.first, b.first) && sameOperand(a.second, b.second);
}

export interface Knowledge {
  /** Whether no handler, thread or device can change the program's memory. */
  readonly isAlone: boolean;
  /** Whether nothing reaches a slot but by its name. */
  isPrivate(slot: Slot): boolean;
  changedBy(at: number): StateMask;
}

interface OpenLoop {
  readonly loop: Loop;
  readonly hasCall: boolean;
  /** The numbers of the registers, general or virtual, that it sets. */
  readonly sets: ReadonlySet<number>;
}

export class Facts {
  list = NONE;
  private isReached = true;
  /** What holds on the jumps seen so far to each label ahead. */
  private readonly ahead = new Map<number, readonly Fact[]>();
  private readonly open: OpenLoop[] = [];
  private nextLoop = 0;

  constructor(
    private readonly flow: ControlFlow,
    private readonly known: Knowledge,
  ) {}

  /** To be called on each label. */
  arrive(at: number): void {
    const { flow, open } = this;
    if (flow.entries[at] === 0) return;
    const jumped = this.ahead.get(at);
    if (jumped) this.list = this.isReached ? common(this.list, jumped) : jumped;
    this.isReached = true;
    if (flow.tableTargets.length > 0) this.list = NONE;
    const loop = flow.loops[this.nextLoop];
    if (loop?.head !== at) return;
    this.nextLoop++;
    while (open.length > 0 && open.at(-1)!.loop.end < at) open.pop();
    this.list = loop.simple ? this.list : NONE;
    this.forgetMemory();
    const sets = new Set<number>();
    let hasCall = false;
    for (let inside = at; loop.simple && inside <= loop.end; inside++) {
      const node = flow.nodes[inside]!;
      if (node.kind !== "instruction") continue;
      const effects = flow.effects[inside]!;
      if (effects.flow === "call" || effects.flow === "interrupt") hasCall = true;
      const [to] = node.operands;
      if (to?.kind === "register" && effects.access[0]! & Access.mayWrite) sets.add(to.number);
      this.forgetChanged(inside, node, effects);
    }
    open.push({ loop, hasCall, sets });
  }

  /** To be called on each instruction, before what it shows is added. */
  pass(at: number, node: Instruction, effects: Effects): void {
    this.forgetChanged(at, node, effects);
    if (effects.flow === "next") return;
    const target = this.flow.targets[at]!;
    if (target > at && this.isReached) {
      const jumped = this.ahead.get(target);
      this.ahead.set(target, jumped ? common(this.list, jumped) : this.list);
    }
    if (effects.flow !== "jump" && effects.flow !== "return") return;
    this.list = NONE;
    this.isReached = false;
  }

  add(at: number, holder: Register, op: string, first: Operand, second?: Operand): void {
    // What a store shows is told as the load that would give the same.
    const isStore = this.flow.effects[at]!.writesMemory;
    const loaded =
      op === "lea" ? undefined : first.kind === "memory" ? first : second?.kind === "memory" ? second : undefined;
    if (loaded && ((loaded === first && second?.kind === "memory") || this.mustBeReadAgain(at, loaded, isStore)))
      return;
    const general = registerMask(holder) | namedBy(first) | (second ? namedBy(second) : 0);
    const virtual = virtualBits(holder) | virtualBits(first) | virtualBits(second);
    const list = this.list.slice(this.list.length < MOST_FACTS ? 0 : 1);
    list.push({ holder, op, first, second, general, virtual, loaded });
    this.list = list;
  }

  keepOnly(holds: (fact: Fact) => boolean): void {
    if (this.list.length > 0) this.list = this.list.filter(holds);
  }

  /**
   * Programs need not mark anything `volatile`, so a loop may be waiting for a change to any memory.
   * Where nothing else can make one, the reads of a loop that walks through memory or makes calls are spared.
   */
  private mustBeReadAgain(at: number, place: Memory, isStore: boolean): boolean {
    const { slot, base, index, symbol, segment } = place;
    if (isVolatile(place)) return true;
    // Another segment, a bare number or a pointer may well lead to a device.
    if (segment || !(slot || symbol || (this.known.isAlone && (base || index)))) return true;
    const { open } = this;
    while (open.length > 0 && open[open.length - 1]!.loop.end < at) open.pop();
    const inner = open[open.length - 1];
    if (!inner || (slot && this.known.isPrivate(slot))) return false;
    // A loop does not wait for a local that it sets itself on each turn.
    if (slot && isStore) return false;
    const walks = inner.sets.has(base?.number ?? -1) || inner.sets.has(index?.number ?? -1);
    return !this.known.isAlone || !(walks || isStore || inner.hasCall);
  }

  private forgetChanged(at: number, node: Instruction, effects: Effects): void {
    if (this.list.length === 0) return;
    const { operands } = node;
    const general = (effects.flow === "next" ? effects.mayWrite : this.known.changedBy(at)) & ALL_REGISTERS;
    if (general) this.forgetRegisters(general, 0, 0);
    for (let index = 0; index < operands.length; index++) {
      if (!(effects.access[index]! & Access.mayWrite)) continue;
      const operand = operands[index]!;
      if (operand.kind === "memory") this.forgetStored(operand);
      else if (operand.kind === "register" && operand.family === "virtual")
        this.forgetRegisters(0, 1 << operand.number, operand.number);
    }
    const writesElsewhere = effects.implicitMemory && effects.writesMemory && node.op !== "push";
    if (node.written || effects.other || writesElsewhere || general & FRAME_POINTER) this.forgetMemory();
  }

  private forgetRegisters(general: StateMask, bit: number, virtual: number): void {
    const { list } = this;
    let kept: Fact[] | undefined;
    for (let index = 0; index < list.length; index++) {
      const fact = list[index]!;
      const isLost =
        fact.general & general ||
        (fact.virtual & bit &&
          (fact.holder.number === virtual || mentions(fact.first, virtual) || mentions(fact.second, virtual)));
      if (isLost) kept ??= list.slice(0, index);
      else kept?.push(fact);
    }
    if (kept) this.list = kept;
  }

  private forgetMemory(): void {
    this.keepOnly(({ loaded }) => !loaded || (loaded.slot !== undefined && this.known.isPrivate(loaded.slot)));
  }

  private forgetStored(stored: Memory): void {
    const isPrivate = stored.slot !== undefined && this.known.isPrivate(stored.slot);
    this.keepOnly(({ loaded }) => {
      if (!loaded) return true;
      if (isPrivate || (loaded.slot && this.known.isPrivate(loaded.slot))) return loaded.slot !== stored.slot;
      if (!isFixed(stored) || !isFixed(loaded)) return false;
      if (loaded.slot !== stored.slot || loaded.symbol !== stored.symbol) return true;
      return loaded.value + loaded.size <= stored.value || stored.value + stored.size <= loaded.value;
    });
  }
}

function common(a: readonly Fact[], b: readonly Fact[]): readonly Fact[] {
  if (a === b || a.length === 0) return a;
  return b.length === 0 ? b : a.filter((fact) => b.some((other) => other === fact || isSameFact(fact, other)));
}
