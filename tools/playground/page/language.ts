// Colours C--. The style sheet has the colours, under the classes that `classHighlighter` gives.
import { LanguageSupport, StreamLanguage, type StringStream, syntaxHighlighting } from "@codemirror/language";
import { classHighlighter } from "@lezer/highlight";

interface State {
  isInComment: boolean;
  /** What the next word is, whatever it spells. */
  expects: "mnemonic" | "header" | undefined;
}

const TYPE = /^(void|byte|char|word|short|int|dword|long|qword|unsigned|signed|float|double)$/;
const DIRECTIVE = /^[#?]\s*[a-zA-Z_]\w*/;
const NUMBER = /^(0[xX][\da-fA-F]+|\d+\.\d*([eE][-+]?\d+)?|\d)\w*/;
const [REGISTERS, KEYWORDS] = [new Set(RESERVED_WORDS.registers), new Set(RESERVED_WORDS.others)];

function comment(stream: StringStream, state: State): string {
  state.isInComment = !stream.match(/^.*?\*\//);
  if (state.isInComment) stream.skipToEnd();
  return "comment";
}

function kindOfWord(word: string, stream: StringStream): string | null {
  if (TYPE.test(word)) return "typeName";
  if (REGISTERS.has(word)) return "atom";
  if (KEYWORDS.has(word)) return "keyword";
  return stream.match(/^\s*\(/, false) ? "labelName" : null;
}

function token(stream: StringStream, state: State): string | null {
  if (state.isInComment || stream.match("/*")) return comment(stream, state);
  if (stream.eatSpace()) return null;
  const { expects } = state;
  state.expects = undefined;
  if (stream.match(/^\/\/.*/)) return "comment";
  if (stream.match(/^"([^"\\]|\\.)*"?|^'([^'\\]|\\.)*'?/)) return "string";
  if (expects === "header" && stream.match(/^<[^>]*>/)) return "string";
  // Elsewhere in a line, # takes an address.
  if (stream.string.slice(0, stream.pos).trim() === "" && stream.match(DIRECTIVE)) {
    if (stream.current().endsWith("include")) state.expects = "header";
    return "meta";
  }
  if (stream.match(NUMBER)) return "number";
  if (stream.match(/^[a-zA-Z_]\w*/)) return expects === "mnemonic" ? "keyword" : kindOfWord(stream.current(), stream);
  if (stream.next() !== "$") return null;
  state.expects = "mnemonic";
  return "keyword";
}

const language = StreamLanguage.define<State>({
  name: "c--",
  startState: () => ({ isInComment: false, expects: undefined }),
  token,
  languageData: { commentTokens: { line: "//", block: { open: "/*", close: "*/" } } },
});

export const cMinusMinus = new LanguageSupport(language, syntaxHighlighting(classHighlighter));
