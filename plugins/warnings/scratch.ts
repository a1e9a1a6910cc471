// Registers that the compiler takes for its own use.
import { ALL_REGISTERS, generalRegister, registerMask } from "../../core/index.js";
import type { Instruction, Position, StateMask } from "../../core/index.js";
import { sweep } from "../../core/passes/index.js";
import { defineWarning } from "./define.js";
import { surveyOf } from "./survey.js";
import { placeOf } from "./walk.js";

const WHOLE_MASKS = Array.from({ length: 8 }, (_, number) => registerMask(generalRegister(number, 4)));

function scratchOf({ op, operands }: Instruction): StateMask {
  return op === "forget"
    ? operands.reduce((mask, each) => mask | (each.kind === "register" ? registerMask(each) : 0), 0)
    : 0;
}

/** The first register that has bits in the mask. */
function nameIn(mask: StateMask, bits: number): string {
  return generalRegister(
    WHOLE_MASKS.findIndex((whole) => whole & mask),
    bits / 8,
  ).name.toUpperCase();
}

export const registerUsed = defineWarning(
  {
    number: 2,
    name: "register-used",
    help: "the compiler uses a register other than the accumulator",
    hint: true,
    frequent: true,
  },
  ({ onProcedure }) =>
    onProcedure(({ nodes, bits }, warn) => {
      for (const node of nodes) {
        if (node.kind !== "instruction" || node.op !== "forget") continue;
        warn(`the compiler uses ${nameIn(scratchOf(node), bits)} in this statement`, node.position);
      }
    }),
);

interface Loss {
  readonly mask: StateMask;
  readonly position: Position;
  /** The program had set it and not yet read it, so it may be meant for an interrupt. */
  readonly wasWaiting: boolean;
}

interface Registers {
  /** Set by name, and not read since. */
  readonly waiting: StateMask;
  readonly losses: readonly Loss[];
}

const CLEAN: Registers = { waiting: 0, losses: [] };

/** One loss is enough for each register, which keeps the list short. */
function withLosses(losses: readonly Loss[], more: readonly Loss[]): readonly Loss[] {
  if (more.length === 0 || more === losses) return losses;
  return [...losses, ...more.filter(({ mask }) => !losses.some((loss) => loss.mask & mask))];
}

export const registerLost = defineWarning(
  { number: 20, name: "register-lost", help: "a register is read after the compiler has used it", shown: "always" },
  ({ onProcedure, instructions }) =>
    onProcedure((procedure, warn, checked) => {
      const { named } = surveyOf(checked);
      if (named.size === 0 && !checked.body.some(({ kind }) => kind === "assembly")) return;
      sweep(procedure, instructions, {
        atEntry: CLEAN,
        unknown: CLEAN,
        merge: (one, other) => ({ waiting: one.waiting & other.waiting, losses: withLosses(one.losses, other.losses) }),
        ignores: ({ waiting, losses }, { op, position }) =>
          !waiting && !losses.length && op !== "forget" && !named.has(position),
        step({ waiting, losses }, node, { reads, mayWrite, flow }) {
          const { op, written, position } = node;
          if (!position || op === "return" || flow === "call") return CLEAN;
          const lose = (mask: StateMask, wasWaiting: boolean): Loss[] => (mask ? [{ mask, position, wasWaiting }] : []);
          if (op === "forget") return { waiting, losses: withLosses(losses, lose(scratchOf(node), false)) };
          const own = written ? ALL_REGISTERS : (named.get(position) ?? 0);
          // A push may only be saving the register.
          const used = written && instructions.traits(op).stack < 0 ? 0 : reads & own;
          const isRead = (loss: Loss): boolean =>
            loss.position !== position && (flow === "interrupt" ? loss.wasWaiting : (loss.mask & used) !== 0);
          for (const loss of losses.filter(isRead)) {
            const where = placeOf(loss.position, position);
            warn(
              `${nameIn(loss.mask, procedure.bits)} is read here, but the compiler has used it at ${where}`,
              position,
            );
          }
          if (flow === "interrupt") return CLEAN;
          // A division leaves its remainder for the program to read.
          const renewed = instructions.traits(op).divides ? mayWrite : mayWrite & own;
          const kept = losses.filter((loss) => !isRead(loss) && !(loss.mask & (loss.wasWaiting ? renewed : mayWrite)));
          const unread = waiting & ~reads;
          return {
            waiting: (unread & ~mayWrite) | (written ? 0 : mayWrite & own),
            losses: withLosses(kept, lose(unread & mayWrite & ~own, true)),
          };
        },
      });
    }),
);
