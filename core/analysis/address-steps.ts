// What one instruction does with an address that comes from a variable: copies it, moves it, or reaches through it.
import { isGeneral } from "../ir/matching.js";
import type { Instruction } from "../ir/nodes.js";
import { isNumber, signed } from "../ir/numbers.js";
import type { Memory, Operand, Slot } from "../ir/operands.js";
import { CX, DI, generalRegister, type Register, SI, SP, wholeNumber } from "../ir/registers.js";
import { Access, type Effects, Flag, registerMask, type StateMask } from "../isa/effects.js";
import { type Address, ANY_DISTANCE, depthOf, type Distance, HeldAddresses } from "./held-addresses.js";
import { hull, NO_DISTANCE, plus, pushedAt } from "./held-addresses.js";
import { wholeMask } from "./masks.js";
import { bytesReached } from "./memory-size.js";
import type { RegisterUse } from "./register-use.js";
import type { Range } from "./held-numbers.js";

/** One procedure, as an address is followed through it. */
export interface Course {
  readonly use: RegisterUse;
  /** The slots that nothing reaches but by name, so that they can hold the address. */
  readonly plain: ReadonlySet<Slot>;
  /** The variable, if it is one of this procedure's. */
  readonly source?: Slot | undefined;
  rangeBefore(at: number, operand: Operand, size: number): Range;
}

const ELEMENT_BYTES: Readonly<Record<string, number>> = { b: 1, w: 2 };
const REGISTERS = [0, 1, 2, 3, 4, 5, 6, 7];

export class AddressSteps {
  state = new HeldAddresses();
  /** The first and the last byte that have been reached. */
  reached: Distance | undefined;
  /** The address has been kept, or used in a way that is not followed. */
  isLost = false;
  protected at = 0;
  protected readonly word: number;

  constructor(protected readonly course: Course) {
    this.word = course.use.procedure.bits / 8;
  }

  protected plus(a: Distance, b: Distance): Distance {
    return plus(a, b, 8 * this.word);
  }

  protected lose(): undefined {
    this.isLost = true;
  }

  protected touch(address: Distance, bytes: number): void {
    if (bytes > 0) this.reached = hull(this.plus(address, { least: 0, most: bytes - 1 }), this.reached);
  }

  /** The parts of a register that may belong to the address. */
  protected partsOf(number: number): StateMask {
    const address = this.state.held.get(number);
    return address ? (address.remains ?? -1) & registerMask(generalRegister(number, this.word)) : 0;
  }

  protected holding(mask: StateMask): number[] {
    return REGISTERS.filter((number) => this.partsOf(number) & mask);
  }

  protected overwrite(writes: StateMask, mayWrite: StateMask): void {
    for (const number of this.holding(writes | mayWrite)) {
      const remains = this.partsOf(number) & ~writes;
      this.state.set(number, remains ? { ...ANY_DISTANCE, remains } : undefined);
    }
  }

  /** The address that an operand may hold. To read a part of one loses it. */
  protected read(operand: Operand | undefined): Address | undefined {
    const holder = isGeneral(operand) ? wholeNumber(operand) : (operand as Memory | undefined)?.slot;
    const address = holder === undefined ? undefined : this.state.held.get(holder);
    if (!address || (isGeneral(operand) && !(this.partsOf(holder as number) & registerMask(operand)))) return undefined;
    return address.remains || (operand as Register).size !== this.word ? this.lose() : address;
  }

  private write(to: Operand, address: Address | undefined): void {
    const holder = isGeneral(to) ? wholeNumber(to) : (to as Memory).slot;
    const isPlain = typeof holder === "number" ? holder !== SP : this.course.plain.has(holder!);
    if (address && (!isPlain || (to as Register).size !== this.word)) this.lose();
    else if (address || typeof holder === "object") this.state.set(holder!, address);
  }

  /** What adding an operand that holds no address may add. */
  private amountOf(operand: Operand | undefined, scale = 1): Distance {
    if (!operand) return NO_DISTANCE;
    const value = isNumber(operand) ? signed(operand.value, this.word) : undefined;
    const range = value === undefined ? this.course.rangeBefore(this.at, operand, this.word) : undefined;
    const ends = [(value ?? range!.least) * scale, (value ?? range!.most) * scale];
    return this.plus({ least: Math.min(...ends), most: Math.max(...ends) }, NO_DISTANCE);
  }

  private addressOf({ slot, base, index, scale, value, symbol, segment }: Memory): Distance | undefined {
    if (base?.number === SP && [...this.state.held.keys()].some(depthOf)) return this.lose();
    const [inBase, inIndex] = [this.read(base), this.read(index)];
    const start = slot && slot === this.course.source ? NO_DISTANCE : (inBase ?? inIndex);
    if (!start) return undefined;
    if ((inBase && inIndex) || (slot && (inBase || inIndex)) || (inIndex && scale > 1)) return this.lose();
    if (symbol || (segment && segment.name !== "ss" && segment.name !== "ds")) return ANY_DISTANCE;
    const displacement = { least: signed(value, this.word), most: signed(value, this.word) };
    const added = [this.amountOf(inBase ? undefined : base), this.amountOf(inIndex ? undefined : index, scale)];
    return [displacement, ...added].reduce((sum, each) => this.plus(sum, each), start);
  }

