import type { PluginIdentity } from "../compilation.js";
import type { Hooks } from "../hooks.js";
import type { Position } from "../source/source-file.js";

interface Tap {
  readonly name: string;
  /** Who added it, for interceptors. */
  readonly plugin?: string | undefined;
  readonly fn: (...values: unknown[]) => unknown;
}

interface Interceptable {
  intercept(interceptor: { register(tap: Tap): Tap }): void;
}

/** By hook: what is wrong with a tap's answer or with the first value that it was given, if anything. */
export type Contracts = Partial<Record<keyof Hooks, (answer: unknown, first: never) => string | undefined>>;

interface Culprit {
  readonly place: string;
  readonly position: Position | undefined;
}

function positionIn(value: unknown): Position | undefined {
  if (typeof value !== "object" || value === null) return undefined;
  if ("startOffset" in value) return value as Position;
  return (value as { position?: Position }).position;
}

/** Knows who was at work when an exception escaped, for the message about an internal error. */
export class Blame {
  stage = "setting up";
  /** The plugin that is being applied, or whose tap is running. Its taps need not bear its name. */
  plugin: PluginIdentity | undefined;
  private readonly culprits = new Map<unknown, Culprit>();

  watch(hooks: Hooks, contracts: Contracts): void {
    for (const [hookName, hook] of Object.entries(hooks) as [keyof Hooks, Interceptable][]) {
      hook.intercept({
        register: (tap) => ({
          ...tap,
          plugin: this.plugin?.name,
          fn: this.guarded(tap, hookName, contracts[hookName]),
        }),
      });
    }
  }

  describe(error: unknown): { message: string; position: Position | undefined } {
    const { place, position } = this.culprits.get(error) ?? { place: `while ${this.stage}` };
    return { message: `internal error ${place}: ${error instanceof Error ? error.message : String(error)}`, position };
  }

  private guarded({ name, fn }: Tap, hookName: string, contract: Contracts[keyof Hooks]): Tap["fn"] {
    const { plugin } = this;
    const owner = plugin?.name ?? name;
    return (first, second) => {
      const outer = this.plugin;
      this.plugin = plugin;
      try {
        const answer = fn(first, second);
        const breach = contract?.(answer, first as never);
        if (breach) throw new TypeError(breach);
        return answer;
      } catch (error) {
        // The innermost tap is the one at fault.
        if (!this.culprits.has(error)) {
          const place = `in the plugin '${owner}', at the hook '${hookName}'`;
          this.culprits.set(error, { place, position: positionIn(first) ?? positionIn(second) });
        }
        throw error;
      } finally {
        this.plugin = outer;
      }
    };
  }
}
