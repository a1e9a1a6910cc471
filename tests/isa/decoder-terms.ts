// Where iced-x86 spells or describes an instruction differently from the tables, and why.
import { immediate, registerNamed } from "../../core/ir/index.js";
import { ALL_FLAGS, ALL_REGISTERS, Flag, registerMask } from "../../core/isa/index.js";
import { at } from "./samples.js";

const pairs = (text) => new Map(text.split(" ").map((pair) => pair.split("=")));
const maskOf = (names) => names.split(" ").reduce((mask, name) => mask | registerMask(registerNamed(name)), 0);

const registersIn = ({ base, index }) => (base ? registerMask(base) : 0) | (index ? registerMask(index) : 0);

const SPELLINGS = pairs(
  "sal=shl sbc=sbb halt=hlt fwait=wait xlat=xlatb fildq=fild loopw=loop loopd=loop loopz=loope loopnz=loopne",
);
const CONDITIONS = pairs("c=b nae=b nc=ae nb=ae z=e nz=ne na=be nbe=a pe=p po=np nge=l nl=ge ng=le nle=g");
const PREDICATES = ["eq", "lt", "le", "unord", "neq", "nlt", "nle", "ord"];
const [ST0, ST1] = [registerNamed("st0"), registerNamed("st1")];

/** The decoder dates these earlier; nasm.test.ts shows that NASM agrees with the tables. */
const LEAST_CPU = { fucom: 3, fucomp: 3, paddq: 10 };

function mnemonicOf({ op, operands }, form) {
  const [, stem, condition] = /^(j|set|cmov)(.+)$/.exec(op) ?? [];
  if (CONDITIONS.has(condition)) return stem + CONDITIONS.get(condition);
  if (form.wait) return op.replace("f", "fn");
  if (/^f(add|mul|subr?|divr?)$/.test(op) && operands.length === 0) return `${op}p`;
  return SPELLINGS.get(op) ?? op;
}

function x87Operands(mnemonic, operands) {
  const stack = operands[0] ?? ST1;
  if (operands.length > 1 || stack.family !== "x87")
    return mnemonic === "fxch" ? [operands, operands.toReversed()] : [operands];
  if (/^f(add|mul|subr?|divr?)p$/.test(mnemonic)) return [[stack, ST0]];
  return /^f(add|mul|subr?|divr?|xch|u?comi?p?|cmov.*)$/.test(mnemonic) ? [[ST0, stack]] : [operands];
}

/** The operands that the decoder may show, with those that the mnemonic implies. */
function operandLists(mnemonic, operands, form, bits) {
  const accumulator = registerNamed(["al", "ax", "eax"][form.size >> 1]);
  const [first, second] = operands;
  if (mnemonic.startsWith("f")) return x87Operands(mnemonic, operands);
  if (/^(stos|lods|scas)[bwd]$/.test(mnemonic)) return [[accumulator]];
  if (/^(ins|outs)[bwd]$/.test(mnemonic)) return [[registerNamed("dx")]];
  if (/^aa[md]$/.test(mnemonic)) return [[first ?? immediate(10)]];
  if (mnemonic === "xlatb") return [[at(1, { base: bits === 16 ? "bx" : "ebx", index: "al" })]];
  if (mnemonic === "xchg" || mnemonic === "test") return [operands, operands.toReversed()];
  if (mnemonic === "imul" && second?.kind === "immediate") return [[first, first, second]];
  // These use 16 bits of a register of either size, and the decoder shows the mode's size.
  const selector =
    /^(lldt|ltr|lmsw|verr|verw|arpl)$/.test(mnemonic) || (mnemonic === "mov" && first.family === "segment");
  const resized = (operand) =>
    operand.family === "general" ? registerNamed((bits === 32 ? "e" : "") + operand.name.slice(-2)) : operand;
  return [selector ? operands.map(resized) : operands];
}