  protected reachThrough(node: Instruction): void {
    const { table, procedure } = this.course.use;
    for (const operand of node.operands) {
      const address = operand.kind === "memory" ? this.addressOf(operand) : undefined;
      const bytes = address && bytesReached(node, operand as Memory, table, procedure.bits);
      if (address) this.touch(bytes === Infinity ? ANY_DISTANCE : address, bytes!);
    }
  }

  /** For an instruction that runs on into the next. */
  protected step(node: Instruction, effects: Effects): void {
    const { op, operands } = node;
    if (op !== "lea") this.reachThrough(node);
    if (effects.mayWrite & Flag.direction) this.state.stepsUp = op === "cld";
    if (this.course.use.flow.instructions.traits(op).isString) return this.stepThroughString(node, effects);
    if (effects.stackDelta! < 0) return this.push(node, effects);
    if (effects.stackDelta! > 0) return this.pop(node, effects);
    if (this.holding(effects.reads & effects.implicit).length > 0) return this.lose();
    const result = this.resultOf(node, effects);
    this.overwrite(effects.writes, effects.mayWrite);
    if (effects.access[0]! & Access.write) this.write(operands[0]!, result);
    else if (result) this.lose();
  }

  private resultOf({ op, operands }: Instruction, { access, other }: Effects): Address | undefined {
    if (op === "lea") return this.addressOf(operands[1] as Memory);
    const held = operands.map((operand, index) => (access[index]! & Access.read ? this.read(operand) : undefined));
    const [[first, second], [to, from]] = [held, operands];
    if (!held.some(Boolean)) return undefined;
    if (other) return this.lose();
    if (op === "mov" || (op === "or" && to === from)) return second;
    // How it compares with other addresses depends on where its variable lies.
    const isCompared = op === "cmp" || (op === "test" && to === from);
    if (isCompared && first && (second || (isNumber(from) && from.value === 0))) return undefined;
    const { step, computes } = this.course.use.flow.instructions.traits(op);
    if (step) return this.plus(first!, { least: step, most: step });
    if (computes === "+" && !(first && second)) return this.plus(first ?? second!, this.amountOf(first ? from : to));
    return computes === "-" && from && !second ? this.plus(first!, this.amountOf(from, -1)) : this.lose();
  }

  private stepThroughString({ op, operands, written }: Instruction, { reads, writes, mayWrite }: Effects): void {
    const { course, state, at, word } = this;
    const before = course.use.flow.nodes[at - 1];
    const prefix = before?.kind === "instruction" && course.use.flow.instructions.isPrefix(before.op) && before.op;
    const count = prefix ? course.rangeBefore(at - 1, generalRegister(CX, word), word).most : 1;
    const bytes = count * (ELEMENT_BYTES[op.at(-1)!] ?? 4);
    // What the compiler makes of a statement is right only if it steps up.
    const stepsUp = state.stepsUp || !written;
    const stepped = this.holding(reads).map((number): [number, Distance | undefined] => {
      const isFollowed =
        (number === SI || number === DI) && operands.length === 0 && (!prefix || prefix.startsWith("rep"));
      const address = isFollowed ? this.read(generalRegister(number, word)) : this.lose();
      const most = bytes < 2 ** (8 * word - 1) ? bytes : Infinity;
      if (address) this.touch(this.plus(address, { least: stepsUp ? 0 : -most, most: 0 }), most);
      return [number, address && this.plus(address, { least: stepsUp ? 0 : -most, most })];
    });
    this.overwrite(writes, mayWrite);
    for (const [number, address] of stepped) state.set(number, address);
  }

  private push({ operands: [pushed] }: Instruction, { reads, stackDelta }: Effects): void {
    const { use } = this.course;
    const depth = use.stack.depthAt(this.at) - stackDelta!;
    if (use.saved.has(this.at))
      for (const number of this.holding(reads)) this.state.set(pushedAt(depth, number), this.state.held.get(number));
    else if (pushed) this.state.set(pushedAt(depth), this.read(pushed));
    else if (this.holding(reads).length > 0) this.lose();
  }

  private pop({ operands: [to] }: Instruction, { writes, mayWrite, stackDelta }: Effects): void {
    const { state, course } = this;
    const top = course.use.stack.tops[this.at]!;
    const saved = course.use.saved.get(top.at)?.mask ?? 0;
    // Where only a part of a register comes back, the rest may be that of an address.
    const mixed = this.holding(~writes).filter((number) => saved & wholeMask(number));
    this.overwrite(writes, mayWrite);
    for (const [holder, address] of new Map(state.held)) {
      if (depthOf(holder) <= top.depth - stackDelta!) continue;
      const number = REGISTERS.find((each) => holder === pushedAt(top.depth, each));
      const isWhole = number !== undefined && !mixed.includes(number) && stackDelta! >= this.word;
      if (isWhole) state.set(number, address);
      else if (holder !== pushedAt(top.depth) || !to) this.lose();
    }
    if (to && !saved) this.write(to, state.held.get(pushedAt(top.depth)));
  }
}
