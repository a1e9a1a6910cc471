// Where an operand in memory may lie, and whether two may be the same bytes.
import { isVirtual } from "../ir/matching.js";
import type { Instruction } from "../ir/nodes.js";
import type { Memory, Slot } from "../ir/operands.js";
import type { Procedure, Program } from "../ir/program.js";
import type { Register } from "../ir/registers.js";
import type { LinkSymbol } from "../ir/symbols.js";
import type { PassContext, ProcedureAnalysis, ProgramAnalysis } from "../passes/analyses.js";
import { controlFlow } from "./control-flow.js";
import { isVolatile } from "./counts.js";
import { effectTable } from "./effects.js";
import { between, boundsOf } from "./intervals.js";
import { liveness } from "./liveness.js";
import { bytesReached } from "./memory-size.js";
import { ssa, type Value } from "./ssa.js";
import { summaries } from "./summaries.js";
import { valueRanges } from "./value-ranges.js";

export type Variable = LinkSymbol | Slot;

/** The bytes from `from` up to `to`, counted from an origin. */
export interface Place {
  /** `pointer` is by a register alone, and `unknown` may be anywhere. */
  readonly kind: "global" | "slot" | "pointer" | "unknown";
  readonly origin: Variable | Value | undefined;
  readonly from: number;
  readonly to: number;
  /** The variable that it is proved to lie in, or under `--fast` promised to. */
  readonly variable: Variable | undefined;
}

export const ANYWHERE: Place = {
  kind: "unknown",
  origin: undefined,
  from: -Infinity,
  to: Infinity,
  variable: undefined,
};

export function isProvedInside({ variable, from, to }: Place): boolean {
  return variable !== undefined && from >= 0 && to <= variable.size!;
}

/** The symbols whose addresses the program has as values, or that code outside it knows. */
function findTaken({ chunks, roots }: Program): Set<LinkSymbol | undefined> {
  const taken = new Set<LinkSymbol | undefined>(roots);
  for (const node of chunks.flatMap(({ nodes }) => nodes)) {
    if (node.kind === "data") for (const { symbol } of node.references) taken.add(symbol);
    for (const operand of node.kind === "instruction" ? node.operands : []) {
      if (operand.kind === "register") continue;
      if (operand.kind !== "memory" || (node as Instruction).op === "lea" || operand.symbol?.formula)
        taken.add(operand.symbol);
    }
  }
  for (const symbol of taken) taken.add(symbol?.formula?.left.symbol).add(symbol?.formula?.right.symbol);
  return taken;
}

const takenSymbols: ProgramAnalysis<Set<LinkSymbol | undefined>> = {
  name: "taken-symbols",
  ofProgram: ({ program }) => findTaken(program),
};

const isOwnSource = ({ position }: LinkSymbol): boolean => !position?.file.library && !position?.file.builtIn;

/** Whether `--fast` speaks for a variable, or for a function's use of its locals. It does not for the library's. */
export function keepsRulesOfC(symbol: LinkSymbol, { compilation }: PassContext): boolean {
  return compilation.settings.fast === true && isOwnSource(symbol);
}

/** The alias model of one procedure. */
export class Places {
  readonly #procedure: Procedure;
  readonly #context: PassContext;
  #lent: Set<Slot> | undefined;

  constructor(procedure: Procedure, context: PassContext) {
    this.#procedure = procedure;
    this.#context = context;
  }

