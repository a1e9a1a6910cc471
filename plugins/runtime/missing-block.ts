import { fail } from "../../core/index.js";
import type { Plugin } from "../../core/index.js";

const name = "missing-block";

const OPTIONS_FOR = new Map([
  ["PARAMCOUNT", "/P or /ARGC"],
  ["PARAMSTR", "/P or /ARGC"],
  ["ATEXIT", "/AT"],
]);

/** Names the option when a program calls a function of a block that it lacks. */
export const missingBlock: Plugin = {
  name,
  apply({ hooks }): void {
    const refusals = new Map<string, () => never>();
    // The program may yet define the name itself, so the refusal waits until a stand-in's body is compiled.
    hooks.supply.tap({ name, stage: 100 }, (wanted, position) => {
      const options = OPTIONS_FOR.get(wanted);
      if (!options) return refusals.get(wanted)?.();
      refusals.set(`__no_${wanted}`, () => fail(`${wanted} needs ${options} in the start-up code`, position));
      return `:unsigned fastcall ${wanted}() { __no_${wanted}(); }`;
    });
  },
};
