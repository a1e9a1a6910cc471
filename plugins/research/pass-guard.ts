import type { Compilation, Fault, PassGroup, PassList } from "../../core/index.js";
import type { PassObserver, Plugin, Program, WarningKind } from "../../core/index.js";
import { ExitCode, fail, isCompileError, proceduresOf, verifyProgram } from "../../core/index.js";
import { segmentPlans } from "../../core/kit/index.js";
import { verifyPhase } from "../../core/passes/index.js";
import { LAST } from "./pass-control.js";

const name = "pass-guard";

const ownerOf = (tap: { name: string; plugin?: string }): string => tap.plugin ?? tap.name;

const UNNAMED_PHASE: WarningKind = {
  number: 62,
  name: "pass-phase",
  help: "a pass that names no phase changes code that has virtual registers",
  shown: "always",
};

const hasVirtuals = (program: Program): boolean => proceduresOf(program).some(({ virtuals }) => virtuals);

function faultsOf(program: Program, compilation: Compilation): Fault[] {
  const { instructions } = compilation;
  const markers = segmentPlans(compilation, program).flatMap(({ start, end }) => [start ?? [], end ?? []].flat());
  const faults = verifyProgram(program, instructions, markers);
  return faults.length > 0 ? faults : verifyPhase(program, "values", instructions);
}

function guardOf(passes: PassList, compilation: Compilation, checksAll: boolean): PassObserver {
  /** What was wrong before the pass, and so is not its doing. */
  let inherited: Set<string> | undefined;
  let hadVirtuals = false;
  /** `--passes` may put a pass among virtual registers whatever its phase, and then it need not remove them. */
  const phaseFaults = (program: Program, { phase, leaves }: Partial<PassGroup> = {}): Fault[] => {
    const form = leaves ?? (hadVirtuals ? undefined : phase);
    return form && form !== "values" ? verifyPhase(program, form, compilation.instructions) : [];
  };
  return {
    before(pass, program) {
      hadVirtuals = hasVirtuals(program);
      if (!checksAll && passes.ownerOf(pass)?.builtIn) inherited = undefined;
      else inherited ??= new Set(faultsOf(program, compilation).map(({ message }) => message));
    },
    after(pass, program, changed, group) {
      if (!inherited) return;
      if (changed && !group?.phase && !passes.ownerOf(pass)?.builtIn && hadVirtuals && hasVirtuals(program)) {
        const where = "runs where registers are virtual and arithmetic may take three operands";
        const advice = `say phase: "values" if it expects that, or phase: "allocated" to run it on real registers`;
        compilation.diagnostics.warn(UNNAMED_PHASE, `${passes.describe(pass)} ${where}; ${advice}`);
      }
      const found = changed ? faultsOf(program, compilation).filter(({ message }) => !inherited!.has(message)) : [];
      const [fault] = [...found, ...phaseFaults(program, group)];
      if (fault)
        fail(`${passes.describe(pass)} left invalid IR: ${fault.message}`, fault.position, ExitCode.internalError);
    },
    failed(pass, error) {
      if (isCompileError(error)) return;
      const cause = error instanceof Error ? error.message : String(error);
      const blamed = new Error(`${passes.describe(pass)} failed: ${cause}`);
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
  apply(compilation) {
    const { options, hooks, diagnostics } = compilation;
    const verifyEach = options.declare({
      type: "flag",
      long: "verify-each",
      group: "research",
      help: "check the IR after each pass, and name the pass that breaks it",
    });
    diagnostics.declareWarning(UNNAMED_PHASE);
    hooks.lowered.tap({ name, stage: LAST }, (passes) => {
      passes.observe(guardOf(passes, compilation, verifyEach.value));
      if (!verifyEach.value) return;
      passes.refuseFailures();
      passes.verifyAnalyses();
    });

    const earlierTaps = new Set(hooks.layout.taps);
    hooks.layout.intercept({
      register(tap) {
        if (earlierTaps.has(tap)) return tap;
        const fn = (program: Program): void => {
          const before = faultsOf(program, compilation);
          tap.fn(program);
          const [fault] = before.length === 0 ? faultsOf(program, compilation) : [];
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
