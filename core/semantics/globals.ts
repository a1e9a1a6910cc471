import { fail } from "../diagnostics/compile-error.js";
import type { Convention } from "../ir/program.js";
import type { LinkSymbol } from "../ir/symbols.js";
import { locate, type Position, type SourceFile } from "../source/source-file.js";
import type { Name } from "../syntax/tree.js";
import type { Callee, Entity, StructType } from "./entities.js";

/** A name that has been used but not yet declared. */
export interface Forward {
  readonly symbol: LinkSymbol;
  /** The first call that passed it arguments, and how. */
  call?: { readonly convention: Convention; readonly position: Position };
}

export function placeOf(position: Position | undefined): string {
  return position ? ` (at ${position.file.name}:${locate(position).line})` : "";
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
  private readonly shared = new Map<string, Entity>();
  private readonly hidden = new Map<SourceFile, Map<string, Entity>>();

  /** `file` is where the name stands, since a `static` one is seen only in its own. */
  find(name: string, file?: SourceFile): Entity | undefined {
    return (file && this.hidden.get(file)?.get(name)) ?? this.shared.get(name);
  }

  names(): Iterable<string> {
    return this.shared.keys();
  }

  forward(text: string, position: Position | undefined): Forward {
    let forward = this.forwards.get(text);
    if (!forward) this.forwards.set(text, (forward = { symbol: { name: text, kind: "label", position } }));
    return forward;
  }

  /** The symbol for a new declaration: the one that earlier uses refer to, if there were any. */
  claim({ text, position }: Name, kind: LinkSymbol["kind"], isStatic: boolean): LinkSymbol {
    const earlier = isStatic ? this.hidden.get(position.file)?.get(text) : this.find(text, position.file);
    const symbol = earlier ? symbolOf(earlier) : (this.forwards.get(text)?.symbol ?? { name: text, kind });
    if (earlier && !givesWay(earlier)) fail(`'${text}' is already declared${placeOf(symbol.position)}`, position);
    this.forwards.delete(text);
    return Object.assign(symbol, { kind, position, global: !isStatic, external: undefined });
  }

  add({ text, position }: Name, entity: Entity, isStatic: boolean): void {
    if (isStatic && !this.hidden.has(position.file)) this.hidden.set(position.file, new Map());
    (isStatic ? this.hidden.get(position.file)! : this.shared).set(text, entity);
  }
}

/** An `extern` name, or a dynamic function that the compiler supplied, may be declared again. */
export function givesWay(entity: Entity): boolean {
  const { external, position } = symbolOf(entity);
  const words = entity.kind === "function" ? entity.definition?.words : undefined;
  return Boolean(external ?? (position?.file.builtIn && (words?.dynamic || words?.inline)));
}
