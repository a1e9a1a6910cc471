// Passes values into the functions that may be called, and back out.
import { hasFrame } from "../../ir/frames.js";
import type { Instruction, Node } from "../../ir/nodes.js";
import type { Procedure } from "../../ir/program.js";
import { AX, BP, BX, CX, DI, DX, generalRegister, SI } from "../../ir/registers.js";
import type { External } from "../../ir/symbols.js";
import { ALL_REGISTERS, registerMask } from "../../isa/effects.js";
import type { PassContext } from "../../passes/analyses.js";
import type { Position } from "../../source/source-file.js";
import { callGraph, type Routine } from "../call-graph.js";
import { controlFlow } from "../control-flow.js";
import { FIRST_ARGUMENT, Frame, RETURN_ADDRESS } from "./frame.js";
import type { ImageRegions, Tools } from "./image.js";
import { libraryCall } from "./library.js";
import { Cell, constantsIn, Doubt } from "./network.js";
import { type Callback, Outside, type Surroundings, type SystemCall } from "./outside.js";
import { NUMBER, type Region, UNKNOWN } from "./regions.js";
import { ANY, type Span } from "./spans.js";

/** One function, for all of its callers together. Registers go by their numbers. */
export interface Callee {
  readonly procedure: Procedure;
  readonly frame: Frame;
  readonly entry: readonly Cell[];
  readonly exit: readonly Cell[];
  /** The bytes of arguments that it removes. */
  readonly pops: number;
}

export interface Call {
  readonly registers: readonly Cell[];
  /** The last to be pushed comes first. */
  readonly arguments: readonly Cell[];
  readonly position: Position | undefined;
}

const SERVICE_ARGUMENTS = [BX, CX, DX, SI, DI, BP];

export const newRegisters = (): Cell[] => Array.from({ length: 8 }, () => new Cell());

export const poppedBy = ({ operands: [bytes] }: Instruction): number => (bytes?.kind === "immediate" ? bytes.value : 0);

export class Calls {
  readonly outside: Outside;
  private readonly callees = new Map<Procedure, Callee>();
  private readonly changes = new Map<Routine, number>();
  private readonly services: (() => boolean)[] = [];
  private readonly targets: { target: Cell; position: Position | undefined; isOwn: boolean }[] = [];

  /** `walk` adds the rules of a function's body, once something may call it. */
  constructor(
    private readonly tools: Tools & { readonly image: ImageRegions; readonly context: PassContext },
    private readonly surroundings: Surroundings,
    private readonly walk: (callee: Callee) => void,
  ) {
    this.outside = new Outside(tools, (...given) => this.callBack(...given));
    this.findChanges();
  }

  calleeOf(procedure: Procedure): Callee {
    const known = this.callees.get(procedure);
    if (known) return known;
    const { network } = this.tools;
    const frame = new Frame(network, procedure, procedure.symbol === this.surroundings.entry);
    const callee = { procedure, frame, entry: newRegisters(), exit: newRegisters(), pops: this.popsOf(procedure) };
    this.callees.set(procedure, callee);
    network.later(() => this.walk(callee));
    return callee;
  }

  /** One with no frame says it in its `ret`. Its walk checks that all of its exits agree. */
  popsOf({ frame, nodes }: Procedure): number {
    if (frame.exit !== "none") return frame.popBytes;
    const leaves = (node: Node): node is Instruction =>
      node.kind === "instruction" && this.tools.instructions.traits(node.op).flow === "return";
    return nodes.filter(leaves).map(poppedBy)[0] ?? 0;
  }

  /** Each of these gives the registers afterwards. */
  direct(procedure: Procedure, call: Call): readonly Cell[] {
    const { network, context } = this.tools;
    const changed = this.changes.get(context.get(callGraph).of(procedure))!;
    const isKept = (number: number): boolean =>
      !(changed & registerMask(generalRegister(number, 4))) || (number === BP && hasFrame(procedure));
    const result = libraryCall(procedure, call, this.tools, this.outside);
    // The library restores some of the registers that it changes.
    const isResult = (number: number): boolean => number === AX && procedure.symbol.typeName !== "void";
    if (result)
      return call.registers.map((value, number) =>
        isResult(number) ? result : isKept(number) ? value : network.union(value, this.tools.arithmetic.anyNumber),
      );
    const { entry, exit, frame } = this.calleeOf(procedure);
    call.registers.forEach((value, number) => network.copy(value, entry[number]!));
    call.arguments.forEach((value, at) => network.copy(value, frame.word(FIRST_ARGUMENT + 4 * at).written));
    return call.registers.map((value, number) => (isKept(number) ? value : exit[number]!));
  }

  describe(external: External, { arguments: given }: Call): SystemCall | undefined {
    return this.surroundings.imported?.(
      external,
      given.map(({ constant }) => constant),
    );
  }

  imported(described: SystemCall | undefined, call: Call): readonly Cell[] {
    return this.withResult(call, this.outside.call(described, call.arguments, call.position));
  }

  /** `accepts` may deal with a target itself. */
  indirect(target: Cell, call: Call, accepts: (region: Region) => boolean | undefined): readonly Cell[] {
    const after = newRegisters();
    this.targets.push({ target, position: call.position, isOwn: !call.position?.file.builtIn });
    this.eachTarget(target, call.position, (region) => {
      if (accepts(region)) return;
      const external = this.tools.image.imports.get(region)?.external;
      if (region.kind === "label") throw new Doubt("it may enter a function at a label", call.position);
      const registers = region.procedure
        ? this.direct(region.procedure, call)
        : this.imported(external && this.describe(external, call), call);
      registers.forEach((value, number) => this.tools.network.copy(value, after[number]!));
    });
    return after;
  }

