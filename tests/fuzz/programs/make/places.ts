// Picks registers, variables, elements, members and typed memory.
import { AX, BX, constant, CX, DI, DX, isVariable, lone, named, SI, unsigned } from "../tree.js";
import type { Expression, Index, Owner, Place, Pointed, Register, Routine, Target, Type, Variable } from "../tree.js";
import { DeclarationMaker } from "./declarations.js";

/** Says which scalars, or structs, will do. */
export type Filter = (variable: Pick<Variable, "type" | "bits">) => boolean;

export const isInteger: Filter = ({ type }) => !type.members && !type.real && type.size < 8;
export const isWhole: Filter = (variable) => isInteger(variable) && !variable.bits;
export const isScalar: Filter = ({ type }) => !type.members;
export const isStruct: Filter = ({ type }) => !!type.members && !!type.name;

/** Something that was lately given an address, and what lies at which distance from there. */
export interface Aim {
  base: Pointed["base"];
  spots: { offset: number; type: Type }[];
  struct?: Type | undefined;
}

/** What is at hand where a statement is being made. */
export interface Scope {
  routine: Routine;
  /** It must get no frame. */
  bare: boolean;
  /** How many functions wait for this one to be made. */
  level: number;
  /** Registers that were set lately, which are the ones worth reading. */
  recent: Register[];
  aims: Aim[];
  /** Variables and registers that hold small numbers, and so serve as indices as they are. */
  counters: (Place | Register)[];
  /** A segment register that was loaded lately. */
  segment?: { name: string; paragraphs: number } | undefined;
}

const offers = (variable: Variable, accepts: Filter): boolean =>
  accepts(variable) || !!variable.type.members?.some((member) => offers(member, accepts));
const isFree = (part: Aim["base"], banned: number) => part.kind !== "register" || !(banned & (1 << part.number));

/** Brings a value below `count`. */
function limited({ first, steps }: Expression, count: number): Expression {
  const isPowerOfTwo = !(count & (count - 1));
  const limit = { operator: isPowerOfTwo ? "&" : "%", operand: constant(isPowerOfTwo ? count - 1 : count) };
  return { first, steps: [...steps, limit] };
}

/** Throughout, `banned` is the set of registers that hold running values. */
export abstract class PlaceMaker extends DeclarationMaker {
  protected scope!: Scope;

  protected abstract computation(depth: number, banned: number, bannedFirst: number): Expression;

  protected register(size = this.pick(this.integers).size, numbers = [AX, CX, DX, BX, BX, SI, DI, DI]): Register {
    const number = this.pick(size > 1 ? numbers : numbers.filter((each) => each < 4));
    return { kind: "register", number, offset: size === 1 ? this.below(2) : 0, type: unsigned(size) };
  }

  /** One that the processor can address with. */
  protected baseRegister() {
    return this.register(this.word.size, this.program.bits === 16 ? [BX, SI, DI] : [AX, AX, CX, DX, BX, SI, DI]);
  }

  protected ownVariables() {
    const { parameters, locals } = this.scope.routine.host ?? this.scope.routine;
    return [...parameters.filter(isVariable), ...locals];
  }

  /** A variable with neither index nor owner. */
  protected plain(accepts: Filter): Place | undefined {
    const variable = this.pick(this.variables().filter((each) => each.count === 1 && accepts(each)));
    return variable && named(variable);
  }

  protected plainOfSize(size: number) {
    return this.plain((each) => isWhole(each) && each.type.size === size);
  }

  protected place(depth: number, banned: number, accepts = isInteger): Place | undefined {
    const owner = this.owner(banned, accepts);
    const among = owner?.type.members ?? this.variables();
    const variable = this.pick(among.filter((each) => offers(each, accepts)));
    if (!variable) return undefined;
    const echoes = depth > 0 && !owner && this.chance(0.12);
    const place = this.within({ ...named(variable), owner }, echoes ? 0 : depth, banned, accepts);
    return echoes && isInteger(place) ? this.indexedByItself(place) : place;
  }

  /** Goes from a variable down to an element or member of it that will do. */
  protected within(place: Place, depth: number, banned: number, accepts: Filter): Place {
    const { variable, type } = place;
    const index = variable.count > 1 ? this.index(variable.count, depth, banned) : undefined;
    if (accepts(variable)) return { ...place, index };
    const member = this.pick(type.members!.filter((each) => offers(each, accepts)));
    const inner: Place = { kind: "place", variable: member, type: member.type, owner: { ...place, index } };
    return this.within(inner, typeof index === "object" && this.chance(0.7) ? 0 : depth, banned, accepts);
  }