  /** Of an operand of the instruction at a node, or of `another` if it stood there. */
  of(operand: Memory, at: number, another?: Instruction): Place {
    const [procedure, context] = [this.#procedure, this.#context];
    const { symbol, slot, segment, base, index, scale, value } = operand;
    const { nodes, instructions } = context.get(controlFlow, procedure);
    const bytes = bytesReached(
      another ?? (nodes[at] as Instruction),
      operand,
      effectTable(instructions),
      procedure.bits,
    );
    if (segment && !(slot && segment.name === "ss")) return ANYWHERE;
    if (symbol && (slot || symbol.kind !== "variable" || symbol.formula || !symbol.size)) return ANYWHERE;
    const named = slot ?? symbol;
    const pointer = !named && isVirtual(base) ? this.#valueOf(base, at) : undefined;
    if (!named && !pointer) return base || index ? { ...ANYWHERE, kind: "pointer" } : ANYWHERE;
    const [first, second] = [this.#boundsOf(named && base, at), this.#boundsOf(index, at)];
    const offsets = between(
      value + first[0] + second[0] * scale,
      value + first[1] + second[1] * scale,
      procedure.bits / 8,
    );
    // Offsets that are far apart may be the same address, once they have wrapped round.
    const isNear = Math.max(-offsets.least, offsets.most + bytes) <= 2 ** (procedure.bits - 1);
    const [from, to] = isNear ? [offsets.least, offsets.most + bytes] : [-Infinity, Infinity];
    if (!named) return { kind: "pointer", origin: pointer, from, to, variable: undefined };
    const isInside = (from >= 0 && to <= named.size!) || ((base ?? index) !== undefined && this.#isPromised(named));
    return { kind: slot ? "slot" : "global", origin: named, from, to, variable: isInside ? named : undefined };
  }

  /** Both must be of one moment: a pointer's value is another in the next turn of a loop that sets it. */
  mayOverlap(a: Place, b: Place): boolean {
    if (a.origin && a.origin === b.origin) return a.from < b.to && b.from < a.to;
    if (a.variable && b.variable) return false;
    if (a.kind === "slot" || b.kind === "slot")
      return a.kind === b.kind || (a.kind === "slot" ? this.#mayReachSlot(b, a) : this.#mayReachSlot(a, b));
    const { variable } = a.variable ? a : b;
    const isByPointer = a.kind === "pointer" || b.kind === "pointer";
    if (!variable || !isByPointer || !this.#isPromised(variable)) return true;
    return this.#context.get(takenSymbols).has(variable as LinkSymbol);
  }

  /** Whether no handler, thread or device can use it while the procedure runs. */
  isPrivate(operand: Memory, place: Place): boolean {
    if (isVolatile(operand) || place.kind === "unknown" || operand.symbol?.external) return false;
    if (this.#context.get(summaries).isAlone) return true;
    if (!place.variable) return false;
    return this.#isPromised(place.variable) || (place.kind === "slot" && this.#lentSlots.size === 0);
  }

  /** What starts from a slot stays within its frame, and nothing else gets there but by an address that was taken. */
  #mayReachSlot(other: Place, { variable }: Place): boolean {
    const lent = this.#lentSlots;
    if (other.variable || lent.size === 0) return false;
    if (!variable || !this.#isPromised(variable)) return true;
    // Further arguments are reached from the address of a parameter.
    const isParameter = (slot: Slot): boolean => slot.offset > 0;
    return lent.has(variable as Slot) || (isParameter(variable as Slot) && [...lent].some(isParameter));
  }

  #isPromised(variable: Variable): boolean {
    return keepsRulesOfC("offset" in variable ? this.#procedure.symbol : variable, this.#context);
  }

  /** Those whose addresses are taken. Unseen code that it calls has them all. */
  get #lentSlots(): ReadonlySet<Slot> {
    if (this.#lent) return this.#lent;
    const { nodes, frame } = this.#procedure;
    const { use, summary } = this.#context.get(liveness, this.#procedure);
    const addresses = nodes.flatMap((node) => (node.kind === "instruction" && node.op === "lea" ? node.operands : []));
    const taken = addresses.flatMap((operand) => (operand as Memory).slot ?? []);
    return (this.#lent = new Set(
      use.lendsFrame || summary.frameIsShared ? [...frame.parameters, ...frame.locals] : taken,
    ));
  }

  #valueOf({ number, size }: Register, at: number): Value | undefined {
    const form = this.#context.get(ssa, this.#procedure);
    return size * 8 === this.#procedure.bits ? form.sourceOf(form.before(at, number)) : undefined;
  }

  #boundsOf(register: Register | undefined, at: number): [number, number] {
    if (!register) return [0, 0];
    if (!isVirtual(register) || register.size * 8 !== this.#procedure.bits) return [-Infinity, Infinity];
    return boundsOf(this.#context.get(valueRanges, this.#procedure).of(register, at), true);
  }
}

export const places: ProcedureAnalysis<Places> = {
  name: "places",
  ofProcedure: (procedure, context) => new Places(procedure, context),
};
