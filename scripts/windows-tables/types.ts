// Spells C's types in C--.
import { reservedWords } from "../../core/index.js";
import type { Entry } from "./mingw.js";

const RESERVED = new Set(reservedWords());
const SIGNED: Record<number, string> = { 1: "char", 2: "short", 4: "long", 8: "qword" };
const UNSIGNED: Record<number, string> = { 1: "byte", 2: "word", 4: "dword", 8: "qword" };
const FLOATING: Record<number, string> = { 4: "float", 8: "double" };

/** Looks through typedefs and qualifiers. Nothing means `void`. */
export function underlying(type: Entry | undefined): Entry | undefined {
  return type && /^(typedef|const_type|volatile_type|restrict_type)$/.test(type.tag) ? underlying(type.type) : type;
}

export const isAggregate = (type: Entry | undefined): type is Entry => /^(structure|union)_type$/.test(type?.tag ?? "");

export function sizeOf(declared: Entry | undefined): number {
  const type = underlying(declared)!;
  return type.tag === "array_type" ? lengthOf(type) * sizeOf(type.type) : Number(type.attributes.byte_size);
}

/** Of all dimensions together, since C-- has only one. */
function lengthOf({ children }: Entry): number {
  return children.reduce((length, { attributes }) => length * (Number(attributes.upper_bound ?? -1) + 1), 1);
}

/** A pointer is a `dword`, because after `#define LPSTR char *` the `b` of `LPSTR a, b;` would be one byte. */
export function scalarName(declared: Entry | undefined): string | undefined {
  const type = underlying(declared);
  if (!type) return "void";
  if (type.tag === "pointer_type") return "dword";
  if (type.tag === "enumeration_type") return SIGNED[sizeOf(type)];
  if (type.tag !== "base_type") return undefined;
  const encoding = type.attributes.encoding!;
  return (/float/.test(encoding) ? FLOATING : /unsigned|boolean/.test(encoding) ? UNSIGNED : SIGNED)[sizeOf(type)];
}

/** As `long(dword, ...)`. A narrow parameter is widened, and a struct that is passed by value is its dwords. */
export function signatureOf({ type, children }: Entry): string | undefined {
  const parameters = children.flatMap(({ tag, type: parameter }) => {
    if (tag === "unspecified_parameters") return "...";
    const name = scalarName(parameter);
    if (!name) return Array<string>(Math.ceil(sizeOf(parameter) / 4)).fill("long");
    return sizeOf(parameter) >= 4 ? name : /char|short/.test(name) ? "long" : "dword";
  });
  // The one struct that the API returns, COORD, fits in EAX.
  const result = scalarName(type) ?? (sizeOf(type) === 4 ? "dword" : undefined);
  return result && `${result}(${parameters.join(", ")})`;
}

const pointee = (type: Entry | undefined): Entry | undefined =>
  underlying(type)?.tag === "pointer_type" ? underlying(underlying(type)!.type) : undefined;

const isFunctionPointer = (type: Entry | undefined): boolean => pointee(type)?.tag === "subroutine_type";

/** The members that are neither structs nor arrays, with their offsets. */
function scalarsOf(declared: Entry | undefined, offset = 0): [Entry | undefined, number][] {
  const type = underlying(declared);
  if (type?.tag === "array_type") return scalarsOf(type.type, offset);
  if (!isAggregate(type)) return [[type, offset]];
  return type.children.flatMap((member) =>
    scalarsOf(member.type, offset + Number(member.attributes.data_member_location ?? 0)),
  );
}

function leadsToFunction(type: Entry | undefined, seen = new Set<Entry>()): boolean {
  const target = pointee(type);
  if (!target || seen.has(target)) return false;
  seen.add(target);
  return isFunctionPointer(type) || scalarsOf(target).some(([member]) => leadsToFunction(member, seen));
}

/** The arguments of a function that are functions, or lead to them. */
export function callbacksOf({ children }: Entry): string {
  const words = children.flatMap(({ type }) =>
    isAggregate(underlying(type)) ? Array(Math.ceil(sizeOf(type) / 4)).fill(undefined) : [type],
  );
  const describe = (type: Entry | undefined, at: number): string | string[] => {
    if (!leadsToFunction(type)) return [];
    if (isFunctionPointer(type)) return `${at}`;
    const members = scalarsOf(pointee(type)).filter(([member]) => leadsToFunction(member));
    if (!members.every(([member]) => isFunctionPointer(member))) return `${at}*`;
    return [at, sizeOf(pointee(type)), ...new Set(members.map(([, offset]) => offset))].join(":");
  };
  return words.flatMap(describe).join(" ");
}

/** Bit fields with no name, which an initialiser passes over. */
function padding(bits: number): string {
  return bits > 0 ? `dword :${Math.min(bits, 32)}; ${padding(bits - 32)}` : "";
}

function memberText({ type: declared, attributes }: Entry, names: ReadonlyMap<Entry, string>): string {
  let type = underlying(declared);
  let length = 1;
  const isArray = type?.tag === "array_type";
  for (; type?.tag === "array_type"; type = underlying(type.type)) length *= lengthOf(type);
  const { name = "", bit_size: bits } = attributes;
  const base = isAggregate(type) ? (name && names.get(type)) || aggregateText(type, names) : scalarName(type);
  return `${base} ${RESERVED.has(name) ? `${name}_` : name}${isArray ? `[${length || ""}]` : ""}${bits ? ` :${bits}` : ""}`.trim();
}

/** With every gap spelt out. `names` has the structs that may be referred to. */
export function aggregateText(type: Entry, names: ReadonlyMap<Entry, string>): string {
  const isUnion = type.tag === "union_type";
  let [text, end] = ["", 0];
  for (const member of type.children) {
    const { data_bit_offset: bit, data_member_location: byte = 0, bit_size: bits } = member.attributes;
    const start = Number(bit ?? 8 * Number(byte));
    text += `${padding(start - end)}${memberText(member, names)}; `;
    end = Math.max(end, start + Number(bits ?? 8 * sizeOf(member.type)));
  }
  const size = 8 * sizeOf(type);
  if (end < size) text += isUnion ? `struct { ${padding(size)}}; ` : padding(size - end);
  // Neighbours of one type share it.
  const shared = text.replace(/(?<=^|[;{] )(\w+) [^;{]+;(?: \1 [^;{]+;)+/g, (run, base) =>
    run.replaceAll(`; ${base} `, ", "),
  );
  return `${isUnion ? "union" : "struct"} { ${shared}}`;
}
