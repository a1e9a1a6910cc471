// Quick fixes. Each carries out what a message advises, and is offered only if the text still fits the message.
import { type CodeAction, CodeActionKind, type Diagnostic, Range, TextEdit } from "vscode-languageserver";
import type { TextDocument } from "vscode-languageserver-textdocument";

interface Fix {
  readonly title: string;
  readonly edit: TextEdit;
}

type Fixer = (message: string, range: Range, document: TextDocument) => Fix | false | undefined;

/** The last place where a word stands before the end of a range, on its line or the one above. */
function findWord(word: string, { end }: Range, document: TextDocument): Range | undefined {
  const from = { line: Math.max(end.line - 1, 0), character: 0 };
  const parts = [...document.getText({ start: from, end }).matchAll(/[\w\x80-\uffff]+/g)];
  const index = parts.findLast(([text]) => text === word)?.index;
  if (index === undefined) return undefined;
  const start = document.offsetAt(from) + index;
  return Range.create(document.positionAt(start), document.positionAt(start + word.length));
}

const misspelling: Fixer = (message, range, document) => {
  const [, meant, typed] = /did you mean '([^']+)'(?: for '([^']+)')?\?/.exec(message) ?? [];
  if (!meant) return undefined;
  const change = (where: Range | undefined, text: string): Fix | undefined =>
    where && { title: `Change to '${meant}'`, edit: TextEdit.replace(where, text) };
  if (typed) return change(findWord(typed, range, document), meant);
  const text = document.getText(range);
  if (message.startsWith("cannot find"))
    return (
      /^["<].*[">]$/.test(text) &&
      change(
        range,
        text.replace(/[^"<>/\\]+(?=.$)/, () => meant),
      )
    );
  // The range of an error in a macro's text is the macro's name, which is not what is misspelt.
  const before = message.slice(0, message.indexOf("did you mean"));
  return text !== "" && [`'${text}'`, `#${text}`].some((each) => before.includes(each)) && change(range, meant);
};

const missingHash: Fixer = (message, range, document) => {
  const text = document.getText(range);
  const title = "Take the address with '#'";
  if (text === "&" && message.includes("an address is written '#name'"))
    return { title, edit: TextEdit.replace(range, "#") };
  if (!/put # before|its address is #|take its address with #/.test(message)) return undefined;
  // The message may be about the last part of `a.b[i].c`.
  const line = document.getText({ start: { ...range.start, character: 0 }, end: range.start });
  const { length } = /(?:\w+(?:\[[^\]]*\])?(?:\.|::))*$/.exec(line.slice(-300))![0];
  return { title, edit: TextEdit.insert({ ...range.start, character: range.start.character - length }, "#") };
};

const bareDirective: Fixer = (_, { start: { line } }, document) => {
  const text = document.getText(Range.create(line, 0, line + 1, 0));
  const [, indent, word] =
    /^([ \t]*)(include(?=[ \t]*["<])|(?:define|ifdef|ifndef|undef|pragma)(?=[ \t]+\w))/.exec(text) ?? [];
  return (
    word !== undefined && {
      title: `Change to '#${word}'`,
      edit: TextEdit.insert({ line, character: indent!.length }, "#"),
    }
  );
};

const missingMark: Fixer = (message, { start }) => {
  const mark = /^(?:expected|an instruction needs) '([;$])' before(?!.*did you mean)/.exec(message)?.[1];
  return mark !== undefined && { title: `Insert '${mark}'`, edit: TextEdit.insert(start, mark) };
};

export function fixesFor(diagnostics: readonly Diagnostic[], document: TextDocument): CodeAction[] {
  return diagnostics.flatMap((diagnostic) => {
    const { message, range } = diagnostic;
    const text = typeof message === "string" ? message : "";
    const fix = [bareDirective, misspelling, missingHash, missingMark]
      .map((fixer) => fixer(text, range, document))
      .find(Boolean);
    if (!fix) return [];
    const edit = { changes: { [document.uri]: [fix.edit] } };
    return { title: fix.title, kind: CodeActionKind.QuickFix, diagnostics: [diagnostic], isPreferred: true, edit };
  });
}
