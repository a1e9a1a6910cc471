import type { Diagnostics } from "./diagnostics/diagnostics.js";
import type { Hooks } from "./hooks.js";
import type { LinkSymbol } from "./ir/symbols.js";
import type { InstructionSet } from "./isa/instruction-set.js";
import type { Options } from "./options/options.js";
import type { Settings } from "./options/settings.js";
import type { StructLayout } from "./semantics/struct-layout.js";
import type { Signature } from "./semantics/types.js";
import type { Position } from "./source/source-file.js";
import type { Sources } from "./source/sources.js";
import type { Targets } from "./target.js";

/** The program's global names, as plugins reach them. */
export interface GlobalNames {
  /** The symbol of a function, variable or label, which the program must define somewhere. Counts as a use. */
  use(name: string, position?: Position): LinkSymbol;
  /** The symbol, if the program has defined the name so far. */
  find(name: string): LinkSymbol | undefined;
  /** How a function that the source declares takes its arguments and gives its result. A method has none. */
  signatureOf(symbol: LinkSymbol): Signature | undefined;
  /** The struct or union that has this tag. */
  structNamed(tag: string): StructLayout | undefined;
  /** Compiles built-in C-- text at this point of the source. Calls of a `library`'s functions are checked strictly. */
  compile(name: string, text: string, how?: { readonly library?: boolean }): void;
}

export interface PluginIdentity {
  readonly name: string;
  /** It comes with the compiler. */
  readonly builtIn: boolean;
}

/** Everything about one program being compiled. */
export interface Compilation {
  readonly hooks: Hooks;
  readonly options: Options;
  readonly settings: Settings;
  readonly diagnostics: Diagnostics;
  readonly sources: Sources;
  readonly instructions: InstructionSet;
  readonly targets: Targets;
  readonly names: GlobalNames;
  /** Where the program will be written. It is settled once the source has been read. */
  outputPath(): string;
  /** The plugin whose `apply` or tap is running. */
  activePlugin(): PluginIdentity | undefined;
}

export interface Plugin {
  readonly name: string;
  /** Called afresh for each program, so a plugin keeps its state in this call's closure. */
  apply(compilation: Compilation): void;
}
