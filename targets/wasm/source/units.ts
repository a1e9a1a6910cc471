// Cuts the code into units, each of which becomes a WebAssembly function.
import type { Compilation, Effects, Instruction, LinkSymbol, Position, Program } from "../../../core/index.js";
import { fail, internalSymbol } from "../../../core/index.js";
import { type EffectTable, effectTable, STACK_POINTER } from "../../../core/passes/index.js";
import { Addresses } from "./addresses.js";
import { type Boundary, boundaryOf } from "./boundary.js";
import { type ImportStep, type InstructionStep, Steps } from "./steps.js";

/** The most steps that units may have beyond the program's own, since code that several jump to is copied into each. */
const MOST_COPIES = 1_000_000;

/** A place that is called, with all the code that it runs or jumps on to, in whatever function that lies. */
export class Unit {
  readonly callees = new Set<Unit>();
  callsPointers = false;
  /** Assembly in it uses the stack. */
  isHandMade = false;

  constructor(
    readonly entry: number,
    readonly symbol: LinkSymbol,
  ) {}
}

/** The program, as the translation sees it. */
export class Source {
  readonly steps: Steps;
  readonly addresses: Addresses;
  readonly units = new Map<number, Unit>();
  /** The places that control may reach other than from the step before. */
  readonly targets = new Set<number>();
  /** Some instruction loads the x87's control word. */
  readonly setsRounding: boolean;
  private readonly effects: EffectTable;
  private readonly names = new Map<number, LinkSymbol>();
  private room: number;

  constructor(
    readonly program: Program,
    readonly compilation: Compilation,
  ) {
    this.steps = new Steps(program);
    this.addresses = new Addresses(program, compilation, this.steps);
    this.effects = effectTable(compilation.instructions);
    this.setsRounding = this.steps.all.some((step) => step.kind === "instruction" && step.node.op === "fldcw");
    this.room = this.steps.all.length + MOST_COPIES;
    for (const [symbol, place] of this.steps.places)
      if (symbol.kind === "function" || !this.names.has(place)) this.names.set(place, symbol);
  }

  effectsOf(node: Instruction): Effects {
    return this.effects.of(node, 32);
  }

  /** Where a call or a jump leads, if it names code. */
  targetOf({ operands: [operand], site }: Instruction): number | undefined {
    if (operand?.kind !== "immediate") return undefined;
    const signature = operand.symbol?.external && this.compilation.names.signatureOf(operand.symbol);
    return this.steps.placeOf(operand, signature && signature.form !== "fixed" ? site?.stackBytes : undefined);
  }

  /** The labels that a jump through a pointer may lead to. */
  localTargetsOf({ chunk }: InstructionStep): readonly number[] {
    return this.addresses.localTargets.get(chunk)?.places ?? [];
  }

  boundaryOf({ symbol, bytes }: ImportStep): Boundary | undefined {
    const signature = this.compilation.names.signatureOf(symbol);
    return signature && boundaryOf(signature, bytes);
  }

  unitAt(entry: number): Unit {
    if (!this.units.has(entry)) {
      const step = this.steps.all[entry]!;
      const symbol = step.kind === "import" ? step.symbol : (this.names.get(entry) ?? internalSymbol("code"));
      this.units.set(entry, new Unit(entry, symbol));
      this.targets.add(entry);
    }
    return this.units.get(entry)!;
  }

  /** Finds all the units that those so far lead to, or whose addresses they take. */
  explore(): void {
    const explored = new Set<Unit>();
    // Both maps grow while they are gone through.
    const [units, taken] = [this.units.values(), this.addresses.table.keys()];
    for (let inTable = 0; inTable < this.addresses.table.size || explored.size < this.units.size;) {
      for (; inTable < this.addresses.table.size; inTable++) this.unitAt(taken.next().value!);
      while (explored.size < this.units.size) explored.add(this.exploreUnit(units.next().value!));
    }
  }

  private exploreUnit(unit: Unit): Unit {
    const places = new Set([unit.entry]);
    for (const place of places) {
      const step = this.steps.all[place]!;
      if (step.kind !== "instruction") continue;
      if (--this.room < 0) refuseCopies(step.position);
      for (const next of this.exploreStep(unit, step)) {
        this.targets.add(next);
        places.add(next);
      }
      const { flow } = this.effectsOf(step.node);
      if (flow !== "jump" && flow !== "return" && flow !== "stop") places.add(place + 1);
    }
    return unit;
  }

  /** Gives the places that it may jump to. */
  private exploreStep(unit: Unit, step: InstructionStep): readonly number[] {
    const { node } = step;
    const { flow, reads, mayWrite } = this.effectsOf(node);
    if (flow === "next") {
      unit.isHandMade ||= node.written === true && ((reads | mayWrite) & STACK_POINTER) !== 0;
      for (const operand of node.operands)
        if (operand.kind !== "register" && operand.symbol) this.addresses.take(operand.symbol);
    }
    if (flow !== "call" && flow !== "jump" && flow !== "branch") return [];
    if (node.operands[0]?.kind !== "immediate") {
      unit.callsPointers = true;
      return flow === "jump" ? this.localTargetsOf(step) : [];
    }
    const target = this.targetOf(node);
    if (target !== undefined && flow === "call") unit.callees.add(this.unitAt(target));
    return target === undefined || flow === "call" ? [] : [target];
  }
}

function refuseCopies(position: Position | undefined): never {
  return fail(
    `WebAssembly has no jump between functions, and copying the code that they jump to takes over ${MOST_COPIES} instructions; use calls`,
    position,
  );
}
