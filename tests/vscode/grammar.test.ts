// The TextMate grammar, under the tokeniser and the regular expressions that VS Code uses.
import fs from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import oniguruma from "vscode-oniguruma";
import textmate from "vscode-textmate";
import { reservedWords } from "../../core/index.js";
import { ROOT } from "../support/index.js";

await oniguruma.loadWASM(fs.readFileSync(createRequire(import.meta.url).resolve("vscode-oniguruma/release/onig.wasm")));
const file = path.join(ROOT, "tools/vscode/cmm.tmLanguage.json");
const registry = new textmate.Registry({
  onigLib: Promise.resolve(oniguruma),
  loadGrammar: async () => textmate.parseRawGrammar(fs.readFileSync(file, "utf8"), file),
});
const grammar = (await registry.loadGrammar("source.cmm"))!;

/** Each coloured piece as `text=scope`, and whether something is left open at the end. */
function colour(text: string) {
  let state = textmate.INITIAL;
  const pieces = text.split("\n").flatMap((line) => {
    const { tokens, ruleStack } = grammar.tokenizeLine(line, state);
    state = ruleStack;
    return tokens.flatMap(({ startIndex, endIndex, scopes }) => {
      const [piece, scope] = [line.slice(startIndex, endIndex).trim(), scopes.at(-1)!.replace(/\.cmm$/, "")];
      return piece && !/^(source|meta)|^keyword.operator$/.test(scope) ? `${piece}=${scope}` : [];
    });
  });
  return { pieces, isOpen: state.depth > 1 };
}

const DIRECTIVE = "keyword.control.directive";
const INSTRUCTION = "keyword.other.instruction";
const REGISTER = "variable.language.register";
const NUMBER = "constant.numeric";

for (const [text, ...pieces] of [
  [":dword Draw(byte x1)", "dword=storage.type", "Draw=entity.name.function", "byte=storage.type"],
  ["struct Точка", "struct=storage.type", "Точка=entity.name.type"],
  ["словоAX wordy ax"],
  ["0FFh 101b 1.5e-2 'a\\''", `0FFh=${NUMBER}`, `101b=${NUMBER}`, `1.5e-2=${NUMBER}`, "'a\\''=string.quoted.single"],
  ["ESBYTE[(E)SI]", "ESBYTE=storage.type.memory", `(E)SI=${REGISTER}`],
  ['#include "..\\lib\\new.h"', `#include=${DIRECTIVE}`, '"..\\lib\\new.h"=string.quoted.other.include'],
  ["?define N 1", `?define=${DIRECTIVE}`, "N=entity.name.function.preprocessor", `1=${NUMBER}`],
  ["#use80386\n#stack 9", `#use80386=${DIRECTIVE}`, `#stack=${DIRECTIVE}`, `9=${NUMBER}`],
  ["  #buffer, #iffy", "#=keyword.operator.address", "#=keyword.operator.address"],
  [
    "$mov eax, 1 // one\nax",
    `$mov=${INSTRUCTION}`,
    `eax=${REGISTER}`,
    `1=${NUMBER}`,
    "// one=comment.line.double-slash",
  ],
  ["{ $int 64 } ax", `$int=${INSTRUCTION}`, `64=${NUMBER}`],
  [
    "asm\n{\nUP: dec cx\njnz UP }\nax",
    "asm=keyword.other",
    "UP=entity.name.label",
    `dec=${INSTRUCTION}`,
    `cx=${REGISTER}`,
    `jnz=${INSTRUCTION}`,
  ],
  ["@again:\ndefault:\nTag::x", "@again=entity.name.label", "default=keyword.control"],
]) {
  test(JSON.stringify(text), () => assert.equal(colour(text), { pieces, isOpen: false }));
}

test("comments nest, and strings span lines, as the compiler has them", () => {
  for (const text of ["/* a /* AX */\nAX */", "/* AX //*/", '"AX \\" /*\nAX"z']) {
    const registers = colour(`${text} BX`).pieces.filter((piece) => piece.endsWith(REGISTER));
    assert.equal(registers, [`BX=${REGISTER}`], text);
  }
});

test("every reserved word has a colour", () => {
  assert.equal(
    reservedWords().filter((word) => !colour(word).pieces[0]?.startsWith(`${word}=`)),
    [],
  );
});

test("nothing is left open at the end of an example", () => {
  const folder = path.join(ROOT, "examples");
  const names = fs.readdirSync(folder, { recursive: true, encoding: "utf8" }).filter((name) => name.endsWith(".c--"));
  assert.ok(names.length > 0);
  for (const name of names) assert.not(colour(fs.readFileSync(path.join(folder, name), "utf8")).isOpen, name);
});

test.run();
