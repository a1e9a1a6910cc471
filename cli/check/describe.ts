// Writes a declaration out again, with its types as the source names them.
import { readable, type Syntax } from "../../core/index.js";
import type { Token } from "../../core/syntax/tokens.js";
import type { Item, Spelling } from "./item.js";
import { endOf } from "./text.js";

const LONGEST_TEXT = 300;
const MOST_COMMENT_LINES = 12;
const MODIFIERS = ["extern", "static", "inline", "interrupt", "volatile", "far"] as const;

const joined = (...words: (string | false | undefined)[]): string => words.filter(Boolean).join(" ");

function typeName(type: Syntax.TypeSpecifier | undefined): string | undefined {
  if (type?.kind === "aggregate") return type.tag?.text ?? (type.union ? "union" : "struct");
  return type?.kind === "tag" ? type.name.text : type?.name;
}

function parameterText({ type, tag, far, stars, name, register }: Syntax.Parameter): string {
  const own = name?.text ?? register?.name.toUpperCase() ?? "";
  return joined(tag?.text ?? type, far && "far", "*".repeat(stars) + own);
}

function tokensText(tokens: readonly Token[]): string {
  const touches = (at: number): boolean => at === 0 || endOf(tokens[at - 1]!) === tokens[at]!.startOffset;
  const text = tokens
    .slice(0, LONGEST_TEXT)
    .map(({ image, file }, at) => (touches(at) ? "" : " ") + readable(image, file))
    .join("")
    .replace(/[\r\n]+/g, " ");
  return text.length > LONGEST_TEXT ? `${text.slice(0, LONGEST_TEXT)}...` : text;
}

function macroDeclaration({ name, macro, macroText, spelling }: Item): string {
  const { parameters, body } = macro!;
  if (macroText && spelling)
    return `#define ${name}${macroText[0]?.startOffset === spelling.end ? "" : " "}${tokensText(macroText)}`.trim();
  return joined("#define", name + (parameters ? `(${parameters.join(", ")})` : ""), tokensText(macroText ?? body));
}

export function parametersOf({ macro, written, signature, spelling }: Item): string[] | undefined {
  const list = written && "declarator" in written ? written.declarator.parameterList : undefined;
  if (!list) return macro?.parameters?.slice();
  // A definition may leave out the registers that its prototype lists.
  const registers = signature?.parameters.flatMap(({ register }) => register?.name.toUpperCase() ?? []) ?? [];
  const texts = list.parameters.length > 0 ? list.parameters.map(parameterText) : registers;
  return [
    ...texts.map((text) => (spelling ? readable(text, spelling.text.file) : text)),
    ...(list.form === "variadic" ? ["..."] : []),
  ];
}

function declaratorText(
  item: Item,
  { stars, count, bits, pointsToFunction, parameterList }: Syntax.Declarator,
): string {
  const { meaning, owner, kind, size = 0 } = item;
  const name = (owner && (kind === "member" || kind === "method") ? `${owner.name}::` : "") + item.name;
  const element = meaning && "type" in meaning ? meaning.type.size : 0;
  const length = element > 0 && (count || (!bits && size > element)) ? `[${Math.ceil(size / element)}]` : "";
  const list = parameterList ? `(${item.parameters!.join(", ")})` : "";
  const width = item.bits ? `:${item.bits.width}` : "";
  return "*".repeat(stars) + (pointsToFunction ? `(*${name})` : name) + list + length + width;
}

export function declarationOf(item: Item): string {
  const { name, kind, written, struct } = item;
  if (kind === "macro") return macroDeclaration(item);
  if (kind === "enumerator") return `enum { ${name} = ${item.value} }`;
  if (kind === "label") return `${name}:`;
  if (kind === "struct") {
    const bases = struct!.bases.map(({ type }) => type.name).join(", ");
    return joined(
      written && "words" in written && written.words.type?.kind === "aggregate" && written.words.type.union
        ? "union"
        : "struct",
      name,
      bases && `: ${bases}`,
    );
  }
  if (!written) return name;
  if ("parameter" in written)
    return parameterText({ ...written.parameter, name: { ...written.parameter.name!, text: name } });
  const { words, declarator } = written;
  const modifiers = MODIFIERS.filter((word) => words[word]);
  const head = joined(...modifiers, words.exported && "_export", words.convention, words.flag, typeName(words.type));
  return (words.dynamic ? ":" : "") + joined(head, declaratorText(item, declarator));
}

/** A comment after the declaration on its line, or else the comment that ends on the line above. */
export function commentAt({ text, start }: Spelling): string | undefined {
  const { tokens } = text;
  let [first, last] = [text.tokenBefore(start + 1), text.tokenBefore(start + 1)];
  if (first < 0) return undefined;
  while (first > 0 && text.isOneLine(endOf(tokens[first - 1]!), tokens[first]!.startOffset)) first--;
  while (tokens[last + 1] && text.isOneLine(endOf(tokens[last]!), tokens[last + 1]!.startOffset)) last++;
  const beside = /^[ \t]*(?:\/\/+(.*)|\/\*(.*?)\*\/)/.exec(
    text.slice(endOf(tokens[last]!), tokens[last + 1]?.startOffset),
  );
  if (beside) return (beside[1] ?? beside[2])!.trim() || undefined;
  const gap = text.slice(first > 0 ? endOf(tokens[first - 1]!) : 0, tokens[first]!.startOffset).split(/\r\n?|\n/);
  const above = gap.slice(first > 0 ? 1 : 0, -1);
  const lines = above
    .slice(above.findLastIndex((line) => !line.trim()) + 1)
    .map((line) => line.replace(/^\s*(?:\/\/+|\/?\*+\/?)|(?:\*+\/|\s\/\/+)\s*$/g, "").trim())
    .filter((line) => /[\p{L}\d]/u.test(line));
  return lines.length > 0 && lines.length <= MOST_COMMENT_LINES ? lines.join("\n") : undefined;
}
