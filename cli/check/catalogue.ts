// Turns the recorder's notes into items, and marks each written name with the items that it stands for.
import { type Position, readable, type SourceFile, type Syntax } from "../../core/index.js";
import type { Meaning } from "../../core/listener.js";
import type { Callee, StructType } from "../../core/semantics/entities.js";
import type { Macro } from "../../core/syntax/preprocessor/macros.js";
import type { Token } from "../../core/syntax/tokens.js";
import { T } from "../internals.js";
import { Item, type Spelling, type Written } from "./item.js";
import type { Recorder } from "./recorder.js";
import { Text } from "./text.js";
import type { Definition } from "./types.js";

export interface Mark extends Spelling {
  readonly items: Item[];
  isDeclaration: boolean;
}

const ARITHMETIC = new Set([
  T.Number,
  T.Arithmetic,
  T.Minus,
  T.Star,
  T.Tilde,
  T.OpenParen,
  T.CloseParen,
  T.Sizeof,
  T.TypeWord,
]);
const DEEPEST_CONSTANT = 20;

const nameOf = (token: Token): Syntax.Name => ({ text: token.image, position: token });

function kindOf(meaning: Meaning, owner: Callee | StructType | undefined): Definition["kind"] {
  if (owner?.kind === "struct") return meaning.kind === "method" ? "method" : "member";
  if (meaning.kind === "struct" || meaning.kind === "function" || meaning.kind === "label") return meaning.kind;
  if (!owner || !("address" in meaning)) return "variable";
  return (meaning.address.slot?.offset ?? 0) > 0 ? "parameter" : "local";
}

/** What all declarations of one thing share: a prototype and its definition are two objects with one symbol. */
function identityOf(meaning: Meaning, name: string): object {
  if (meaning.kind === "method") return meaning.callee.symbol;
  if ("symbol" in meaning) return meaning.symbol;
  return "address" in meaning && meaning.address.symbol?.name === name ? meaning.address.symbol : meaning;
}

export class Catalogue {
  readonly texts = new Map<string, Text>();
  readonly items: Item[] = [];
  /** By offset. */
  readonly marks = new Map<Text, Map<number, Mark>>();
  /** By name, in the order they are defined. */
  readonly macros = new Map<string, Item[]>();
  /** Such as `main`, which the start-up code calls. */
  readonly usedByCompiler = new Set<Item>();
  private readonly byIdentity = new Map<object, Item>();
  private readonly written = new Map<Position, Written>();

  constructor(
    readonly recorder: Recorder,
    originals: ReadonlyMap<string, SourceFile>,
  ) {
    for (const [path, file] of recorder.files) this.texts.set(path, new Text(originals.get(path)!, file));
    for (const text of this.texts.values()) this.marks.set(text, new Map());
    for (const [words, declarators] of recorder.spellings) this.noteWritten(words, declarators);
    for (const [name, meaning, owner] of recorder.declarations) this.declare(name, meaning, owner);
    for (const [name, meaning, owner] of recorder.declarations)
      if (owner) this.adopt(this.itemOf(meaning, name.text)!, owner);
    for (const [name, meaning] of recorder.nameUses) this.use(name, meaning);
    for (const [words, declarators] of recorder.spellings) this.markHeaders(words, declarators);
    for (const [name, macro, text] of recorder.macros) this.defineMacro(name, macro, text);
    for (const [name, macro] of recorder.macroUses) this.useMacro(name, macro);
  }

  itemOf(meaning: Meaning | undefined, name: string): Item | undefined {
    const original = meaning && ((this.recorder.originals.get(meaning) as Meaning | undefined) ?? meaning);
    return original && this.byIdentity.get(identityOf(original, name));
  }

  /** Whether tokens are arithmetic that means the same wherever it stands. */
  isConstant(tokens: readonly Token[], depth = 0): boolean {
    return (
      tokens.length > 0 &&
      tokens.every(({ tokenType, image }) => {
        if (tokenType !== T.Identifier) return ARITHMETIC.has(tokenType);
        const [only, second] = this.macros.get(image) ?? [];
        if (!only) return this.recorder.unit.globals.tags.has(image);
        return (
          !second &&
          depth < DEEPEST_CONSTANT &&
          tokens.length < 100 >> depth &&
          this.isConstant(only.macro!.body, depth + 1)
        );
      })
    );
  }

  /** Nothing for a name that the compiler has made up, or that stands in built-in text. */
  private spellingOf({ text: name, position }: Syntax.Name): Spelling | undefined {
    const at = position.macro ? (this.recorder.originals.get(position) as Token | undefined) : position;
    const text = at && this.texts.get(at.file.path);
    if (!text || !text.file.text.startsWith(name, at.startOffset)) return undefined;
    const end = at.startOffset + name.length;
    // A destructor is marked at its tag, which is what a new name replaces.
    return /[\w\x80-\xfe]/.test(text.file.text[end] ?? "")
      ? undefined
      : { text, start: at.startOffset + Number(name[0] === "~"), end };
  }

  private markAt(spelling: Spelling | undefined): Mark | undefined {
    return spelling && this.marks.get(spelling.text)!.get(spelling.start);
  }