export function inDecoderTerms({ instruction, form, bits }, decodedAs) {
  const { op, operands } = instruction;
  const leastCpu = LEAST_CPU[op] ?? (operands.some(({ size }) => size === 4) && !op.startsWith("f") ? 3 : 0);
  const terms = (mnemonic, ...lists) => ({ mnemonic, operandLists: lists, leastCpu });
  const [, predicate, type] = /^cmp(\w+)([ps][sd])$/.exec(op) ?? [];
  if (predicate) return terms(`cmp${type}`, [...operands, immediate(PREDICATES.indexOf(predicate))]);
  const exchangesNothing = op === "xchg" && operands.every(({ name }) => /^e?ax$/.test(name));
  if (decodedAs === "nop" && exchangesNothing) return terms("nop", []);
  if (decodedAs === "int3" && op === "int" && operands[0].value === 3) return terms("int3", []);
  const mnemonic = mnemonicOf(instruction, form);
  return terms(mnemonic, ...operandLists(mnemonic, operands, form, bits));
}

const LOADED = maskOf("ax cx dx bx sp bp si di") | ALL_FLAGS;

/** What the decoder leaves out or puts another way. */
const CORRECTIONS = {
  enter: { stackDelta: undefined, readsMemory: true },
  leave: { stackDelta: undefined },
  sysenter: { stackDelta: undefined, flow: "interrupt" },
  sysexit: { stackDelta: undefined },
  clflush: { readsMemory: false },
  monitor: { readsMemory: true },
  loadall: { writes: LOADED, mayWrite: LOADED, readsMemory: true, stackDelta: undefined, flow: "jump" },
};

const FLOWS = pairs(
  "Next=next UnconditionalBranch=jump IndirectBranch=jump ConditionalBranch=branch Return=return Call=call " +
    "IndirectCall=call Interrupt=interrupt Exception=stop",
);

/** The decoder's account, widened wherever the tables promise the optimiser less than it does. */
export function allowForKnownDifferences({ effects, mnemonic }, { instruction, form }) {
  const { operands } = instruction;
  const expected = { ...effects, flow: FLOWS.get(effects.flow), ...CORRECTIONS[mnemonic] };
  const addTo = (key, mask) => (expected[key] |= mask);
  // A count in CL may be zero, which keeps the flags; the decoder does not say when flags are written.
  if (/^(ro|rc|sh|sa)[lr]d?$/.test(mnemonic) && operands.at(-1).name === "cl") expected.writes &= ALL_REGISTERS;
  // A shift by zero counts as one by an unknown number.
  if (form.count !== undefined && operands.at(-1).value === 0) {
    expected.mayWrite |= mnemonic.startsWith("r") ? Flag.carry | Flag.overflow : ALL_FLAGS & ~Flag.direction;
    delete expected.undefines;
    if (mnemonic.startsWith("rc")) addTo("reads", Flag.carry);
  }
  // These use part of a register, and the tables count all of it.
  if (/^(lar|lsl|arpl|pinsrw)$/.test(mnemonic) || (mnemonic === "mov" && operands[0].family === "segment")) {
    if (operands[1].kind === "register") addTo("reads", registerMask(operands[1]));
  }
  if (/^(bextr|bzhi|s[ah][lr]x)$/.test(mnemonic)) addTo("reads", registerMask(operands[2]));
  if (mnemonic === "arpl" && operands[0].kind === "register") {
    for (const key of ["reads", "mayWrite"]) addTo(key, registerMask(operands[0]));
  }
  if (mnemonic === "lea") addTo("reads", registersIn(operands[1]));
  if (instruction.op === "xchg" && mnemonic === "nop") {
    for (const key of ["reads", "writes", "mayWrite"]) addTo(key, registerMask(operands[0]));
  }
  // The decoder's increment leaves out any other change of the stack pointer.
  if (operands.some((operand, index) => /^e?sp$/.test(operand.name) && effects.writtenOperands.includes(index))) {
    expected.stackDelta = undefined;
  }
  delete expected.writtenOperands;
  return expected;
}
