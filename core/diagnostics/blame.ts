import type { PluginIdentity } from "../compilation.js";
import type { Hooks } from "../hooks.js";
import type { Position } from "../source/source-file.js";
import { Authors } from "./authors.js";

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
export type Contracts = Partial<Record<keyof Hooks, Contract>>;

/** Where the first value is a list, `added` is what the tap has put in it. */
type Contract = (answer: unknown, first: never, added: readonly unknown[]) => string | undefined;

interface Culprit {
  readonly place: string;
  readonly builtIn: boolean;
  readonly position?: Position | undefined;
}

/** Those where the first answer wins. `condition && answer` is a natural way to write their taps. */
const ASKING_HOOKS: ReadonlySet<keyof Hooks> = new Set(["source", "supply", "missing", "interrupt"]);

const culprits = new WeakMap<object, Culprit>();

/** The innermost place is the one at fault. */
function blamed(thrown: unknown, culprit: Culprit): object {
  const error = typeof thrown === "object" && thrown !== null ? thrown : new Error(String(thrown));
  if (!culprits.has(error)) culprits.set(error, culprit);
  return error;
}

/** Whether the exception is known to come from a plugin that is not built in. */
export function isBlamed(error: unknown): boolean {
  return culprits.get(error as object)?.builtIn === false;
}

/** Whether an answer is still to come. It is then given up, so that its failure cannot end the process. */
export function abandonIfPromise(answer: unknown): boolean {
  const promise = answer as PromiseLike<unknown> | undefined;
  if (typeof promise?.then !== "function") return false;
  promise.then(undefined, () => {});
  return true;
}

function checked<Answer>(answer: Answer, check?: (answer: Answer) => string | undefined): Answer {
  const breach = abandonIfPromise(answer) ? "it is async, but compiling is synchronous" : check?.(answer);
  if (breach) throw new TypeError(breach);
  return answer;
}

/** Runs a plugin's function. An exception, a promise or what `check` finds is reported as an error in `place`. */
export function answerOf<Answer>(
  place: string,
  work: () => Answer,
  check?: (answer: Answer) => string | undefined,
): Answer {
  try {
    return checked(work(), check);
  } catch (error) {
    throw blamed(error, { place, builtIn: false });
  }
}

function itemsOf(value: unknown): unknown[] {
  return Array.isArray(value) ? [...value] : [];
}

function positionIn(value: unknown): Position | undefined {
  const position = (value as { position?: unknown } | undefined)?.position ?? value;
  return (position as Position | undefined)?.file ? (position as Position) : undefined;
}

/** Knows who was at work when an exception escaped, for the message about an internal error. */
export class Blame {
  stage = "setting up";
  /** The plugin that is being applied, or whose tap is running. Its taps need not bear its name. */
  plugin: PluginIdentity | undefined;
  /** The names of the plugins that are not built in. Any of them may have spoilt what the compiler then trips over. */
  readonly outsiders: string[] = [];
  readonly authors = new Authors();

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
    const cause = error instanceof Error ? error.message : String(error);
    const culprit = culprits.get(error as object);
    const place = culprit ? `in ${culprit.place}` : `while ${this.stage}`;
    const names = this.outsiders.map((name) => `the plugin '${name}'`);
    const isNamed = names.length === 0 || names.some((name) => place.includes(name) || cause.includes(name));
    const suspects = isNamed ? "" : `, with ${names.join(" and ")} loaded`;
    return { message: `internal error ${place}${suspects}: ${cause}`, position: culprit?.position };
  }

  private guarded({ name, fn }: Tap, hookName: keyof Hooks, contract: Contracts[keyof Hooks]): Tap["fn"] {
    const { plugin = { name, builtIn: false } } = this;
    const checkedFn: Tap["fn"] = (first, second) => {
      const earlier = itemsOf(first);
      const given = fn(first, second);
      const added = itemsOf(first).filter((item) => !earlier.includes(item));
      const isNoAnswer = ASKING_HOOKS.has(hookName) && (given === null || given === false);
      const answer = checked(isNoAnswer ? undefined : given, (each) => contract?.(each, first as never, added));
      for (const gift of [answer, ...added]) this.authors.note(`the plugin '${plugin.name}'`, gift);
      return answer;
    };
    const run = plugin.builtIn ? fn : checkedFn;
    return (first, second) => {
      const outer = this.plugin;
      this.plugin = plugin;
      try {
        return run(first, second);
      } catch (error) {
        const place = `the plugin '${plugin.name}', at the hook '${hookName}'`;
        throw blamed(error, { place, builtIn: plugin.builtIn, position: positionIn(first) ?? positionIn(second) });
      } finally {
        this.plugin = outer;
      }
    };
  }
}
