import type { Checked, Compilation, LinkSymbol, Options, Plugin, Position, Procedure } from "../../core/index.js";
import { proceduresOf, type Program, type WarningKind } from "../../core/index.js";

export type Warn = (message: string, position: Position | undefined) => void;

type ProcedureCheck = (procedure: Procedure, warn: Warn, checked: Checked.CheckedFunction, program: Program) => void;

/** What a check works with. */
export interface Checker extends Compilation {
  /** For its taps. */
  readonly name: string;
  readonly warn: Warn;
  isOn(): boolean;
  /** A `warn` for later, which obeys the options of this point of the source. */
  remember(): Warn;
  onFunction(check: (checked: Checked.CheckedFunction) => void): void;
  /** Runs before the first pass, so that no warning depends on the optimiser. */
  onLowered(check: (program: Program) => void): void;
  onProcedure(check: ProcedureCheck): void;
}

function warnInState(options: Options, warn: Warn): Warn {
  const remembered = options.state;
  return (message, position) => {
    const { state } = options;
    options.state = remembered;
    try {
      warn(message, position);
    } finally {
      options.state = state;
    }
  };
}

/** The plugin for one kind of warning. */
export function defineWarning(kind: WarningKind, check: (checker: Checker) => void): Plugin {
  const name = `warn-${kind.name}`;
  const apply = (compilation: Compilation): void => {
    const { diagnostics, hooks, options } = compilation;
    diagnostics.declareWarning(kind);
    const checker: Checker = {
      ...compilation,
      name,
      warn: (message, position) => diagnostics.warn(kind, message, position),
      isOn: () => diagnostics.isEnabled(kind),
      remember: () => warnInState(options, checker.warn),
      onFunction: (run) =>
        hooks.checked.tap(name, (checked) => {
          // After an error the body lacks statements, so little that is said of it would be true.
          if (checker.isOn() && !diagnostics.hasErrors && !checked.symbol.position?.file.builtIn) run(checked);
        }),
      onLowered: (start) => hooks.lowered.tap(name, (passes) => passes.observe({ start })),
      onProcedure(run) {
        const watched = new Map<LinkSymbol, [Warn, Checked.CheckedFunction]>();
        checker.onFunction((checked) => watched.set(checked.symbol, [checker.remember(), checked]));
        checker.onLowered((program) => {
          for (const procedure of watched.size > 0 ? proceduresOf(program) : []) {
            const context = watched.get(procedure.symbol);
            if (context) run(procedure, ...context, program);
          }
        });
      },
    };
    check(checker);
  };
  return { name, apply };
}
