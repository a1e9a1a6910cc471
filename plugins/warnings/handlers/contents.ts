// What the registers, the stack and the variables hold at one point of a function, in terms of its entry.
import { isHighByte, wholeNumber } from "../../../core/index.js";
import type { Instruction, LinkSymbol, Operand, Register, Slot } from "../../../core/index.js";

/** A value that an instruction has made. */
export interface Made {
  readonly by: Instruction;
  readonly constant?: number | undefined;
}

/** The stack, top first. As a value, it is a copy of the stack pointer. */
export interface Stack {
  readonly top: Content;
  readonly rest: Stack | undefined;
}

/** What one byte holds: a number is the lane whose value at the entry it is, and `undefined` is anything at all. */
export type Content = number | Made | Stack | "flags" | undefined;

/** Each general or segment register has four lanes, one for each byte. */
export const LANES = 4;
export const FIRST_SEGMENT = 8;
export const LANE_COUNT = LANES * (FIRST_SEGMENT + 6);

export const isMade = (content: Content): content is Made => typeof content === "object" && "by" in content;
export const isStack = (content: Content): content is Stack => typeof content === "object" && "top" in content;

export function lanesOf(register: Register): number[] {
  const { family, number, size } = register;
  if (family !== "general" && family !== "segment") return [];
  const first = LANES * (family === "segment" ? FIRST_SEGMENT + number : wholeNumber(register));
  return Array.from({ length: size }, (_, byte) => first + byte + Number(family === "general" && isHighByte(register)));
}

/** A value that is lost on one way is lost. One that cannot be told on one way cannot be told. */
function either(one: Content, other: Content): Content {
  if (one === other) return one;
  if (isStack(one) && isStack(other)) return mergeStacks(one, other);
  if (one === undefined || other === undefined) return undefined;
  const made = isMade(one) ? one : isMade(other) ? other : undefined;
  return made?.constant === undefined ? made : { by: made.by };
}

function mergeStacks(one: Stack | undefined, other: Stack | undefined): Stack | undefined {
  const tops: Content[] = [];
  let [left, right, isSame] = [one, other, true];
  for (; left !== right; [left, right] = [left.rest, right.rest]) {
    if (!left || !right) return undefined;
    tops.push(either(left.top, right.top));
    isSame &&= tops.at(-1) === left.top;
  }
  return isSame ? one : tops.reduceRight<Stack | undefined>((rest, top) => ({ top, rest }), left);
}

export class Contents {
  constructor(
    readonly lanes: Content[] = Array.from({ length: LANE_COUNT }, (_, lane) => lane),
    public stack: Stack | undefined = { top: undefined, rest: undefined },
    /** The bytes of variables, which are replaced whole when they change. */
    private readonly variables = new Map<LinkSymbol | Slot, readonly Content[]>(),
  ) {}

  copy(): Contents {
    const copy = new Contents([...this.lanes], undefined, new Map(this.variables));
    copy.stack = this.stack;
    return copy;
  }

  /** Takes in another way to the same point, and says whether that changed anything. */
  merge(other: Contents): boolean {
    let changed = false;
    const join = (mine: Content, theirs: Content): Content => {
      const joined = either(mine, theirs);
      changed ||= joined !== mine;
      return joined;
    };
    this.lanes.forEach((mine, lane) => (this.lanes[lane] = join(mine, other.lanes[lane])));
    this.stack = join(this.stack, other.stack) as Stack | undefined;
    for (const [key, bytes] of this.variables)
      this.variables.set(
        key,
        bytes.map((mine, at) => join(mine, other.variables.get(key)?.[at])),
      );
    return changed;
  }

  push(bytes: readonly Content[]): void {
    for (const top of bytes.toReversed()) this.stack = { top, rest: this.stack };
  }

  pop(count: number): Content[] {
    return Array.from({ length: count }, () => {
      const top = this.stack?.top;
      this.stack = this.stack?.rest;
      return top;
    });
  }

  /** `other` stands for whatever is not a saved value. */
  read(operand: Operand, size: number, other: Made): Content[] {
    const lanes = operand.kind === "register" ? lanesOf(operand) : [];
    const place = fixedPlace(operand);
    // What is read off the stack through a copy of its pointer may be any saved value.
    const base = operand.kind === "memory" ? operand.base : undefined;
    if (base && isStack(this.lanes[lanesOf(base)[0]!])) return Array.from({ length: size });
    return Array.from({ length: size }, (_, byte): Content => {
      if (lanes.length > 0) return byte < lanes.length ? this.lanes[lanes[byte]!] : other;
      if (operand.kind === "immediate" && !operand.symbol)
        return { ...other, constant: (operand.value >> (8 * byte)) & 0xff };
      const bytes = place && this.variables.get(place.variable);
      return bytes && place.offset + byte in bytes ? bytes[place.offset + byte] : other;
    });
  }

  write(operand: Operand, bytes: readonly Content[]): void {
    if (operand.kind === "register") return lanesOf(operand).forEach((lane, byte) => (this.lanes[lane] = bytes[byte]));
    const place = fixedPlace(operand);
    if (!place) return;
    const all = this.variables.get(place.variable)?.slice() ?? [];
    bytes.forEach((content, byte) => (all[place.offset + byte] = content));
    this.variables.set(place.variable, all);
  }
}

/** Registers are saved near the start of a variable, if at all. */
const FARTHEST = 64;

function fixedPlace(operand: Operand): { variable: LinkSymbol | Slot; offset: number } | undefined {
  if (operand.kind !== "memory" || operand.base || operand.index) return undefined;
  const variable = operand.symbol ?? operand.slot;
  return variable && operand.value >= 0 && operand.value < FARTHEST ? { variable, offset: operand.value } : undefined;
}
