// Looks names up by their place, for text that the checker has not resolved: what is being typed, or is skipped.
import { registerNamed } from "../../core/index.js";
import type { StructType } from "../../core/semantics/entities.js";
import { T, TEXT_DIRECTIVES } from "../internals.js";
import { type Block, declares, outermostBlocks } from "./blocks.js";
import type { Catalogue, Mark } from "./catalogue.js";
import type { Item } from "./item.js";
import { endOf, type Text } from "./text.js";

/** By name, as its bytes. */
export type Scope = ReadonlyMap<string, Item>;

/** No struct is nested so deep. */
const LONGEST_PATH = 200;
/** After these an instruction's name is surely something else's. */
const AFTER_NO_MNEMONIC = /^(?:[(.[=,):]|\+\+|--|[-+*/|&^]=)$/;

const bytesOf = ({ spelling, name }: Item): string =>
  spelling?.text.file.text.slice(spelling.start, spelling.end) ?? name;
const scopeOf = (items: readonly Item[]): Scope => new Map(items.map((item) => [bytesOf(item), item]));

export class Scopes {
  private readonly globals = new Map<Text, Scope>();
  private readonly holders = new Map<Text, Item[]>();
  private readonly members = new Map<StructType, Scope>();
  private readonly blocks = new Map<Text, Block[]>();
  readonly tags: Scope;

  constructor(private readonly catalogue: Catalogue) {
    this.tags = scopeOf(catalogue.items.filter(({ kind }) => kind === "struct"));
  }

  /** The function or macro whose text holds an offset, innermost last. */
  holdersAt(text: Text, offset: number): Item[] {
    if (!this.holders.has(text)) {
      const holds = (item: Item): boolean => item.spelling?.text === text && Boolean(item.callee ?? item.macroText);
      this.holders.set(text, this.catalogue.items.filter(holds));
    }
    return this.holders
      .get(text)!
      .filter((item) => item.spelling!.end < offset && offset < item.end + Number(!item.callee));
  }

  /** Those that a name which starts at a token, or would, is looked up in. The first to have the name wins. */
  at(text: Text, token: number, offset: number, depth = 0): Scope[] {
    const before = text.tokens[token - 1];
    if (before?.tokenType === T.Dot) {
      const isOverlay = [T.Register, T.UniversalRegister].includes(text.tokens[token - 2]?.tokenType ?? T.End);
      return [isOverlay ? this.tags : this.membersOf(this.structBefore(text, token - 1, depth))];
    }
    if (before?.tokenType === T.Scope) {
      const tag = text.tokens[token - 2];
      const isQualified = tag?.tokenType === T.Identifier && text.isOneLine(endOf(tag), before.startOffset);
      return [isQualified ? this.membersOf(this.tags.get(tag.image)?.struct) : this.globalsOf(text)];
    }
    const inner = this.holdersAt(text, offset).flatMap((holder) => [
      this.membersOf(holder.callee?.owner),
      scopeOf(holder.inner.filter((item) => this.isInSight(item, text, offset))),
    ]);
    const tag = this.unreadBlockAt(text, token, offset)?.tag;
    if (tag) inner.push(this.membersOf(this.tags.get(tag)?.struct));
    return [...inner.toReversed(), this.globalsOf(text), this.tags];
  }

  /** What a token stands for, by the checker's word or else by its scopes. */
  markOf(text: Text, token: number, depth = 0): Mark | undefined {
    const { tokenType, image = "", startOffset = 0 } = text.tokens[token] ?? {};
    const known = tokenType && this.catalogue.marks.get(text)!.get(startOffset);
    if (known || tokenType !== T.Identifier || depth > LONGEST_PATH || this.isNoName(text, token)) return known;
    const next = text.tokens[token + 1];
    const isType = next?.tokenType === T.Identifier && text.isOneLine(startOffset, next.startOffset);
    const isMember = [T.Dot, T.Scope].includes(text.tokens[token - 1]?.tokenType ?? T.End);
    const block = isType || isMember ? undefined : this.unreadBlockAt(text, token, startOffset);
    if (block && declares(text.tokens, block, image)) return undefined;
    const scopes = this.at(text, token, startOffset, depth);
    const item = (isType ? this.tags.get(image) : undefined) ?? scopes.find((scope) => scope.has(image))?.get(image);
    return item && { text, start: startOffset, end: startOffset + image.length, items: [item], isDeclaration: false };
  }

  /** Whether a token is a `#` or `?` that is the first on its line. */
  startsDirective(text: Text, token: number): boolean {
    const [before, mark] = [text.tokens[token - 1], text.tokens[token]];
    const isMark = mark?.tokenType === T.Hash || mark?.tokenType === T.Question;
    return isMark && (!before || !text.isOneLine(endOf(before), mark.startOffset));
  }

  /** An instruction, a register in one, or a word of a directive may be spelt like a name of the program. */
  isNoName(text: Text, token: number): boolean {
    const { tokens } = text;
    const { image, startOffset } = tokens[token]!;
    let first = token;
    while (first > 0 && token - first < 50 && text.isOneLine(endOf(tokens[first - 1]!), tokens[first]!.startOffset))
      first--;
    const directive = this.startsDirective(text, first) ? tokens[first + 1]!.image : "";
    if (directive === "include" || directive === "pragma") return true;
    const { options, instructions } = this.catalogue.recorder.unit;
    if (token === first + 1 && (TEXT_DIRECTIVES.has(directive) || options.findDirective(directive))) return true;
    if (tokens[token - 1]?.tokenType === T.Dot) return false;
    if (registerNamed(image) || tokens[token - 1]?.tokenType === T.Dollar) return true;
    const startsStatement = first === token || /^[;{}:]$|^asm$/.test(tokens[token - 1]!.image);
    const next = tokens[token + 1];
    const isUsedAsName = next && AFTER_NO_MNEMONIC.test(next.image) && text.isOneLine(startOffset, next.startOffset);
    return startsStatement && !isUsedAsName && instructions.has(image.toLowerCase());
  }

  private unreadBlockAt(text: Text, token: number, offset: number): Block | undefined {
    if (this.holdersAt(text, offset).some(({ callee }) => callee)) return undefined;
    if (!this.blocks.has(text)) this.blocks.set(text, outermostBlocks(text.tokens));
    return this.blocks.get(text)!.find(({ first, last }) => first < token && token <= last);
  }

  private isInSight({ kind, position }: Item, text: Text, offset: number): boolean {
    if (kind !== "local" || position?.file.path !== text.file.path) return true;
    return position.startOffset <= offset && offset <= text.endOfBlock(text.tokenBefore(position.startOffset + 1));
  }

  /** The struct that the path before a dot names. */
  private structBefore(text: Text, dot: number, depth: number): StructType | undefined {
    const { tokens } = text;
    let at = dot - 1;
    for (let open = 0; at >= 0 && (open > 0 || tokens[at]!.tokenType === T.CloseBracket); at--) {
      if (tokens[at]!.tokenType === T.Semicolon) return undefined;
      open += Number(tokens[at]!.tokenType === T.CloseBracket) - Number(tokens[at]!.tokenType === T.OpenBracket);
    }
    const [item] = this.markOf(text, at, depth + 1)?.items ?? [];
    const alias = item?.macro?.body.length === 1 ? item.macro.body[0]!.image : undefined;
    const named = alias === undefined ? item : this.globalsOf(text).get(alias);
    return named?.struct ?? this.tags.get(alias ?? tokens[at]?.image ?? "")?.struct;
  }

  private membersOf(struct: StructType | undefined): Scope {
    if (!struct) return new Map();
    if (!this.members.has(struct)) {
      const items = [...struct.members].flatMap(
        ([name, member]) => (name !== "~" && this.catalogue.itemOf(member, name)) || [],
      );
      this.members.set(struct, scopeOf(items));
    }
    return this.members.get(struct)!;
  }

  /** A `static` name is seen only in its own file. */
  private globalsOf(text: Text): Scope {
    if (!this.globals.has(text)) {
      const { catalogue } = this;
      const { globals } = catalogue.recorder.unit;
      const scope = new Map(
        [...catalogue.macros].map(([name, items]) => [
          name,
          items.findLast(({ spelling }) => spelling?.text === text) ?? items.at(-1)!,
        ]),
      );
      const statics = catalogue.items.filter(({ spelling, owner }) => spelling?.text === text && !owner);
      const file = statics[0]?.position!.file;
      for (const name of [...globals.names(), ...statics.map(bytesOf)]) {
        const item = catalogue.itemOf(globals.find(name, file), name);
        if (item) scope.set(name, item);
      }
      this.globals.set(text, scope);
    }
    return this.globals.get(text)!;
  }
}
