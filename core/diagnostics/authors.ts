import type { Position } from "../source/source-file.js";

/** Remembers the C-- text that plugins from outside have given, so that a message about it can name its author. */
export class Authors {
  private readonly titles = new Map<string, string>();

  /** `gift` is text, or something that holds text, such as a start-up block. */
  note(title: string, gift: unknown): void {
    const { declarations, onStart, onExit, text } = (gift ?? {}) as Record<string, unknown>;
    for (const each of [gift, declarations, onStart, onExit, text])
      if (typeof each === "string" && each.trim()) this.titles.set(each.trim(), title);
  }

  /** A block's text lies within its format's, so the shortest wins. */
  at({ file, startOffset }: Position): string | undefined {
    if (!file.builtIn) return undefined;
    const begun = [...this.titles.keys()]
      .map((text) => ({ text, start: file.text.lastIndexOf(text, startOffset) }))
      .filter(({ start }) => start >= 0)
      .toSorted((a, b) => a.text.length - b.text.length);
    const around = begun.find(({ text, start }) => startOffset <= start + text.length);
    // An unclosed bracket shows only later, in the built-in part of the start-up code.
    const found = around ?? (file.name === "<start-up>" ? begun[0] : undefined);
    return found && this.titles.get(found.text);
  }
}
