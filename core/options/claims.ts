import type { PluginIdentity } from "../compilation.js";
import { breachOf, type Need } from "../contracts/shape.js";
import { answerOf } from "../diagnostics/blame.js";
import { failOption } from "./values.js";

/** The sorts of name that a plugin can take. An option's words and a directive are in lower case. */
export type NameKind = "plugin" | "option" | "borrowed" | "directive" | "macro" | "warning" | "target" | "pass";

/** Who has taken a name. */
export interface Claimant {
  /** As messages put it. */
  readonly title: string;
  readonly builtIn: boolean;
}

export const CORE: PluginIdentity = { name: "core", builtIn: true };

/** Outside any tap. The user's own /D is such a case, and nothing built in must win over that. */
const NOBODY: Claimant = { title: "a plugin", builtIn: false };

/** What a built-in plugin or warning is called when it has given up its name. */
export function asideName(name: string): string {
  return `built-in-${name}`;
}

/**
 * Settles who has a name that two want. Only reserved names are the compiler's for good. It gives up any other to a
 * plugin from outside, which may have been written before the name was built in.
 */
export class Claims {
  private acting: Claimant | undefined;

  constructor(
    readonly activePlugin: () => PluginIdentity | undefined = () => CORE,
    private readonly isReserved: (kind: NameKind, name: string) => boolean = () => true,
  ) {}

  /** Whoever is at work. */
  get claimant(): Claimant {
    const plugin = this.activePlugin();
    if (this.acting || !plugin) return this.acting ?? NOBODY;
    return { title: plugin === CORE ? "the core" : `the plugin '${plugin.name}'`, builtIn: plugin.builtIn };
  }

  /** Whoever is at work, if that is known to be a plugin from outside. */
  get outsider(): Claimant | undefined {
    const { claimant } = this;
    return claimant.builtIn || claimant === NOBODY ? undefined : claimant;
  }

  /** Calls a function that `owner` has declared, and holds an outsider to account for it. `what` names the function. */
  call<Answer>(owner: Claimant, what: string, work: () => Answer, need?: Need): Answer {
    if (owner.builtIn || owner.title === NOBODY.title) return work();
    const outer = this.acting;
    this.acting = owner;
    try {
      return answerOf(`${owner.title}, at ${what}`, work, (answer) => need && breachOf("its answer", answer, need));
    } finally {
      this.acting = outer;
    }
  }

  /** Whether `holder` would give the name to a plugin from outside. */
  isLent(kind: NameKind, name: string, holder: Claimant): boolean {
    return holder.builtIn && !this.isReserved(kind, name);
  }

  /** The one that gives way, if either does. */
  loser<Rival extends Claimant>(kind: NameKind, name: string, rivals: readonly [Rival, Rival]): Rival | undefined {
    if (rivals[0].builtIn === rivals[1].builtIn) return undefined;
    return rivals.find((rival) => this.isLent(kind, name, rival));
  }
}

/** The holders of the names of one kind. */
export class Holders<Holder extends Claimant> extends Map<string, Holder> {
  constructor(
    private readonly claims: Claims,
    private readonly kind: NameKind,
  ) {
    super();
  }

  /** Gives the one that had to give way, or fails if neither does. `what` describes the name for that message. */
  claim(name: string, holder: Holder, what: () => string): Holder | undefined {
    const earlier = this.get(name);
    const loser =
      earlier &&
      (this.claims.loser(this.kind, name, [earlier, holder]) ??
        failOption(`${earlier.title} and ${holder.title} both declare the ${what()}`));
    if (loser !== holder) this.set(name, holder);
    return loser;
  }
}

/** By a compilation's options, for the parts of the core that plugins construct themselves. */
export const claimsOf = new WeakMap<object, Claims>();
