// Finds the interrupts that a program points at its own functions.
import type { Checked, InstructionSet, LinkSymbol, Traits } from "../../../core/index.js";
import type { Checker } from "../define.js";
import { followValues, type Functions, type Known } from "./known-values.js";

const VECTOR_BYTES = 4;
const VECTORS = 256;
/** Stands for the address of any function, which is known by its symbol. */
const SOME_ADDRESS = 0x8000;

/** Gathers every function of the program, the library's too. */
export function allFunctions({ hooks, name }: Checker): Functions {
  const functions = new Map<LinkSymbol, Checked.CheckedFunction>();
  hooks.checked.tap(name, (checked) => void functions.set(checked.symbol, checked));
  return functions;
}

/** An interrupt pushes the flags, CS and an offset. */
const INTERRUPT_ITEMS = 3;

export function isHandler({ frame, body }: Checked.CheckedFunction, instructions: InstructionSet): boolean {
  const endsInterrupt = ({ flow, stack }: Traits): boolean => flow === "return" && stack === INTERRUPT_ITEMS;
  return (
    frame.exit === "iret" ||
    body.some((each) => each.kind === "assembly" && endsInterrupt(instructions.traits(each.op)))
  );
}

/** The interrupts of each function that is installed through DOS, through DPMI or by a store in the table of vectors. */
export function vectorsOf(functions: Functions, instructions: InstructionSet): Map<LinkSymbol, number[]> {
  const vectors = new Map<LinkSymbol, number[]>();
  const install = (vector: number | undefined, handler: Known | undefined): void => {
    if (vector === undefined || !handler?.symbol || handler.value !== SOME_ADDRESS) return;
    vectors.set(handler.symbol, [...(vectors.get(handler.symbol) ?? []), vector]);
  };
  followValues(functions, instructions, {
    addressOf: (symbol) => (functions.has(symbol) ? SOME_ADDRESS : undefined),
    // Only the offset of a vector matters, also where it is stored together with its segment.
    segment: { value: 0 },
    onInterrupt(number, known) {
      if (number === 0x21 && known("ah")?.value === 0x25) install(known("al")?.value, known("dx"));
      if (number === 0x31 && known("ax")?.value === 0x205) install(known("bl")?.value, known("dx"));
    },
    onStore(address, stored) {
      if (address % VECTOR_BYTES === 0 && address < VECTORS * VECTOR_BYTES) install(address / VECTOR_BYTES, stored);
    },
  });
  return vectors;
}
