// The DOS program that stands in front of the image in many formats, such as NE, LE, LX and PE.
import type { Compilation } from "../compilation.js";
import { ExitCode, fail } from "../diagnostics/compile-error.js";
import { type Instruction, instruction } from "../ir/nodes.js";
import { immediate, type Operand } from "../ir/operands.js";
import { registerNamed } from "../ir/registers.js";
import { alignUp } from "../link/placing.js";
import { characters, concat, dwords, padTo, words } from "./bytes.js";

const [PAGE, PARAGRAPH] = [512, 16];
const FIXED_FIELDS = 0x1c;
/** It ends with the offset of the image that follows the stub. */
const STUB_HEADER_BYTES = 0x40;
const NEW_HEADER_FIELD = 0x3c;
/** For the refusal's text, code and stack. */
const REFUSAL_MEMORY = 0x200;

function sizeFields(fileBytes: number): number[] {
  return words(fileBytes % PAGE, Math.ceil(fileBytes / PAGE));
}

function partsOf(file: Uint8Array, name: string): { relocations: Uint8Array; rest: Uint8Array; bodyBytes: number } {
  const refuse = (cause: string): never => fail(`the stub '${name}' ${cause}`, undefined, ExitCode.cannotRead);
  if (String.fromCharCode(...file.subarray(0, 2)) !== "MZ") refuse("is not a DOS EXE file: it does not begin with MZ");
  if (file.length < FIXED_FIELDS) refuse(`is cut short: its header lacks ${FIXED_FIELDS - file.length} bytes`);
  const field = (offset: number): number => file[offset]! | (file[offset + 1]! << 8);
  const size = field(4) * PAGE - ((PAGE - field(2)) & (PAGE - 1));
  const headerBytes = field(8) * PARAGRAPH;
  const tableEnd = field(0x18) + 4 * field(6);
  if (size > file.length)
    refuse(`is cut short: it lacks ${size - file.length} of the ${size} bytes that its header counts`);
  if (headerBytes > size) refuse(`is damaged: its header is ${headerBytes - size} bytes longer than the program`);
  if (field(6) > 0 && tableEnd > size) refuse(`is damaged: its relocations run ${tableEnd - size} bytes past its end`);
  return {
    relocations: file.subarray(field(0x18), tableEnd),
    rest: file.subarray(headerBytes),
    bodyBytes: size - headerBytes,
  };
}

/** Rebuilds a DOS program's header so that it points at the image which will follow directly. */
export function asStub(file: Uint8Array, name: string): Uint8Array {
  const { relocations, rest, bodyBytes } = partsOf(file, name);
  const headerBytes = alignUp(STUB_HEADER_BYTES + relocations.length, PARAGRAPH);
  const stub = new Uint8Array(alignUp(headerBytes + rest.length, 8));
  stub.set(file.subarray(0, FIXED_FIELDS));
  // Some extenders look for the image at the end of the program, so the padding counts as part of it.
  stub.set(sizeFields(rest.length === bodyBytes ? stub.length : headerBytes + bodyBytes), 2);
  stub.set(words(headerBytes / PARAGRAPH), 8);
  stub.set(words(STUB_HEADER_BYTES), 0x18);
  stub.set(dwords(stub.length), NEW_HEADER_FIELD);
  stub.set(relocations, STUB_HEADER_BYTES);
  stub.set(rest, headerBytes);
  return stub;
}

/** A stub that prints a line and exits with 1. The message may not hold a `$`. */
export function refusalStub({ instructions }: Compilation, message: string): Uint8Array {
  const step = (op: string, ...operands: (string | number)[]): Instruction =>
    instruction(
      op,
      operands.map((each): Operand => (typeof each === "number" ? immediate(each) : registerNamed(each)!)),
    );
  const text = characters(`${message}\r\n$`);
  const code = [
    step("push", "cs"),
    step("pop", "ds"),
    step("xor", "dx", "dx"),
    step("mov", "ah", 9),
    step("int", 0x21),
    step("mov", "ax", 0x4c01),
    step("int", 0x21),
  ];
  const body = concat([text, ...code.map((each) => instructions.encode(each, 16)!.bytes)]);
  const spare = Math.max(1, Math.ceil((REFUSAL_MEMORY - body.length) / PARAGRAPH));
  const header = concat([
    characters("MZ"),
    sizeFields(STUB_HEADER_BYTES + body.length),
    words(0, STUB_HEADER_BYTES / PARAGRAPH, spare, spare),
    words(0, REFUSAL_MEMORY, 0, text.length),
  ]);
  return asStub(concat([padTo(header, STUB_HEADER_BYTES), body]), "built-in");
}
