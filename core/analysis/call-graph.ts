import { declaredBytes } from "../ir/frames.js";
import { type Instruction, type Node, symbolsIn } from "../ir/nodes.js";
import type { Procedure } from "../ir/program.js";
import type { LinkSymbol, LinkValue } from "../ir/symbols.js";
import type { InstructionSet } from "../isa/instruction-set.js";
import type { PassContext, ProgramAnalysis } from "../passes/analyses.js";
import { codeUsedAsData } from "./code-as-data.js";
import { type CodeRanges, codeRangesOf, isCompiled } from "./code-ranges.js";
import { type Findings, findings } from "./findings.js";
import { loaderHeaderOf } from "./loader-header.js";
import { looseCodeOf } from "./loose-code.js";
import { mayBeEntered, mayRunOn } from "./running-on.js";
import { segmentLoadedBy } from "./segments.js";

/** How the rest of the program reaches one procedure. */
export interface Routine {
  readonly procedure: Procedure;
  /** What it calls or jumps to by name. */
  readonly callees: Set<Routine>;
  /** How many calls written in C-- name it. */
  calls: number;
  /** How many of its own calls and jumps name it. */
  ownCalls: number;
  /** Its address is taken, it is a root, or other code runs on into it: not all of its callers are known. */
  escapes: boolean;
  /** The program itself may reach it by a call or a jump that does not name it. */
  addressTaken: boolean;
  /** The code before it may run on into it. */
  isRunInto: boolean;
  /** A jump or a call in assembly names it, so it must keep its convention. */
  reachedByHand: boolean;
  /** It holds data, or it is read, patched or entered other than at its start: it may do more than its code shows. */
  opaque: boolean;
  /** Every byte must stay as it is: it is opaque, it loads SS, or a callee uses its return address. */
  frozen: boolean;
  /** A caller may look at the arguments again after the call. */
  argumentsLast: boolean;
  /** It may call itself by name, through any number of others. */
  recursive: boolean;
}

export function isOpenToPasses({ frozen, procedure }: Routine): boolean {
  return !frozen && !procedure.unoptimised;
}

function newRoutine(procedure: Procedure): Routine {
  return {
    procedure,
    callees: new Set(),
    calls: 0,
    ownCalls: 0,
    escapes: procedure.symbol.exported === true || procedure.frame.exit === "iret",
    addressTaken: false,
    isRunInto: false,
    reachedByHand: false,
    opaque: false,
    frozen: false,
    argumentsLast: false,
    recursive: false,
  };
}

export class CallGraph {
  /** Callees come before their callers, except within a cycle. */
  bottomUp: Routine[] = [];
  /** The labels that data refers to, such as the arms of a switch table. */
  readonly tabled = new Set<LinkSymbol>();
  readonly ranges: CodeRanges;
  /** Stand-ins for the assembly outside functions that the program may call. No pass changes them. */
  readonly looseCode: Routine[];
  private readonly formulas = new Set<LinkSymbol>();
  private readonly routines = new Map<LinkSymbol, Routine>();
  private readonly labels = new Map<LinkSymbol, Routine>();
  private readonly findings: Findings;
  private readonly instructions: InstructionSet;

  constructor(context: PassContext) {
    const { program } = context;
    this.instructions = context.compilation.instructions;
    this.findings = context.get(findings);
    for (const chunk of program.chunks) if (chunk.kind === "procedure") this.add(chunk);
    for (const symbol of program.roots) this.takeAddress({ symbol, value: 0 }, false);
    // Roots are entered from outside, and not by the program.
    for (const routine of this.routines.values()) routine.addressTaken = false;
    this.ranges = codeRangesOf(context);
    const header = loaderHeaderOf(program, context.compilation.settings);
    let runsOn = false;
    for (const chunk of program.chunks) {
      const routine = this.routines.get(chunk.symbol);
      if (routine) routine.isRunInto = runsOn;
      if (routine && (runsOn || this.ranges.measured.has(chunk))) routine.escapes = routine.addressTaken = true;
      if (routine && this.ranges.overrun.has(chunk) && !isCompiled(chunk)) routine.opaque = true;
      if (routine || (chunk.kind === "raw" && (runsOn || mayBeEntered(chunk, program, header))))
        runsOn = mayRunOn(chunk, context);
      for (const node of chunk.nodes) {
        if (node.kind === "instruction") this.scan(node, routine);
        else if (node.kind === "data") for (const reference of node.references) this.scanReference(reference);
      }
      for (const symbol of codeUsedAsData(chunk, this.instructions)) this.takeAddress({ symbol, value: 0 }, true);
    }
    for (const routine of this.routines.values()) this.conclude(routine);
    this.order();
    this.looseCode = looseCodeOf(program).map((procedure) => ({
      ...newRoutine(procedure),
      escapes: true,
      addressTaken: true,
      opaque: true,
      frozen: true,
    }));
  }

