import type { InterruptEffects } from "../ir/interrupts.js";
import type { Instruction } from "../ir/nodes.js";
import { isNumber, unsigned } from "../ir/numbers.js";
import type { Bits } from "../ir/program.js";
import type { Register } from "../ir/registers.js";
import type { PassContext } from "../passes/analyses.js";
import { constantsBefore } from "./constants.js";
import type { ControlFlow } from "./control-flow.js";

/** Asks the plugins about the `int` at a node. `mayWrite` covers the nodes before it, with what their calls do. */
export function describeInterrupt(
  { compilation, program }: PassContext,
  flow: ControlFlow,
  at: number,
  bits: Bits,
  mayWrite?: Int32Array,
): InterruptEffects | undefined {
  const [number] = (flow.nodes[at] as Instruction).operands;
  if (number?.kind !== "immediate") return undefined;
  const constants = constantsBefore(flow, at, mayWrite);
  const known = (register: Register): number | undefined => {
    const value = constants.valueOf(register);
    return isNumber(value) ? unsigned(value.value, register.size) : undefined;
  };
  return compilation.hooks.interrupt.call({ number: number.value, bits, program, known });
}
