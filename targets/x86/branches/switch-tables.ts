import type {
  Block,
  Instruction,
  InstructionSet,
  LinkSymbol,
  Node,
  Procedure,
  ProgramPass,
  Register,
} from "../../../core/index.js";
import { BX, DI, immediate, internalSymbol, label, memory } from "../../../core/index.js";
import { proceduresOf, registerMask, registerNamed, SI, symbolsIn } from "../../../core/index.js";
import type { Body } from "../../../core/passes/index.js";
import { callGraph, Editor, isNumber, isOp, isPlainRegister, jumpTarget } from "../../../core/passes/index.js";
import { like, liveness, loadedSegments, LOW_WORDS, mayRewrite, registerOf } from "../../../core/passes/index.js";
import { sizedImmediate, STATUS_FLAGS, summaries, unsigned, wholeMask } from "../../../core/passes/index.js";

/** The fewest cases that get a table, and the most entries that it may have for each case. */
const LIMITS = { speed: { cases: 5, spread: 4 }, size: { cases: 20, spread: 1.15 } };
/** Below this, a table starts at 0 and needs no lower bound. */
const SMALL_START = 4;

/** A run of `cmp r, n; je target`. The last may be `jne otherwise`, and fall into its case. */
interface Chain {
  readonly register: Register;
  readonly cases: Map<number, LinkSymbol>;
  readonly otherwise: LinkSymbol;
  /** Labels the node after the chain. */
  readonly next: LinkSymbol;
  readonly last: number;
}

function chainAt(nodes: readonly Node[], first: number, instructions: InstructionSet): Chain | undefined {
  const register = (nodes[first] as Instruction).operands[0];
  if (!isPlainRegister(register)) return undefined;
  const next = internalSymbol("case");
  const cases = new Map<number, LinkSymbol>();
  let [last, otherwise] = [first - 1, next];
  while (otherwise === next) {
    const [test, jump] = [nodes[last + 1], nodes[last + 2]];
    const target = isOp(jump, "je") || isOp(jump, "jne") ? jumpTarget(jump, instructions) : undefined;
    if (
      !isOp(test, "cmp") ||
      test.operands[0] !== register ||
      !isNumber(test.operands[1]) ||
      target?.kind !== "internal"
    )
      break;
    const value = unsigned(test.operands[1].value, register.size);
    if (isOp(jump, "jne")) otherwise = target;
    if (!cases.has(value)) cases.set(value, otherwise === next ? target : next);
    last += 2;
  }
  return { register, cases, otherwise, next, last };
}

/** The instructions that bring the value to a register that can index the table, and that register. */
function asIndex(
  test: Instruction,
  { register }: Chain,
  live: number,
  { bits }: Procedure,
): [Instruction[], Register] | undefined {
  if (bits === 32 && register.size === 4) return [[], register];
  if (bits === 16) {
    const free = [BX, SI, DI].find((each) => !(live & wholeMask(each) & LOW_WORDS));
    const index = free === undefined || register.size !== 2 ? undefined : registerOf(free, 2);
    return index && [[like(test, "mov", index, register), like(test, "add", index, index)], index];
  }
  const isFree = (each: number): boolean => !(live & wholeMask(each) & ~registerMask(register));
  const free = [register.number, 0, 1, 2, BX, SI, DI].find(isFree);
  return free === undefined ? undefined : [[like(test, "movzx", registerOf(free, 4), register)], registerOf(free, 4)];
}

function tableFor(chain: Chain, low: number, high: number, { bits, symbol }: Procedure): Block {
  const size = bits / 8;
  const references = Array.from({ length: high - low + 1 }, (_, index) => {
    return { offset: index * size, size, value: 0, symbol: chain.cases.get(low + index) ?? chain.otherwise };
  });
  const nodes = [
    { kind: "data", bytes: new Uint8Array(references.length * size), references, position: symbol.position } as const,
  ];
  return {
    kind: "constant",
    symbol: internalSymbol("cases"),
    section: bits === 16 ? "code" : "data",
    nodes,
    bits,
    dynamic: true,
  };
}

function dispatch(procedure: Procedure, body: Body, first: number, chain: Chain): [Node[], Block] | undefined {
  const { register, cases, otherwise, next, last } = chain;
  const { bits, goal } = procedure;
  const values = [...cases.keys()].toSorted((a, b) => a - b);
  const [low, high] = [values[0]! <= SMALL_START ? 0 : values[0]!, values.at(-1)!];
  if (high - low >= cases.size * LIMITS[goal].spread) return undefined;
  let live = 0;
  for (let at = first + 1; at <= last; at += 2) live |= body.live[at]!;
  const test = procedure.nodes[first] as Instruction;
  const [loads, index] = (live & STATUS_FLAGS ? undefined : asIndex(test, chain, live, procedure)) ?? [];
  if (!index) return undefined;
  const table = tableFor(chain, low, high, procedure);
  const bound = (value: number, jump: string): Instruction[] => [
    like(test, "cmp", register, sizedImmediate(value, register.size)),
    like(test, jump, immediate(0, otherwise)),
  ];
  const place = bits === 32 ? { index, scale: 4 } : { base: index, segment: registerNamed("cs") };
  const jump = like(test, "jmp", memory(bits / 8, { ...place, symbol: table.symbol, value: (-low * bits) / 8 }));
  return [[...(low ? bound(low, "jb") : []), ...bound(high, "ja"), ...loads!, jump, label(next)], table];
}

export const switchTables: ProgramPass = {
  name: "switch-tables",
  description: "jump through a table where a register is compared with many numbers that lie close together",
  preserves: [callGraph, summaries],
  onProgram(program, context) {
    const tables = new Map<Procedure, Block[]>();
    const graph = context.get(callGraph);
    // A table holds addresses, which would lead out of a copy. In 32-bit code it is reached through DS.
    const mayHaveTable = (procedure: Procedure): boolean =>
      !graph.ranges.measured.has(procedure) && (procedure.bits === 16 || !context.get(loadedSegments).has("ds"));
    for (const procedure of proceduresOf(program)) {
      if (procedure.frame.exit === "none" || procedure.virtuals || !mayRewrite(procedure, context)) continue;
      const { nodes, goal } = procedure;
      const editor = new Editor(procedure);
      for (let at = 0; at < nodes.length; at++) {
        if ((nodes[at] as Instruction).op !== "cmp" || !isOp(nodes[at + 3], "je") || !isOp(nodes[at + 5], "je"))
          continue;
        const chain = chainAt(nodes, at, context.compilation.instructions);
        const isLong = chain && chain.cases.size >= LIMITS[goal].cases;
        const made =
          isLong && mayHaveTable(procedure)
            ? dispatch(procedure, context.get(liveness, procedure), at, chain)
            : undefined;
        const last = Math.max(at, chain?.last ?? at);
        if (made) {
          editor.replace(at, made[0]);
          editor.remove(at + 1, last);
          tables.set(procedure, [...(tables.get(procedure) ?? []), made[1]]);
        }
        at = last;
      }
      editor.apply();
    }
    if (tables.size === 0) return false;
    for (const table of [...tables.values()].flat())
      for (const arm of table.nodes.flatMap(symbolsIn)) graph.tabled.add(arm);
    program.chunks = program.chunks.flatMap((chunk) => [chunk, ...(tables.get(chunk as Procedure) ?? [])]);
    return true;
  },
};
