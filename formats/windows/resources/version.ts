import { fail } from "../../../core/index.js";
import type { Script } from "./script.js";
import { Writer } from "./writer.js";

const [SIGNATURE, LAYOUT_VERSION] = [0xfeef04bd, 0x10000];
const FIXED_DWORDS = 13;
/** The statements before BEGIN, by the dword that each fills. */
const VERSION_FIELDS = { FILEVERSION: 2, PRODUCTVERSION: 4 };
const NUMBER_FIELDS = { FILEFLAGSMASK: 6, FILEFLAGS: 7, FILEOS: 8, FILETYPE: 9, FILESUBTYPE: 10 };

function readFixedPart(script: Script): Uint8Array {
  const fields = Array.from({ length: FIXED_DWORDS }, (_, index) => [SIGNATURE, LAYOUT_VERSION][index] ?? 0);
  while (!script.atBlock()) {
    const version = script.choose(VERSION_FIELDS);
    if (version === undefined) {
      const field = script.choose(NUMBER_FIELDS) ?? script.expected("FILEVERSION, a like statement, or BEGIN");
      fields[field] = script.number();
    } else {
      const part = (): number => (script.accept(",") ? script.short() : 0);
      fields[version] = (script.short() << 16) | part();
      fields[version + 1] = (part() << 16) | part();
    }
  }
  return new Writer().dwords(...fields).result;
}

interface VersionNode {
  readonly key: string;
  readonly value: Uint8Array;
  /** The length of text counts characters. */
  readonly isText: boolean;
  readonly hasChildren: boolean;
}

function writeNode(script: Script, out: Writer, { key, value, isText, hasChildren }: VersionNode): void {
  const { position } = script;
  const start = out.align().length;
  out
    .words(0, isText ? value.length / 2 : value.length, Number(isText))
    .text(key)
    .align()
    .bytes(value);
  if (hasChildren) script.block(() => readNode(script, out));
  const excess = out.length - start - 0xffff;
  if (excess > 0) fail(`this version information is ${excess} bytes over its limit of 64 KB`, position);
  out.setWord(start, out.length - start);
}

function readNode(script: Script, out: Writer): void {
  if (script.accept("BLOCK"))
    return writeNode(script, out, { key: script.text(), value: new Uint8Array(0), isText: true, hasChildren: true });
  if (!script.accept("VALUE")) script.expected("BLOCK or VALUE");
  const key = script.text();
  const value = new Writer();
  let isText = true;
  while (script.accept(",")) {
    if (script.atString()) {
      value.text(script.text());
    } else {
      script.sizedNumber(value);
      isText = false;
    }
  }
  writeNode(script, out, { key, value: value.result, isText, hasChildren: false });
}

export function readVersion(script: Script): Uint8Array {
  const out = new Writer();
  writeNode(script, out, { key: "VS_VERSION_INFO", value: readFixedPart(script), isText: false, hasChildren: true });
  return out.result;
}
