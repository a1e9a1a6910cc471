// Turns bitmap, icon, cursor and font files into the forms that resources have.
import { alignUp, ExitCode, fail, type Position } from "../../../core/index.js";
import { type Bytes, concat, dwords, words } from "../../../core/kit/index.js";

const BITMAP_FILE_HEADER_BYTES = 14;
const [OLD_HEADER_BYTES, USUAL_HEADER_BYTES] = [12, 40];
const [UNCOMPRESSED, BIT_FIELDS] = [0, 3];
const PNG_MARK = 0x474e5089;
const TRUE_TYPE_MARK = 0x100;
const FONT_ENTRY_BYTES = 113;

/** Reads a file that may be damaged. */
export class InputFile {
  constructor(
    readonly bytes: Uint8Array,
    /** As messages call it. */
    private readonly name: string,
    private readonly position: Position,
  ) {}

  refuse(cause: string): never {
    return fail(`${this.name} ${cause}`, this.position, ExitCode.cannotRead);
  }

  slice(offset: number, size: number, what: string): Uint8Array {
    const lack = offset + size - this.bytes.length;
    if (lack > 0) this.refuse(`is cut short: it lacks ${lack} byte${lack === 1 ? "" : "s"} of ${what}`);
    return this.bytes.subarray(offset, offset + size);
  }

  number(offset: number, size: number): number {
    return this.slice(offset, size, "a header").reduceRight((value, byte) => value * 256 + byte, 0);
  }
}

/** A resource has no file header, so its pixels must directly follow its colours. */
export function bitmapResource(file: InputFile): Uint8Array {
  if (file.bytes[0] !== 0x42 || file.bytes[1] !== 0x4d) file.refuse("is not a bitmap: it does not begin with BM");
  const field = (offset: number, size: number): number => file.number(BITMAP_FILE_HEADER_BYTES + offset, size);
  const headerBytes = field(0, 4);
  const isOld = headerBytes === OLD_HEADER_BYTES;
  if (!isOld && headerBytes < USUAL_HEADER_BYTES) file.refuse(`is damaged: no bitmap header has ${headerBytes} bytes`);
  const [width, height, depth] = isOld
    ? [field(4, 2), field(6, 2), field(10, 2)]
    : [field(4, 4), field(8, 4) | 0, field(14, 2)];
  const compression = isOld ? UNCOMPRESSED : field(16, 4);
  const colours = (isOld ? 0 : field(32, 4)) || (depth > 0 && depth <= 8 ? 2 ** depth : 0);
  const masks = compression === BIT_FIELDS && headerBytes === USUAL_HEADER_BYTES ? 12 : 0;
  const head = file.slice(
    BITMAP_FILE_HEADER_BYTES,
    headerBytes + masks + colours * (isOld ? 3 : 4),
    "its header and colours",
  );
  const pixelsAt = Math.max(file.number(10, 4), BITMAP_FILE_HEADER_BYTES + head.length);
  const isPlain = compression === UNCOMPRESSED || compression === BIT_FIELDS;
  file.slice(pixelsAt, isPlain ? (alignUp(width * depth, 32) / 8) * Math.abs(height) : field(20, 4), "its pixels");
  return concat([head, file.bytes.subarray(pixelsAt)]);
}

/** Each picture becomes a resource through `addPicture`, which gives its number. The result lists them. */
export function pictureGroup(
  file: InputFile,
  kind: "icon" | "cursor",
  addPicture: (bytes: Uint8Array) => number,
): Uint8Array {
  const type = kind === "icon" ? 1 : 2;
  if (file.bytes.length < 4 || file.number(0, 2) !== 0 || file.number(2, 2) !== type) {
    file.refuse(`is not ${kind === "icon" ? "an icon" : "a cursor"}: it does not begin with the words 0 and ${type}`);
  }
  const count = file.number(4, 2);
  if (count === 0) file.refuse("holds no pictures");
  let total = 0;
  const entries = Array.from({ length: count }, (_, index): Bytes => {
    const at = 6 + 16 * index;
    const entry = file.slice(at, 16, "its list of pictures");
    const start = file.number(at + 12, 4);
    const picture = file.slice(start, file.number(at + 8, 4), `picture ${index + 1}`);
    if ((total += picture.length) > file.bytes.length) file.refuse("is damaged: its pictures overlap");
    const mark = picture.length >= USUAL_HEADER_BYTES ? file.number(start, 4) : 0;
    if (mark !== PNG_MARK && (mark < USUAL_HEADER_BYTES || mark > picture.length)) {
      file.refuse(`is damaged: picture ${index + 1} is neither a bitmap nor a PNG image`);
    }
    const planesAndDepth = mark === PNG_MARK ? words(1, 32) : picture.subarray(12, 16);
    const bytes = kind === "icon" ? picture : concat([entry.subarray(4, 8), picture]);
    const size = kind === "icon" ? entry.subarray(0, 4) : words(entry[0] || 256, 2 * (entry[1] || 256));
    return concat([size, planesAndDepth, dwords(bytes.length), words(addPicture(bytes))]);
  });
  return concat([words(0, type, count), ...entries]);
}

/** A raster font's entry in the directory of fonts, or nothing for another kind of font. */
export function fontEntry(file: InputFile): Uint8Array | undefined {
  if (![0x100, 0x200, 0x300].includes(file.number(0, 2)) || file.number(0, 4) === TRUE_TYPE_MARK) return undefined;
  if (file.number(2, 4) === 0) return undefined;
  const name = (field: number): Bytes => {
    const start = file.number(field, 4);
    const end = file.bytes.indexOf(0, start);
    return start === 0
      ? [0]
      : file.slice(start, (end < 0 ? Math.max(start, file.bytes.length) : end) - start + 1, "a name");
  };
  return concat([file.slice(0, FONT_ENTRY_BYTES, "its header"), name(101), name(105)]);
}
