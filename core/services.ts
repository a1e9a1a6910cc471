import type { Compilation } from "./compilation.js";
import type { Authors } from "./diagnostics/authors.js";
import { Diagnostics } from "./diagnostics/diagnostics.js";
import { Hooks } from "./hooks.js";
import { InstructionSet } from "./isa/instruction-set.js";
import { type Claims, claimsOf } from "./options/claims.js";
import { declareCoreDirectives } from "./options/core-directives.js";
import { CoreSettings } from "./options/core-settings.js";
import { Options } from "./options/options.js";
import { declarePredefined } from "./options/predefined.js";
import type { Host } from "./source/host.js";
import { Sources } from "./source/sources.js";
import { Targets } from "./target.js";

export type Services = Omit<Compilation, "names" | "outputPath" | "activePlugin">;

/** What every stage of one compilation shares, with the core's own options declared. */
export function createServices(host: Host, claims: Claims, authors: Authors): Services {
  const hooks = new Hooks();
  const options = new Options(claims);
  claimsOf.set(options, claims);
  const settings = new CoreSettings(options);
  const sources = new Sources(host, options, settings, hooks);
  const diagnostics = new Diagnostics(
    options,
    (position) => sources.includeChain(position),
    claims,
    (position) => authors.at(position),
  );
  declarePredefined(options, settings, host);
  declareCoreDirectives(options, settings, diagnostics);
  return {
    hooks,
    options,
    settings,
    sources,
    diagnostics,
    instructions: new InstructionSet(),
    targets: new Targets(options, claims),
  };
}
