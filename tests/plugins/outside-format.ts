// A format as a stranger might write it, with none of the kit but the byte writers.
import { characters, concat, dwords, padTo, words } from "../../core/kit/index.js";
import { compileSnippet, tryCompile } from "../support/index.js";

export const ORIGIN = 0x400054;
export const ALL = { name: "all", holds: () => true, origin: () => ORIGIN };

const joined = (blocks, part: string) => blocks.map((block) => block[part] ?? "").join("\n");

export const startupNamed = (name: string) => (blocks) => `${joined(blocks, "declarations")}
  void ${name}() inline { ${joined(blocks, "onStart")}
  $call main
  ${joined(blocks.toReversed(), "onExit")}
  EBX = EAX; EAX = 1; $int 0x80
}`;

/** An ELF file that begins at its first byte. It has no `finish`, and leaves 0xAA in the uninitialised variables. */
export const FORMAT = {
  name: "X",
  extension: ".x",
  bits: 32,
  system: "linux",
  defines: [],
  startup: startupNamed("__startup"),
  segments: () => [ALL],
  emit({ segments }) {
    const size = Math.max(...segments.map(({ origin, size }) => origin + size)) - ORIGIN;
    return concat([
      padTo([...characters("\x7fELF"), 1, 1, 1], 16),
      [...words(2, 3), ...dwords(1, ORIGIN, 52, 0, 0), ...words(52, 32, 1, 0, 0, 0)],
      dwords(1, 0, 0x400000, 0x400000, 84 + size, 84 + size, 7, 0x1000),
      padTo(segments[0].bytes, size, 0xaa),
    ]);
  },
};

export const adding = (format) => (compilation) => compilation.options.addFormat(format, { option: "XX", help: "x" });

const settingsOf = (apply, options: string) => ({ options, plugins: [{ name: "mine", apply }] });
export const attempt = (apply, text: string, options = "") => tryCompile(text, settingsOf(apply, options));
export const build = (apply, text: string, options = "") => compileSnippet(text, settingsOf(apply, options));
