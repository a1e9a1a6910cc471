import type { Hooks } from "../hooks.js";
import type { Position } from "../source/source-file.js";

interface Tap {
  readonly name: string;
  readonly fn: (...values: unknown[]) => unknown;
}

interface Interceptable {
  intercept(interceptor: { register(tap: Tap): Tap }): void;
}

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
  private readonly culprits = new Map<unknown, Culprit>();

  watch(hooks: Hooks): void {
    for (const [hookName, hook] of Object.entries(hooks) as [string, Interceptable][]) {
      hook.intercept({ register: (tap) => ({ ...tap, fn: this.guarded(tap, hookName) }) });
    }
  }

  describe(error: unknown): { message: string; position: Position | undefined } {
    const { place, position } = this.culprits.get(error) ?? { place: `while ${this.stage}` };
    return { message: `internal error ${place}: ${error instanceof Error ? error.message : String(error)}`, position };
  }

  private guarded({ name, fn }: Tap, hookName: string): Tap["fn"] {
    return (...values) => {
      try {
        return fn(...values);
      } catch (error) {
        // The innermost tap is the one at fault.
        if (!this.culprits.has(error)) {
          const place = `in the plugin '${name}', at the hook '${hookName}'`;
          this.culprits.set(error, { place, position: values.map(positionIn).find(Boolean) });
        }
        throw error;
      }
    };
  }
}
