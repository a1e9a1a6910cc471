// Takes notes while the front end runs. It only appends, since most checks are never asked for their names.
import { PassList } from "../../core/index.js";
import type { Checked, Compilation, Diagnostic, IncludeRequest, LinkSymbol, Node } from "../../core/index.js";
import type { PassObserver, Position, Program, SourceFile, Syntax } from "../../core/index.js";
import type { Listener, Meaning } from "../../core/listener.js";
import type { Callee, StructType } from "../../core/semantics/entities.js";
import type { Unit } from "../../core/semantics/scope.js";
import type { Macro } from "../../core/syntax/preprocessor/macros.js";
import type { Token } from "../../core/syntax/tokens.js";

/** Keeps the observers, with which warnings look at the lowered program. No pass runs. */
class Observers extends PassList {
  readonly all: PassObserver[] = [];

  override observe(observer: PassObserver): void {
    this.all.push(observer);
  }
}

const keyOf = ({ message, location }: Diagnostic): string =>
  `${location?.path}:${location?.line}:${location?.column}:${message}`;

export class Recorder implements Listener {
  compilation!: Compilation;
  unit!: Unit;
  evaluate!: (tokens: readonly Token[]) => Syntax.NumberLiteral;
  /** Set if the front end has come to the end of the source. */
  program: Program | undefined;

  readonly included: (readonly [IncludeRequest, SourceFile | undefined])[] = [];
  readonly macros: (readonly [name: Token, Macro, text: readonly Token[] | undefined])[] = [];
  readonly macroUses: (readonly [Token, Macro])[] = [];
  readonly spellings: (readonly [Syntax.Words, readonly Syntax.Declarator[]])[] = [];
  readonly declarations: (readonly [Syntax.Name, Meaning, owner: Callee | StructType | undefined])[] = [];
  readonly nameUses: (readonly [Syntax.Name, Meaning | undefined])[] = [];
  readonly originals = new Map<object, object>();
  readonly bodies = new Map<Callee, Syntax.Body>();
  readonly dropped: Position[] = [];
  readonly statements: (readonly [Checked.Statement, readonly Node[]])[] = [];

  /** The errors that a build reports too, once they are all known. */
  private buildErrors: ReadonlySet<string> | undefined;

  constructor(private readonly checksUnusedIn: (path: string) => boolean) {}

  /** Those that lie on disk, or in an editor. */
  get files(): Map<string, SourceFile> {
    const files = [this.unit.sources.main, ...this.included.map(([, file]) => file)];
    return new Map(files.flatMap((file) => (file && !file.path.startsWith("<") ? [[file.path, file]] : [])));
  }

  isInUnusedCode(diagnostic: Diagnostic): boolean {
    const isError = diagnostic.severity === "error" && !diagnostic.warning;
    return isError && this.buildErrors?.has(keyOf(diagnostic)) === false;
  }

  begins(unit: Unit, evaluate: Recorder["evaluate"]): void {
    this.unit = unit;
    this.evaluate = evaluate;
  }

  includes(request: IncludeRequest, file: SourceFile | undefined): void {
    this.included.push([request, file]);
  }

  definesMacro(name: Token, macro: Macro, text?: readonly Token[]): void {
    this.macros.push([name, macro, text]);
  }

  findsMacro(name: Token, macro: Macro): void {
    this.macroUses.push([name, macro]);
  }

  spells(words: Syntax.Words, declarators: readonly Syntax.Declarator[]): void {
    this.spellings.push([words, declarators]);
  }

  declares(name: Syntax.Name, meaning: Meaning, owner?: Callee | StructType): void {
    this.declarations.push([name, meaning, owner]);
  }

  uses(name: Syntax.Name, meaning: Meaning | undefined): void {
    this.nameUses.push([name, meaning]);
  }

  copies(copy: object, original: object): void {
    this.originals.set(copy, this.originals.get(original) ?? original);
  }

  checksBody(callee: Callee, body: Syntax.Body): void {
    this.bodies.set(callee, body);
  }

  drops(position: Position): void {
    this.dropped.push(position);
  }

  lowers(statement: Checked.Statement, nodes: readonly Node[]): void {
    this.statements.push([statement, nodes]);
  }

  chooses(unused: readonly LinkSymbol[]): LinkSymbol[] {
    const { diagnostics } = this.unit;
    this.buildErrors = new Set(diagnostics.hasErrors ? diagnostics.list.map(keyOf) : []);
    // A function that is only ever expanded in place has no code of its own, from which to tell its registers.
    const expanded = new Set([...this.bodies.keys()].map(({ symbol }) => symbol));
    const isAskedFor = ({ position }: LinkSymbol): boolean =>
      position !== undefined && !position.file.builtIn && this.checksUnusedIn(position.file.path);
    return unused.filter((symbol) => expanded.has(symbol) || isAskedFor(symbol));
  }

  ends(program: Program): void {
    this.program = program;
    if (this.buildErrors?.size) return;
    const observers = new Observers(this.compilation);
    this.compilation.hooks.lowered.call(observers);
    for (const observer of observers.all) observer.start?.(program);
  }
}
