// Small facts about x87 instructions and their operands.
import type { Effects, Instruction, InstructionSet, Memory, Node, PassContext } from "../../../core/index.js";
import { type Procedure, type Register, registerNamed, type Slot } from "../../../core/index.js";
import { addSlot, isOp } from "../../../core/passes/index.js";

export const PLACES = 8;
export const HAS_FCOMI = 7;
/** The size of the x87's own format, in which a value loses nothing. */
export const EXTENDED = 10;

const REGISTERS = Array.from({ length: PLACES }, (_, number) => registerNamed(`st${number}`)!);
const SIZES: Readonly<Record<string, number>> = { float: 4, double: 8 };

export const st = (number: number): Register => REGISTERS[number]!;

export function isX87(node: Node | undefined, instructions: InstructionSet): node is Instruction & { op: string } {
  return node?.kind === "instruction" && instructions.traits(node.op).isX87;
}

export function memoryOf({ operands }: Instruction): Memory | undefined {
  return operands.find((operand) => operand.kind === "memory");
}

/** The memory operand of one of the compiler's own instructions, if it is `op`. */
export function memoryIf(node: Node | undefined, op: string): Memory | undefined {
  return isOp(node, op) ? memoryOf(node) : undefined;
}

/** The number of the deepest x87 register that it names, or -1. */
export function deepestNamed({ operands }: Instruction): number {
  const numbers = operands.map((each) => (each.kind === "register" && each.family === "x87" ? each.number : -1));
  return Math.max(-1, ...numbers);
}

export function isCall({ flow }: Effects): boolean {
  return flow === "call" || flow === "interrupt";
}

/** The library's code counts on each rounding, and puts the control word back as it found it. */
export function isLibrary({ position }: Instruction): boolean {
  return position?.file.builtIn === true;
}

/** The size of a `float` or a `double` by the name of its type; 0 for any other. */
export function floatSize(typeName: string | undefined): number {
  return typeName && Object.hasOwn(SIZES, typeName) ? SIZES[typeName]! : 0;
}

export function isFloatSlot({ typeName, size }: Slot): boolean {
  return floatSize(typeName) === size;
}

/** A new local, in a procedure that owns its frame. */
export function addFloat(procedure: Procedure, context: PassContext, size: number): Memory {
  const place = addSlot(procedure, context, size, "float")!;
  Object.assign(place.slot!, { typeName: size === 4 ? "float" : "double" });
  return place;
}

/** The four bytes at an offset. */
export function wordAt(place: Memory, offset: number): Memory {
  return { ...place, size: 4, value: place.value + offset };
}
