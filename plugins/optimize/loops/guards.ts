// A store whose index is not proved can be checked as it runs: it nearly always stays inside its array.
import type { Instruction, Memory, Node, Register } from "../../../core/index.js";
import { immediate, internalSymbol, label, memory } from "../../../core/index.js";
import type { Editor, Place, Variable } from "../../../core/passes/index.js";
import { isVirtual, jumpTo, like, sizedImmediate } from "../../../core/passes/index.js";

/** How far a record that a pointer leads to is taken to reach, where nothing else ends it. */
const FAR = 2 ** 30;
/** An index may start a few elements below its array, as in `a[i - 1]`. */
const SLACK = 3;

/** The part of a place that the store is expected to stay in, and that holds none of the others. */
export function windowOf(operand: Memory, place: Place, others: readonly Place[]): Place | undefined {
  const { kind, origin } = place;
  const registers = kind === "pointer" ? [operand.index] : [operand.base, operand.index].filter(Boolean);
  if (!origin || registers.length === 0 || !registers.every(isVirtual) || operand.size === 0) return undefined;
  const variable = kind === "pointer" ? undefined : (origin as Variable);
  let [from, to] = variable ? [0, variable.size!] : [-FAR, FAR];
  for (const other of others) {
    if (other.origin !== origin && !(variable && other.variable)) return undefined;
    if (other.origin !== origin) continue;
    if (operand.value + SLACK * operand.scale <= other.from) to = Math.min(to, other.from);
    else from = Math.max(from, other.to);
  }
  return to - from > operand.size ? { kind, origin, from, to, variable } : undefined;
}

/** Sets the flags so that `ja` is taken if the store may leave the window. */
function check(store: Instruction, operand: Memory, { kind, from, to }: Place, editor: Editor): Instruction[] {
  const { index, scale, value, size } = operand;
  const base = kind === "pointer" ? undefined : operand.base;
  const compare = (register: Register, most: number): Instruction => like(store, "cmp", register, immediate(most));
  const offset = editor.newRegister();
  if (base && index) {
    const sum = memory(0, { base, index, scale, value: (value - from) | 0 });
    return [like(store, "lea", offset, sum), compare(offset, to - from - size)];
  }
  const step = index ? scale : 1;
  const [first, last] = [Math.ceil((from - value) / step), Math.floor((to - size - value) / step)];
  if (first <= 0 && last > 0) return [compare((base ?? index)!, last)];
  if (first > last) return [like(store, "mov", offset, immediate(1)), compare(offset, 0)];
  return [like(store, "add", offset, (base ?? index)!, sizedImmediate(-first, 4)), compare(offset, last - first)];
}

/** The store, with `otherwise` in its stead where it may leave the window. The flags must be dead before it. */
export function guarded(
  store: Instruction,
  operand: Memory,
  window: Place,
  otherwise: readonly Node[],
  editor: Editor,
): Node[] {
  const [outside, done] = [internalSymbol("outside"), internalSymbol("stored")];
  return [
    ...check(store, operand, window, editor),
    jumpTo(outside, store, "ja"),
    store,
    jumpTo(done, store),
    { ...label(outside), rare: true },
    ...otherwise,
    label(done),
  ];
}
