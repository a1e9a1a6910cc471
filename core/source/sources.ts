import { ExitCode, fail } from "../diagnostics/compile-error.js";
import { didYouMean } from "../diagnostics/suggest.js";
import type { Hooks, IncludeRequest } from "../hooks.js";
import type { Options } from "../options/options.js";
import type { Settings } from "../options/settings.js";
import type { Option } from "../options/spec.js";
import { codePointOf, describeCharacter } from "./characters.js";
import {
  CODE_PAGES,
  decodeFile,
  encodingOf,
  fromBytes,
  isAscii,
  isUtf8,
  readable,
  toBytes,
  type Encoding,
} from "./encoding.js";
import type { Host, HostFile } from "./host.js";
import { baseName, extensionOf, folderOf, hasSourceExtension, join, normalise, SOURCE_EXTENSIONS } from "./paths.js";
import { IncludeSearch, matchCase } from "./search.js";
import type { Position, SourceFile } from "./source-file.js";

const LARGEST_SOURCE = 32 << 20;

interface Found {
  readonly name: string;
  readonly file: HostFile;
}

const decoded = new WeakMap<HostFile, Map<string, SourceFile>>();

/** Gives the same object for the same file under the same name, because tokens are cached by that identity. */
export function sourceFileOf(file: HostFile, name: string): SourceFile {
  const byName = decoded.get(file) ?? new Map<string, SourceFile>();
  let source = byName.get(name);
  if (!source) {
    if (file.bytes.length > LARGEST_SOURCE) {
      fail(`'${name}' is larger than the limit of ${LARGEST_SOURCE >> 20} MB`, undefined, ExitCode.cannotRead);
    }
    source = { path: file.path, name, text: decodeFile(file.bytes, name), builtIn: false };
    decoded.set(file, byName.set(name, source));
  }
  return source;
}

/** Finds and decodes the files of one program. */
export class Sources {
  /** The program's own file, once it is open. */
  main: SourceFile | undefined;
  /** Every file read so far: how it was named, by where the host found it. */
  readonly filesRead = new Map<string, string>();

  private readonly search: IncludeSearch;
  private readonly charset: Option<string | undefined>;
  private readonly included = new Set<string>();
  private readonly includers = new Map<SourceFile, Position>();

  constructor(
    private readonly host: Host,
    options: Options,
    private readonly settings: Settings,
    private readonly hooks: Hooks,
  ) {
    this.search = new IncludeSearch(host, options);
    this.charset = options.declare({
      type: "text",
      long: "string-charset",
      argument: "name",
      choices: ["utf-8", ...CODE_PAGES],
      group: "source",
      help: "convert the strings of UTF-8 and UTF-16 sources to this code page",
    });
  }

  /** Opens the program's own file, trying each source extension if the name has none. */
  openMain(name: string): SourceFile {
    const path = normalise(name);
    const names = hasSourceExtension(path) ? [path] : SOURCE_EXTENSIONS.map((extension) => path + extension);
    const found = this.first(names) ?? this.first(names.flatMap((each) => matchCase(this.host, each) ?? []));
    if (!found && extensionOf(path) && !hasSourceExtension(path)) {
      const message = `'${name}' is not a C-- source: the extension must be one of ${SOURCE_EXTENSIONS.join(" ")}, or .ir for IR text`;
      fail(message, undefined, ExitCode.badExtension);
    }
    if (!found) fail(`cannot find '${name}'${this.suggest(names[0]!, ".")}`, undefined, ExitCode.cannotRead);
    this.main = sourceFileOf(found.file, found.name);
    this.included.add(this.main.path);
    return this.main;
  }

  /** The file that an `#include` names, or `undefined` if /CRI skips it. */
  include(request: IncludeRequest): SourceFile | undefined {
    const found = this.find(request.path, request.angled, request.position);
    if (found && this.skips(found.file.path)) return undefined;
    const usual = found && sourceFileOf(found.file, found.name);
    const file = this.hooks.source.call(request, usual) ?? usual ?? this.missing(request.path, request.position);
    if (!found && this.skips(file.path)) return undefined;
    this.included.add(file.path).add(usual?.path ?? file.path);
    if (file !== this.main && !this.includeChain(request.position).some((at) => at.file === file)) {
      if (file !== request.position.file) this.includers.set(file, request.position);
    }
    return file;
  }

