// Follows the stack and the kept registers through one finished instruction.
import { registerMask } from "../../../core/index.js";
import type { Effects, Instruction, Memory, Register, StateMask } from "../../../core/index.js";
import { EBP, EBX, EDI, ESI, ESP } from "../assembly.js";

/** What Windows expects a function to keep, besides EBP and ESP, which C-- functions keep anyway. */
export const KEPT: readonly Register[] = [EBX, ESI, EDI];
export const ALL_KEPT: StateMask = KEPT.reduce((mask, register) => mask | registerMask(register), 0);

/** Where `pushad` puts each, as the bytes that it has pushed by then. */
const IN_PUSHAD = new Map([
  [EBX, 16],
  [ESI, 28],
  [EDI, 32],
]);

/** A place on the stack that holds what a register held on entry. */
interface Save {
  readonly depth: number;
  readonly register: Register;
}

/** What is known at one point of a function. A depth is the bytes pushed since entry, and undefined if unknown. */
export interface State {
  depth: number | undefined;
  /** The depth that EBP points at. */
  frame: number | "caller's" | undefined;
  changed: StateMask;
  saves: readonly Save[];
  /** How many bytes above the return address may have been used. */
  reach: number;
}

export const ON_ENTRY: Readonly<State> = { depth: 0, frame: "caller's", changed: 0, saves: [], reach: 0 };

/** What holds on both paths. It is `old` itself if the other path adds nothing. */
export function merge(old: State, other: State): State {
  const depth = old.depth === other.depth ? old.depth : undefined;
  const frame = old.frame === other.frame ? old.frame : undefined;
  const changed = old.changed | other.changed;
  const saves = old.saves.filter((save) => holds(other, save.depth, save.register));
  const isSame =
    depth === old.depth && frame === old.frame && changed === old.changed && saves.length === old.saves.length;
  return isSame ? old : { ...old, depth, frame, changed, saves };
}

function holds({ saves }: State, depth: number | undefined, register: Register): boolean {
  return saves.some((save) => save.depth === depth && save.register === register);
}

export function deepen(state: State, bytes: number | undefined): void {
  moveTo(state, state.depth === undefined || bytes === undefined ? undefined : state.depth + bytes);
}

function moveTo(state: State, depth: number | undefined): void {
  state.depth = depth;
  state.saves = state.saves.filter((save) => depth !== undefined && save.depth <= depth);
}

/** Notes that the bytes from a depth upwards may be read or written. */
export function expose(state: State, depth: number | undefined, bytes: number): void {
  const [lowest, highest] = depth === undefined ? [-Infinity, Infinity] : [-depth, bytes - depth];
  state.saves = state.saves.filter((save) => 4 - save.depth <= lowest || -save.depth >= highest);
  state.reach = Math.max(state.reach, highest - 4);
}

export function access(state: State, op: string, { base, index, value, size }: Memory): void {
  const usesFrame = (base === EBP || index === EBP) && state.frame !== undefined;
  if (base !== ESP && !usesFrame) return;
  const origin = base === ESP ? state.depth : state.frame;
  // `pop` works its address out after it has moved ESP.
  const offset = (value | 0) + (op === "pop" && base === ESP ? 4 : 0);
  const depth = typeof origin === "number" ? origin - offset : undefined;
  // From one argument's address a variadic function walks to the others. A local array is taken not to be overrun.
  const walks = (op === "lea" || index !== undefined) && depth !== undefined && depth <= 0;
  expose(state, depth, walks ? Infinity : size || 4);
}

/** Handles the instructions that build and drop frames, and says whether this was one. */
function moveFrame(state: State, { op, operands: [first, second] }: Instruction): boolean {
  // Going back to a frame that it did not make, a function takes its own return address off the stack.
  const frame = state.frame === "caller's" ? -Infinity : state.frame;
  const constant = second?.kind === "immediate" && !second.symbol ? second.value | 0 : undefined;
  if (op === "enter" && first?.kind === "immediate" && constant === 0) {
    deepen(state, 4);
    state.frame = state.depth;
    deepen(state, first.value);
  } else if (op === "leave") {
    moveTo(state, frame);
    deepen(state, -4);
    state.frame = undefined;
  } else if (op === "mov" && first === EBP && second === ESP) state.frame = state.depth;
  else if (first !== ESP) return false;
  else if (op === "mov" && second === EBP) moveTo(state, frame);
  else if (op === "sub" || op === "add") deepen(state, constant && (op === "sub" ? constant : -constant));
  else if (op === "lea" && second?.kind === "memory" && !second.index && !second.symbol) {
    const origin = second.base === ESP ? state.depth : second.base === EBP ? frame : undefined;
    moveTo(state, origin === undefined ? undefined : origin - (second.value | 0));
  } else return false;
  return true;
}

/** For each kept register that a push or pop moves, how far its place lies below the top of them all. */
function placesIn({ op, operands: [first] }: Instruction): ReadonlyMap<Register, number> | undefined {
  if (op === "pushad" || op === "popad") return IN_PUSHAD;
  const isKept = (op === "push" || op === "pop") && KEPT.includes(first as Register);
  return isKept ? new Map([[first as Register, 4]]) : undefined;
}

/** For an instruction that is no call or return. */
export function step(state: State, node: Instruction, { mayWrite, stackDelta }: Effects): void {
  if (moveFrame(state, node)) return;
  for (const operand of node.operands) {
    if (operand.kind === "memory") access(state, node.op, operand);
    const copiesFrame = operand === EBP && typeof state.frame === "number" && !stackDelta;
    if (operand === ESP || copiesFrame) expose(state, undefined, 0);
  }
  const before = { ...state };
  state.changed |= mayWrite & ALL_KEPT;
  if (mayWrite & registerMask(EBP)) state.frame = undefined;
  deepen(state, stackDelta && -stackDelta);
  if (before.depth === undefined || state.depth === undefined) return;
  for (const [register, below] of placesIn(node) ?? []) {
    const mask = registerMask(register);
    if (stackDelta! > 0) {
      if (holds(before, state.depth + below, register)) state.changed &= ~mask;
    } else if (!node.site && !(before.changed & mask)) {
      state.saves = [...state.saves, { depth: before.depth + below, register }];
    }
  }
}
