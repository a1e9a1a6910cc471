// Passes arguments, builds frames, and enters and leaves functions.
import { frameOf, returnWords, sizeOf } from "../layout.js";
import { AX, contains, hasFrame, isVariable, pushesBackwards, takesStack } from "../tree.js";
import type { Address, Call, Routine, Statement, Variable } from "../tree.js";
import { demand } from "./arithmetic.js";
import { A, ofType } from "./contract.js";
import { type Activation, type Entry, initialise } from "./machine.js";
import { type Cell, fetch, moved, region, store } from "./memory.js";
import { Values } from "./values.js";

export type Exit = "break" | "continue" | "goto" | "return" | "escape" | undefined;
type Arguments = Map<Variable, bigint | Cell>;

const DEEPEST = 20;
const STACK_SIZE = 160;
export const emptyStack = () => moved(region(STACK_SIZE, null), STACK_SIZE);

/** The frame's cells. Each address reaches the neighbours that the optimiser promises to leave in place. */
function buildFrame(routine: Routine, word: number) {
  const { offsets, low, high } = frameOf(routine, word);
  const base = moved(region(high - low, null), -low);
  const cells = new Map<Variable, Cell>();
  for (const [variable, offset] of offsets) {
    const cell = moved(base, offset);
    cell.bytes.fill(undefined, cell.offset, cell.offset + sizeOf(variable));
    if (offset < 0) cell.high = base.offset;
    if (offset < 0 && (variable.count > 1 || variable.type.members)) cell.low = cell.offset;
    cells.set(variable, cell);
    if (offset < 0) initialise(variable, cell);
  }
  return { base, cells };
}

export abstract class Calls extends Values {
  private depth = 0;

  protected abstract block(body: Statement[]): Exit;

  protected result(call: Call, leads: boolean) {
    const before = [...this.changes];
    const { scratch } = this;
    this.invoke(call, { base: this.frame.base, top: emptyStack(), mayEscape: false });
    const value = fetch(this.registers[AX]!, call.type);
    const changed = leads
      ? 0
      : before.reduce((set, count, at) => (count === this.changes[at] ? set : set | (1 << at)), 0);
    this.forget(scratch | changed);
    return value;
  }

  /** A call that is a whole statement, after which the caller sees every register as the callee left it. */
  protected perform(call: Call): Exit {
    const { callee, through } = call;
    const { base, top, routine } = this.frame;
    this.scratch = call.arguments.length || call.owner ? this.contract.ofOperand(call, this.word) : 0;
    if (through) this.forget(1 << through.number);
    const seesStack = !takesStack(callee) && callee.dynamic !== "inline";
    const exit = this.invoke(call, {
      base,
      top: seesStack ? moved(top, -this.word.size * returnWords(callee)) : emptyStack(),
      mayEscape: seesStack && this.isAtEntry() && !routine.distance && !callee.distance,
    });
    return exit === "escape" ? "return" : undefined;
  }

  /** Whether the return address is on top of the stack. An `inline` function may have none. */
  protected isAtEntry() {
    const { routine, top, entry } = this.frame;
    return !hasFrame(routine) && routine.dynamic !== "inline" && top.offset === entry.top.offset;
  }

  /** Runs a function, and gives "escape" or "return". */
  protected enter(routine: Routine, entry: Entry, given: Arguments = new Map(), self?: Cell): Exit {
    demand(this.program.routines.includes(routine) && this.depth < DEEPEST);
    const caller = this.frame;
    const frame: Activation = { routine, entry, cells: new Map(), base: entry.base, top: entry.top, self };
    if (routine.host) {
      demand(caller.routine === routine.host);
      frame.cells = caller.cells;
    } else if (hasFrame(routine)) Object.assign(frame, buildFrame(routine, this.word.size), { top: emptyStack() });
    for (const [parameter, value] of given) store(frame.cells.get(parameter)!, parameter.type.size, value);
    if (routine.locals.length) this.flags = {};
    for (const { type, initial } of routine.locals) if (initial.length) this.forget(ofType(type));
    this.frame = frame;
    this.depth++;
    try {
      return this.block(routine.body) ?? (routine.next ? this.enter(routine.next, entry) : "return");
    } finally {
      if (frame.base !== entry.base) frame.base!.bytes.fill(null);
      frame.top.bytes.fill(null, 0, frame.base === entry.base ? entry.top.offset : undefined);
      this.frame = caller;
      this.depth--;
    }
  }

  private invoke(call: Call, entry: Entry) {
    const { callee, owner, route } = call;
    const { scratch } = this;
    // What lies above (E)SP shifts as arguments are pushed.
    demand(
      !contains(call, (part) => part.kind === "pointed" && part.base.kind === "frame" && part.base.which === "SP"),
    );
    const [given, loaded] = this.pass(call);
    const self = owner && this.cell(owner);
    this.forget(scratch & ~loaded);
    if (scratch || route === "variable" || route === "register") this.flags = {};
    const { flags } = this;
    const exit = this.enter(callee, entry, given, self);
    this.scratch = scratch;
    if (callee.distance === "interrupt" && !callee.flag) this.flags = flags;
    else if (callee.convention === "cdecl" && takesStack(callee)) this.flags = {};
    return exit;
  }

  /** The arguments for the stack, and the set of registers that still hold theirs. */
  private pass({ callee, arguments: given }: Call): [Arguments, number] {
    const values: Arguments = new Map();
    const order = [...given.keys()];
    let loaded = 0;
    for (const at of pushesBackwards(callee) ? order.toReversed() : order) {
      const [parameter, argument] = [callee.parameters[at]!, given[at]!];
      const isPushed = isVariable(parameter);
      const value =
        isPushed && parameter.pointer
          ? this.address(argument.first as Address)
          : this.expression(
              argument,
              parameter.type,
              false,
              isPushed || (parameter.number === AX && !parameter.offset),
            );
      loaded &= ~(this.contract.of(argument, parameter.type, isPushed) | (isPushed ? A : 0));
      if (isPushed) values.set(parameter, value);
      else {
        this.forget(this.scratch & (1 << parameter.number));
        this.put(parameter, value);
        loaded |= 1 << parameter.number;
      }
    }
    return [values, loaded];
  }
}