  /** Reads a file as it is, searching as `#include "path"` does. A path from the source is a byte string. */
  readBinary(path: string, position?: Position): Uint8Array {
    return (this.find(path, false, position) ?? this.missing(path, position)).file.bytes;
  }

  /** Reads a text file that an option or a resource names, searching as `readBinary` does. */
  readText(path: string, position?: Position): SourceFile {
    const { file, name } = this.find(path, false, position) ?? this.missing(path, position);
    return sourceFileOf(file, name);
  }

  /** Reads a file that is installed with the compiler, by its path from the compiler's folder. */
  readInstalled(path: string): SourceFile | undefined {
    const { compilerFolder } = this.host;
    const file = compilerFolder === undefined ? undefined : readThrough(this.host, join(compilerFolder, path));
    return file && sourceFileOf(file, file.path);
  }

  builtIn(name: string, text: string): SourceFile {
    return { path: `<${name}>`, name: `<${name}>`, text, builtIn: true };
  }

  /** The `#include` lines that led to a position, innermost first. */
  includeChain(position: Position): Position[] {
    const chain: Position[] = [];
    for (let at = this.includers.get(position.file); at; at = this.includers.get(at.file)) chain.push(at);
    return chain;
  }

  /** Applies --string-charset to the raw text of a literal. Text that is not UTF-8 is in a code page already. */
  stringBytes(text: string, position: Position): string {
    const charset = this.charset.value as Encoding | undefined;
    if (charset === undefined || isAscii(text) || position.file.builtIn) return text;
    if (!isUtf8(text) || !this.isUnicode(position.file)) return text;
    return toBytes(fromBytes(text, "utf-8").normalize(), charset, (character) =>
      fail(`${charset} has no character '${character}' (${codePointOf(character)})`, position),
    );
  }

  /** A noun phrase that may end with advice: `a non-breaking space (U+00A0); write a plain space`. */
  describeCharacter(position: Position): string {
    return describeCharacter(position);
  }

  private isUnicode(file: SourceFile): boolean {
    return encodingOf(file) === "utf-8";
  }

  private skips(path: string): boolean {
    return this.settings.includeOnce && this.included.has(path);
  }

  private find(path: string, angled: boolean, position: Position | undefined): Found | undefined {
    const near = [position?.file, this.main].flatMap((file) => (file && !file.builtIn ? folderOf(file.name) : []));
    for (const spelling of spellingsOf(path, position)) {
      const found = this.first(this.search.candidates(spelling, angled, near), position);
      if (found) return found;
    }
    return undefined;
  }

  private first(paths: Iterable<string>, position?: Position): Found | undefined {
    for (const name of paths) {
      const file = readThrough(this.host, name, position);
      if (!file) continue;
      if (!this.filesRead.has(file.path)) this.filesRead.set(file.path, name);
      return { name, file };
    }
    return undefined;
  }

  private missing(path: string, position: Position | undefined): never {
    const name = spellingsOf(path, position)[0]!;
    const hint = this.suggest(name, ".") || (position ? this.suggest(name, folderOf(position.file.name)) : "");
    return fail(`cannot find '${name}'${hint}`, position, ExitCode.cannotRead);
  }

  private suggest(path: string, start: string): string {
    const names = this.host.list(folderOf(join(start, path)));
    return didYouMean(baseName(path), names);
  }
}

/** Turns a host's failure to read a file that exists into a message. */
export function readThrough(host: Host, path: string, position?: Position): HostFile | undefined {
  try {
    return host.read(path);
  } catch (error) {
    return fail(`cannot read '${path}': ${(error as Error).message}`, position, ExitCode.cannotRead);
  }
}

/** A name in a source is bytes in some encoding, and the file system's names are Unicode. */
function spellingsOf(path: string, position: Position | undefined): string[] {
  if (!position || isAscii(path) || !position.file.text.includes(path)) return [path];
  return [readable(path, position.file), fromBytes(path, "cp866"), fromBytes(path, "cp1251")];
}