  of(procedure: Procedure): Routine {
    return this.routines.get(procedure.symbol)!;
  }

  /** The procedure that a call or jump names. */
  targetOf({ operands }: Instruction): Routine | undefined {
    const target = operands[0];
    return target?.kind === "immediate" && target.value === 0 ? this.routines.get(target.symbol!) : undefined;
  }

  /** Lasts for the rest of the compilation, since the reason may not be seen again. */
  freeze(routine: Routine): void {
    routine.frozen = true;
    this.findings.frozen.add(routine.procedure);
  }

  /** Notes that a copy of the callee has taken the place of one call. Says whether nothing reaches it any more. */
  replaceCall(caller: Routine, callee: Routine): boolean {
    const isLast = --callee.calls === 0 && !callee.reachedByHand && !callee.escapes && callee !== caller;
    if (callee === caller) caller.ownCalls--;
    for (const node of callee.procedure.nodes) {
      const inner = node.kind === "instruction" && node.op === "call" ? this.targetOf(node) : undefined;
      if (!inner) continue;
      caller.callees.add(inner);
      if (!isLast) inner.calls++;
      if (inner === caller) caller.ownCalls++;
    }
    return isLast;
  }

  /** Notes that one of a procedure's calls of itself is gone. */
  dropOwnCall(routine: Routine): void {
    routine.calls--;
    if (--routine.ownCalls > 0) return;
    routine.callees.delete(routine);
    routine.recursive = [...routine.callees].some(({ recursive }) => recursive);
  }

  drop(procedures: ReadonlySet<Procedure>): void {
    this.bottomUp = this.bottomUp.filter(({ procedure }) => !procedures.has(procedure));
    for (const { callees } of this.bottomUp)
      for (const callee of callees) if (procedures.has(callee.procedure)) callees.delete(callee);
  }

  /** Notes new procedures, each with those that now call it. */
  adopt(added: ReadonlyMap<Procedure, readonly Procedure[]>): void {
    for (const [procedure, callers] of added) {
      this.add(procedure);
      const routine = this.of(procedure);
      for (const node of procedure.nodes) if (node.kind === "instruction") this.scan(node, routine);
      for (const caller of callers) this.of(caller).callees.add(routine);
      routine.reachedByHand = true;
    }
    this.reorder(added.keys());
  }

  /** Takes in an edit. False if it may have changed more than plain calls, so that all must be looked at afresh. */
  absorb(procedure: Procedure, oldNodes: readonly Node[]): boolean {
    const routine = this.of(procedure);
    const isPlain = (node: Node): boolean =>
      node.kind === "instruction"
        ? this.isPlainCall(node) ||
          !(segmentLoadedBy(node, this.instructions) || symbolsIn(node).some((each) => this.mayBeCode(each, routine)))
        : node.kind === "label" && node.symbol.kind === "internal";
    const [old, now] = [new Set(oldNodes), new Set(procedure.nodes)];
    const [added, removed] = [
      procedure.nodes.filter((node) => !old.has(node)),
      oldNodes.filter((node) => !now.has(node)),
    ];
    if (
      !added.every(isPlain) ||
      codeUsedAsData(procedure, this.instructions).length > 0 ||
      procedure.frame.exit === "none"
    )
      return false;
    for (const node of added) if (node.kind === "label") this.labels.set(node.symbol, routine);
    for (const node of removed)
      if (node.kind === "instruction" && node.site && this.isPlainCall(node)) this.targetOf(node)!.calls--;
    const callees = routine.callees.size;
    for (const node of added) if (node.kind === "instruction") this.scan(node, routine);
    if (routine.callees.size > callees) this.reorder();
    return true;
  }

  private isPlainCall(node: Instruction): boolean {
    return node.op === "call" && this.targetOf(node) !== undefined;
  }

  /** Other than a label of the compiler's in the same procedure. */
  private mayBeCode(symbol: LinkSymbol, from: Routine): boolean {
    if (symbol.formula || this.routines.has(symbol)) return true;
    return symbol.kind === "label" || (this.labels.get(symbol) ?? from) !== from;
  }

  private reorder(added: Iterable<Procedure> = []): void {
    const present = new Set([...this.bottomUp.map(({ procedure }) => procedure), ...added]);
    this.bottomUp = [];
    this.order();
    this.bottomUp = this.bottomUp.filter(({ procedure }) => present.has(procedure));
  }

  private add(procedure: Procedure): void {
    const routine = newRoutine(procedure);
    routine.frozen = this.findings.frozen.has(procedure);
    this.routines.set(procedure.symbol, routine);
    for (const node of procedure.nodes) {
      if (node.kind === "label") this.labels.set(node.symbol, routine);
      else if (node.kind === "data" || node.kind === "space") routine.opaque = true;
    }
  }