  /** What an interrupt does waits until the numbers in EAX are known. */
  service(interrupt: number, { registers, position }: Call): { result: Cell; stops: boolean } {
    const { network } = this.tools;
    const [selector, result, done] = [registers[AX]!, new Cell(), new Set<number>()];
    const describe = (number: number): SystemCall =>
      this.surroundings.service?.(interrupt, number) ?? { isUnsafe: true };
    const given = SERVICE_ARGUMENTS.map((number) => registers[number]!);
    network.watch(selector);
    this.services.push(() => {
      const numbers = (constantsIn(selector) ?? [NaN]).filter((number) => !done.has(number));
      for (const number of numbers) {
        done.add(number);
        network.copy(this.outside.call(describe(number), given, position), result);
      }
      return numbers.length > 0;
    });
    return { result, stops: selector.constant !== undefined && describe(selector.constant).result === "none" };
  }

  /** A call by the system, or by another program, with `value` in every register and argument. */
  enter(procedure: Procedure, value: Cell, first = FIRST_ARGUMENT): Callee {
    const callee = this.calleeOf(procedure);
    for (const register of callee.entry) this.tools.network.copy(value, register);
    this.tools.network.copy(value, callee.frame.area.place({ ...ANY, low: first, step: 4 }, 4).written);
    return callee;
  }

  start(procedure: Procedure): void {
    this.enter(procedure, this.outside.fromSystem, RETURN_ADDRESS);
  }

  /** What it returns is lent to its caller. */
  export(procedure: Procedure, toUnknown: boolean): Callee {
    const { outside } = this;
    const callee = this.enter(procedure, toUnknown ? outside.fromHost : outside.fromSystem);
    const { typeName, position } = procedure.symbol;
    if (typeName !== "void") outside.lend(callee.exit[AX]!, position, toUnknown);
    return callee;
  }

  /** Settles the network, and makes the checks that must wait for that. */
  finish(): void {
    do this.tools.network.settle();
    while (this.services.filter((resolve) => resolve()).length > 0);
    for (const { target, position, isOwn } of this.targets) {
      const number = target.values.size === 1 ? target.values.get(NUMBER) : undefined;
      // Small numbers stand for no function at all, as SIG_IGN does.
      if (number && (isOwn || number.step === 0) && (number.low < -1 || number.high > 1))
        throw new Doubt("it calls an address that may lead anywhere", position);
    }
  }

  private withResult({ registers }: Call, result: Cell): Cell[] {
    const { anyNumber } = this.tools.arithmetic;
    return registers.map((value, number) =>
      number === AX ? result : number === CX || number === DX ? anyNumber : value,
    );
  }

  private callBack(target: Cell, { interrupts }: Callback, position: Position | undefined): void {
    this.targets.push({ target, position, isOwn: false });
    this.eachTarget(target, position, ({ kind, procedure }) => {
      if (kind === "label") throw new Doubt("it may enter a function at a label", position);
      if (!procedure) return;
      const { frame } = this.export(procedure, false);
      // What follows the number of a signal leads to the code that was interrupted.
      const further = frame.area.place({ ...ANY, low: FIRST_ARGUMENT + 4, step: 4 }, 4);
      if (interrupts) this.tools.network.copy(this.tools.network.holding(UNKNOWN, ANY), further.written);
    });
  }

  private eachTarget(target: Cell, position: Position | undefined, visit: (region: Region) => void): void {
    const seen = new Set<Region>();
    this.tools.network.watch(target, (region, span) => {
      if (!region.isAddress) return;
      if (!isEntrance(region, span))
        throw new Doubt(region.isCode ? "it may enter its code anywhere" : "it may run its data", position);
      if (!seen.has(region)) visit(region);
      seen.add(region);
    });
  }

  /** The registers that each function may change, with all that it calls. The others pass it by. */
  private findChanges(): void {
    const { context } = this.tools;
    const { bottomUp } = context.get(callGraph);
    for (const routine of bottomUp) this.changes.set(routine, this.ownChanges(routine.procedure));
    for (let hasGrown = true; hasGrown;) {
      hasGrown = false;
      for (const routine of bottomUp) {
        const old = this.changes.get(routine)!;
        const all = [...routine.callees].reduce((mask, callee) => mask | this.changes.get(callee)!, old);
        this.changes.set(routine, all);
        hasGrown ||= all !== old;
      }
    }
  }

  private ownChanges(procedure: Procedure): number {
    if (procedure.frame.exit === "none") return ALL_REGISTERS;
    const { effects, nodes } = this.tools.context.get(controlFlow, procedure);
    const scratch = [AX, CX, DX].reduce((mask, number) => mask | registerMask(generalRegister(number, 4)), 0);
    return effects.reduce((mask, { flow, mayWrite }, at) => {
      if (flow === "next" || flow === "return") return mask | mayWrite;
      const [target] = (nodes[at] as Instruction).operands;
      if (target?.kind !== "immediate") return ALL_REGISTERS;
      return mask | mayWrite | (flow === "interrupt" || target.symbol?.external ? scratch : 0);
    }, 0);
  }
}

function isEntrance({ kind }: Region, { step, at }: Span): boolean {
  return kind === "function" || kind === "label" ? step === 0 && at === 0 : kind === "library" || kind === "host";
}
