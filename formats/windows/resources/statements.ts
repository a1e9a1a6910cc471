// Turns the statements of resource scripts into resources.
import { fail, type Position, readable, type Sources } from "../../../core/index.js";
import { characters, concat, words } from "../../../core/kit/index.js";
import type { ClassWarner } from "./classes.js";
import { readDialog } from "./dialog.js";
import { bitmapResource, fontEntry, InputFile, pictureGroup } from "./files.js";
import { readAccelerators, readMenu, readToolbar } from "./menu.js";
import type { Script } from "./script.js";
import type { Resource } from "./tree.js";
import { readVersion } from "./version.js";
import { type ResourceId, Writer } from "./writer.js";

/** The numbers of the types that have a keyword. Any other word or number is a type of the program's own. */
const TYPES = {
  BITMAP: 2,
  MENU: 4,
  MENUEX: 4,
  DIALOG: 5,
  DIALOGEX: 5,
  FONT: 8,
  ACCELERATORS: 9,
  RCDATA: 10,
  MESSAGETABLE: 11,
  CURSOR: 12,
  ICON: 14,
  VERSIONINFO: 16,
  DLGINCLUDE: 17,
  ANICURSOR: 21,
  ANIICON: 22,
  HTML: 23,
  DLGINIT: 240,
  TOOLBAR: 241,
};
const PICTURE_TYPES = { cursor: 1, icon: 3 };
const [STRING_BUNDLE, FONT_DIRECTORY] = [6, 7];
const STRINGS_IN_BUNDLE = 16;
const US_ENGLISH = 0x409;
/** These meant something only to 16-bit Windows. */
const MEMORY_FLAGS = [
  "PRELOAD",
  "LOADONCALL",
  "FIXED",
  "MOVEABLE",
  "DISCARDABLE",
  "PURE",
  "IMPURE",
  "SHARED",
  "NONSHARED",
];

function readLanguage(script: Script): number {
  const { position } = script;
  const [primary, dialect] = [script.short(), script.comma().short()];
  if (primary > 0x3ff || dialect > 0x3f) fail("a language is at most 1023, and its dialect at most 63", position);
  return primary | (dialect << 10);
}

/** The resources of all of a program's scripts. */
export class ResourceSet {
  private readonly resources = new Map<string, Resource>();
  private readonly bundles = new Map<string, { name: number; language: number; strings: (string | undefined)[] }>();
  private readonly fonts: Uint8Array[] = [];
  private readonly pictureCounts = { icon: 0, cursor: 0 };
  private defaultLanguage = US_ENGLISH;
  /** Of the statement being read. */
  private language = US_ENGLISH;

  constructor(
    private readonly sources: Sources,
    private readonly warnOfClass: ClassWarner,
  ) {}

  get all(): Resource[] {
    const strings = Array.from(this.bundles.values(), ({ name, language, strings: texts }): Resource => {
      const out = new Writer();
      for (const text of texts) out.words(text?.length ?? 0).units(text ?? "");
      return { type: STRING_BUNDLE, name, language, bytes: out.result };
    });
    const bytes = concat([words(this.fonts.length), ...this.fonts]);
    const fonts =
      this.fonts.length > 0 ? [{ type: FONT_DIRECTORY, name: "FONTDIR", language: this.defaultLanguage, bytes }] : [];
    return [...this.resources.values(), ...strings, ...fonts];
  }

  read(script: Script): void {
    while (script.peek()) {
      this.language = this.defaultLanguage;
      if (script.accept("LANGUAGE")) this.defaultLanguage = readLanguage(script);
      else if (script.accept("STRINGTABLE")) this.readStrings(script);
      else this.readNamed(script);
    }
  }

  private add(type: ResourceId, name: ResourceId, bytes: Uint8Array, position: Position): void {
    const { language } = this;
    const key = JSON.stringify([type, name, language]);
    if (this.resources.has(key)) fail(`there is already a resource '${name}' of this type and language`, position);
    if (String(name).length > 0xffff || String(type).length > 0xffff)
      fail("a name can have at most 65535 characters", position);
    this.resources.set(key, { type, name, language, bytes });
  }

  private readCommon(script: Script): boolean {
    if (script.accept("LANGUAGE")) this.language = readLanguage(script);
    else if (script.accept("VERSION", "CHARACTERISTICS")) script.number();
    else return script.accept(...MEMORY_FLAGS);
    return true;
  }

  private skipCommon(script: Script): void {
    // A dot after the word makes it the name of a file, such as version.bin.
    while (script.peek(1) !== "." && this.readCommon(script));
  }

  private readStrings(script: Script): void {
    this.skipCommon(script);
    script.block(() => {
      const { position } = script;
      const [id, text] = [script.short(), script.comma().text()];
      const name = Math.floor(id / STRINGS_IN_BUNDLE) + 1;
      const key = `${name} ${this.language}`;
      const bundle = this.bundles.get(key) ?? {
        name,
        language: this.language,
        strings: Array.from({ length: STRINGS_IN_BUNDLE }),
      };
      if (bundle.strings[id % STRINGS_IN_BUNDLE] !== undefined) fail(`there is already a string ${id}`, position);
      if (text.length > 0xffff) fail(`this string has ${text.length - 0xffff} characters more than 65535`, position);
      bundle.strings[id % STRINGS_IN_BUNDLE] = text;
      this.bundles.set(key, bundle);
    });
  }

  private readNamed(script: Script): void {
    const { position } = script;
    const name = script.id();
    // With a file or a block after it, TOOLBAR is a type of the program's own.
    const isOwn = script.peek() === "TOOLBAR" && /^(L?"|BEGIN$|\{)/.test(script.peek(1));
    const keyword = isOwn ? "" : script.peek();
    const type = (isOwn ? undefined : script.choose(TYPES)) ?? script.id();
    this.skipCommon(script);
    this.add(type, name, this.readBody(script, keyword, name), position);
  }

  private readBody(script: Script, keyword: string, name: ResourceId): Uint8Array {
    const { position } = script;
    switch (keyword) {
      case "MENU":
      case "MENUEX":
        return readMenu(script, keyword === "MENUEX");
      case "DIALOG":
      case "DIALOGEX":
        return readDialog(script, keyword === "DIALOGEX", () => this.readCommon(script), this.warnOfClass);
      case "ACCELERATORS":
        return readAccelerators(script);
      case "TOOLBAR":
        return readToolbar(script);
      case "DLGINCLUDE":
        return concat([characters(script.fileName()), [0]]);
      case "VERSIONINFO":
        return readVersion(script);
      case "BITMAP":
        return bitmapResource(this.readFile(script));
      case "ICON":
      case "CURSOR": {
        const kind = keyword === "ICON" ? "icon" : "cursor";
        return pictureGroup(this.readFile(script), kind, (bytes) => {
          this.add(PICTURE_TYPES[kind], ++this.pictureCounts[kind], bytes, position);
          return this.pictureCounts[kind];
        });
      }
      default: {
        const file = this.readFile(script);
        const entry = keyword === "FONT" && typeof name === "number" ? fontEntry(file) : undefined;
        if (entry) this.fonts.push(concat([words(name as number), entry]));
        return file.bytes;
      }
    }
  }

  /** A file's name, or its contents as a block of data. */
  private readFile(script: Script): InputFile {
    const { position } = script;
    if (script.atBlock()) return new InputFile(script.data(), "this data", position);
    const path = script.fileName();
    return new InputFile(this.sources.readBinary(path, position), `'${readable(path, position.file)}'`, position);
  }
}
