import { fail } from "../../../core/index.js";
import type { Script } from "./script.js";
import { Writer } from "./writer.js";

const ITEM_FLAGS = { GRAYED: 1, INACTIVE: 2, CHECKED: 8, MENUBARBREAK: 0x20, MENUBREAK: 0x40, HELP: 0x4000 };
const [POPUP, EXTENDED_POPUP, LAST, SEPARATOR] = [0x10, 1, 0x80, 0x800];
const KEY_FLAGS = { ASCII: 0, VIRTKEY: 1, NOINVERT: 2, SHIFT: 4, CONTROL: 8, ALT: 0x10 };

function readFlags(script: Script, table: Readonly<Record<string, number>>): number {
  let flags = 0;
  for (let flag: number | undefined = 0; flag !== undefined; flag = script.comma().choose(table)) flags |= flag;
  return flags;
}

/** Where an entry's flags lie, and what they are. */
interface Flagged {
  readonly offset: number;
  readonly flags: number;
}

/** Windows finds the end of a list by a flag on its last entry, so a list cannot be empty. */
function readList(script: Script, out: Writer, readEntry: () => Flagged): void {
  const { position } = script;
  let last: Flagged | undefined;
  script.block(() => void (last = readEntry()));
  if (!last) fail("this block needs at least one entry", position);
  out.setWord(last.offset, last.flags | LAST);
}

function readItemKind(script: Script): "popup" | "separator" | "command" {
  if (script.accept("POPUP")) return "popup";
  if (!script.accept("MENUITEM")) script.expected("MENUITEM or POPUP");
  return script.accept("SEPARATOR") ? "separator" : "command";
}

function readItem(script: Script, out: Writer): Flagged {
  const kind = readItemKind(script);
  const text = kind === "separator" ? "" : script.text();
  const id = kind === "popup" ? [] : [kind === "command" ? script.comma().short() : 0];
  const entry = { offset: out.length, flags: readFlags(script, ITEM_FLAGS) | (kind === "popup" ? POPUP : 0) };
  out.words(entry.flags, ...id).text(text);
  if (kind === "popup") readList(script, out, () => readItem(script, out));
  return entry;
}

function readExtendedItem(script: Script, out: Writer): Flagged {
  const kind = readItemKind(script);
  const text = kind === "separator" ? "" : script.text();
  const [id, type, state] = [
    script.optional(),
    script.optional(kind === "separator" ? SEPARATOR : 0),
    script.optional(),
  ];
  out.dwords(type, state, id);
  const entry = { offset: out.length, flags: kind === "popup" ? EXTENDED_POPUP : 0 };
  out.words(entry.flags).text(text).align();
  if (kind === "popup") readList(script, out.dwords(script.optional()), () => readExtendedItem(script, out));
  return entry;
}

export function readMenu(script: Script, extended: boolean): Uint8Array {
  const out = extended ? new Writer().words(1, 4).dwords(0) : new Writer().words(0, 0);
  readList(script, out, () => (extended ? readExtendedItem : readItem)(script, out));
  return out.result;
}

function readAccelerator(script: Script, out: Writer): Flagged {
  const { position } = script;
  const key = script.atString() ? script.text() : script.short();
  const id = script.comma().short();
  const entry = { offset: out.length, flags: readFlags(script, KEY_FLAGS) };
  const isVirtual = entry.flags & KEY_FLAGS.VIRTKEY;
  let code: number;
  if (typeof key === "number") code = key;
  else if (key.length === 1) code = (isVirtual ? key.toUpperCase() : key).charCodeAt(0);
  else if (/^\^[a-z]$/i.test(key) && !isVirtual) code = key.charCodeAt(1) & 0x1f;
  else fail('a key is one character, a number, or, without VIRTKEY, a control letter such as "^C"', position);
  out.words(entry.flags, code, id, 0);
  return entry;
}

export function readAccelerators(script: Script): Uint8Array {
  const out = new Writer();
  readList(script, out, () => readAccelerator(script, out));
  return out.result;
}

/** As Microsoft's rc writes it and MFC reads it: a version, the size of a button, and the commands, with 0 for a gap. */
export function readToolbar(script: Script): Uint8Array {
  const { position } = script;
  const out = new Writer().words(1, script.short(), script.comma().short(), 0);
  let count = 0;
  script.block(() => {
    if (++count > 0xffff) fail("a toolbar can have at most 65535 buttons", position);
    if (script.accept("BUTTON")) out.words(script.short());
    else out.words(script.accept("SEPARATOR") ? 0 : script.expected("BUTTON or SEPARATOR"));
  });
  out.setWord(6, count);
  return out.result;
}
