// Misuse of parameters and locals.
import { Access, BP, type Instruction, type Memory, type Slot } from "../../core/index.js";
import { sweep } from "../../core/passes/index.js";
import { defineWarning } from "./define.js";
import { surveyOf } from "./survey.js";
import { slotOf } from "./walk.js";

export const uninitialised = defineWarning(
  { number: 9, name: "uninitialised", help: "a local is read before anything has set it" },
  ({ onProcedure, instructions }) =>
    onProcedure((procedure, warn, checked) => {
      if (procedure.frame.locals.length === 0 || surveyOf(checked).handlesOwnFrame) return;
      const bits = new Map(procedure.frame.locals.map((slot, number) => [slot, 1n << BigInt(number)]));
      let reported = 0n;
      // The state has a bit for each local that no path has set.
      sweep(procedure, instructions, {
        atEntry: -1n,
        unknown: 0n,
        merge: (one, other) => one & other,
        ignores: (unset, instruction) => !((bits.get(slotOf(instruction)!) ?? 0n) & unset) && instruction.op !== "call",
        step(unset, instruction, { access, flow }) {
          const [target] = instruction.operands;
          const callsOwnCode = flow === "call" && target?.kind === "immediate" && target.symbol?.kind === "label";
          if (callsOwnCode) return 0n;
          const slot = slotOf(instruction);
          const bit = (slot && bits.get(slot)) ?? 0n;
          const reads = access[instruction.operands.findIndex(({ kind }) => kind === "memory")]! & Access.read;
          if (reads && bit & unset & ~reported) {
            warn(`'${slot!.name}' is read before anything has set it`, instruction.position);
            reported |= bit;
          }
          return unset & ~bit;
        },
      });
    }),
);

export const framelessLocal = defineWarning(
  { number: 12, name: "frameless-local", help: "a function without a frame uses a parameter or a local" },
  ({ onProcedure }) =>
    onProcedure(({ nodes, frame, symbol }, warn, checked) => {
      if (frame.exit !== "none" || surveyOf(checked).handlesOwnFrame) return;
      const slots = [...frame.parameters, ...frame.locals];
      const slotIn = ({ operands }: Instruction): Slot | undefined => {
        const offset = operands.find(
          (each): each is Memory => each.kind === "memory" && each.base?.number === BP,
        )?.value;
        return offset === undefined
          ? undefined
          : slots.find((slot) => offset >= slot.offset && offset < slot.offset + slot.size);
      };
      const first = nodes.filter((node) => node.kind === "instruction").find(slotIn);
      if (!first) return;
      const cause = `'inline' after its header leaves '${symbol.name}' without a frame`;
      warn(`${cause}, so '${slotIn(first)!.name}' lies in the caller's`, first.position);
    }),
);
