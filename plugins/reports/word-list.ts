import { registerNamed, reservedWords, type Plugin } from "../../core/index.js";

/** Names that the checker gives a meaning, though the grammar does not. */
const SPECIAL_NAMES = ["__CODEPTR__", "__DATAPTR__", "__FILE__", "__LINE__", "__POSTPTR__"];
const MEMORY_WORD = /^[C-GS]S(CHAR|BYTE|INT|[DQ]?WORD|LONG|FLOAT|DOUBLE)$/;

function listWords(): string {
  const keywords = new Set(SPECIAL_NAMES);
  const memoryWords: string[] = [];
  const registerRows = new Map<string, string[]>();
  for (const word of reservedWords()) {
    const register = registerNamed(word);
    const row = register && `${register.family} ${register.size}`;
    if (row) registerRows.set(row, [...(registerRows.get(row) ?? []), word]);
    else if (/^st$/i.test(word))
      registerRows.set(word, [word, ...Array.from({ length: 8 }, (_, n) => `${word}(${n})`)]);
    else if (MEMORY_WORD.test(word)) memoryWords.push(word);
    else keywords.add(word);
  }
  const rows = [...registerRows.values()].map((names) => names.join(" "));
  return ["LIST OF RESERVED IDENTIFIERS:", ...[...keywords].toSorted(), ...memoryWords, ...rows, ""].join("\n");
}

/** /WORDS */
export const wordList: Plugin = {
  name: "word-list",
  apply({ options }) {
    options.declare({
      type: "print",
      name: "WORDS",
      long: "list-words",
      group: "reports",
      help: "list the reserved words",
      print: listWords,
    });
  },
};
