// What each function of the finished code does, as its caller sees it. What is not proved is taken to happen.
import type { Chunk, External, Instruction, InstructionSet, LinkSymbol, Node, StateMask } from "../../../core/index.js";
import { symbolsIn } from "../../../core/index.js";
import { access, ALL_KEPT, deepen, expose, merge, ON_ENTRY, type State, step } from "./walk.js";

export interface Behaviour {
  readonly returns: boolean;
  /** The parts of EBX, ESI and EDI that it may not keep. */
  readonly changes: StateMask;
  /** The bytes of arguments that it removes, if they are known. */
  readonly pops: number | undefined;
  /** The bytes of arguments that it may use. */
  readonly reach: number;
  /** It may jump to a computed address, so the code there may return to its caller. */
  readonly jumpsAway: boolean;
  /** It takes more off the stack than it has put there, so it may be meant to be entered by a jump. */
  readonly unwinds: boolean;
}

const NOT_YET: Behaviour = { returns: false, changes: 0, pops: 0, reach: 0, jumpsAway: false, unwinds: false };
const UNKNOWN: Behaviour = { ...NOT_YET, returns: true, changes: ALL_KEPT, pops: undefined };

function either(one: Behaviour, other: Behaviour): Behaviour {
  const agree = !other.returns || one.pops === other.pops;
  return {
    returns: one.returns || other.returns,
    changes: one.changes | other.changes,
    pops: one.returns ? (agree ? one.pops : undefined) : other.pops,
    reach: Math.max(one.reach, other.reach),
    jumpsAway: one.jumpsAway || other.jumpsAway,
    unwinds: one.unwinds || other.unwinds,
  };
}

function isSame(one: Behaviour, other: Behaviour): boolean {
  return (Object.keys(one) as (keyof Behaviour)[]).every((key) => one[key] === other[key]);
}

/** One function being followed along all its paths. */
interface Tour {
  readonly entry: number;
  found: Behaviour;
  behaviourOf(callee: number): Behaviour;
}

export class Behaviours {
  /** The whole file in order, since code may run on or jump into other functions. */
  private readonly nodes: Node[] = [];
  private readonly places = new Map<LinkSymbol | undefined, number>();
  private readonly switchTables = new Map<LinkSymbol | undefined, Chunk>();
  private readonly known = new Map<number, Behaviour>();
  private readonly callers = new Map<number, Set<number>>();

  constructor(
    chunks: readonly Chunk[],
    private readonly instructions: InstructionSet,
    private readonly keepsRegisters: (external: External) => boolean,
  ) {
    for (const chunk of chunks) {
      if (chunk.kind === "constant") this.switchTables.set(chunk.symbol, chunk);
      if (chunk.section === "post") continue;
      this.places.set(chunk.symbol, this.nodes.length);
      for (const node of chunk.nodes) {
        if (node.kind === "label") this.places.set(node.symbol, this.nodes.length);
        this.nodes.push(node);
      }
    }
  }

  of(symbol: LinkSymbol | undefined): Behaviour {
    const entry = this.places.get(symbol);
    if (entry === undefined) return UNKNOWN;
    // A function in a cycle is looked at again whenever more is learnt of one that it calls.
    const stale = new Set(this.discover(entry));
    const behaviourOf = (callee: number): Behaviour => this.known.get(callee)!;
    for (const each of stale) {
      stale.delete(each);
      const old = behaviourOf(each);
      const found = this.explore({ entry: each, found: old, behaviourOf });
      this.known.set(each, found);
      if (!isSame(old, found)) for (const caller of this.callers.get(each) ?? []) stale.add(caller);
    }
    return behaviourOf(entry);
  }

  /** The functions not yet known that an entry reaches, callees first. Chains of calls may be too long to recurse. */
  private discover(first: number): number[] {
    const order: number[] = [];
    const path = [{ entry: first, isEntered: false }];
    for (let top = path.pop(); top; top = path.pop()) {
      const { entry, isEntered } = top;
      if (isEntered) order.push(entry);
      if (this.known.has(entry)) continue;
      this.known.set(entry, NOT_YET);
      path.push({ entry, isEntered: true });
      const behaviourOf = (callee: number): Behaviour => {
        this.callers.set(callee, (this.callers.get(callee) ?? new Set<number>()).add(entry));
        path.push({ entry: callee, isEntered: false });
        return UNKNOWN;
      };
      this.explore({ entry, found: NOT_YET, behaviourOf });
    }
    return order;
  }

