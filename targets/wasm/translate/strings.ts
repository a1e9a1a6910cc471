// String instructions, and the prefixes that may stand before an instruction.
import { AX, CX, DI, type Instruction, SI } from "../../../core/index.js";
import { Block, jumpTo } from "../tree/blocks.js";
import { type Expression, getGlobal, node } from "../tree/expression.js";
import { add, and, apply, not, or, shiftLeft, subtract } from "../tree/fold.js";
import { compare } from "./arithmetic.js";
import {
  isFlatSegment,
  type Machine,
  ONE_SEGMENT,
  type Place,
  type Translation,
  type Translations,
} from "./machine.js";
import { DIRECTION } from "./state.js";

/** For each prefix that repeats, whether it goes on while the operands are equal. */
const WHILE_EQUAL: Readonly<Record<string, boolean>> = {
  rep: true,
  repe: true,
  repz: true,
  repne: false,
  repnz: false,
};
const SIZES = { b: 1, w: 2, d: 4 };
/** For fewer items a loop is quicker than the engine's own routine. */
const FEWEST_IN_BULK = 16;
/** More than this many would overflow a count of bytes. */
const MOST_IN_BULK = 1 << 28;

interface Kind {
  /** The registers that step. */
  readonly pointers: readonly number[];
  readonly compares?: boolean;
  once(machine: Machine, places: readonly Place[], size: number): void;
  /** An instruction that does it for all the bytes, and when that would not do. */
  bulk?(machine: Machine, bytes: Expression, size: number): [work: Expression, isUnfit: Expression];
}

const accumulator = (machine: Machine, size: number): Expression => machine.hold(machine.register(AX, size));

const KINDS: Readonly<Record<string, Kind>> = {
  movs: {
    pointers: [SI, DI],
    once: (_, [from, to]) => to!.write(from!.read()),
    bulk(machine, bytes) {
      const [from, to] = [machine.register(SI), machine.register(DI)];
      // A copy to just above its source repeats the first bytes.
      return [node("memory.copy", [to, from, bytes]), apply("i32.lt_u", subtract(to, from), bytes)];
    },
  },
  stos: {
    pointers: [DI],
    once: (machine, [to], size) => to!.write(machine.register(AX, size)),
    bulk(machine, bytes, size) {
      const value = machine.register(AX, 1);
      const isMixed = apply(
        "i32.ne",
        machine.register(AX, size),
        apply("i32.mul", value, 0x01010101 >>> (32 - 8 * size)),
      );
      return [node("memory.fill", [machine.register(DI), value, bytes]), isMixed];
    },
  },
  lods: { pointers: [SI], once: (machine, [from], size) => machine.setRegister(AX, from!.read(), size) },
  cmps: {
    pointers: [SI, DI],
    compares: true,
    once: (machine, [left, right], size) => compare(machine, left!.read(), right!.read(), size),
  },
  scas: {
    pointers: [DI],
    compares: true,
    once: (machine, [right], size) => compare(machine, accumulator(machine, size), right!.read(), size),
  },
};

function placesOf(machine: Machine, { pointers }: Kind, size: number): Place[] {
  return pointers.map((number) => machine.memoryAt({ base: machine.hold(machine.register(number)), offset: 0 }, size));
}

function advance(machine: Machine, { pointers }: Kind, bytes: Expression): void {
  for (const number of pointers) machine.setRegister(number, add(machine.register(number), bytes));
}

function tryBulk(machine: Machine, kind: Kind, size: number, [loop, done]: readonly Block[]): void {
  const bytes = machine.hold(shiftLeft(machine.register(CX), Math.log2(size)));
  const [work, isUnfit] = kind.bulk!(machine, bytes, size);
  const isOutOfRange = apply("i32.gt_u", subtract(machine.register(CX), FEWEST_IN_BULK), MOST_IN_BULK);
  machine.branch(or(getGlobal(DIRECTION), isOutOfRange, isUnfit), loop!);
  machine.act(work);
  advance(machine, kind, bytes);
  machine.setRegister(CX, 0);
  machine.end(jumpTo(done!));
}

/** Of the prefixes before the instruction, the last that repeats. */
function repetitionOf({ source, place }: Machine): boolean | undefined {
  for (let before = place - 1; ; before--) {
    const op = source.steps.instructionAt(before)?.op;
    if (!op || !source.compilation.instructions.isPrefix(op)) return undefined;
    if (op in WHILE_EQUAL) return WHILE_EQUAL[op];
  }
}

function stringInstruction(kind: Kind, size: number): Translation {
  return (machine) => {
    const step = machine.hold(subtract(size, and(subtract(0, getGlobal(DIRECTION)), 2 * size)));
    const whileEqual = repetitionOf(machine);
    const places = placesOf(machine, kind, size);
    if (whileEqual === undefined) {
      kind.once(machine, places, size);
      return advance(machine, kind, step);
    }
    const [loop, done] = [new Block(), new Block()];
    machine.branch(not(machine.register(CX)), done);
    if (kind.bulk) tryBulk(machine, kind, size, [loop, done]);
    machine.enter(loop);
    kind.once(machine, placesOf(machine, kind, size), size);
    advance(machine, kind, step);
    machine.setRegister(CX, subtract(machine.register(CX), 1));
    const isEqual = machine.flags.get("zero");
    if (kind.compares) machine.branch(whileEqual ? not(isEqual) : isEqual, done);
    machine.branch(machine.register(CX), loop);
    machine.enter(done);
  };
}

/** What a prefix does is left to the instruction after it. */
export function prefix(machine: Machine, { op }: Instruction): void {
  const { source, place } = machine;
  const next = source.steps.instructionAt(place + 1);
  if (!next || source.targets.has(place + 1)) machine.refuse("the prefix does not stand just before its instruction");
  const { isString, isPrefix } = source.compilation.instructions.traits(next.op);
  if (op in WHILE_EQUAL) {
    if (!isString && !isPrefix && next.op !== "nop" && next.op !== "ret") machine.refuse("it has no meaning here");
  } else if (op !== "lock" && !isFlatSegment(op))
    machine.refuse(op.endsWith("size") ? "write the instruction in the size that is meant" : ONE_SEGMENT);
}

export function stringTranslations(): Translations {
  const all: Record<string, Translation> = {};
  for (const [stem, kind] of Object.entries(KINDS))
    for (const [letter, size] of Object.entries(SIZES)) all[stem + letter] = stringInstruction(kind, size);
  return all;
}
