import type { Fault, PassList, PassObserver, Plugin, Program } from "../../core/index.js";
import { ExitCode, fail, isCompileError, verifyProgram } from "../../core/index.js";
import { LAST } from "./pass-control.js";

const name = "pass-guard";

const ownerOf = (tap: { name: string; plugin?: string }): string => tap.plugin ?? tap.name;

function guardOf(passes: PassList, faultsOf: (program: Program) => Fault[], checksAll: boolean): PassObserver {
  /** What was wrong before the pass, and so is not its doing. */
  let inherited: Set<string> | undefined;
  return {
    before(pass, program) {
      if (!checksAll && passes.ownerOf(pass)?.builtIn) inherited = undefined;
      else inherited ??= new Set(faultsOf(program).map(({ message }) => message));
    },
    after(pass, program, changed) {
      const fault = inherited && changed && faultsOf(program).find(({ message }) => !inherited!.has(message));
      if (fault)
        fail(`${passes.describe(pass)} left invalid IR: ${fault.message}`, fault.position, ExitCode.internalError);
    },
    failed(pass, error) {
      if (isCompileError(error)) return;
      const blamed = new Error(
        `${passes.describe(pass)} failed: ${error instanceof Error ? error.message : String(error)}`,
      );
      throw error instanceof Error ? Object.assign(blamed, { stack: error.stack }) : blamed;
    },
  };
}

/**
 * Names the pass that throws or leaves invalid IR. Those that are not built in are always verified, and
 * --verify-each verifies all.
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
    const faultsOf = (program: Program): Fault[] => {
      const markers = settings.format.segments(program).flatMap(({ start, end }) => [start, end]);
      return verifyProgram(
        program,
        instructions,
        markers.filter((marker) => marker !== undefined),
      );
    };
    hooks.lowered.tap({ name, stage: LAST }, (passes) => {
      passes.observe(guardOf(passes, faultsOf, verifyEach.value));
      if (!verifyEach.value) return;
      passes.refuseFailures();
      passes.verifyAnalyses();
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
