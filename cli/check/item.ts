// One named thing of a program. Whatever costs time is worked out when it is asked for.
import type { Convention, Position, Signature, Syntax } from "../../core/index.js";
import type { Meaning } from "../../core/listener.js";
import type { Callee, StructType } from "../../core/semantics/entities.js";
import type { Macro } from "../../core/syntax/preprocessor/macros.js";
import type { Token } from "../../core/syntax/tokens.js";
import type { Catalogue } from "./catalogue.js";
import { commentAt, declarationOf, parametersOf } from "./describe.js";
import { endOf, type Text } from "./text.js";
import type { Definition, Span } from "./types.js";

/** A name as it is written in a file. */
export interface Spelling {
  readonly text: Text;
  readonly start: number;
  readonly end: number;
}

/** A declaration as it is written. */
export type Written =
  { readonly words: Syntax.Words; readonly declarator: Syntax.Declarator } | { readonly parameter: Syntax.Parameter };

export class Item implements Definition {
  /** Where it is defined, as the compiler has it. In a macro's text, that is the use of the macro. */
  position: Position | undefined;
  spelling: Spelling | undefined;
  owner: Item | undefined;
  meaning: Meaning | undefined;
  written: Written | undefined;
  macro: Macro | undefined;
  /** What follows a macro's name. */
  macroText: readonly Token[] | undefined;
  /** The parameters, locals and labels of a function, or the parameters of a macro. */
  readonly inner: Item[] = [];

  constructor(
    readonly name: string,
    public kind: Definition["kind"],
    private readonly catalogue: Catalogue,
  ) {}

  get span(): Span | undefined {
    return this.spelling?.text.spanOf(this.spelling.start, this.spelling.end);
  }

  get extent(): Span | undefined {
    return this.spelling?.text.spanOf(this.spelling.start, this.end);
  }

  /** The offset just past its body, in the file of `spelling`. */
  get end(): number {
    const { text, start, end } = this.spelling!;
    const last = this.macroText?.at(-1);
    if (last) return endOf(last);
    const brace = this.callee && this.catalogue.recorder.bodies.get(this.callee)?.end;
    if (brace) return brace.file.path === text.file.path ? Math.max(end, brace.startOffset + 1) : end;
    if (this.kind !== "struct") return end;
    const opener = text.tokens.findIndex(({ image, startOffset }) => startOffset > start && image === "{");
    return opener < 0 ? end : Math.min(text.endOfBlock(opener) + 1, text.file.text.length);
  }

  get callee(): Callee | undefined {
    const { meaning } = this;
    return meaning?.kind === "method" ? meaning.callee : meaning && "signature" in meaning ? meaning : undefined;
  }

  /** What a `.` after it chooses from. */
  get struct(): StructType | undefined {
    const { meaning } = this;
    const type = meaning && "type" in meaning ? meaning.type : meaning;
    return type?.kind === "struct" ? type : undefined;
  }

  get signature(): Signature | undefined {
    const { meaning } = this;
    return meaning && "type" in meaning && meaning.type.kind === "scalar"
      ? meaning.type.signature
      : this.callee?.signature;
  }

  get declaration(): string {
    return declarationOf(this);
  }

  get comment(): string | undefined {
    const standsAlone = this.kind !== "parameter" && this.kind !== "label";
    return this.spelling && standsAlone ? commentAt(this.spelling) : undefined;
  }

  get parameters(): readonly string[] | undefined {
    return parametersOf(this);
  }

  get convention(): Convention | undefined {
    return this.signature?.convention;
  }

  get size(): number | undefined {
    const { meaning } = this;
    if (meaning?.kind === "struct" || meaning?.kind === "field") return meaning.size;
    return meaning && "address" in meaning ? unlessFaulty(() => meaning.size()) : undefined;
  }

  get offset(): number | undefined {
    const { meaning } = this;
    if (meaning?.kind === "field") return meaning.offset;
    const { slot, value = 0 } = meaning && "address" in meaning ? meaning.address : {};
    return slot && slot.offset + value;
  }

  get bits(): Definition["bits"] {
    return this.meaning?.kind === "field" ? this.meaning.bits : undefined;
  }

  get value(): number | bigint | undefined {
    const { macro, catalogue } = this;
    if (!macro || macro.parameters || !catalogue.isConstant(macro.body)) return undefined;
    const number = unlessFaulty(() => catalogue.recorder.evaluate(macro.body));
    return number?.exact ?? number?.value;
  }

  get isExternal(): boolean {
    const { meaning, spelling, position } = this;
    if (!spelling || position?.file.builtIn) return true;
    const symbol = this.callee?.symbol ?? (meaning && "address" in meaning ? meaning.address.symbol : undefined);
    return Boolean(symbol?.external ?? symbol?.exported) || this.catalogue.usedByCompiler.has(this);
  }
}

/** A value may need more of the source to be checked, which may have errors. */
function unlessFaulty<Value>(work: () => Value): Value | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}
