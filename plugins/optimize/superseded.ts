import type { Plugin } from "../../core/index.js";

/** Switches of SPHINX C-- for things that the optimiser decides by proof. */
const SWITCHES = {
  ORV: "uses a variable's known value",
  OIR: "skips loading what a register holds",
  JS: "chooses how calls clean the stack",
  ASP: "chooses how to reach locals",
};

export const superseded: Plugin = {
  name: "superseded-options",
  apply({ options }): void {
    for (const [name, work] of Object.entries(SWITCHES)) {
      const help = `changes nothing: the optimiser always ${work}, where that is safe`;
      options.declare({ type: "flag", name, group: "optimisation", help });
    }
  },
};
