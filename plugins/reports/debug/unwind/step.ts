// What an instruction that neither jumps nor calls does to the state.
import { Access, BP, SP, wholeNumber } from "../../../../core/index.js";
import type { Effects, Instruction, Operand } from "../../../../core/index.js";
import { wholeMask } from "../../../../core/passes/index.js";
import { AT_ENTRY, plus, RETURN_ADDRESS, type State, type Value, WORD } from "./state.js";

const REGISTERS = [0, 1, 2, 3, 4, 5, 6, 7];

function write(state: State, operand: Operand | undefined, value: Value): void {
  if (operand?.kind === "memory") state.store(state.addressOf(operand), value, operand.size || WORD);
  if (operand?.kind !== "register" || operand.family !== "general") return;
  const whole = operand.size === WORD ? value : undefined;
  if (wholeNumber(operand) === SP) state.moveTop(whole);
  else state.registers[wholeNumber(operand)] = whole;
}

function numberIn(operand: Operand | undefined): number | undefined {
  return operand?.kind === "immediate" && !operand.symbol ? operand.value | 0 : undefined;
}

/** Code that steps its return address over data still returns to the same caller. */
function moved(value: Value, bytes: number | undefined): Value {
  return value === AT_ENTRY[RETURN_ADDRESS] ? value : bytes === undefined ? undefined : plus(value, bytes);
}

function exchange(state: State, [first, second]: readonly Operand[]): void {
  const [stored, other] = first?.kind === "memory" ? [first, second] : [second, first];
  const [a, b] = [state.read(stored), state.read(other)];
  write(state, stored, b);
  write(state, other, a);
}

function enter(state: State, [bytes, level]: readonly Operand[]): void {
  const copies = (numberIn(level) ?? 0) & 31;
  state.push(state.registers[BP]);
  state.registers[BP] = state.top;
  state.moveTop(plus(state.top, -WORD * copies - ((numberIn(bytes) ?? 0) & 0xffff)));
}

function forgetWritten(state: State, { operands }: Instruction, { mayWrite, access, stackDelta }: Effects): void {
  operands.forEach((operand, index) => access[index]! & Access.mayWrite && write(state, operand, undefined));
  for (const number of REGISTERS)
    if (number !== SP && mayWrite & wholeMask(number)) state.registers[number] = undefined;
  if (stackDelta === undefined) state.moveTop(undefined);
  else if (stackDelta < 0) state.push(undefined, -stackDelta);
  else if (stackDelta > 0) state.pop(stackDelta);
}

export function step(state: State, node: Instruction, effects: Effects): void {
  const [first, second] = node.operands;
  const size = Math.abs(effects.stackDelta ?? WORD);
  const by = numberIn(second);
  switch (node.op) {
    case "push":
      return state.push(state.read(first), size);
    case "pop":
      return write(state, first, state.pop(size));
    case "pushad":
      for (const value of state.registers.slice()) state.push(value);
      return;
    case "popad":
      for (const number of REGISTERS.toReversed()) {
        const value = state.pop();
        if (number !== SP) state.registers[number] = value;
      }
      return;
    case "mov":
      return write(state, first, state.read(second));
    case "xchg":
      return exchange(state, node.operands);
    case "lea":
      return write(state, first, state.addressOf(second));
    case "add":
      return write(state, first, moved(state.read(first), by));
    case "sub":
      return write(state, first, moved(state.read(first), by === undefined ? by : -by));
    case "inc":
    case "dec":
      return write(state, first, moved(state.read(first), node.op === "inc" ? 1 : -1));
    case "enter":
      return enter(state, node.operands);
    case "leave":
      state.moveTop(state.registers[BP]);
      state.registers[BP] = state.pop();
      return;
    default:
      return forgetWritten(state, node, effects);
  }
}
