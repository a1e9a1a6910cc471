// What the front end tells a tool that checks a program and builds nothing. A plain compile has no listener.
import type { IncludeRequest } from "./hooks.js";
import type { Node } from "./ir/nodes.js";
import type { Program } from "./ir/program.js";
import type { LinkSymbol } from "./ir/symbols.js";
import type { Statement } from "./semantics/checked.js";
import type { Callee, Entity, Member, StructType } from "./semantics/entities.js";
import type { Unit } from "./semantics/scope.js";
import type { Position, SourceFile } from "./source/source-file.js";
import type { Macro } from "./syntax/preprocessor/macros.js";
import type { Token } from "./syntax/tokens.js";
import type * as Syntax from "./syntax/tree.js";

/** What a name stands for. A local label is its symbol. */
export type Meaning = Entity | Member | StructType | LinkSymbol;

export interface Listener {
  /** Comes first. `evaluate` works out a constant expression. */
  begins(unit: Unit, evaluate: (tokens: readonly Token[]) => Syntax.NumberLiteral): void;
  /** With no `file`, it has been included before. */
  includes(request: IncludeRequest, file: SourceFile | undefined): void;
  /** `text` is what follows the name in a `#define`. An enumerator has none. */
  definesMacro(name: Token, macro: Macro, text?: readonly Token[]): void;
  findsMacro(name: Token, macro: Macro): void;
  /** Declarators as they are written, whatever they come to mean. */
  spells(words: Syntax.Words, declarators: readonly Syntax.Declarator[]): void;
  /** It may be told again of the same meaning, as by a prototype and then a definition. */
  declares(name: Syntax.Name, meaning: Meaning, owner?: Callee | StructType): void;
  /** With no `meaning`, the name may yet be declared further down. */
  uses(name: Syntax.Name, meaning: Meaning | undefined): void;
  /** A token of a macro's text, or a member that has become part of something else, gets a new object. */
  copies<Copied extends Token | Meaning>(copy: Copied, original: Copied): void;
  checksBody(callee: Callee, body: Syntax.Body): void;
  /** A statement is left out for a fault that has been reported elsewhere. */
  drops(position: Position): void;
  lowers(statement: Statement, nodes: readonly Node[]): void;
  /** Comes when all that a build would read has been read. Gives those of the unused dynamic items to check too. */
  chooses(unused: readonly LinkSymbol[]): readonly LinkSymbol[];
  /** Takes the place of the passes and all that follows them. */
  ends(program: Program): void;
}
