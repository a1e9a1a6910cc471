import { ExitCode, fail, isCompileError, verifyProgram } from "../../core/index.js";
import type { Fault, Pass, PassList, PassObserver, Plugin, Program } from "../../core/index.js";
import { LAST } from "./pass-control.js";

const name = "pass-guard";

const ownerOf = (tap: { name: string; plugin?: string }): string => tap.plugin ?? tap.name;

/**
 * Names the pass that throws or leaves invalid IR. The passes of plugins applied after this one, which are the user's,
 * are always verified; --verify-each verifies all.
 */
export const passGuard: Plugin = {
  name,
  apply({ options, hooks, instructions, settings }) {
    const verifyEach = options.declare({
      type: "flag",
      long: "verify-each",
      group: "research",
      help: "check the IR after each pass, and name the pass that breaks it",
    });
    const trusted = new Set(hooks.lowered.taps.map(ownerOf));
    const owners = new Map<string, string>();
    let [list, owner] = [undefined as PassList | undefined, ""];
    hooks.lowered.intercept({
      call: (passes: PassList) => void (list = passes),
      tap(tap) {
        for (const each of list!.names()) if (!owners.has(each)) owners.set(each, owner);
        owner = ownerOf(tap);
      },
    });
    const isForeign = (pass: string): boolean => owners.has(pass) && !trusted.has(owners.get(pass)!);
    const isChecked = (pass: Pass): boolean => verifyEach.value || isForeign(pass.name);
    const titleOf = (pass: Pass): string =>
      `the pass '${pass.name}'${isForeign(pass.name) ? ` of the plugin '${owners.get(pass.name)}'` : ""}`;

    const faultsOf = (program: Program): Fault[] => {
      const markers = settings.format.segments(program).flatMap(({ start, end }) => [start, end]);
      return verifyProgram(
        program,
        instructions,
        markers.filter((marker) => marker !== undefined),
      );
    };
    /** What was wrong before the pass, and so is not its doing. */
    let inherited: Set<string> | undefined;
    const observer: PassObserver = {
      before(pass, program) {
        if (isChecked(pass)) inherited ??= new Set(faultsOf(program).map(({ message }) => message));
        else inherited = undefined;
      },
      after(pass, program, changed) {
        if (!inherited || !(changed || isForeign(pass.name))) return;
        const fault = faultsOf(program).find(({ message }) => !inherited!.has(message));
        if (fault) fail(`${titleOf(pass)} left invalid IR: ${fault.message}`, fault.position, ExitCode.internalError);
      },
      failed(pass, error) {
        if (isCompileError(error)) return;
        const blamed = new Error(`${titleOf(pass)} failed: ${error instanceof Error ? error.message : String(error)}`);
        throw error instanceof Error ? Object.assign(blamed, { stack: error.stack }) : blamed;
      },
    };
    hooks.lowered.tap({ name, stage: LAST }, (passes) => {
      passes.observe(observer);
      if (verifyEach.value) passes.refuseFailures();
    });

    const earlierTaps = new Set(hooks.layout.taps);
    hooks.layout.intercept({
      register(tap) {
        if (earlierTaps.has(tap)) return tap;
        const fn = (program: Program): void => {
          const before = faultsOf(program);
          tap.fn(program);
          const [fault] = before.length === 0 ? faultsOf(program) : [];
          if (!fault) return;
          fail(
            `the plugin '${ownerOf(tap)}' left invalid IR: ${fault.message}`,
            fault.position,
            ExitCode.internalError,
          );
        };
        return { ...tap, fn };
      },
    });
  },
};