  protected memory(depth: number, banned: number, accepts = isInteger): Place | Pointed | undefined {
    const isAimed = this.scope.aims.length && this.chance(0.35);
    return (isAimed && this.pointed(banned, accepts)) || this.place(depth, banned, accepts);
  }

  /** An integer, wherever it is kept. */
  protected stored(depth: number, banned: number, accepts = isInteger): Target {
    const { recent, counters } = this.scope;
    const counter = counters.length && this.chance(0.2) ? this.pick(counters) : undefined;
    if (counter && isFree(counter, banned)) return counter;
    const usable = recent.filter((register) => isFree(register, banned));
    if (!usable.length || !this.chance(this.tastes.registers)) return this.memory(depth, banned, accepts)!;
    const register = this.pick(usable.slice(-4));
    return register.type.size > 1 && this.chance(0.2)
      ? { ...register, type: unsigned(register.number < 4 ? this.pick([1, 2]) : 2) }
      : register;
  }

  protected pointed(banned: number, accepts: Filter, aims = this.scope.aims.slice(-3)): Pointed | undefined {
    const aim = this.pick(aims.filter(({ base }) => isFree(base, banned)));
    if (!aim) return undefined;
    const { base } = aim;
    const pointer = base.kind === "place" ? base.variable.pointer : undefined;
    if (pointer && (pointer.form === "far" || (pointer.form === "star" && this.chance(0.4))))
      return accepts({ type: pointer.to }) ? { kind: "pointed", base, offset: 0, type: pointer.to } : undefined;
    const spot = this.pick(aim.spots.filter(accepts));
    if (!spot) return undefined;
    const part = this.pick(this.integers);
    const isPart = this.chance(0.2) && part.size <= spot.type.size && accepts({ type: part });
    const offset = spot.offset + (isPart ? this.below(spot.type.size - part.size + 1) : 0);
    const { name, paragraphs } = this.segment();
    return { kind: "pointed", base, offset: offset - 16 * paragraphs, type: isPart ? part : spot.type, segment: name };
  }

  private segment() {
    if (this.scope.segment && this.chance(0.7)) return this.scope.segment;
    const synonyms = this.program.bits === 16 ? ["SS", "CS"] : ["SS", "ES"];
    return { name: this.chance(0.8) ? "DS" : this.pick(synonyms), paragraphs: 0 };
  }

  private variables() {
    const own = this.ownVariables();
    const { globals } = this.program;
    const structs = globals.filter(({ type }) => type.members);
    return [...own, ...own, ...globals, ...structs, ...structs].filter(({ pointer, isDepth }) => !pointer && !isDepth);
  }

  private owner(banned: number, accepts: Filter): Owner | undefined {
    const serves = (type: Type | undefined) => type?.members!.some((member) => offers(member, accepts));
    const { routine, aims } = this.scope;
    const aim = aims.findLast(({ base, struct }) => base.kind === "register" && isFree(base, banned) && serves(struct));
    if (aim && this.chance(0.5)) return { kind: "overlay", base: aim.base as Register, type: aim.struct! };
    return serves(routine.owner) && this.chance(0.4) ? { kind: "this", type: routine.owner! } : undefined;
  }

  /** As in `t[t[1].next & 1].next`. */
  private indexedByItself(part: Place, whole = part): Place {
    const { variable, owner } = part;
    if (variable.count > 1) return { ...part, index: limited(lone(whole), variable.count) };
    return owner?.kind === "place" ? { ...part, owner: this.indexedByItself(owner, whole) } : part;
  }

  private index(count: number, depth: number, banned: number): Index {
    const counter = this.pick(this.scope.counters.filter((each) => isFree(each, banned)));
    const isAddressable = counter?.kind !== "register" || counter.type === this.word;
    if (depth > 0 && counter && isAddressable && this.chance(0.5)) return lone(counter);
    if (depth <= 0 || this.chance(0.3)) return this.below(count);
    const isLone = this.chance(0.75);
    return limited(
      isLone ? lone(this.stored(depth - 1, banned | 1)) : this.computation(depth - 1, banned | 1, 0xff),
      count,
    );
  }
}
