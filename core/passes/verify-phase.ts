// What each phase asks of a program, beyond the rules that `verifyProgram` holds in all.
import { ControlFlow } from "../analysis/control-flow.js";
import { Dominators } from "../analysis/dominators.js";
import { effectTable } from "../analysis/effects.js";
import { LiveValues, virtualsOf } from "../analysis/live-values.js";
import { Ssa } from "../analysis/ssa.js";
import { isVirtual } from "../ir/matching.js";
import { type Procedure, proceduresOf, type Program } from "../ir/program.js";
import type { Fault } from "../ir/verify.js";
import type { InstructionSet } from "../isa/instruction-set.js";
import { printInstruction } from "../isa/print.js";
import type { Phase } from "./pass.js";

function valuesFault(procedure: Procedure, instructions: InstructionSet): Fault | undefined {
  const flow = new ControlFlow(procedure, instructions);
  const table = effectTable(instructions);
  const [unset] = new LiveValues(flow).entering[0] ?? [];
  const stray = new Ssa(flow, new Dominators(flow.blocks)).verify();
  for (const [at, node] of flow.nodes.entries()) {
    if (node.kind !== "instruction") continue;
    const fault = (why: string): Fault => ({ message: `'${printInstruction(node)}': ${why}`, position: node.position });
    if (!table.exists(node, procedure.bits) && node.operands.some(isVirtual))
      return fault("there is no such form, even among virtual registers");
    if (virtualsOf(node, flow.effects[at]!).reads.includes(unset!))
      return fault(`v${unset} may be read before it is set`);
    if (at === stray?.at && unset === undefined) return fault(`the value of v${stray.register} does not dominate it`);
  }
  return undefined;
}

/** Only in the phase `values` may there be virtual registers, and each must be set on every path to a read of it. */
export function verifyPhase(program: Program, phase: Phase, instructions: InstructionSet): Fault[] {
  return proceduresOf(program).flatMap((procedure) => {
    if (procedure.virtuals === undefined) return [];
    const { name, position } = procedure.symbol;
    const fault =
      phase === "values"
        ? valuesFault(procedure, instructions)
        : { message: `\`virtuals\` is set, but the phase '${phase}' has no virtual registers`, position };
    return fault ? { ...fault, message: `in '${name}', ${fault.message}` } : [];
  });
}
