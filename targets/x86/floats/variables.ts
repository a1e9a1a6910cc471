// The floats in a procedure's frame that nothing reaches but by their names.
import { Access, type Instruction, type Memory, memory, type Slot } from "../../../core/index.js";
import { append, type Body, isVolatile } from "../../../core/passes/index.js";
import { isFloatSlot, isLibrary } from "./x87.js";

/** A local or a parameter, or a member or an element of one. */
export interface Variable {
  readonly place: Memory;
  /** It may hold more precision than its type has, and need not keep the bits of a signalling NaN. */
  readonly isLoose: boolean;
  /** Loading it changes no bit: only the x87 writes it, so it is no signalling NaN. */
  readonly isQuiet: boolean;
  readonly mentions: readonly Mention[];
}

export interface Mention {
  readonly at: number;
  readonly node: Instruction;
  readonly place: Memory;
  readonly writes: boolean;
  /** It is one of the compiler's instructions, and takes the place as a float. */
  readonly isFloat: boolean;
}

function mentionsBySlot({ flow }: Body): Map<Slot, Mention[]> {
  const mentions = new Map<Slot, Mention[]>();
  flow.nodes.forEach((node, at) => {
    if (node.kind !== "instruction") return;
    node.operands.forEach((place, index) => {
      if (place.kind !== "memory" || !place.slot) return;
      const writes = (flow.effects[at]!.access[index]! & Access.mayWrite) !== 0;
      const takesFloat = node.op === "fld" || node.op === "fstp" || !!flow.instructions.traits(node.op).x87Computes;
      append(mentions, place.slot, { at, node, place, writes, isFloat: takesFloat && !node.written });
    });
  });
  return mentions;
}

export function overlap(a: Memory, b: Memory): boolean {
  return a.value < b.value + b.size && b.value < a.value + a.size;
}

export class Variables {
  readonly all: Variable[] = [];
  /** Those of the private slots. */
  private readonly bySlot = new Map<Slot, Variable[]>();

  constructor(
    private readonly body: Body,
    private readonly isFast: boolean,
  ) {
    for (const [slot, mentions] of mentionsBySlot(body)) {
      if (!this.isPrivate(slot, mentions)) continue;
      this.bySlot.set(slot, this.variablesIn(slot, mentions));
      this.all.push(...this.bySlot.get(slot)!);
    }
  }

  /** The variable that an operand names, whole. */
  at(place: Memory): Variable | undefined {
    return this.touchedBy(place).find((each) => each.place.value === place.value && each.place.size === place.size);
  }

  touchedBy(place: Memory): Variable[] {
    return this.bySlot.get(place.slot!)?.filter((each) => overlap(each.place, place)) ?? [];
  }

  /** Whether nothing but an operand that names its slot can reach it. */
  isHidden({ slot }: Memory): boolean {
    return this.bySlot.has(slot!);
  }

  private isPrivate(slot: Slot, mentions: readonly Mention[]): boolean {
    const { slots, use, summary } = this.body;
    const isNamed = ({ node, place }: Mention): boolean =>
      !node.written &&
      node.op !== "lea" &&
      !place.base &&
      !place.index &&
      !place.symbol &&
      !place.segment &&
      !isVolatile(place) &&
      place.size > 0 &&
      place.value >= 0 &&
      place.value + place.size <= slot.size;
    if (!mentions.every(isNamed)) return false;
    if (slot.offset > 0)
      return !slots.escapes && !(summary.routine.argumentsLast && mentions.some(({ writes }) => writes));
    return !!slot.temporary || !slots.escapes || (this.isFast && !use.lendsFrame && !slots.strays);
  }

  private variablesIn(slot: Slot, mentions: readonly Mention[]): Variable[] {
    const isScalar = isFloatSlot(slot);
    const places = new Map<number, Memory>(isScalar ? [[0, memory(slot.size, { slot })]] : []);
    for (const { place, isFloat } of mentions) {
      if (!isFloat) continue;
      const clashes = (other: Memory): boolean =>
        overlap(other, place) && (other.value !== place.value || other.size !== place.size);
      if ([...places.values()].some(clashes)) return [];
      places.set(place.value, place);
    }
    const isLoose = this.isFast && !mentions.some(({ node }) => isLibrary(node));
    return [...places.values()].map((place) => {
      const own = mentions.filter((each) => overlap(each.place, place));
      const isComputed = slot.offset < 0 && own.every(({ writes, isFloat }) => !writes || isFloat);
      // A member may be one of a union, whose bits are an integer's too.
      return { place, isLoose, isQuiet: isComputed || (isLoose && isScalar), mentions: own };
    });
  }
}
