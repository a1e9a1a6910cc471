// What a program may put in its arrays.
import { Access, someValue } from "../../core/index.js";
import type { Checked, Instruction, InstructionSet, LinkSymbol, Program, Slot } from "../../core/index.js";
import { surveyOf } from "./survey.js";

type Storage = LinkSymbol | Slot | undefined;

const storageOf = ({ address }: Checked.Place): Storage => address.symbol ?? address.slot;

export function firstOperand(value: Checked.Value): Checked.Value {
  return value.kind === "expression" ? firstOperand(value.first) : value;
}

/** Addresses are kept in pointers and in unsigned words, but not in the index of the very store. */
function mayBeAddress(stored: Checked.Expression, target: Checked.Place): boolean {
  const first = firstOperand(stored);
  if (first.kind === "constant") return first.symbol !== undefined;
  if (stored.steps.some(({ operator }) => operator !== "+" && operator !== "-")) return false;
  if (first.kind !== "place") return true;
  const isFirst = (part: Checked.Value): boolean => part.kind === "place" && storageOf(part) === storageOf(first);
  return first.type.target !== undefined || !(first.type.signed || someValue(target, isFirst));
}

/** What an instruction changes or takes the address of, and a little more. */
function storageChangedBy({ op, operands }: Instruction, instructions: InstructionSet): Storage[] {
  return operands.flatMap((operand, at) => {
    if (operand.kind !== "memory") return operand.kind === "register" ? [] : [operand.symbol];
    const isOnlyRead = instructions.traits(op).access[at] === Access.read;
    return isOnlyRead ? [] : [operand.symbol ?? operand.slot];
  });
}

export class ArrayContents {
  private readonly withAddresses = new Set<Storage>();
  private readonly filled = new Set<Storage>();

  constructor({ chunks }: Program, functions: readonly Checked.CheckedFunction[], instructions: InstructionSet) {
    for (const { symbol, nodes } of chunks) {
      for (const node of nodes) {
        if (node.kind === "instruction") for (const each of storageChangedBy(node, instructions)) this.filled.add(each);
        if (node.kind !== "data") continue;
        this.filled.add(symbol);
        for (const reference of node.references) this.filled.add(reference.symbol);
        if (node.references.length > 0) this.withAddresses.add(symbol);
      }
    }
    for (const statement of functions.flatMap((checked) => surveyOf(checked).statements)) {
      if (statement.kind !== "assign") continue;
      for (const target of statement.targets) {
        if (target.kind === "place" && mayBeAddress(statement.value, target)) this.withAddresses.add(storageOf(target));
      }
    }
  }

  mayHoldAddresses(array: Checked.Place, wordSize: number): boolean {
    const { size, float, target, signature } = array.type;
    return size >= wordSize && !float && Boolean(target || signature || this.withAddresses.has(storageOf(array)));
  }

  /** Nothing sets it or takes its address, so its first element cannot be meant. */
  isNeverFilled(array: Checked.Place): boolean {
    const storage = storageOf(array);
    return storage !== undefined && !array.address.symbol?.external && !this.filled.has(storage);
  }
}
