// Small random changes to text and to binary files. Text holds one character for each byte.
import { reservedWords } from "../../../core/index.js";
import type { Random } from "./random.js";

const TOKEN = /"(?:[^"\\\n]|\\.)*"|\w+|[-+*/%&|^<>=!]+|\s+|[^]/g;

const listOf = (text: string) => text.split(" ");
const RESERVED = reservedWords();

/** A word mostly changes to another of its class, so that many inputs get past the parser. */
const CLASSES = [
  listOf("byte char word short int dword long qword unsigned float double void"),
  listOf("AL AH CL DH AX BX CX DX SI DI BP SP EAX EBX ECX EDX ESI EDI EBP ESP DS ES CS SS FS CR0 DR7 ST MM0 XMM1"),
  RESERVED.filter((word) => /^[CDEFGS]S[A-Z]/.test(word)),
  listOf("pascal stdcall cdecl fastcall static inline far interrupt _export extern"),
  listOf("if while loop loopnz switch"),
  listOf("break continue return"),
  listOf("struct union"),
  listOf("+ - * / % & | ^ << >>"),
  listOf("= += -= *= /= %= &= |= ^= <<= >>= ><"),
  listOf("== != < <= > >= && ||"),
];
const NUMBERS = listOf(
  "0 1 2 3 7 8 16 31 32 64 127 128 255 256 -1 -128 32767 32768 65535 65536 0x7FFFFFFF 0x80000000 0xFFFFFFFF " +
    "0x100000000 0xFFFFFFFFFFFFFFFF 0.5 -0.0 1.0e30 1.0e999 '' $ #main",
);
const ODDITIES = [
  ...listOf("constructor __proto__ toString this main dup __POSTPTR__ __FILE__ {{x}} ... :: /* */ // [] () {}"),
  ...`()[]{};:,.#$@?*-!~"'\\=\n\r\t\0\x1a\xa0\xff`,
];
const INTEGERS = [0, 1, 2, 0x10, 0x40, 0x7f, 0x80, 0xff, 0x200, 0x7fff, 0x8000, 0xffff, 0x7fffffff, 0x80000000, -1];

function similar(random: Random, token: string, tokens: string[]) {
  const sameClass = CLASSES.find((words) => words.includes(token));
  if (sameClass) return random.pick(sameClass);
  if (random.chance(20)) return random.pick(random.pick([NUMBERS, CLASSES[1]]));
  if (/^\d/.test(token) && random.chance(70)) return random.pick(NUMBERS);
  return (
    random.some(20, 20, () => random.pick(tokens)).find((each) => /^[\w"]/.test(each) && !RESERVED.includes(each)) ??
    token
  );
}

function changeToken(random: Random, text: string, other: string) {
  const tokens = text.match(TOKEN) ?? [""];
  const placeOf = (kind: RegExp) =>
    random.some(20, 20, () => random.below(tokens.length)).find((at) => kind.test(tokens[at])) ?? 0;
  const foreign = other.slice(random.below(other.length)).slice(0, 80).match(TOKEN) ?? [""];
  const any = () => random.pick(random.pick([ODDITIES, ODDITIES, RESERVED, NUMBERS, foreign, random.pick(CLASSES)]));
  const isMild = random.chance(60);
  const at = placeOf(isMild ? /^[\w"+\-*/%&|^<>=]/ : /\S/);
  if (isMild) tokens[at] = similar(random, tokens[at], tokens);
  else
    random.pick([
      () => tokens.splice(at, 1 + random.below(3)),
      () => tokens.splice(at, random.below(2), any(), random.pick(["", " "])),
      () => tokens.splice(at, 0, ...foreign.slice(1, 2 + random.below(8))),
      () =>
        tokens.splice(
          at,
          0,
          tokens
            .slice(at, at + 1 + random.below(4))
            .join("")
            .repeat(random.pick([1, 2, 300])),
        ),
    ])();
  return tokens.join("");
}

function changeLine(random: Random, text: string, other: string) {
  const lines = text.split("\n");
  const at = random.below(lines.length);
  random.pick([
    () => lines.splice(at, 1),
    () => lines.splice(at, 0, random.pick(lines)),
    () => lines.splice(random.below(lines.length), 0, ...lines.splice(at, 1)),
    () => lines.splice(at, 0, random.pick(other.split("\n"))),
  ])();
  return lines.join("\n");
}

function changeByte(random: Random, text: string) {
  const at = random.below(text.length);
  return text.slice(0, at) + (random.chance(20) ? "" : String.fromCharCode(random.below(256)) + text.slice(at + 1));
}

/** `other` is a text of the same kind, to borrow from. */
export function mutateText(random: Random, text: string, other: string) {
  const changes = random.some(1, random.pick([1, 2, 5]), () =>
    random.weighted([
      [15, changeToken],
      [4, changeLine],
      [1, changeByte],
    ]),
  );
  return changes.reduce((changed, change) => change(random, changed, other), text);
}

/** Most of a header is zeros, and its fields lie near the bytes that are not. */
export function mutateBytes(random: Random, file: Uint8Array) {
  const bytes = Buffer.from(file);
  const used = [...bytes.keys()].filter((at) => bytes[at]);
  for (let left = 1 + random.below(4); left > 0; left--) {
    const size = random.pick([1, 2, 4]);
    const near = random.chance(30) ? random.below(64) : random.pick(used) + random.below(8);
    const at = Math.min(near - (near % size), bytes.length - size);
    const nudged = bytes.readUIntLE(at, size) + random.below(33) - 16;
    const value = random.pick([random.pick(INTEGERS), nudged, random.below(bytes.length), random.below(2 ** 32)]);
    bytes.writeUIntLE((value >>> 0) % 256 ** size, at, size);
  }
  return random.chance(15) ? bytes.subarray(0, random.below(bytes.length)) : bytes;
}