  private mark(spelling: Spelling | undefined, item: Item, isDeclaration: boolean): void {
    if (!spelling) return;
    const mark = this.markAt(spelling) ?? { ...spelling, items: [], isDeclaration };
    this.marks.get(spelling.text)!.set(spelling.start, mark);
    if (!mark.items.includes(item)) mark.items.push(item);
    mark.isDeclaration ||= isDeclaration;
  }

  /** Text that is read twice, as an inline function's is, declares the same item each time. */
  private itemAt(name: Syntax.Name, kind: Definition["kind"]): Item {
    const spelling = this.spellingOf(name);
    const mark = this.markAt(spelling);
    const known = mark?.isDeclaration ? mark.items.find((each) => each.kind === kind) : undefined;
    if (known) return known;
    const item = new Item(readable(name.text, name.position.file), kind, this);
    Object.assign(item, { position: name.position, spelling, written: this.written.get(name.position) });
    this.items.push(item);
    this.mark(spelling, item, true);
    return item;
  }

  private noteWritten(words: Syntax.Words, declarators: readonly Syntax.Declarator[]): void {
    const tag = words.type?.kind === "aggregate" ? words.type.tag : undefined;
    if (tag) this.written.set(tag.position, { words, declarator: { position: tag.position, stars: 0 } });
    for (const declarator of declarators) {
      if (declarator.name) this.written.set(declarator.name.position, { words, declarator });
      for (const parameter of declarator.parameterList?.parameters ?? [])
        if (parameter.name) this.written.set(parameter.name.position, { parameter });
    }
  }

  private declare(name: Syntax.Name, meaning: Meaning, owner: Callee | StructType | undefined): void {
    const known = this.itemOf(meaning, name.text);
    const item = known ?? this.itemAt(name, kindOf(meaning, owner));
    item.meaning = meaning;
    if (!known) return void this.byIdentity.set(identityOf(meaning, name.text), item);
    // The member of a nameless union is declared again as part of what holds the union.
    if (this.recorder.originals.has(meaning)) return void (item.kind = kindOf(meaning, owner));
    const spelling = this.spellingOf(name);
    this.mark(spelling, item, true);
    const defined = item.callee?.symbol.position ?? name.position;
    if (defined === name.position)
      Object.assign(item, { position: defined, spelling, written: this.written.get(defined) });
  }

  private adopt(item: Item, owner: Callee | StructType): void {
    item.owner = this.itemOf(owner, "");
    if (owner.kind === "function" && !item.owner?.inner.includes(item)) item.owner?.inner.push(item);
  }

  private use(name: Syntax.Name, meaning: Meaning | undefined): void {
    const { file } = name.position;
    const item = this.itemOf(meaning ?? this.recorder.unit.globals.find(name.text, file), name.text);
    if (!item) return;
    if (file.builtIn) this.usedByCompiler.add(item);
    this.mark(this.spellingOf(name), item, false);
  }

  /** The checker has no need to look up the tag before a `*`, or to declare the parameters of a prototype. */
  private markHeaders({ type }: Syntax.Words, declarators: readonly Syntax.Declarator[]): void {
    const useTag = (tag: Syntax.Name | undefined): void => {
      const struct = tag && this.recorder.unit.globals.tags.get(tag.text);
      if (struct) this.use(tag, struct);
    };
    if (type?.kind === "tag") useTag(type.name);
    for (const { parameterList, name: called } of declarators) {
      for (const { tag, name } of parameterList?.parameters ?? []) {
        useTag(tag);
        const spelling = name && this.spellingOf(name);
        if (spelling && !this.markAt(spelling))
          this.itemAt(name, "parameter").owner = called && this.markAt(this.spellingOf(called))?.items[0];
      }
    }
  }

  private addMacro(item: Item, name: string, macro: Macro): void {
    item.macro = macro;
    const namesakes = this.macros.get(name) ?? [];
    if (!namesakes.includes(item)) this.macros.set(name, [...namesakes, item]);
  }

  private defineMacro(name: Token, macro: Macro, text: readonly Token[] | undefined): void {
    const item = this.itemAt(nameOf(name), text ? "macro" : "enumerator");
    item.macroText = text;
    this.byIdentity.set(macro, item);
    this.addMacro(item, name.image, macro);
    if (item.inner.length > 0) return;
    const parameters = new Map<string, Item>();
    for (const token of text ?? []) {
      if (!macro.parameters?.includes(token.image)) continue;
      const known = parameters.get(token.image);
      if (known) this.mark(this.spellingOf(nameOf(token)), known, false);
      else parameters.set(token.image, Object.assign(this.itemAt(nameOf(token), "parameter"), { owner: item }));
    }
    item.inner.push(...parameters.values());
  }

  /** The preprocessor also finds a macro where a local or a member hides it. The checker has marked those. */
  private useMacro(name: Token, macro: Macro): void {
    let item = this.byIdentity.get(macro) ?? this.macros.get(name.image)?.find(({ position }) => !position);
    if (!item) {
      this.items.push((item = new Item(name.image, "macro", this)));
      this.addMacro(item, name.image, macro);
    }
    const spelling = this.spellingOf(nameOf(name));
    const mark = this.markAt(spelling);
    if (mark?.isDeclaration || mark?.items.some((each) => !each.macro)) return;
    if (name.file.builtIn) this.usedByCompiler.add(item);
    this.mark(spelling, item, false);
  }
}
