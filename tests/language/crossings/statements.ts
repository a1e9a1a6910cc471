// Statements that cross places, right sides and operators, each with what it must do and the registers it must keep.
import { A, C, D, fit, I, Machine, MEMBERS, type Member, S, type Type } from "./machine.js";
import { costOf, Draft, fitted, type Operand, type Place, placeIn, sourceFor, Undefined } from "./operands.js";

interface Outcome {
  text: string;
  changes: number;
  /** Sets `got` from a register, once the registers have been recorded. */
  fetch?: string;
  got?: bigint;
}

const OPERATORS = ["+", "-", "&", "|", "^", "*", "/", "%", "<<", ">>"];

function operate(type: Type, operator: string, left: bigint, { text }: Operand, right: bigint): bigint {
  if (type.float && !"+-*".includes(operator) && !(operator === "/" && right && left % right === 0n))
    throw new Undefined();
  if ("/%".includes(operator) && (right === 0n || right === -1n)) throw new Undefined();
  if (operator.length === 2 && (right < 0n || right >= 8 * type.size)) throw new Undefined();
  // Dividing by a constant power of two is a shift.
  if (text === "4" && !type.float && "/%".includes(operator)) return operator === "/" ? left >> 2n : left & 3n;
  // prettier-ignore
  const results = {
    "+": () => left + right, "-": () => left - right, "&": () => left & right, "|": () => left | right,
    "^": () => left ^ right, "*": () => left * right, "/": () => left / right, "%": () => left % right,
    "<<": () => left << right, ">>": () => left >> right,
  };
  const result = results[operator]();
  // The model has no negative zero.
  if (type.float && result === 0n) throw new Undefined();
  return fitted(type, result);
}

const costOfOperator = (operator: string, { simple, text }: Operand) =>
  "*/%".includes(operator) ? A | C | D : operator.length === 2 && !(simple && /^\d/.test(text)) ? C : 0;

/** Reaching a place changes what its route does, and a wide one what any computation in its type does. */
function costOfStore(place: Place, source: Operand | undefined) {
  const { member, changes, names } = place;
  const wide = member.float || member.size === 8 ? costOf(member) : 0;
  const spares = names & A && source && !source.simple ? C : 0;
  return changes | wide | spares | (source?.changes ?? 0);
}

/** A statement that changes a place, with the value that the place then has. */
function change(draft: Draft, member: Member): Outcome & { value: bigint; place: Place } {
  const { machine, pick } = draft;
  const place = placeIn(draft, 1, member);
  const operator = pick(["=", "=", "=", "=", ...OPERATORS, "++", "--"]);
  const source = operator === "++" || operator === "--" ? undefined : sourceFor(draft, member);
  const right = source ? fitted(member, source.value()) : 1n;
  const row = place.locate();
  const left = machine.read(row, member);
  const operand = source ?? place;
  machine.write(
    row,
    member,
    operator === "=" ? right : operate(member, source ? operator : operator[0], left, operand, right),
  );
  const text = source ? `${place.text} ${operator.replace("=", "")}= ${source.text}` : place.text + operator;
  const changes = costOfStore(place, source) | (source ? costOfOperator(operator, source) : 0);
  // A register that is the whole address survives, unless a division leaves its remainder there.
  const kept = draft.hasCall || "*/%".includes(operator) ? 0 : place.names & A;
  return { text, changes: changes & ~kept, value: machine.read(row, member), place };
}

const integer = (member: Member) => {
  if (member.float || member.size === 8) throw new Undefined();
  return member;
};

