import type { Convention, Diagnostic } from "../../core/index.js";

/** Counted as editors do: from 0, and along the line in UTF-16 units, whatever the file's encoding. */
export interface Point {
  readonly line: number;
  readonly character: number;
}

export interface Span {
  /** Absolute, with links followed and `/` between folders. So is every other path here. */
  readonly path: string;
  readonly start: Point;
  readonly end: Point;
}

/** A diagnostic, with the text that it is about. */
export interface Problem extends Pick<Diagnostic, "severity" | "message" | "warning"> {
  /** Absent if it is about no place in a file. */
  readonly span: Span | undefined;
  /** The macros and `#include` lines that led there, innermost first. */
  readonly origins: readonly { readonly message: string; readonly span: Span }[];
  /** An error that a build does not report, since it lies in dynamic code that nothing uses. */
  readonly inUnusedCode: boolean;
}

/** What a name stands for. */
export interface Definition {
  readonly name: string;
  /** Later versions may add kinds. */
  readonly kind:
    "variable" | "local" | "parameter" | "member" | "function" | "method" | "struct" | "label" | "macro" | "enumerator";
  /** The name where it is defined, or else declared. Absent for what the compiler or an option defines. */
  readonly span: Span | undefined;
  /** From that name to the end of its body. */
  readonly extent: Span | undefined;
  /** The struct, function or macro that it is part of. */
  readonly owner: Definition | undefined;
  /** As C--, on one line and with no body or initialiser: `dword Tag::name(byte *text)`. */
  readonly declaration: string;
  /** The comment above it or beside it. */
  readonly comment: string | undefined;
  /** If it can be called, each parameter as `declaration` has it. */
  readonly parameters: readonly string[] | undefined;
  readonly convention: Convention | undefined;
  /** In bytes. */
  readonly size: number | undefined;
  /** That of a member in its struct, or of a local or parameter in the frame as it is before the optimiser runs. */
  readonly offset: number | undefined;
  /** For a bit field. It counts from bit 0 of the byte at `offset`. */
  readonly bits: { readonly offset: number; readonly width: number } | undefined;
  /** What a macro or an enumerator comes to, if that is a number. */
  readonly value: number | bigint | undefined;
  /** Whether the name is also known outside the program's sources: to the library, a DLL, a linker or an option. */
  readonly isExternal: boolean;
}

export interface Occurrence {
  readonly span: Span;
  /** A name in a macro's text can mean something else at each use of the macro. */
  readonly definitions: readonly Definition[];
  readonly isDeclaration: boolean;
}

/** What may be typed at a place. */
export interface Choices {
  readonly definitions: readonly Definition[];
  /** Reserved words, directives, instructions, and macros that the compiler has on offer. */
  readonly words: readonly string[];
}

/** Names in capitals, such as `EAX`, `BL` and `CF`. */
export interface RegisterEffects {
  /** Those whose values at the call it may use. */
  readonly reads: readonly string[];
  readonly changes: readonly string[];
}

/**
 * The names of one program. Where the compiler has not resolved a name, as in an arm of `#if` that it skips or in a
 * statement with an error, the name is looked up in the scopes around it.
 */
export interface Names {
  /** The sources that the program is made of, the library's included. */
  readonly files: readonly string[];
  readonly definitions: readonly Definition[];
  at(path: string, point: Point): Occurrence | undefined;
  /** Only right if the check has taken in all unused code. */
  occurrencesOf(definition: Definition): Occurrence[];
  /** The places where its name is written and has no known meaning, so that `occurrencesOf` may lack them. */
  unresolved(definition: Definition): Span[];
  choicesAt(path: string, point: Point): Choices;
  /** The innermost call whose brackets hold the point, and the number of the argument there, from 0. */
  callAt(path: string, point: Point): { readonly callee: Definition; readonly argument: number } | undefined;
  /** The file's `#include` lines: the name as written, and the file that it leads to. */
  includesIn(path: string): { readonly span: Span; readonly path: string }[];
  /** For a function with its callees. Nothing if it has no code, or has an error. */
  registersOf(definition: Definition): RegisterEffects | undefined;
  /** The registers that the statement there changes without being told to, leaving out what it calls. */
  scratchAt(path: string, point: Point): readonly string[] | undefined;
  /** One of `files`, as an editor would show it. */
  textOf(path: string): string | undefined;
}

export interface CheckOptions {
  /** Text that takes the place of files, by path. Each is compiled in the encoding that its file has on disk. */
  readonly unsaved?: ReadonlyMap<string, string> | undefined;
  /** Picks the files whose unused dynamic functions and variables are checked too. By default that is all of them. */
  readonly unusedIn?: ((path: string) => boolean) | undefined;
}

export interface Check {
  readonly problems: readonly Problem[];
  /** Every file that was read before the check ended. */
  readonly inputs: readonly string[];
  /** Worked out when first asked for. It reaches past an error that ends a build, such as a brace with no partner. */
  readonly names: Names;
  /** Whether a file that was read from disk, or looked for, has changed since. */
  isStale(): boolean;
}

export interface ProjectOptions {
  /** Where the command would be typed. */
  readonly folder: string;
  /** The words of that command. */
  readonly args?: readonly string[] | undefined;
  /** Loads the plugins that cmmc.config.json and response files name, and so runs their code. */
  readonly trustPlugins?: boolean | undefined;
  /** Where the command lies, since a c--.ini may lie beside it. */
  readonly commandFolder?: string | undefined;
}

/** The options that the command would work out in one folder, from its words and from ini and config files. */
export interface Project {
  /** The programs that the config or the words name. */
  readonly sources: readonly string[];
  /** Reads a program, which need not be among `sources`, as far as the first pass. It writes nothing. */
  check(source: string, options?: CheckOptions): Promise<Check>;
  /** Whether it must be loaded again, because its config, a response file or a plugin has changed. */
  isStale(): boolean;
}
