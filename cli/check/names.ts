import path from "node:path";
import { isCompileError, reservedWords, type IncludeRequest, type SourceFile } from "../../core/index.js";
import { T, TEXT_DIRECTIVES } from "../internals.js";
import { Catalogue, type Mark } from "./catalogue.js";
import type { Run } from "./check.js";
import type { Item } from "./item.js";
import { Registers } from "./registers.js";
import { Scopes } from "./scopes.js";
import { endOf, type Text } from "./text.js";
import type { Choices, Definition, Names, Occurrence, Point, RegisterEffects, Span } from "./types.js";

const NO_CHOICES: Choices = { definitions: [], words: [] };
const NAME = /^[A-Za-z_\x80-\uffff][\w\x80-\uffff]*$/;

const occurrenceOf = ({ text, start, end, items, isDeclaration }: Mark): Occurrence => ({
  span: text.spanOf(start, end),
  definitions: items,
  isDeclaration,
});

/** Whether a comment, a string or a number is open at an offset. `token` is the last one before it. */
function isInLiteral(text: Text, token: number, offset: number): boolean {
  const last = text.tokens[token];
  if (last && offset <= endOf(last))
    return last.tokenType === T.Number || (last.tokenType === T.String && offset < endOf(last));
  const gap = text.file.text.slice(last ? endOf(last) : 0, offset);
  return /\/[/*]|"/.test(gap.replace(/\/\/.*[\r\n]|\/\*[^]*?\*\//g, ""));
}

export class ProgramNames implements Names {
  private readonly catalogue: Catalogue;
  private readonly scopes: Scopes;
  private readonly registers: Registers;

  constructor(
    private readonly run: Run,
    originals: ReadonlyMap<string, SourceFile>,
  ) {
    this.catalogue = new Catalogue(run.recorder, originals);
    this.scopes = new Scopes(this.catalogue);
    this.registers = new Registers(run, this.catalogue);
  }

  get files(): string[] {
    return [...this.catalogue.texts.keys()];
  }

  get definitions(): readonly Definition[] {
    return this.catalogue.items.filter(({ name }) => !name.startsWith("$"));
  }

  textOf(file: string): string | undefined {
    return this.catalogue.texts.get(file)?.slice(0);
  }

  at(file: string, point: Point): Occurrence | undefined {
    const text = this.catalogue.texts.get(file);
    if (!text) return undefined;
    const offset = text.offsetAt(point);
    const token = text.tokenBefore(offset + 1);
    // A cursor just after a name is still on it.
    const mark = [token, token - 1]
      .map((each) => this.scopes.markOf(text, each))
      .find((each) => each && offset <= each.end);
    return mark && occurrenceOf(mark);
  }

  occurrencesOf(definition: Definition): Occurrence[] {
    return [...this.speltLike(definition as Item)].flatMap(([text, token]) => {
      const mark = this.scopes.markOf(text, token);
      return mark?.items.includes(definition as Item) ? occurrenceOf(mark) : [];
    });
  }

  unresolved(definition: Definition): Span[] {
    return [...this.speltLike(definition as Item)].flatMap(([text, token]) => {
      if (text.file.builtIn || this.scopes.markOf(text, token) || this.scopes.isNoName(text, token)) return [];
      return text.spanOf(text.tokens[token]!.startOffset, endOf(text.tokens[token]!));
    });
  }

  choicesAt(file: string, point: Point): Choices {
    const text = this.catalogue.texts.get(file);
    if (!text) return NO_CHOICES;
    const offset = text.offsetAt(point);
    const last = text.tokenBefore(offset);
    if (isInLiteral(text, last, offset)) return NO_CHOICES;
    const isBegun = last >= 0 && offset <= endOf(text.tokens[last]!) && NAME.test(text.tokens[last]!.image);
    const token = isBegun ? last : last + 1;
    const before = text.tokens[token - 1]?.tokenType;
    const { unit } = this.run.recorder;
    if (before === T.Dollar) return { definitions: [], words: unit.instructions.mnemonics() };
    // Inside a function, a `#` at the start of a line may also take an address.
    const directives = this.scopes.startsDirective(text, token - 1) ? [...TEXT_DIRECTIVES, "pragma"] : undefined;
    if (directives && this.scopes.holdersAt(text, offset).length === 0) return { definitions: [], words: directives };
    const scopes = this.scopes.at(text, token, offset);
    const visible = new Map(scopes.toReversed().flatMap((scope) => [...scope]));
    // The library's own helpers are not for programs.
    const isOffered = ({ name, position }: Item): boolean =>
      NAME.test(name) && !(position?.file.builtIn && name.startsWith("__"));
    const isMember = before === T.Dot || before === T.Scope;
    const words = isMember ? [] : (directives ?? [...new Set([...reservedWords(), "volatile", ...unit.macroNames()])]);
    return { definitions: [...visible.values()].filter(isOffered), words: words.filter((word) => !visible.has(word)) };
  }

  callAt(file: string, point: Point): ReturnType<Names["callAt"]> {
    const text = this.catalogue.texts.get(file);
    if (!text) return undefined;
    let [depth, argument] = [0, 0];
    for (let token = text.tokenBefore(text.offsetAt(point)); token > 0; token--) {
      const { image } = text.tokens[token]!;
      if (/^[;{}]$/.test(image)) break;
      if (image === ")" || image === "]") depth++;
      else if (image === "," && depth === 0) argument++;
      else if ((image === "(" || image === "[") && depth-- === 0) {
        const mark = image === "(" ? this.scopes.markOf(text, token - 1) : undefined;
        const callee = mark && !mark.isDeclaration ? this.calleeOf(mark.items[0]!) : undefined;
        if (callee) return { callee, argument };
        [depth, argument] = [0, 0];
      }
    }
    return undefined;
  }

  includesIn(file: string): ReturnType<Names["includesIn"]> {
    const text = this.catalogue.texts.get(file);
    const links = new Map<number, string>();
    for (const [request, found] of this.run.recorder.included) {
      const { position } = request;
      const target = position.file.path === file && !position.macro ? this.targetOf(request, found) : undefined;
      if (target) links.set(position.startOffset, target);
    }
    return [...links].map(([start, target]) => {
      const written = /^(?:"[^"\r\n]*"|<[^>\r\n]*>?|\w*)/.exec(text!.file.text.slice(start, start + 4096))![0];
      return { span: text!.spanOf(start, start + written.length), path: target };
    });
  }

  registersOf(definition: Definition): RegisterEffects | undefined {
    return this.registers.ofFunction(definition as Item);
  }

  scratchAt(file: string, point: Point): string[] | undefined {
    const text = this.catalogue.texts.get(file);
    if (!text) return undefined;
    const offset = text.offsetAt(point);
    const token = text.tokens[text.tokenBefore(offset + 1)];
    const holder = this.scopes.holdersAt(text, offset).find(({ callee }) => callee);
    return holder && token && offset < endOf(token) ? this.registers.scratchAt(holder, offset) : undefined;
  }

  private *speltLike({ spelling, name }: Item): Generator<[Text, token: number]> {
    const bytes = spelling?.text.file.text.slice(spelling.start, spelling.end) ?? name;
    for (const text of this.catalogue.texts.values()) {
      if (!text.file.text.includes(bytes)) continue;
      for (const [token, { image }] of text.tokens.entries()) if (image === bytes) yield [text, token];
    }
  }

  /** After `new`, a struct's name stands for its constructor. */
  private calleeOf(item: Item): Item | undefined {
    if (item.kind === "struct") return this.catalogue.itemOf(item.struct!.members.get(item.name), item.name);
    return item.parameters ? item : undefined;
  }

  /** A file that is included only once comes only with the first request for it. */
  private targetOf({ path: name, position }: IncludeRequest, found: SourceFile | undefined): string | undefined {
    if (found && path.isAbsolute(found.path)) return found.path;
    const { unit, included } = this.run.recorder;
    try {
      if (!found) return unit.sources.readText(name, position).path;
    } catch (error) {
      if (!isCompileError(error)) throw error;
    }
    return included.find(([first, file]) => first.path === name && file && path.isAbsolute(file.path))?.[1]!.path;
  }
}