const FORMS: ((draft: Draft, member: Member) => Outcome)[] = [
  ...Array(3).fill((draft: Draft, member: Member) => {
    const { text, changes } = change(draft, member);
    return { text: `${text};`, changes };
  }),
  (draft, member) => {
    const { text, changes, value } = change(draft, member);
    const cost = member.field || member.float || member.size === 8 ? A | costOf(member) : 0;
    return {
      text: `if (${text} == ${member.float ? value : fit({ ...member, signed: false }, value)}) got = 1;`,
      changes: changes | cost,
      got: 1n,
    };
  },
  (draft, member) => {
    const { text, changes, value } = change(draft, integer(member));
    const right = draft.register(member.size);
    if (right.at === 0 || (right.at === 2 && text.includes("/"))) throw new Undefined();
    const got = BigInt(value < fit(member, right.value));
    return { text: `if (${text} < ${right.text}) got = 1;`, changes: changes | (member.field ? A : 0), got };
  },
  (draft, member) => {
    const [place, operator] = [placeIn(draft, 1, member), draft.pick(member.float ? ["-"] : ["-", "!"])];
    const row = place.locate();
    const value = draft.machine.read(row, member);
    draft.machine.write(row, member, operator === "-" ? -value : ~value);
    return { text: `${operator}${place.text};`, changes: costOfStore(place, undefined) };
  },
  (draft, member) => {
    const place = placeIn(draft, 1, member);
    const source = sourceFor(draft, member);
    const got = BigInt(place.value() > fitted(member, source.value()));
    const [isNarrow, isWider] = [member.size === 1, "member" in source && (source as Place).member.size > 1];
    // A byte against a wider variable follows a rule of its own, and so does the accumulator on the right.
    if ((isNarrow && isWider && member.field) || (draft.readsRunning && (member.field || draft.hasCall)))
      throw new Undefined();
    if (member.size === 8 && !member.float && draft.named & ~place.names & D && draft.hasCall) throw new Undefined();
    return {
      text: `if (${place.text} > ${source.text}) got = 1;`,
      changes: costOfStore(place, source) | A | C | D,
      got,
    };
  },
  (draft, member) => {
    const other = draft.pick(
      MEMBERS.filter(({ float, size, field }) =>
        member.float
          ? float && size === member.size
          : !float && (Math.max(size, member.size) < 8 || !(field || member.field)),
      ),
    );
    const [first, second] = [placeIn(draft, 1, member), placeIn(draft, 2, other)];
    const type = member.float ? member : { name: "dword", size: Math.max(member.size, other.size) };
    const value = BigInt(draft.pick([77, 0x1234567]) % 2 ** (8 * Math.min(type.size, member.float ? 2 : 4)));
    for (const place of [second, first]) draft.machine.write(place.locate(), place.member, value);
    if (type.size === 8 && first.text.includes("& 3")) throw new Undefined();
    const changes = costOfStore(first, second) | costOfStore(second, first) | costOf(type);
    return { text: `${first.text} = ${second.text} = ${value};`, changes };
  },
  (draft, member) => {
    if (member.field) throw new Undefined();
    const places = [placeIn(draft, 1, member), placeIn(draft, 2, member)];
    const rows = places.map((place) => place.locate());
    const values = rows.map((row) => draft.machine.read(row, member));
    rows.forEach((row, at) => draft.machine.write(row, member, values[1 - at]));
    const [left, right] = places;
    const changes = left.changes | right.changes | A | (left.changes && right.changes ? I : 0);
    return {
      text: `${left.text} >< ${right.text};`,
      changes: changes & ~(draft.hasCall ? 0 : (left.names | right.names) & A),
    };
  },
  (draft, member) => {
    if (integer(member).field) throw new Undefined();
    const [place, register] = [placeIn(draft, 1, member), draft.register(member.size)];
    const row = place.locate();
    const got = register.holding(draft.machine.read(row, member));
    draft.machine.write(row, member, register.value);
    return {
      text: `${register.text} >< ${place.text};`,
      changes: place.changes | (1 << register.at),
      ...fetched(register, got),
    };
  },
  ...Array(2).fill((draft: Draft, member: Member) => {
    const size = draft.pick([1, 2, 4]);
    const [register, type] = [draft.register(size), { name: "", size }];
    const place = placeIn(draft, 2, member);
    const operator = draft.pick(["", "", "", ...OPERATORS]);
    const isLater = operator && draft.pick([true, false]);
    const right = fit(type, place.value());
    const value = operator ? operate(type, operator, isLater ? 21n : register.value, place, right) : right;
    const text = isLater
      ? `${register.text} = a_dword ${operator} ${place.text};`
      : `${register.text} ${operator}= ${place.text};`;
    if (operator && (draft.hasCall || (register.at === 0 && size === 1))) throw new Undefined();
    const own = register.at === 0 || draft.hasCall ? place.changes | (operator ? C | D : 0) : S;
    const isWhole = register.at !== 0 && !draft.hasCall;
    const mask = isWhole || size === 4 ? -1n : register.holding(-1n) ^ register.holding(0n);
    const keepsIndex = draft.bits === 32 && size === 4 && !operator && !member.float && !draft.hasCall;
    const changes = (place.changes ? own : own & ~S) & ~(keepsIndex ? S : 0);
    return {
      text,
      changes: changes | (1 << register.at),
      ...fetched(
        register,
        register.holding(value),
        register.at === 4 && place.changes ? register.holding(-1n) ^ register.holding(0n) : mask,
      ),
    };
  }),
];

function fetched({ at }: { at: number }, got: bigint, mask = -1n) {
  return { fetch: `got = later[${4 * at}] & ${BigInt.asUintN(32, mask)};`, got: got & mask };
}

export interface Crossing {
  statement: string;
  /** The statement, with what sets it up and checks it. */
  code(number: number): string;
}

function cross(bits: number, pick: Draft["pick"]): Crossing {
  const draft = new Draft(new Machine(), bits, pick);
  const { text, changes, fetch = "", got = 0n } = pick(FORMS)(draft, pick(MEMBERS));
  const { named, hasCall, readsRunning, setUp, tearDown, machine } = draft;
  // A call changes the registers that its result comes in.
  if (hasCall && named & (text.includes("get_double") ? A | D : A)) throw new Undefined();
  if (readsRunning && text.includes("qword")) throw new Undefined();
  const check = `${63 & ~changes}, ${machine.hash()}, ${got}`;
  return {
    statement: `${setUp.join(" ")} ${text}`,
    code: (number) =>
      `reset(); ${setUp.join(" ")} before();\n${text}\nafter(); ${tearDown.join(" ")} ${fetch} verify(${number}, ${check});`,
  };
}

/** The same statements for the same seed. */
export function crossings(bits: number, seed: number, count: number): Crossing[] {
  let state = seed;
  const pick: Draft["pick"] = (items) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return items[Math.floor((state / 2 ** 32) * items.length)];
  };
  const found: Crossing[] = [];
  while (found.length < count) {
    try {
      found.push(cross(bits, pick));
    } catch (error) {
      if (!(error instanceof Undefined)) throw error;
    }
  }
  return found;
}
