import { fail } from "../diagnostics/compile-error.js";
import type { Convention } from "../ir/program.js";
import type { LinkSymbol } from "../ir/symbols.js";
import type { Listener } from "../listener.js";
import { locate, type Position, type SourceFile } from "../source/source-file.js";
import type { Name } from "../syntax/tree.js";
import type { Argument } from "./checked.js";
import type { Callee, Entity, StructType } from "./entities.js";

/** A name that has been used but not yet declared. */
export interface Forward {
  readonly symbol: LinkSymbol;
  readonly calls: {
    readonly convention: Convention;
    readonly arguments: readonly Argument[];
    readonly position: Position;
  }[];
  /** Where it was first called or jumped to. */
  entered?: Position;
}

export function placeOf(position: Position | undefined): string {
  return position && !position.file.builtIn ? ` (at ${position.file.name}:${locate(position).line})` : "";
}

export function symbolOf(entity: Entity): LinkSymbol {
  return entity.kind === "variable" ? entity.address.symbol! : entity.symbol;
}

/** The one space of variables, functions and labels, and the separate one of tags. */
export class Globals {
  readonly tags = new Map<string, StructType>();
  readonly forwards = new Map<string, Forward>();
  /** Every function and method that was declared without a body. */
  readonly prototypes: Callee[] = [];
  readonly functions = new Map<LinkSymbol, Callee>();
  private readonly shared = new Map<string, Entity>();
  private readonly hidden = new Map<SourceFile, Map<string, Entity>>();
  private readonly library = new Map<string, Entity>();

  constructor(private readonly listener?: Listener) {}

  /** `file` is where the name stands, since a `static` one is seen only in its own. */
  find(name: string, file?: SourceFile): Entity | undefined {
    return (file?.library ? this.library : file && this.hidden.get(file))?.get(name) ?? this.shared.get(name);
  }

  /** Whether the name still means what a library declared. */
  isFromLibrary(name: string): boolean {
    return this.library.has(name) && this.library.get(name) === this.shared.get(name);
  }

  /** What a declaration would repeat or replace. A library's name is free until the program has called it. */
  earlier({ text, position: { file } }: Name): Entity | undefined {
    if (file.library) return this.library.get(text);
    const entity = this.find(text, file);
    const isCalled = entity?.kind === "function" && entity.firstCall && !entity.firstCall.file.library;
    return entity === this.library.get(text) && !isCalled ? undefined : entity;
  }

  names(): Iterable<string> {
    return this.shared.keys();
  }

  forward(text: string, position: Position | undefined): Forward {
    let forward = this.forwards.get(text);
    if (!forward) this.forwards.set(text, (forward = { symbol: { name: text, kind: "label", position }, calls: [] }));
    return forward;
  }

  /** Forgets a prototype. The calls compiled against it will go to the next function of that name. */
  withdraw(promise: Callee): void {
    const { symbol } = promise;
    this.prototypes.splice(this.prototypes.indexOf(promise), 1);
    this.shared.delete(symbol.name);
    this.forwards.set(symbol.name, { symbol, calls: [] });
  }

  /** The symbol for a new declaration: the one that earlier uses refer to, if there were any. */
  claim({ text, position }: Name, kind: LinkSymbol["kind"], isStatic: boolean): LinkSymbol {
    const earlier = isStatic ? this.hidden.get(position.file)?.get(text) : this.earlier({ text, position });
    const symbol = earlier ? symbolOf(earlier) : (this.forwards.get(text)?.symbol ?? { name: text, kind });
    const isCalledAsFunction = earlier && earlier === this.library.get(text) && kind !== "function";
    if (earlier && (!givesWay(earlier) || isCalledAsFunction))
      fail(`'${text}' is already declared${placeOf(symbol.position)}`, position);
    const entered = kind === "variable" ? this.forwards.get(text)?.entered : undefined;
    if (entered)
      fail(`'${text}' is a variable, but was called or jumped to before it was declared${placeOf(entered)}`, position);
    this.forwards.delete(text);
    return Object.assign(symbol, { kind, position, global: !isStatic, external: undefined });
  }

  add({ text, position }: Name, entity: Entity, isStatic: boolean): void {
    this.listener?.declares({ text, position }, entity);
    if (isStatic && !this.hidden.has(position.file)) this.hidden.set(position.file, new Map());
    const { library } = position.file;
    const isFree = !this.shared.has(text) || this.isFromLibrary(text);
    // Only one of two namesakes can be public.
    if (library && !isFree) symbolOf(entity).global = false;
    if (!library && !isStatic && this.isFromLibrary(text)) {
      const replaced = symbolOf(this.shared.get(text)!);
      if (replaced !== symbolOf(entity)) replaced.global = false;
    }
    if (library) this.library.set(text, entity);
    if (!library || isFree) (isStatic ? this.hidden.get(position.file)! : this.shared).set(text, entity);
  }
}

/** An `extern` name, or a dynamic function that the compiler supplied, may be declared again. */
export function givesWay(entity: Entity): boolean {
  const { external, position } = symbolOf(entity);
  const words = entity.kind === "function" ? entity.definition?.words : undefined;
  return Boolean(external ?? (position?.file.builtIn && (words?.dynamic || words?.inline)));
}
