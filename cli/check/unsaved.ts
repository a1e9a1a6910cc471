// Lays an editor's text over the disk.
import fs from "node:fs";
import path from "node:path";
import type { Host, HostFile } from "../../core/index.js";
import type { Encoding } from "../../core/source/encoding.js";
import { decodeFile, encodingOf, fromBytes, isAscii, isUtf8, statOf, toBytes, withSlashes } from "../internals.js";

const CODE_PAGES: readonly Encoding[] = ["cp866", "cp1251", "koi8-r", "cp1250", "cp1252"];
/** A letter in every code page, which stands for a byte that the editor could not decode. */
const UNKNOWN_BYTE = "\xe0";

/** A path in the form that spans have and `Names` takes, also for a file that does not exist yet. */
export function realPathOf(name: string): string {
  try {
    return withSlashes(fs.realpathSync.native(name));
  } catch {
    const folder = path.dirname(name);
    return withSlashes(folder === name ? name : path.join(realPathOf(folder), path.basename(name)));
  }
}

/** The editor may have guessed another code page than we would. Its guess gives the bytes back. */
function codePageOf(text: string, saved: string): Encoding {
  const shown = new Set(text.match(/[^\0-\x7f]/g));
  const bytes = [...new Set(saved.match(/[\x80-\xff]/g))].join("");
  const matches = (page: Encoding): number => [...fromBytes(bytes, page)].filter((each) => shown.has(each)).length;
  const guess = encodingOf({ path: "", name: "", text: saved, builtIn: false });
  return CODE_PAGES.reduce((best, page) => (matches(page) > matches(best) ? page : best), guess);
}

/** The bytes that saving would give, so that strings have their true lengths. */
function encode(text: string, saved: HostFile | undefined): Uint8Array {
  const old = saved && !isAscii(text) ? decodeFile(saved.bytes, saved.path) : "";
  // The compiler drops a byte-order mark, but an editor that sends one counts it.
  const plain = text.replace(/^\ufeff/, " ");
  if (isUtf8(old)) return Buffer.from(plain);
  const misfit = (character: string): string =>
    character <= "\xff" ? character : character === "\ufffd" ? UNKNOWN_BYTE : "?".repeat(character.length);
  const bytes = toBytes(plain, codePageOf(plain, old), misfit);
  // A few letters of a code page can pass for UTF-8, which would shift their columns. This comment cannot.
  return Buffer.from(!isAscii(bytes) && isUtf8(bytes) ? `${bytes}\n//\xff` : bytes, "latin1");
}

/** Keeps each text's bytes while it stays the same, so that the compiler keeps its tokens. */
export class Unsaved {
  private readonly encoded = new Map<string, { text: string; file: HostFile }>();

  host(disk: Host, folder: string, given: ReadonlyMap<string, string>): Host {
    const texts = new Map([...given].map(([name, text]) => [realPathOf(path.resolve(folder, name)), text]));
    const baseNames = new Set([...texts.keys()].map((name) => path.basename(name)));
    for (const name of this.encoded.keys()) if (!texts.has(name)) this.encoded.delete(name);
    const read = (name: string): HostFile | undefined => {
      const full = path.resolve(folder, name);
      // To read a pipe, such as the one that the editor writes to, would never end.
      if (statOf(full)?.isFIFO()) return { path: withSlashes(full), bytes: new Uint8Array() };
      const saved = disk.read(name);
      const real = saved?.path ?? (baseNames.has(path.basename(full)) ? realPathOf(full) : "");
      const text = texts.get(real);
      if (text === undefined) return saved;
      if (this.encoded.get(real)?.text !== text)
        this.encoded.set(real, { text, file: { path: real, bytes: encode(text, saved) } });
      return this.encoded.get(real)!.file;
    };
    return { ...disk, read };
  }
}
