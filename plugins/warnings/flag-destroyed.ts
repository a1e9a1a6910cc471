import { conditionNamed, type Instruction, printInstruction } from "../../core/index.js";
import { sweep } from "../../core/passes/index.js";
import { defineWarning } from "./define.js";
import { placeOf } from "./walk.js";

/** The assembly that last set the flag, and the compiled code that has changed it since. */
interface FlagHistory {
  readonly setter?: Instruction;
  readonly destroyer?: Instruction;
}

export const flagDestroyed = defineWarning(
  { number: 10, name: "flag-destroyed", help: "a statement changes the flag that assembly set as the result" },
  ({ onProcedure, instructions }) =>
    onProcedure((procedure, warn, { flag }) => {
      if (!flag) return;
      const mask = conditionNamed(flag)!.flags;
      sweep<FlagHistory>(procedure, instructions, {
        atEntry: {},
        unknown: {},
        merge: (one, other) => (one.destroyer || !(other.destroyer || other.setter) ? one : other),
        step(history, node, { reads, mayWrite, flow }) {
          const { setter, destroyer } = history;
          if (node.op === "return" && setter?.position && destroyer) {
            const origin = `'${printInstruction(setter)}' set at ${placeOf(setter.position, destroyer.position)}`;
            warn(`this changes the flag that ${origin}, and callers test that flag`, destroyer.position);
          }
          if (node.op === "return" || node.op === "forget") return history;
          if (node.written && (mayWrite & mask || flow === "interrupt")) return { setter: node };
          if (flow === "call" || (reads & mask && !destroyer && node.written)) return {};
          return setter && !destroyer && mayWrite & mask ? { setter, destroyer: node } : history;
        },
      });
    }),
);