  private conclude(routine: Routine): void {
    const { procedure, reachedByHand, calls } = routine;
    // One that nothing names is there to be reached in some other way, as by its place.
    if (calls === 0 && !reachedByHand) routine.escapes = true;
    routine.frozen ||= routine.opaque;
    routine.argumentsLast =
      procedure.frame.popBytes === 0 && (routine.argumentsLast || routine.escapes || reachedByHand);
  }

  private scan(node: Instruction, from: Routine | undefined): void {
    const { op, operands, position } = node;
    // While SS is borrowed, nothing may be pushed. The start-up code only sets up the stack.
    if (from && segmentLoadedBy(node, this.instructions) === "ss" && !position?.file.builtIn) from.frozen = true;
    for (let index = 0; index < operands.length; index++) {
      const operand = operands[index]!;
      if (operand.kind === "register") continue;
      const { symbol } = operand;
      if (!symbol || (symbol.kind === "variable" && !symbol.formula)) continue;
      if (
        !this.instructions.isBranch(op) ||
        operand.kind !== "immediate" ||
        operand.value !== 0 ||
        !from ||
        symbol.formula
      ) {
        this.takeAddress(operand, operand.kind === "memory" && op !== "lea");
        continue;
      }
      const callee = this.routines.get(symbol);
      if (callee) {
        from.callees.add(callee);
        if (callee === from) from.ownCalls++;
        if (op === "call" && node.site && !node.written) callee.calls++;
        else callee.reachedByHand = true;
        if (node.site && node.site.stackBytes < declaredBytes(callee.procedure)) callee.argumentsLast = true;
      } else if (op === "call" || this.labels.get(symbol) !== from) this.takeAddress(operand, true);
    }
  }

  private scanReference(reference: LinkValue): void {
    const symbol = reference.symbol!;
    if (symbol.kind === "internal" && this.labels.has(symbol)) this.tabled.add(symbol);
    else this.takeAddress(reference, false);
  }

  private takeAddress({ symbol, value }: LinkValue, asData: boolean): void {
    if (!symbol) return;
    if (symbol.formula && !this.formulas.has(symbol)) {
      this.formulas.add(symbol);
      const { operator, left, right } = symbol.formula;
      const isAlias = operator === "+" && !right.symbol && right.value === 0 && value === 0;
      this.takeAddress(left, asData || !isAlias);
      this.takeAddress(right, true);
    }
    const named = this.routines.get(symbol);
    const routine = named ?? this.labels.get(symbol);
    if (!routine) return;
    routine.escapes = routine.addressTaken = true;
    if (!named || asData || value !== 0) routine.opaque = true;
  }

  /** Tarjan's algorithm, with a stack of its own since chains of calls may be long. */
  private order(): void {
    const lowest = new Map<Routine, number>();
    const open: Routine[] = [];
    const path: { routine: Routine; height: number; rest: Iterator<Routine> }[] = [];
    const enter = (routine: Routine): void => {
      lowest.set(routine, open.length);
      path.push({ routine, height: open.length, rest: routine.callees.values() });
      open.push(routine);
    };
    const reach = (from: Routine, to: Routine): unknown =>
      lowest.set(from, Math.min(lowest.get(from)!, lowest.get(to)!));
    for (const root of this.routines.values()) {
      if (!lowest.has(root)) enter(root);
      while (path.length > 0) {
        const { routine, height, rest } = path.at(-1)!;
        const next = rest.next();
        if (!next.done) {
          if (lowest.has(next.value)) reach(routine, next.value);
          else enter(next.value);
          continue;
        }
        path.pop();
        if (lowest.get(routine)! < height) {
          reach(path.at(-1)!.routine, routine);
          continue;
        }
        const cycle = open.splice(height).toReversed();
        for (const member of cycle) {
          lowest.set(member, Infinity);
          member.recursive = cycle.length > 1 || member.callees.has(member);
          this.bottomUp.push(member);
        }
      }
    }
  }
}

/** A kept graph may have edges and reasons for caution that the code has lost, but must lack none. */
function compare(kept: CallGraph, fresh: CallGraph): string | undefined {
  for (const { procedure, callees, addressTaken } of fresh.bottomUp) {
    const [old, { name }] = [kept.of(procedure), procedure.symbol];
    if (!old) return `'${name}' is new`;
    if (addressTaken && !old.addressTaken) return `the address of '${name}' is now taken`;
    const added = [...callees].find((callee) => !old.callees.has(kept.of(callee.procedure)));
    if (added) return `'${name}' now calls '${added.procedure.symbol.name}'`;
  }
  return undefined;
}

export const callGraph: ProgramAnalysis<CallGraph> = {
  name: "call-graph",
  ofProgram: (context) => new CallGraph(context),
  update: (graph, procedure, oldNodes) => graph.absorb(procedure, oldNodes),
  compare,
};
