import type { InterruptEffects } from "../ir/interrupts.js";
import type { Instruction } from "../ir/nodes.js";
import type { Bits } from "../ir/program.js";
import { isHighByte, type Register } from "../ir/registers.js";
import { registerMask } from "../isa/effects.js";
import type { PassContext } from "../passes/analyses.js";
import type { ControlFlow } from "./control-flow.js";

/** How many nodes before an `int` are searched for the number of its service. */
const SEARCHED = 40;

/** The register that an instruction surely sets to a constant, and the constant. */
function constantSetBy(flow: ControlFlow, at: number): [Register, number] | undefined {
  const { op, operands } = flow.nodes[at] as Instruction;
  const [to, from] = operands;
  if (to?.kind !== "register") return undefined;
  const previous = flow.nodes[at - 1];
  const source =
    op === "pop" && previous?.kind === "instruction" && previous.op === "push" ? previous.operands[0] : from;
  if (operands.length > 2) return undefined;
  if ((op === "xor" || op === "sub") && source === to) return [to, 0];
  if (source?.kind !== "immediate" || source.symbol) return undefined;
  return op === "mov" || op === "pop" || (op === "or" && (source.value | 0) === -1) ? [to, source.value] : undefined;
}

/** Asks the plugins about the `int` at a node. `mayWrite` covers the nodes before it. */
export function describeInterrupt(
  { compilation, program }: PassContext,
  flow: ControlFlow,
  at: number,
  bits: Bits,
  mayWrite: Int32Array,
): InterruptEffects | undefined {
  const [number] = (flow.nodes[at] as Instruction).operands;
  if (number?.kind !== "immediate") return undefined;
  const known = (register: Register): number | undefined => {
    const mask = registerMask(register);
    for (let before = at - 1; before >= 0 && before >= at - SEARCHED; before--) {
      if (flow.entries[before]! > 0) break;
      if (!(mayWrite[before]! & mask)) continue;
      const [set, value] = constantSetBy(flow, before) ?? [];
      if (!set || mask & ~registerMask(set)) break;
      const part = isHighByte(register) && set.size > 1 ? value! >> 8 : value!;
      return register.size === 4 ? part >>> 0 : part & ((1 << (8 * register.size)) - 1);
    }
    return undefined;
  };
  return compilation.hooks.interrupt.call({ number: number.value, bits, program, known });
}
