// What iced-x86, an independent decoder, makes of some bytes.
import iced from "iced-x86";
import { registerNamed } from "../../core/ir/index.js";
import { Flag, registerMask } from "../../core/isa/effects.js";

const { OpAccess, OpKind, RflagsBits } = iced;
const OPTIONS = iced.DecoderOptions.MovTr | iced.DecoderOptions.Loadall286;

const FIRST_PROCESSOR = {
  0: "INTEL8086 INTEL8086_ONLY FPU",
  1: "INTEL186",
  2: "INTEL286 INTEL286_ONLY FPU287",
  3: "INTEL386 INTEL386_ONLY MOV_TR FPU387",
  4: "INTEL486",
  5: "CPUID TSC MSR CX8 SMM",
  6: "MMX RDPMC",
  7: "CMOV",
  8: "SEP FXSR",
  9: "SSE",
  10: "SSE2 CLFSH PAUSE",
  11: "SSE3 MONITOR",
  2011: "AVX",
  2013: "BMI1 BMI2 LZCNT",
};
const CPU_OF_FEATURE = new Map(
  Object.entries(FIRST_PROCESSOR).flatMap(([cpu, names]) => names.split(" ").map((name) => [name, Number(cpu)])),
);

const FLAGS = Object.entries({
  CF: Flag.carry,
  PF: Flag.parity,
  AF: Flag.auxiliary,
  ZF: Flag.zero,
  SF: Flag.sign,
  OF: Flag.overflow,
  DF: Flag.direction,
});
const READS = [OpAccess.Read, OpAccess.CondRead, OpAccess.ReadWrite, OpAccess.ReadCondWrite];
const WRITES = [OpAccess.Write, OpAccess.ReadWrite];
const MAY_WRITE = [...WRITES, OpAccess.CondWrite, OpAccess.ReadCondWrite];

const factory = new iced.InstructionInfoFactory();
const nameOf = (register) => (register ? iced.Register[register].toLowerCase() : undefined);
const flagMask = (bits) => FLAGS.reduce((mask, [name, flag]) => (bits & RflagsBits[name] ? mask | flag : mask), 0);

/** The same text for any two addresses that reach the same place. */
export function placeText({ segment, base, index, scale, value }, addressBits) {
  const terms = [...(base ? [base] : []), ...Array(index ? scale : 0).fill(index)].toSorted();
  return `${segment}:[${[...terms, BigInt.asUintN(addressBits, BigInt(value))].join("+")}]`;
}

function operandOf(decoded, position) {
  const kind = OpKind[decoded.opKind(position)];
  if (kind === "Register") return { kind: "register", text: nameOf(decoded.opRegister(position)) };
  if (kind.startsWith("NearBranch")) return { kind: "target", size: kind.slice(-2) / 8 };
  if (kind.startsWith("FarBranch")) {
    const offset = kind.endsWith("16") ? decoded.farBranch16 : decoded.farBranch32;
    return { kind: "far", text: `${decoded.farBranchSelector}:${offset}` };
  }
  if (kind.startsWith("Immediate")) {
    const size = kind.endsWith("2nd") ? 1 : /\d+$/.exec(kind)[0] / 8;
    return { kind: "immediate", size, text: String(BigInt.asUintN(8 * size, decoded.immediate(position))) };
  }
  if (kind !== "Memory") return { kind: "string" };
  const [segment, base, index] = [decoded.memorySegment, decoded.memoryBase, decoded.memoryIndex].map(nameOf);
  const addressBits = 8 * (registerNamed(base ?? index ?? "")?.size ?? decoded.memoryDisplSize);
  const address = { segment, base, index, scale: decoded.memoryIndexScale, value: decoded.memoryDisplacement };
  const size = iced.MemorySizeExt.size(decoded.memorySize);
  return { kind: "memory", size, addressBits, segment, text: placeText(address, addressBits) };
}

function effectsOf(decoded) {
  const info = factory.info(decoded);
  const [registers, memories] = [info.usedRegisters(), info.usedMemory()];
  const used = (accesses) =>
    registers
      .filter(({ access }) => accesses.includes(access))
      .map(({ register }) => registerNamed(nameOf(register)))
      .reduce((mask, register) => (register ? mask | registerMask(register) : mask), 0);
  const effects = {
    reads: used(READS) | flagMask(decoded.rflagsRead),
    writes: used(WRITES) | flagMask(decoded.rflagsModified),
    mayWrite: used(MAY_WRITE) | flagMask(decoded.rflagsModified),
    undefines: flagMask(decoded.rflagsUndefined),
    readsMemory: memories.some(({ access }) => READS.includes(access)),
    writesMemory: memories.some(({ access }) => MAY_WRITE.includes(access)),
    stackDelta: decoded.stackPointerIncrement,
    writtenOperands: [0, 1].filter((index) => index < decoded.opCount && MAY_WRITE.includes(info.opAccess(index))),
    flow: iced.FlowControl[decoded.flowControl],
  };
  for (const each of [info, ...registers, ...memories]) each.free();
  return effects;
}

/** The features name the processor of an instruction's form; these are what its operands add. */
function needs80386(operands) {
  return operands.some(({ text, segment, addressBits }) => addressBits === 32 || /^[fg]s$/.test(segment ?? text));
}

/** The first instruction in `bytes`. */
export function decode(bytes, bits) {
  const decoder = new iced.Decoder(bits, Uint8Array.from(bytes), OPTIONS);
  const decoded = decoder.decode();
  const operands = Array.from({ length: decoded.opCount }, (_, position) => operandOf(decoded, position));
  const features = [...decoded.cpuidFeatures()].map((feature) => iced.CpuidFeature[feature]);
  const result = {
    mnemonic: iced.Mnemonic[decoded.mnemonic].toLowerCase(),
    code: iced.Code[decoded.code],
    length: decoded.length,
    operands,
    cpu: Math.max(bits === 32 || needs80386(operands) ? 3 : 0, ...features.map((name) => CPU_OF_FEATURE.get(name))),
    effects: effectsOf(decoded),
  };
  decoded.free();
  decoder.free();
  return result;
}
