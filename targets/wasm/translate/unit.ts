// Translates one unit: its steps in order, with its jumps, calls and returns.
import { BP, fail, type Instruction, type Position, SP } from "../../../core/index.js";
import { originsOf } from "../../../core/passes/index.js";
import { CODE_AS_DATA, FIRST_FUNCTION } from "../source/addresses.js";
import type { DataStep, ImportStep, InstructionStep } from "../source/steps.js";
import type { Source, Unit } from "../source/units.js";
import { promoteCells } from "../stack/cells.js";
import type { Stacks } from "../stack/stacks.js";
import { MOST_ARGUMENT_WORDS, Reach, VARIES } from "../stack/use.js";
import { removedByPointerCall, type StackWalk } from "../stack/walk.js";
import { Block, dropUnreached, type Graph, jumpTo, rankBit } from "../tree/blocks.js";
import { type Expression, get, type Term, trapIf } from "../tree/expression.js";
import { add, apply, or } from "../tree/fold.js";
import { load, stackAddress } from "./builder.js";
import { type Callee, emitCall, indexOf } from "./calls.js";
import { conditionOf } from "./conditions.js";
import type { Host } from "./host.js";
import { translateInstruction } from "./instructions.js";
import { Machine, ONE_SEGMENT } from "./machine.js";
import { restoreFlags } from "./moves.js";
import { ARGUMENTS, BASE, CALLEE_BASE, REGISTERS, REMOVED } from "./state.js";

/** What stands for the return address in a stack that is open to pointers. It is no function's address. */
const RETURN_MARK = FIRST_FUNCTION;

export interface Surroundings {
  readonly source: Source;
  readonly stacks: Stacks;
  readonly host: Host;
  /** Has the unit translated in its turn. */
  callee(unit: Unit, position: Position | undefined): Callee;
  /** The same for all that pointers may lead to. */
  pointerCallee(index: Expression, words: number): Callee;
}

class UnitTranslator {
  private readonly machine: Machine;
  private readonly source: Source;
  private readonly walk: StackWalk;
  private readonly blocks = new Map<number, Block>();

  constructor(
    private readonly unit: Unit,
    private readonly graph: Graph,
    private readonly around: Surroundings,
  ) {
    this.source = around.source;
    this.machine = new Machine(graph, around.source);
    this.walk = around.stacks.walkOf(unit);
  }

  run(): void {
    const { machine, walk, graph, unit } = this;
    const isInMemory = this.around.stacks.takesArgumentsInMemory(unit);
    const { words, keepsFramePointer } = this.around.stacks.useOf(unit);
    graph.restores = keepsFramePointer ? rankBit(REGISTERS[BP]!) : 0;
    this.begin(isInMemory ? 0 : words);
    for (const place of Int32Array.from(walk.states.keys()).sort()) {
      if (this.source.targets.has(place)) machine.enter(this.blockAt(place));
      if (machine.isOpen) this.translateStep((machine.place = place));
    }
    dropUnreached(graph);
    promoteCells(graph, (word) => {
      if (word >= 0) return word > 0 && !isInMemory;
      const isVariable = word >= walk.frameBottom && word < -4 && !walk.privateWords?.has(word);
      return !walk.isExposed && !(walk.lendsFrame && isVariable);
    });
  }

  private begin(words: number): void {
    const { machine } = this;
    machine.set(BASE, get(CALLEE_BASE));
    machine.setRegister(SP, stackAddress(0));
    for (let word = 0; word < Math.min(words, MOST_ARGUMENT_WORDS); word++)
      machine.store("i32.store", { base: stackAddress(4), offset: 4 * word }, get(ARGUMENTS[word]!));
    if (this.isMarked) machine.store("i32.store", { base: stackAddress(0), offset: 0 }, add(RETURN_MARK, 0));
    machine.end(jumpTo(this.blockAt(this.unit.entry)));
  }

  private get isMarked(): boolean {
    return this.around.stacks.useOf(this.unit).reach === Reach.callers;
  }

  private blockAt(place: number): Block {
    if (!this.blocks.has(place)) this.blocks.set(place, new Block());
    return this.blocks.get(place)!;
  }

  private translateStep(place: number): void {
    const { machine, source, walk } = this;
    const step = source.steps.all[place]!;
    if (step.kind === "data") return this.runIntoData(step);
    const { esp, ebp } = walk.states.get(place)!;
    if (typeof esp === "number") machine.assume(REGISTERS[SP]!, stackAddress(esp));
    if (typeof ebp === "number") machine.assume(REGISTERS[BP]!, stackAddress(ebp));
    if (step.kind === "instruction" && step.chunk.bits !== 32)
      fail("WebAssembly output cannot hold 16-bit code", step.position);
    if (walk.faults.has(place)) machine.refuse(walk.faults.get(place)!);
    if (step.kind === "import") return this.callHost(step);
    const { node } = step;
    machine.position = originsOf(node).length > 0 ? node.position : undefined;
    if (node.reach === "far" || node.operands[0]?.kind === "far") machine.refuse(ONE_SEGMENT);
    machine.useVirtualsOf(step.chunk);
    const { flow } = source.compilation.instructions.traits(node.op);
    if (flow === "call") this.call(node);
    else if (flow === "jump") this.jump(step);
    else if (flow === "branch") machine.branch(conditionOf(machine, node), this.blockAt(this.targetOf(node)));
    else if (flow === "return") this.return(node);
    else translateInstruction(machine, node);
    if (machine.isOpen && (flow === "stop" || !walk.states.has(place + 1))) this.trap();
  }