  private explore(tour: Tour): Behaviour {
    const states = new Map<number, State>([[tour.entry, ON_ENTRY]]);
    const pending = [tour.entry];
    for (let at = pending.pop(); at !== undefined; at = pending.pop()) {
      const state = { ...states.get(at)! };
      const successors = this.advance(tour, at, state);
      const unwinds = state.depth !== undefined && state.depth < 0;
      if (unwinds || state.reach > tour.found.reach) {
        tour.found = either(tour.found, { ...NOT_YET, reach: unwinds ? Infinity : state.reach, unwinds });
      }
      for (const next of successors) {
        const old = states.get(next);
        const merged = old ? merge(old, state) : state;
        if (merged === old) continue;
        states.set(next, merged);
        pending.push(next);
      }
    }
    return tour.found;
  }

  /** Applies a node to the state, and gives the nodes that may follow it. */
  private advance(tour: Tour, at: number, state: State): number[] {
    const node = this.nodes[at];
    if (node?.kind === "label" || node?.kind === "align") return [at + 1];
    if (node?.kind !== "instruction") {
      // Instructions that are written as bytes may do anything.
      tour.found = either(tour.found, UNKNOWN);
      deepen(state, undefined);
      return node ? [at + 1] : [];
    }
    const effects = this.instructions.effects(node, 32);
    if (effects.flow === "call") return this.call(tour, at, state) ? [at + 1] : [];
    if (effects.flow === "return") {
      tour.found = either(tour.found, this.exit(at, state));
      return [];
    }
    step(state, node, effects);
    if (effects.flow === "interrupt") state.changed = ALL_KEPT;
    if (effects.flow !== "jump" && effects.flow !== "branch") return [at + 1];
    const targets = this.targetsOf(node);
    if (!targets) tour.found = either(tour.found, this.jumpOut(node, state));
    return [...(targets ?? []), ...(effects.flow === "branch" ? [at + 1] : [])];
  }

  private targetsOf({ operands: [target] }: Instruction): number[] | undefined {
    if (!target || target.kind === "register") return undefined;
    const table = target.kind === "memory" ? this.switchTables.get(target.symbol) : undefined;
    const isDirect = target.kind === "immediate" && target.value === 0;
    const labels = table ? table.nodes.flatMap(symbolsIn) : isDirect ? [target.symbol] : [];
    const places = labels.flatMap((symbol) => this.places.get(symbol) ?? []);
    return places.length > 0 && places.length === labels.length ? places : undefined;
  }

  private foreign({ operands: [target] }: Instruction): Behaviour {
    const external = target?.kind === "immediate" ? target.symbol?.external : undefined;
    return external && this.keepsRegisters(external) ? { ...UNKNOWN, changes: 0 } : UNKNOWN;
  }

  private jumpOut(node: Instruction, state: State): Behaviour {
    const jumpsAway = node.operands[0]?.kind !== "immediate";
    // With something pushed, the target returns to that and not to the caller.
    const changes = state.depth === 0 ? state.changed | this.foreign(node).changes : ALL_KEPT;
    return { ...UNKNOWN, changes, jumpsAway };
  }

  private exit(at: number, { depth, changed }: State): Behaviour {
    const { op, operands } = this.nodes[at] as Instruction;
    const jumpsAway = this.followsPush(at);
    if (op !== "ret" || jumpsAway || (depth ?? 0) !== 0) return { ...UNKNOWN, jumpsAway };
    const pops = operands[0]?.kind === "immediate" ? operands[0].value : 0;
    return { ...NOT_YET, returns: true, changes: changed, pops };
  }

  private followsPush(at: number): boolean {
    const previous = this.nodes[at - 1];
    return previous?.kind === "instruction" && previous.op === "push";
  }

  /** Says whether the call may return. */
  private call(tour: Tour, at: number, state: State): boolean {
    const node = this.nodes[at] as Instruction;
    const [{ site }, target] = [node, node.operands[0]];
    if (target?.kind === "memory") access(state, node.op, target);
    const [entry] = target?.kind === "immediate" ? (this.targetsOf(node) ?? []) : [];
    const callee = entry === undefined ? this.foreign(node) : tour.behaviourOf(entry);
    // Where the call names no arguments, the program may have pushed them by hand.
    const stated = site?.stackBytes || (site && !this.followsPush(at) ? 0 : undefined);
    if (!site?.stackBytes && callee.reach > 0) expose(state, state.depth, callee.reach);
    state.changed |= callee.changes;
    const pops = entry === undefined ? (site?.callerPops ? 0 : stated) : callee.pops;
    deepen(state, pops && -pops);
    return callee.returns;
  }
}
