// How a debugger finds the caller at each address. It is worked out from the final instructions, so it holds for
// inline assembly and whatever the passes have done.
import { BP, type Image, type InstructionSet, type PlacedChunk, SP } from "../../../../core/index.js";
import { append } from "../../../../core/passes/index.js";
import { Code, type Spot } from "./code.js";
import { poppedBytes } from "./popped.js";
import { AT_ENTRY, plus, RETURN_ADDRESS, State } from "./state.js";
import type { Walk } from "./walk.js";
import { Walks } from "./walks.js";

/** Where the caller's value of a register is. Offsets count from the frame's base. */
export type Rule =
  | { readonly kind: "kept" | "lost" }
  | { readonly kind: "inRegister"; readonly register: number }
  /** It is stored there, or is that address itself. */
  | { readonly kind: "saved" | "address"; readonly offset: number };

export interface Rules {
  /** The frame's base is the register's value plus the offset. */
  readonly base: { readonly register: number; readonly offset: number };
  /** For the general registers, and then the return address. */
  readonly registers: readonly Rule[];
}

export interface Table {
  readonly start: number;
  readonly end: number;
  readonly rows: readonly { readonly address: number; readonly rules: Rules }[];
}

const INITIAL = rulesOf(State.atEntry(), 0);
/** Where the stack cannot be followed, a backtrace ends, which is better than a wrong one. */
const UNKNOWN = withNoCaller(INITIAL);

function withNoCaller({ base, registers }: Rules): Rules {
  return { base, registers: registers.with(RETURN_ADDRESS, { kind: "lost" }) };
}

function ruleFor(number: number, { registers, slots }: State): Rule {
  const held = AT_ENTRY[number];
  if (registers[number] === held) return { kind: "kept" };
  const saves = [...slots.keys()].filter((address) => slots.get(address) === held);
  if (saves.length > 0) return { kind: "saved", offset: Math.max(...saves) };
  return registers.includes(held) ? { kind: "inRegister", register: registers.indexOf(held) } : { kind: "lost" };
}

/** EBP is preferred as the base, since bytes among the instructions or a call through a pointer may move ESP unseen. */
function rulesOf(state: State, lifts: number): Rules {
  const { registers } = state;
  const register = [BP, SP, ...registers.keys()].find((number) => typeof registers[number] === "number");
  if (register === undefined) return UNKNOWN;
  return {
    base: { register, offset: -(registers[register] as number) },
    registers: AT_ENTRY.map((_, number) =>
      number === SP ? { kind: "address", offset: -lifts } : ruleFor(number, state),
    ),
  };
}

/** Moves the frame's base, and the caller's ESP with it, above the arguments that the function pops. */
function raised(rules: Rules, bytes: number): Rules {
  if (bytes === 0 || rules === UNKNOWN) return rules;
  return {
    base: { ...rules.base, offset: rules.base.offset + bytes },
    registers: rules.registers.map((rule) => (rule.kind === "saved" ? { ...rule, offset: rule.offset - bytes } : rule)),
  };
}

/** For each address, the walk that describes it: one from its own function if there is one, or else the first. */
function chooseWalks(code: Code, walks: Walks): Map<number, Walk> {
  const chosen = new Map<number, Walk>();
  const rank = ({ entry }: Walk, address: number): number =>
    code.spots.get(entry)!.holder === code.spots.get(address)!.holder && entry <= address ? entry : -1;
  for (const walk of walks.all.values()) {
    for (const address of walk.before.keys()) {
      const rival = chosen.get(address);
      if (!rival || rank(walk, address) > rank(rival, address)) chosen.set(address, walk);
    }
  }
  return chosen;
}

/** A function with no frame and no return, or a label, is an entry only if nothing is seen to run into it. */
function walkAll(code: Code, { chunks }: Image): Walks {
  const walks = new Walks(code);
  const isFunction = ({ chunk }: PlacedChunk): boolean => chunk.kind === "procedure" && chunk.frame.exit !== "none";
  walks.add(chunks.filter(isFunction).flatMap(({ address }) => (code.spots.has(address) ? address : [])));
  const reached = new Set(chooseWalks(code, walks).keys());
  for (const { address } of chunks) {
    if (!code.spots.has(address) || reached.has(address)) continue;
    walks.add([address]);
    for (const each of walks.all.get(address)!.before.keys()) reached.add(each);
  }
  return walks;
}

export function rulesOfImage(
  image: Image,
  instructions: InstructionSet,
  entryPoint: number,
): { initial: Rules; tables: Table[] } {
  const code = new Code(image, instructions);
  const walks = walkAll(code, image);
  const chosen = chooseWalks(code, walks);
  const popped = poppedBytes(code, walks);
  const rowsOf = ({ address, node }: Spot): Table["rows"] => {
    const walk = chosen.get(address);
    if (!walk) return [{ address, rules: UNKNOWN }];
    const lifts = walks.outcomeOf(walk.entry)?.lifts ?? 0;
    const row = (at: number, state: State): Table["rows"][number] => {
      const rules = raised(rulesOf(state, lifts), popped.get(walk.entry) ?? 0);
      return { address: at, rules: walk.entry === entryPoint ? withNoCaller(rules) : rules };
    };
    const during = walk.during.get(address)?.copy();
    if (during && node.kind === "instruction") during.moveTop(plus(during.top, popped.get(code.targetOf(node)!) ?? 0));
    // For a caller's frame, a debugger looks up the last byte of the call.
    return [row(address, walk.before.get(address)!), ...(during ? [row(address + 1, during)] : [])];
  };
  const spots = new Map<PlacedChunk, Spot[]>();
  for (const spot of code.spots.values()) append(spots, spot.holder, spot);
  const tables = Array.from(spots, ([{ address, size }, own]) => ({
    start: address,
    end: address + size,
    rows: own.flatMap(rowsOf),
  }));
  return { initial: INITIAL, tables };
}
