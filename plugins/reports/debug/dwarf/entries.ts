// Encodes a tree of DWARF's entries.
import { type Bytes, concat, dwords, words } from "../../../../core/kit/index.js";
import { leb128, text, VERSION, withLength } from "./encoding.js";

const TAGS = {
  array: 0x01,
  parameter: 0x05,
  block: 0x0b,
  member: 0x0d,
  pointer: 0x0f,
  unit: 0x11,
  struct: 0x13,
  inlinedCall: 0x1d,
  subrange: 0x21,
  scalar: 0x24,
  function: 0x2e,
  variable: 0x34,
};
const FORM = { address: 0x01, dword: 0x06, string: 0x08, block: 0x09, flag: 0x0c, number: 0x0f, entry: 0x13 };
/** Each attribute's number, and its form. */
const ATTRIBUTES = {
  location: [0x02, FORM.block],
  name: [0x03, FORM.string],
  size: [0x0b, FORM.number],
  bitSize: [0x0d, FORM.number],
  lines: [0x10, FORM.dword],
  start: [0x11, FORM.address],
  end: [0x12, FORM.address],
  language: [0x13, FORM.number],
  folder: [0x1b, FORM.string],
  inline: [0x20, FORM.number],
  origin: [0x31, FORM.entry],
  count: [0x37, FORM.number],
  offset: [0x38, FORM.number],
  file: [0x3a, FORM.number],
  line: [0x3b, FORM.number],
  encoding: [0x3e, FORM.number],
  external: [0x3f, FORM.flag],
  frameBase: [0x40, FORM.block],
  type: [0x49, FORM.entry],
  ranges: [0x55, FORM.dword],
  callFile: [0x58, FORM.number],
  callLine: [0x59, FORM.number],
  bitOffset: [0x6b, FORM.number],
} as const;
const UNIT_HEADER_BYTES = 11;
const ADDRESS_BYTES = 4;

type Value = string | number | boolean | readonly number[] | Entry;

export type Attributes = { -readonly [Name in keyof typeof ATTRIBUTES]?: Value | undefined };

export interface Entry {
  readonly tag: keyof typeof TAGS;
  readonly attributes: Attributes;
  readonly children: Entry[];
}

export function entry(tag: Entry["tag"], attributes: Attributes, children: Entry[] = []): Entry {
  return { tag, attributes, children };
}

class Encoder {
  readonly parts: number[][] = [];
  /** The entries that have the same tag and attributes share a numbered shape. */
  readonly shapes = new Map<string, { readonly number: number; readonly bytes: Bytes }>();
  readonly offsets = new Map<Entry, number>();
  readonly references: [field: number[], target: Entry][] = [];
  private size = UNIT_HEADER_BYTES;

  add(each: Entry): void {
    const { tag, attributes, children } = each;
    const given = Object.entries(attributes).flatMap(([name, value]) =>
      value === undefined ? [] : { kind: ATTRIBUTES[name as keyof Attributes], value },
    );
    const shape = [TAGS[tag], Number(children.length > 0), ...given.flatMap(({ kind }) => kind), 0, 0];
    const number = this.shapes.get(String(shape))?.number ?? this.shapes.size + 1;
    this.shapes.set(String(shape), { number, bytes: [...leb128(number), ...shape] });
    this.offsets.set(each, this.size);
    this.write(leb128(number));
    for (const { kind, value } of given) this.write(this.encode(kind[1], value));
    for (const child of children) this.add(child);
    if (children.length > 0) this.write([0]);
  }

  private encode(form: number, value: Value): number[] {
    if (typeof value === "string") return text(value);
    if (typeof value === "boolean") return [Number(value)];
    if (typeof value === "number") return form === FORM.number ? leb128(value) : dwords(value);
    if (!("tag" in value)) return [...leb128(value.length), ...value];
    const field = dwords(0);
    this.references.push([field, value]);
    return field;
  }

  private write(bytes: number[]): void {
    this.parts.push(bytes);
    this.size += bytes.length;
  }
}

export function encodeUnit(unit: Entry): { readonly shapes: Uint8Array; readonly entries: Uint8Array } {
  const encoder = new Encoder();
  encoder.add(unit);
  for (const [field, target] of encoder.references) field.splice(0, 4, ...dwords(encoder.offsets.get(target)!));
  return {
    shapes: concat([...Array.from(encoder.shapes.values(), ({ bytes }) => bytes), [0]]),
    entries: withLength([words(VERSION), dwords(0), [ADDRESS_BYTES], concat(encoder.parts)]),
  };
}