  private trap(): void {
    this.machine.end({ kind: "trap", operands: [], targets: [] });
  }

  /** After a call that is fine, since the callee may be one that never returns. */
  private runIntoData({ position }: DataStep): void {
    const { source, machine } = this;
    const last = source.steps.all[machine.place - 1] as InstructionStep;
    if (position) fail("bytes among the instructions cannot be translated; write them as instructions", position);
    if (source.effectsOf(last.node).flow !== "call")
      fail("control runs on from here into data, which WebAssembly cannot run", last.position);
    this.trap();
  }

  private targetOf(node: Instruction): number {
    const { machine, source } = this;
    const [operand] = node.operands;
    const target = source.targetOf(node);
    if (target !== undefined) return target;
    if (operand?.kind !== "immediate" || !operand.symbol)
      return machine.refuse("WebAssembly's code has no fixed addresses");
    source.addresses.valueOf(operand, 4, node.position);
    return machine.refuse(`it leads to data, and ${CODE_AS_DATA}`);
  }

  private pointerOf({ operands: [operand] }: Instruction): Expression {
    if (this.machine.sizeOf(operand!) !== 4) this.machine.refuse("in WebAssembly, the address of code needs 32 bits");
    return this.machine.read(operand!);
  }

  private call(node: Instruction): void {
    const { machine, source, around } = this;
    const top = machine.hold(machine.register(SP));
    const unit = node.operands[0]?.kind === "immediate" ? source.unitAt(this.targetOf(node)) : undefined;
    const { pops } = unit ? around.stacks.useOf(unit) : around.stacks.table;
    const stated = unit ? pops : removedByPointerCall(source, this.unit, machine.place);

    const callee = unit
      ? around.callee(unit, node.position)
      : around.pointerCallee(indexOf(this.pointerOf(node), FIRST_FUNCTION), this.walk.wordsForPointer(machine.place));
    emitCall(machine, callee, top, this.walk.frameBottom);
    if (pops === undefined) this.trap();
    else machine.setRegister(SP, add(top, stated === undefined || stated === VARIES ? get(REMOVED) : stated));
  }

  private jump(step: InstructionStep): void {
    const { machine, around } = this;
    if (step.node.operands[0]?.kind === "immediate") return machine.end(jumpTo(this.blockAt(this.targetOf(step.node))));
    const address = this.pointerOf(step.node);
    const labels = this.source.addresses.localTargets.get(step.chunk);
    if (labels) {
      const otherwise = new Block();
      const targets = [...labels.places.map((place) => this.blockAt(place)), otherwise];
      machine.end({ kind: "table", operands: [indexOf(address, labels.first)], targets });
      machine.enter(otherwise);
      if (this.walk.states.get(machine.place)!.esp !== 0) return this.trap();
    }
    this.checkReturnAddress();
    const callee = around.pointerCallee(indexOf(address, FIRST_FUNCTION), around.stacks.table.words);
    emitCall(machine, callee, stackAddress(4), 0);
    this.leave(get(REMOVED));
  }

  private return(node: Instruction): void {
    const { machine } = this;
    const { stackDelta } = this.source.effectsOf(node);
    if (node.op === "iret" || stackDelta === undefined) machine.refuse("WebAssembly output cannot hold 16-bit code");
    this.checkReturnAddress();
    if (node.op === "iretd")
      restoreFlags(machine, machine.hold(load("i32.load", { base: stackAddress(8), offset: 0 })));
    this.leave(stackDelta! - 4);
  }

  private callHost(step: ImportStep): void {
    const { name, position } = step.symbol;
    const boundary =
      this.source.boundaryOf(step) ?? fail(`the parameters of the import '${name}' are not known`, position);
    this.checkReturnAddress();
    this.around.host.callOut(this.machine, step.symbol, boundary);
    this.leave(boundary.pops);
  }

  /** Where it could not be proved that the function leaves for its caller, it traps if it would not. */
  private checkReturnAddress(): void {
    const { machine } = this;
    const isUnknown = this.walk.states.get(machine.place)!.esp !== 0;
    const hasMoved = isUnknown ? apply("i32.ne", machine.register(SP), stackAddress(0)) : 0;
    const isChanged = this.isMarked
      ? apply("i32.ne", load("i32.load", { base: stackAddress(0), offset: 0 }), RETURN_MARK)
      : 0;
    if (isUnknown || this.isMarked) machine.act(trapIf(or(hasMoved, isChanged)));
  }

  private leave(removed: Term): void {
    this.machine.set(REMOVED, removed);
    this.machine.end({ kind: "return", operands: [], targets: [] });
  }
}

export function translateUnit(unit: Unit, graph: Graph, around: Surroundings): void {
  new UnitTranslator(unit, graph, around).run();
}
