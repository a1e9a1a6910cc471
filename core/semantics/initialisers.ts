import { fail } from "../diagnostics/compile-error.js";
import type { Data } from "../ir/nodes.js";
import { pathOf } from "../syntax/literals.js";
import type * as Syntax from "../syntax/tree.js";
import type { BitRange } from "./checked.js";
import { DataWriter } from "./data-writer.js";
import type { StructType, Type } from "./entities.js";
import { checkConstant, checkNumber } from "./expressions.js";
import type { Scope } from "./scope.js";
import { stringBytes } from "./strings.js";
import { roundUp, type ScalarType } from "./types.js";

/** A scalar member, or an array of them, at its offset in the whole variable. */
interface Leaf {
  readonly type: ScalarType;
  readonly offset: number;
  readonly count: number;
  readonly bits: BitRange | undefined;
}

function* leavesOf(struct: StructType, start: number, size: number): Generator<Leaf> {
  for (let element = start; struct.size > 0 && element < start + size; element += struct.size) {
    for (const { type, offset, size: bytes, bits } of struct.fields) {
      if (type.kind === "struct") yield* leavesOf(type, element + offset, bytes);
      else if (bytes) yield { type, offset: element + offset, count: bits ? 1 : bytes / type.size, bits };
    }
  }
}

function fileBytes(scope: Scope, { file, slice, position }: Syntax.FileContents): Uint8Array {
  const bytes = scope.unit.sources.readBinary(pathOf(file), file.position);
  if (!slice) return bytes;
  const [start, length] = slice.map((each) => checkNumber(scope, each, "each bound of EXTRACT")) as [number, number];
  if (start < 0 || length < 0 || start + length > bytes.length)
    fail(`EXTRACT asks for bytes ${start} to ${start + length} of a file that has ${bytes.length}`, position);
  return bytes.subarray(start, start + length);
}

function stringOf(item: Syntax.InitialiserItem): Syntax.StringLiteral | undefined {
  return item.kind === "value" && item.value.first.kind === "string" && !item.value.steps.length
    ? item.value.first
    : undefined;
}

/** The bytes of an item that is a file, or a string where one stands for its bytes. */
function rawBytes(scope: Scope, item: Syntax.InitialiserItem, stringIsBytes: boolean): Uint8Array | undefined {
  if (item.kind === "file") return fileBytes(scope, item);
  const literal = stringIsBytes ? stringOf(item) : undefined;
  return literal && stringBytes(scope.unit, literal);
}

function writeValue(
  scope: Scope,
  writer: DataWriter,
  { type, offset, count, bits }: Leaf,
  item: Syntax.InitialiserItem,
): void {
  const value = checkConstant(scope, (item as { value: Syntax.Expression }).value, type, "the initialiser of a global");
  if (bits) writer.bits(offset, bits, value);
  else writer.scalar(offset, type, value, count);
}

function writeScalars(
  scope: Scope,
  writer: DataWriter,
  type: ScalarType,
  size: number,
  initialiser: Syntax.Initialiser,
): void {
  const isList = initialiser.kind === "list";
  for (const item of isList ? initialiser.items : [initialiser]) {
    if (!item) fail("this list has a gap, which only a struct's may have", initialiser.position);
    const bytes = rawBytes(scope, item, !type.target && !type.signature);
    if (bytes) writer.bytes(writer.end, bytes);
    else
      writeValue(
        scope,
        writer,
        { type, offset: writer.end, count: isList ? 1 : Math.max(1, size / type.size), bits: undefined },
        item,
      );
  }
}

function writeList(
  scope: Scope,
  writer: DataWriter,
  leaves: Generator<Leaf>,
  items: readonly (Syntax.InitialiserItem | undefined)[],
): void {
  let leaf: Leaf | undefined;
  for (const item of items) {
    if (!leaf?.count) leaf = leaves.next().value as Leaf | undefined;
    if (!leaf) {
      if (item) fail("this list has more items than the struct has places", item.position);
      continue;
    }
    const { type, offset, count } = leaf;
    const isWide = item !== undefined && stringOf(item)?.wide === true;
    const bytes = item && rawBytes(scope, item, type.size === 1 || (isWide && type.size === 2 && count > 1));
    // A string may fill its array to the last byte, and then does without its terminator.
    if (bytes && bytes.length - (item.kind === "file" ? 0 : isWide ? 2 : 1) > count * type.size)
      fail(`this has ${bytes.length} bytes, but its member only ${count * type.size}`, item.position);
    if (bytes) writer.bytes(offset, bytes.subarray(0, count * type.size));
    else if (item) writeValue(scope, writer, { ...leaf, count: 1 }, item);
    leaf = { ...leaf, offset: offset + type.size, count: bytes ? 0 : count - 1 };
  }
}

function writeStructs(
  scope: Scope,
  writer: DataWriter,
  type: StructType,
  size: number,
  initialiser: Syntax.Initialiser,
): void {
  if (initialiser.kind === "list")
    return writeList(scope, writer, leavesOf(type, 0, type.fields.length ? size || Infinity : 0), initialiser.items);
  if (stringOf(initialiser)) return writeList(scope, writer, leavesOf(type, 0, size || type.size), [initialiser]);
  if (initialiser.kind === "file") return writer.bytes(0, fileBytes(scope, initialiser));
  const { first, steps } = initialiser.value;
  if (first.kind === "number" && first.value === 0 && !steps.length) return;
  if ((size || type.size) > LARGEST_FILLED_STRUCT)
    fail(`only 0 can fill more than ${LARGEST_FILLED_STRUCT} bytes of structs`, initialiser.position);
  for (const leaf of leavesOf(type, 0, size || type.size)) writeValue(scope, writer, leaf, initialiser);
}

const LARGEST_FILLED_STRUCT = 1 << 20;

/** A global's bytes. `size` is as declared, and 0 after `[]`; too long an initialiser makes more. */
export function initialData(scope: Scope, type: Type, size: number, initialiser: Syntax.Initialiser): Data {
  const writer = new DataWriter(scope.unit, initialiser.position);
  if (type.kind === "scalar") {
    writeScalars(scope, writer, type, size, initialiser);
    return writer.finish(size, scope.unit.settings.alignerByte);
  }
  writeStructs(scope, writer, type, size, initialiser);
  return writer.finish(size || roundUp(writer.end || 1, type.size || 1));
}
