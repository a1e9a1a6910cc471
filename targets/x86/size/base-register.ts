import type { Instruction, LinkSymbol, Memory, Node, ProcedurePass, ProgramAnalysis } from "../../../core/index.js";
import { alignUp, AX, generalRegister, immediate, internalSymbol, memory } from "../../../core/index.js";
import type { EffectTable } from "../../../core/passes/index.js";
import { callGraph, effectTable, isGeneral, like, mayShrink } from "../../../core/passes/index.js";
import { SCRATCH_REGISTERS, summaries, wholeMask, withOperands } from "../../../core/passes/index.js";
import { handOn, type Surroundings, surroundingsOf } from "../peepholes/surroundings.js";

const LOAD_BYTES = 5;
/** Whole addresses repeat and so pack well, which a base register has to make up for. */
const LEAST_GAIN = 14;
/** No use saves more than four bytes. */
const FEWEST_USERS = Math.ceil((LEAST_GAIN + LOAD_BYTES) / 4);
const LONGEST_STRETCH = 40;
/** Further than any short displacement reaches. */
const GAP = 1024;

/** Roughly where each variable lies among its neighbours. The linker works out the true distances. */
const variablePlaces: ProgramAnalysis<Map<LinkSymbol | undefined, number>> = {
  name: "variable-places",
  ofProgram({ program }) {
    const places = new Map<LinkSymbol | undefined, number>();
    const ends = { file: 0, post: 2 ** 40 };
    for (const { kind, section, symbol, alignment } of program.chunks) {
      const area = section === "post" ? "post" : "file";
      if (kind === "variable") places.set(symbol, (ends[area] = alignUp(ends[area], alignment?.boundary ?? 1)));
      ends[area] += kind === "variable" ? (symbol.size ?? GAP) : GAP;
    }
    return places;
  },
};

type Places = ReadonlyMap<LinkSymbol | undefined, number>;

/** The operand by which an instruction that the compiler made names a variable, with no register. */
function globalIn(node: Node | undefined, places: Places): Memory | undefined {
  if (node?.kind !== "instruction" || node.written) return undefined;
  for (const operand of node.operands) {
    if (operand.kind !== "memory" || !operand.symbol || operand.base || operand.index || operand.segment) continue;
    return !operand.slot && places.has(operand.symbol) ? operand : undefined;
  }
  return undefined;
}

/** Instructions that reach their variables through one register, which nothing else needs from the first to the last. */
interface Stretch {
  readonly users: readonly number[];
  readonly register: number;
}

function stretchFrom(
  start: number,
  nodes: readonly Node[],
  { live }: Surroundings,
  places: Places,
  table: EffectTable,
): Stretch | undefined {
  const placeOf = ({ symbol, value }: Memory): number => places.get(symbol)! + value;
  const origin = placeOf(globalIn(nodes[start], places)!);
  const users: number[] = [];
  let [busy, gain] = [0, -LOAD_BYTES];
  let best: Stretch | undefined;
  for (let at = start; at < start + LONGEST_STRETCH; at++) {
    const node = nodes[at];
    if (node?.kind !== "instruction" || node.written) break;
    const { flow, reads, mayWrite, other } = table.of(node, 32);
    busy |= (live[at - 1] ?? -1) | reads;
    const register = SCRATCH_REGISTERS.find((number) => !(busy & wholeMask(number)));
    if (register === undefined || (other && node.operands.length === 0)) break;
    const operand = globalIn(node, places);
    if (operand && Math.abs(placeOf(operand) - origin) < 128) {
      const hasShortForm = node.op === "mov" && node.operands.some((each) => isGeneral(each) && each.number === AX);
      gain += (hasShortForm ? 2 : 3) + Number(placeOf(operand) === origin);
      users.push(at);
      if (gain >= LEAST_GAIN) best = { users: [...users], register };
    }
    if (flow !== "next" && flow !== "branch") break;
    busy |= mayWrite;
  }
  return best;
}

/** A quick test that rules out most stretches: no label or call lies between two nodes. */
function isStraight(nodes: readonly Node[], first: number, last: number): boolean {
  let at = first;
  while (
    at < last &&
    at < first + LONGEST_STRETCH &&
    nodes[at]!.kind === "instruction" &&
    (nodes[at] as Instruction).op !== "call"
  )
    at++;
  return at === last;
}

function fromBase(operand: Memory, origin: Memory, register: number): Memory {
  const [base, value] = [generalRegister(register, 4), operand.value - origin.value];
  if (operand.symbol === origin.symbol) return memory(operand.size, { base, value });
  const symbol = internalSymbol(`(${operand.symbol!.name} - ${origin.symbol!.name})`);
  symbol.formula = {
    operator: "-",
    left: { symbol: operand.symbol, value: 0 },
    right: { symbol: origin.symbol, value: 0 },
  };
  return memory(operand.size, { base, value, symbol });
}

export const baseRegister: ProcedurePass = {
  name: "base-register",
  description: "under /OC in 32-bit code, reach neighbouring globals through a register that is free",
  preserves: [callGraph, summaries, variablePlaces],
  onProcedure(procedure, context): Node[] | undefined {
    if (procedure.bits !== 32 || !mayShrink(procedure, context)) return undefined;
    const [{ nodes }, places, table] = [
      procedure,
      context.get(variablePlaces),
      effectTable(context.compilation.instructions),
    ];
    const starts = new Map<number, Stretch>();
    const named: number[] = [];
    for (let at = 1; at < nodes.length; at++) if (globalIn(nodes[at], places)) named.push(at);
    for (let index = 0, end = 0; index + FEWEST_USERS <= named.length; index++) {
      const [at, before] = [named[index]!, nodes[named[index]! - 1]!];
      if (at < end || (before.kind === "instruction" && before.operands.length === 0)) continue;
      if (!isStraight(nodes, at, named[index + FEWEST_USERS - 1]!)) continue;
      const stretch = stretchFrom(at, nodes, surroundingsOf(procedure, context), places, table);
      if (!stretch) continue;
      starts.set(at, stretch);
      end = stretch.users.at(-1)! + 1;
    }
    return starts.size > 0 ? rebased(nodes, starts, surroundingsOf(procedure, context), places) : undefined;
  },
};

function rebased(
  old: readonly Node[],
  starts: ReadonlyMap<number, Stretch>,
  surroundings: Surroundings,
  places: Places,
): Node[] {
  const [nodes, live, inLoop] = [old.slice(), Array.from(surroundings.live), Array.from(surroundings.inLoop)];
  for (const [start, { users, register }] of starts) {
    const origin = globalIn(old[start], places)!;
    for (let at = start; at < users.at(-1)!; at++) live[at]! |= wholeMask(register);
    for (const at of users) {
      const node = old[at] as Instruction;
      nodes[at] = withOperands(
        node,
        node.operands.map((each) => (each.kind === "memory" ? fromBase(each, origin, register) : each)),
      );
    }
  }
  const withLoads = <Item>(items: Item[], load: (at: number, stretch: Stretch) => Item): Item[] =>
    items.flatMap((item, at) => (starts.has(at) ? [load(at, starts.get(at)!), item] : item));
  const result = withLoads(nodes, (at, { register }) => {
    const { value, symbol } = globalIn(old[at], places)!;
    return like(old[at] as Instruction, "mov", generalRegister(register, 4), immediate(value, symbol));
  });
  handOn(result, { ...surroundings, live: withLoads(live, () => -1), inLoop: withLoads(inLoop, (at) => inLoop[at]!) });
  return result;
}
