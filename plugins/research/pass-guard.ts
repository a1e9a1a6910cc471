import { ExitCode, fail, isCompileError, verifyProgram } from "../../core/index.js";
import type { Pass, PassList, PassObserver, Plugin } from "../../core/index.js";
import { LAST } from "./pass-control.js";

const name = "pass-guard";

/**
 * Names the pass that throws or leaves invalid IR. The passes of plugins applied after this one, which are the user's,
 * are always verified; --verify-each verifies all.
 */
export const passGuard: Plugin = {
  name,
  apply({ options, hooks, instructions }) {
    const verifyEach = options.declare({
      type: "flag",
      long: "verify-each",
      group: "research",
      help: "check the IR after each pass, and name the pass that breaks it",
    });
    const trusted = new Set(hooks.lowered.taps.map((tap) => tap.name));
    const owners = new Map<string, string>();
    let [list, owner] = [undefined as PassList | undefined, ""];
    hooks.lowered.intercept({
      call: (passes: PassList) => void (list = passes),
      tap(tap) {
        for (const each of list!.names()) if (!owners.has(each)) owners.set(each, owner);
        owner = tap.name;
      },
    });
    const isForeign = (pass: string): boolean => owners.has(pass) && !trusted.has(owners.get(pass)!);
    const isChecked = (pass: Pass): boolean => verifyEach.value || isForeign(pass.name);
    const titleOf = (pass: Pass): string =>
      `the pass '${pass.name}'${isForeign(pass.name) ? ` of the plugin '${owners.get(pass.name)}'` : ""}`;

    /** A bad instruction in the source is not the fault of a pass; the linker reports it. */
    let wasValid: boolean | undefined;
    const observer: PassObserver = {
      before(pass, program) {
        if (isChecked(pass)) wasValid ??= verifyProgram(program, instructions).length === 0;
        else wasValid = undefined;
      },
      after(pass, program) {
        const [fault] = wasValid ? verifyProgram(program, instructions) : [];
        if (fault) fail(`${titleOf(pass)} left invalid IR: ${fault.message}`, fault.position, ExitCode.internalError);
      },
      failed(pass, error) {
        if (isCompileError(error)) return;
        const blamed = new Error(`${titleOf(pass)} failed: ${error instanceof Error ? error.message : String(error)}`);
        throw error instanceof Error ? Object.assign(blamed, { stack: error.stack }) : blamed;
      },
    };
    hooks.lowered.tap({ name, stage: LAST }, (passes) => passes.observe(observer));
  },
};
