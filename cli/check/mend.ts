// Half-typed code often has a fault that ends a build. This patches the text, with every offset left as it is, so that
// the names after the fault can be found. What the compiler says of patched text is never shown.
import { locate, type Diagnostic, type Location, type SourceFile } from "../../core/index.js";
import { tokenize } from "../internals.js";
import type { Run } from "./check.js";
import { endOf, Text } from "./text.js";

/** Errors after which the compiler goes on, but has taken the rest of the file for part of one function. */
const DERAILS = /but found the end of the source|cannot be defined inside|have no closing '\)'/;
const UNCLOSED = /^this '\{' has no '\}'(?! before the else)|^the body of .* has no end/;
const LOST_BODY = "expected a declaration, but found '{'";
/** At the start of a line: a struct, a dynamic item, or a function's header. */
const NEXT_DECLARATION = /^(?::|(?:struct|class|enum)\b|\w+[ \t*]+[\w:~ \t*]*\(.*\)[ \t]*(?:\{|\/\/|$))/gm;

function overwritten(text: string, start: number, patch: string): string {
  return text.slice(0, start) + patch + text.slice(start + patch.length);
}

function blanked(text: string, start: number): string {
  return overwritten(text, start, " ".repeat(/^[^\r\n]*/.exec(text.slice(start))![0].length));
}

const lineStart = (file: SourceFile, startOffset: number): number =>
  startOffset - locate({ file, startOffset }).column + 1;

/** If a block is open at the end of the file, finds a brace in it that a `}` in the first column was not meant for. */
function surplusBrace({ file, tokens }: Text): number | undefined {
  const open: number[] = [];
  let surplus: number | undefined;
  for (const { image, startOffset } of tokens) {
    if (image === "{") open.push(startOffset);
    if (image !== "}") continue;
    const partner = open.pop();
    if (open.length === 0) surplus = undefined;
    else if (/[\r\n]/.test(file.text[startOffset - 1]!)) surplus ??= partner;
  }
  return surplus;
}

/** Puts a brace in the last blank before the next declaration. */
function closed(text: Text, offset: number): string {
  const { file } = text;
  NEXT_DECLARATION.lastIndex = offset + 1;
  const next = NEXT_DECLARATION.exec(file.text)?.index;
  if (next === undefined) return `${file.text}\n}`;
  const gap = endOf(text.tokens[text.tokenBefore(next)]!);
  const at = gap + file.text.slice(gap, next).search(/\s/);
  // A comment that the blank may be part of goes too.
  return at < gap ? blanked(file.text, lineStart(file, offset)) : overwritten(file.text, gap, "}".padEnd(next - gap));
}

function patch(file: SourceFile, message: string, { line, column, sourceLine }: Location): string {
  const text = new Text(file, file);
  const character = [...sourceLine].slice(0, column - 1).join("").length;
  const offset = text.offsetAt({ line: line - 1, character });
  const surplus = UNCLOSED.test(message) || DERAILS.test(message) ? surplusBrace(text) : undefined;
  if (surplus !== undefined) return overwritten(file.text, surplus, ";");
  if (UNCLOSED.test(message)) return closed(text, offset);
  if (/^this (string|comment) /.test(message)) return blanked(file.text, offset);
  // What lacks its brace stands before the token that was found in the brace's place.
  const culprit = message.startsWith("expected '{'")
    ? tokenize(file)[text.tokenBefore(offset)]?.startOffset
    : undefined;
  return blanked(file.text, lineStart(file, culprit ?? offset));
}

function culpritOf({ recorder, diagnostics }: Run): Diagnostic | undefined {
  const errors = diagnostics.filter(({ severity }) => severity === "error");
  const derailing = errors.find(({ message }) => UNCLOSED.test(message) || DERAILS.test(message));
  // A fault among the locals that stand before a function's brace cuts the body off from its header.
  const beforeLostBody = errors[errors.findIndex(({ message }) => message === LOST_BODY) - 1];
  return recorder.program ? (derailing ?? beforeLostBody) : errors.at(-1);
}

/** The next file to change, if the run was cut short and a change may help. */
export function mended(run: Run): { path: string; text: string } | undefined {
  const { message = "", location } = culpritOf(run) ?? {};
  const file = location && run.recorder.files.get(location.path);
  if (!file || file.builtIn || / more than \d+ /.test(message)) return undefined;
  const text = patch(file, message, location);
  return text === file.text ? undefined : { path: file.path, text };
}
