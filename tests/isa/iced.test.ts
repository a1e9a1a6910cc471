// Holds every row of every table against iced-x86.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { encodeAddress } from "../../core/isa/address.js";
import { printInstruction } from "../../core/isa/index.js";
import { encodeForm } from "../../core/isa/encode.js";
import { effectsOfForm } from "../../core/isa/instruction-effects.js";
import { matches } from "../../core/isa/match.js";
import { decode, placeText } from "./decoder.js";
import { allowForKnownDifferences, inDecoderTerms } from "./decoder-terms.js";
import { addressSamples, instructions, MODES, samples } from "./samples.js";

function place(memory, addressBits) {
  const [base, index] = [memory.base?.name, memory.index?.name];
  const first = base ?? (memory.scale === 1 ? index : undefined);
  const stackBased = ["bp", "ebp", "esp"].includes(first) || ["bp", "esp"].includes(index);
  const segment = memory.segment?.name ?? (stackBased ? "ss" : "ds");
  return placeText({ ...memory, segment, base, index }, addressBits);
}

function agrees(operand, decoded, { bits, instruction }) {
  if (operand.kind !== decoded.kind.replace("target", "immediate")) return false;
  switch (decoded.kind) {
    case "register":
      return operand.name === decoded.text;
    case "target":
      return decoded.size === bits / 8;
    case "far":
      return `${operand.segment}:${operand.value}` === decoded.text;
    case "immediate":
      return (
        String(BigInt.asUintN(8 * decoded.size, BigInt(operand.value))) === decoded.text &&
        (operand.size ?? decoded.size) === decoded.size
      );
    default:
      if (instruction.op === "lea") return place(operand, decoded.addressBits).slice(3) === decoded.text.slice(3);
      return place(operand, decoded.addressBits) === decoded.text && (operand.size || decoded.size) === decoded.size;
  }
}

function decodeSample(sample, bytes) {
  const { form, bits } = sample;
  const skipped = form.wait ? 1 : 0;
  if (skipped) assert.is(decode(bytes, bits).mnemonic, "wait");
  const decoded = decode(bytes.slice(skipped), bits);
  return { ...decoded, length: decoded.length + skipped, expected: inDecoderTerms(sample, decoded.mnemonic) };
}

function encodingFault(sample, { bytes, cpu }) {
  const { mnemonic, length, operands, expected, cpu: decodedCpu } = decodeSample(sample, bytes);
  const explicit = operands.filter(({ kind }) => kind !== "string");
  const same = (list) =>
    list.length === explicit.length && list.every((each, index) => agrees(each, explicit[index], sample));
  if (mnemonic !== expected.mnemonic) return `decodes as ${mnemonic}`;
  if (length !== bytes.length) return `has ${length} of ${bytes.length} bytes decoded`;
  if (!expected.operandLists.some(same)) return `has the operands ${JSON.stringify(explicit)}`;
  return cpu === Math.max(decodedCpu, expected.leastCpu) ? undefined : `needs processor ${decodedCpu}, not ${cpu}`;
}

function encodeWithOwnForm({ instruction, form, bits }) {
  assert.ok(matches(form, instruction, bits), printInstruction(instruction));
  const memory = instruction.operands.find(({ kind }) => kind === "memory");
  return encodeForm(
    form,
    instruction.operands,
    memory && encodeAddress(memory, bits, form.operands[1] !== "offset"),
    bits,
  );
}

function effectsFault(sample, bytes, effects) {
  const decoded = decodeSample(sample, bytes);
  const expected = allowForKnownDifferences(decoded, sample);
  const differing = Object.keys(expected).filter((key) => expected[key] !== effects[key]);
  return differing.map((key) => `${key} ${effects[key]?.toString(16)}, not ${expected[key]?.toString(16)}`).join("; ");
}

function assertNoFaults(all, faultOf) {
  const faults = all.flatMap((sample) => {
    const fault = faultOf(sample);
    return fault ? [[sample.instruction.op, `${printInstruction(sample.instruction)}: ${fault}`]] : [];
  });
  assert.ok(all.length > 5000);
  assert.is([...new Map(faults).values()].join("\n"), "");
}

for (const bits of MODES) {
  // A prefix is no instruction to a decoder; nasm.test.ts checks those rows.
  const all = samples(bits).filter(({ form }) => !form.prefix);

  test(`${bits}-bit: every row decodes to its instruction, operands, length and processor`, () => {
    assertNoFaults(all, (sample) => encodingFault(sample, encodeWithOwnForm(sample)));
  });

  test(`${bits}-bit: so does the form that the encoder picks, which is never longer`, () => {
    assertNoFaults(all, (sample) => {
      const [picked, own] = [instructions.encode(sample.instruction, bits), encodeWithOwnForm(sample)];
      if (!picked) return instructions.explain(sample.instruction, bits);
      return picked.bytes.length > own.bytes.length ? "is longer" : encodingFault(sample, picked);
    });
  });

  test(`${bits}-bit: every row has the decoder's registers, flags, memory, stack and flow`, () => {
    assertNoFaults(all, (sample) => {
      const { form, instruction } = sample;
      const { bytes } = encodeWithOwnForm(sample);
      return (
        effectsFault(sample, bytes, effectsOfForm(form, instruction.operands, bits)) ||
        effectsFault(sample, bytes, instructions.effects(instruction, bits))
      );
    });
  });

  test(`${bits}-bit: every address reaches the place that it names`, () => {
    const loads = addressSamples().map((instruction) => ({ instruction, form: { operands: [] }, bits }));
    assertNoFaults(loads, (sample) => encodingFault(sample, instructions.encode(sample.instruction, bits)));
  });
}

test.run();
