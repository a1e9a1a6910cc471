// Every way to reach a variable, and the right sides that are crossed with them.
import { A, B, C, D, fit, type Machine, type Member, MEMBERS, REGISTERS, S, type Type } from "./machine.js";

/** Thrown for a crossing that has no defined result. */
export class Undefined extends Error {}

export interface Operand {
  text: string;
  /** What the register rules let it change. */
  changes: number;
  /** A constant or a register, which costs no accumulator. */
  simple?: boolean;
  value(): bigint;
}

export interface Place extends Operand {
  member: Member;
  /** The registers that its address names. */
  names: number;
  /** Works the address out, and gives the row. */
  locate(): number;
}

/** One statement in the making. */
export class Draft {
  readonly setUp: string[] = [];
  readonly tearDown: string[] = [];
  /** The registers that it names; each serves one purpose. */
  named = 0;
  hasCall = false;
  usesLocal = false;
  readsRunning = false;

  constructor(
    readonly machine: Machine,
    readonly bits: number,
    readonly pick: <Item>(items: readonly Item[]) => Item,
  ) {}

  claim(at: number) {
    if (this.named & (1 << at)) throw new Undefined();
    this.named |= 1 << at;
    return REGISTERS[at];
  }

  /** A register of this size, or for a byte any that has one. */
  register(size: number) {
    const at = this.pick(size === 1 ? [0, 1, 2, 3] : [0, 1, 2, 3, 4, 5]);
    const name = this.claim(at);
    const shift = size === 1 ? this.pick([0n, 8n]) : 0n;
    const text = size === 4 ? `E${name}` : size === 2 ? name : name[0] + (shift ? "H" : "L");
    const whole = this.machine.registers[at];
    const mask = ((1n << BigInt(8 * size)) - 1n) << shift;
    const holding = (value: bigint) => (whole & ~mask) | ((value << shift) & mask);
    return { at, text, value: (whole & mask) >> shift, holding };
  }
}

type Route = Partial<Pick<Place, "changes" | "names" | "locate">> & { text: string };

function throughRegister(draft: Draft, start: string, text: (name: string) => string, changes = 0): Route {
  const at = draft.pick([0, 1, 2, 3, 4, 5]);
  const isWord = draft.bits === 16 && at >= 3 && draft.pick([true, false]);
  const name = (isWord ? "" : "E") + draft.claim(at);
  draft.setUp.push(`${name} = ${start};`);
  return { text: text(name), names: 1 << at, changes };
}

function throughPointer(draft: Draft, row: number, { name, member, field }: Member, kind: string): Route {
  if (field) throw new Undefined();
  const pointer = `${kind}_${name}${row}`;
  draft.setUp.unshift(`${pointer} = #rows[${row}].${member};`);
  if (kind === "far" && draft.bits === 16) draft.setUp.splice(1, 0, `DSWORD[#${pointer} + 2] = DS;`);
  return { text: `*${pointer}`, changes: B };
}

function routes(draft: Draft, row: number, member: Member): (() => Route)[] {
  const { machine, setUp, tearDown } = draft;
  const [m, index] = [member.member, row === 1 ? "one" : "two"];
  return [
    () => ({ text: `rows[${row}].${m}` }),
    () => ({ text: `rows[${index}].${m}`, changes: S }),
    () => ({ text: `rows[${index} + narrow].${m}`, changes: S | C }),
    () => throughRegister(draft, `${row}`, (name) => `rows[${name} + zero].${m}`, S),
    () => throughRegister(draft, `${row}`, (name) => `rows[zero + ${name}].${m}`, S),
    () => throughRegister(draft, `#rows[${row}]`, (name) => `${name}.Row.${m}`),
    () => throughRegister(draft, `#rows[${row}]`, (name) => `${name}.Row.${m}`),
    () => throughRegister(draft, "#rows - 2", (name) => `${name}.Table.rows[${index}].${m}`, S),
    () => throughPointer(draft, row, member, "to"),
    () => throughPointer(draft, row, member, "far"),
    () => {
      draft.hasCall = true;
      return { text: `rows[count(${row})].${m}`, changes: A | C | D | S, locate: () => (machine.calls++, row) };
    },
    () => {
      const locate = () => Number(machine.read(row, member) & 3n);
      return { text: `rows[rows[${row}].${m} & 3].${m}`, changes: S | C, locate };
    },
    () => {
      if (row !== 1) throw new Undefined();
      setUp.unshift("mine[1] = rows[1]; reset();");
      tearDown.push("rows[1] = mine[1];");
      draft.usesLocal = true;
      return { text: `mine[one].${m}`, changes: S };
    },
  ];
}

export function placeIn(draft: Draft, row: number, member: Member): Place {
  const { text, changes = 0, names = 0, locate = () => row } = draft.pick(routes(draft, row, member))();
  // The local is a copy of the first row, so nothing else may stand for that.
  if (draft.usesLocal && row !== 1 && text.includes("& 3")) throw new Undefined();
  return { text, changes, names, member, locate, value: () => draft.machine.read(locate(), member) };
}

/** What a value of this member costs where it is computed. */
export const costOf = ({ size, float }: Type) => (size === 8 && !float ? A | C | D : A);

export function sourceFor(draft: Draft, type: Type): Operand {
  const { name, size, float } = type;
  const { machine, pick } = draft;
  const costs = costOf(type);
  const variable = (member: Member): Operand => {
    const place = placeIn(draft, 2, member);
    return { ...place, changes: place.changes | costs | (member.float ? 0 : costOf(member)) };
  };
  return pick<() => Operand>([
    () => ({ text: "5", changes: 0, simple: true, value: () => 5n }),
    () => ({ text: "4", changes: 0, simple: true, value: () => 4n }),
    () => {
      if (float) throw new Undefined();
      const { text, value } = draft.register(size === 1 ? pick([1, 1, 2]) : Math.min(size, 4));
      return { text, changes: 0, simple: true, value: () => value };
    },
    () => ({ text: `b_${name}`, changes: costs, value: () => 3n }),
    () => ({ text: `a_${name} - b_${name} + narrow`, changes: costs | C, value: () => 18n }),
    () => ({ text: `a_${name} / b_${name}`, changes: costs | C | D, value: () => 7n }),
    () => {
      if (float || size === 8) throw new Undefined();
      const { text, value, at } = draft.register(size);
      // The accumulator as a later operand is the running value.
      if (text === "AH") throw new Undefined();
      draft.readsRunning = at === 0;
      return { text: `b_${name} + ${text}`, changes: costs, value: () => 3n + (at === 0 ? 3n : value) };
    },
    () => {
      draft.hasCall = true;
      return { text: `get_${name}()`, changes: A | C | D, value: () => (machine.calls++, 6n) };
    },
    () => variable(pick(MEMBERS.filter((member) => member.name === name))),
    () => variable(pick(MEMBERS.filter((member) => (float ? member.float || member.bits < 10 : true)))),
  ])();
}

export const fitted = (type: Type, value: bigint) => (type.float ? value : fit(type, value));
