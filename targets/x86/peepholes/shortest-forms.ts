import type { Immediate, Instruction, Label, Memory, Operand, ProcedurePass, Register } from "../../../core/index.js";
import { AX, CX, Flag, generalRegister, immediate, registerMask, SP } from "../../../core/index.js";
import { callGraph, isGeneral, jumpTarget, leavesPlainly, namedBy, numberIn } from "../../../core/passes/index.js";
import { SCRATCH_REGISTERS, signed, STATUS_FLAGS, summaries, wholeMask } from "../../../core/passes/index.js";
import { countThroughTests } from "./compare-chains.js";
import { type Rewrite, rewriteProcedure, type Rule, type Watcher, type Window } from "./peephole.js";

const BEYOND_ZERO_AND_SIGN = STATUS_FLAGS & ~Flag.zero & ~Flag.sign;

const sizeOf = (operand: Operand | undefined): number => (operand as { size: number }).size;

/** The byte of a register or of memory with this number, if an operand can name it. */
function byteOf(operand: Operand, number: number): Operand | undefined {
  if (operand.kind === "memory") return { ...operand, size: 1, value: operand.value + number };
  const hasBytes = isGeneral(operand) && operand.size > 1 && operand.number < 4 && number < 2;
  return hasBytes ? generalRegister(operand.number + 4 * number, 1) : undefined;
}

/** The only byte of a mask that has bits set. */
function loneByte(mask: number, size: number): number | undefined {
  for (let number = 0; number < size; number++) {
    if (signed(mask & ~(0xff << (8 * number)), size) === 0) return number;
  }
  return undefined;
}

/** Devices may tell a byte from a word, so only variables are reached in parts. */
function isOrdinary(operand: Operand): boolean {
  return operand.kind !== "memory" || (!operand.segment && (operand.slot ?? operand.symbol) !== undefined);
}

/** A register that holds the constant already stands in for it. */
const reuseConstant: Rule = ({ op, operands }, window) => {
  const value = operands.at(-1)!;
  if (value.kind !== "immediate") return undefined;
  const size = op === "push" ? (value.size ?? window.word) : sizeOf(operands[0]);
  const holder = window.constants.holder(value, size);
  if (!holder) return undefined;
  if (op === "mov" && holder === operands[0]) return { count: 1, nodes: [] };
  if (isGeneral(operands[0]) && numberIn(value, size) === 0) return undefined;
  return window.ifShorter(window.becomes(op, ...operands.with(-1, holder)));
};

const loadConstant: Rule = ({ operands: [to, from] }, window) => {
  if (!isGeneral(to) || to.size === 1 || from!.kind !== "immediate") return undefined;
  const [value, flagsAreDead] = [numberIn(from, to.size), window.isDead(STATUS_FLAGS)];
  if (value === 0 && flagsAreDead) return window.becomes("xor", to, to);
  if (value === undefined || !window.forSize) return undefined;
  const old = numberIn(window.constants.valueOf(to), to.size);
  if (flagsAreDead && Math.abs(value - old!) === 1) return window.becomes(value > old! ? "inc" : "dec", to);
  const low = byteOf(to, 0) as Register | undefined;
  if (low && ((old !== undefined && old >> 8 === value >> 8) || window.isDead(registerMask(to) & ~registerMask(low)))) {
    return window.becomes("mov", low, immediate(value & 0xff));
  }
  return value === -1 && flagsAreDead && to.size === 4 ? window.becomes("or", to, immediate(-1)) : undefined;
};

function deadRegister(window: Window, size: number, taken: number): Register | undefined {
  const number = SCRATCH_REGISTERS.find((each) => window.isDead(wholeMask(each)) && !(taken & wholeMask(each)));
  return number === undefined ? undefined : generalRegister(number, size);
}

/** Zero goes through a dead register where that is no longer, since the next stores may use it too. */
const storeConstant: Rule = ({ operands: [to, from] }, window) => {
  if (to!.kind !== "memory" || !window.forSize || to!.size === 1) return undefined;
  const value = numberIn(from, to!.size);
  if ((value !== 0 && value !== -1) || !window.isDead(STATUS_FLAGS)) return undefined;
  const next = window.peek(1);
  const isRepeated = next?.op === "mov" && next.operands[0]!.kind === "memory" && numberIn(next.operands[1], 4) === 0;
  const spare = value === 0 && isRepeated && deadRegister(window, to!.size, namedBy(to!));
  if (spare) return { count: 1, nodes: [window.make("xor", spare, spare), window.make("mov", to!, spare)] };
  return isOrdinary(to!) ? window.becomes(value === 0 ? "and" : "or", to!, immediate(value)) : undefined;
};

/** An exchange with the accumulator takes one byte. */
const moveByExchange: Rule = ({ operands: [to, from] }, window) => {
  if (!window.forSize || !isGeneral(to) || !isGeneral(from) || to.size === 1 || to === from) return undefined;
  const suits = (to.number === AX || from.number === AX) && to.number !== SP && window.isDead(registerMask(from));
  return suits ? window.becomes("xchg", to, from) : undefined;
};

/** `mov edx, eax; lea eax, [ebx+edx]` needs no copy. */
const addInPlace: Rule = ({ operands: [copy, to] }, window) => {
  const next = window.peek(1);
  if (next?.op !== "lea" || next.operands[0] !== to || !isGeneral(to) || !isGeneral(copy) || copy === to) return;
  const address = next.operands[1] as Memory;
  const original = (each: Register | undefined): Register | undefined => (each === copy ? to : each);
  const sum = { ...address, base: original(address.base), index: original(address.index) };
  if (namedBy(sum) & wholeMask(copy.number) || !window.isDead(registerMask(copy), 1)) return undefined;
  return window.ifShorter({ count: 2, nodes: [additionFor(to, sum, window, 1) ?? window.make("lea", to, sum)] });
};

/** The `add` for an address that is the sum of its destination and another register. */
function additionFor(to: Operand, address: Memory, window: Window, ahead: number): Instruction | undefined {
  const { base, index, scale, slot, symbol, value } = address;
  const other = base === to ? index : index === to ? base : undefined;
  const isSum = other && scale === 1 && !slot && !symbol && value === 0;
  return isSum && window.forSize && window.isDead(STATUS_FLAGS, ahead) ? window.make("add", to, other) : undefined;
}

/** `mov eax, x; and eax, mask` that is only there for its flags. */
const testInPlace: Rule = ({ operands: [to, from] }, window) => {
  const next = window.peek(1);
  if (next?.op !== "and" || next.operands[0] !== to || !isGeneral(to) || !(isGeneral(from) || from!.kind === "memory"))
    return undefined;
  const mask = next.operands[1]!;
  if (mask.kind !== "immediate" || !window.isDead(registerMask(to), 1)) return undefined;
  return { count: 2, nodes: [testOf(from!, mask, window, 1)] };
};

function testOf(subject: Operand, mask: Immediate, window: Window, ahead: number): Instruction {
  const onlyZeroCounts = window.isDead(STATUS_FLAGS & ~Flag.zero, ahead);
  const number =
    !mask.symbol && onlyZeroCounts && isOrdinary(subject) ? loneByte(mask.value, sizeOf(subject)) : undefined;
  const part = number === undefined ? undefined : byteOf(subject, number);
  if (!part) return window.make("test", subject, mask);
  return window.make("test", part, immediate((mask.value >> (8 * number!)) & 0xff));
}

const testByte: Rule = ({ op, operands: [subject, mask] }, window) => {
  if (mask!.kind !== "immediate") return undefined;
  if (op === "and" && !(isGeneral(subject) && window.isDead(registerMask(subject)))) return undefined;
  return window.ifShorter({ count: 1, nodes: [testOf(subject!, mask!, window, 0)] });
};

/** A logical operation that changes one byte is done on that byte. */
const changeByte: Rule = ({ op, operands: [to, mask] }, window) => {
  const value = numberIn(mask, sizeOf(to));
  if (value === undefined || !window.forSize || !isOrdinary(to!) || !window.isDead(STATUS_FLAGS)) return undefined;
  const number = loneByte(op === "and" ? ~value : value, sizeOf(to));
  const part = number === undefined ? undefined : byteOf(to!, number);
  return part && window.ifShorter(window.becomes(op, part, immediate((value >> (8 * number!)) & 0xff)));
};

const maskByExtending: Rule = ({ operands: [to, mask] }, window) => {
  if (!isGeneral(to) || to.size !== 4 || !window.isDead(STATUS_FLAGS)) return undefined;
  const value = numberIn(mask, 4);
  const part = value === 0xff ? byteOf(to, 0) : value === 0xffff ? generalRegister(to.number, 2) : undefined;
  return part && window.becomes("movzx", to, part);
};

const compareWithZero: Rule = ({ operands: [left, right] }, window) => {
  const suits = isGeneral(left) && numberIn(right, left.size) === 0 && window.isDead(Flag.auxiliary);
  return suits ? window.becomes("test", left, left) : undefined;
};

/** A dead register can be counted down to see whether it held 1, or up for -1. */
const compareByCounting: Rule = ({ operands: [left, right] }, window) => {
  if (!window.forSize || !isGeneral(left) || left.size === 1) return undefined;
  const value = numberIn(right, left.size);
  const suits = (value === 1 || value === -1) && window.isDead(registerMask(left) | Flag.carry | Flag.auxiliary);
  return suits ? window.becomes(value === 1 ? "dec" : "inc", left) : undefined;
};

/** Arithmetic has set the zero and sign flags that a comparison of its result with 0 would set. */
const reuseFlags: Rule = (node, window) => {
  const [next, result] = [window.peek(1), node.operands[0]!];
  if (next?.op !== "cmp" || next.operands[0] !== result || numberIn(next.operands[1], 4) !== 0) return undefined;
  const { computes } = window.instructions.traits(node.op);
  const isLogical = computes === "&" || computes === "|" || computes === "^";
  if (!isGeneral(result) || !window.isDead(isLogical ? Flag.auxiliary : BEYOND_ZERO_AND_SIGN, 1)) return undefined;
  const mask = node.operands[1];
  const isTest = node.op === "and" && mask!.kind === "immediate" && window.isDead(registerMask(result), 1);
  const step = isLogical ? undefined : stepOf(node);
  const stepped = step === 1 || step === -1 ? window.make(step > 0 ? "inc" : "dec", result) : node;
  return { count: 2, nodes: [isTest ? testOf(result, mask as Immediate, window, 1) : stepped] };
};

function stepOf({ op, operands: [to, by] }: Instruction): number | undefined {
  const value = by && numberIn(by, sizeOf(to));
  return value === undefined ? undefined : op === "add" ? value : -value;
}

const addConstant: Rule = (node, window) => {
  const [step, to] = [stepOf(node), node.operands[0]!];
  if (step === undefined || !window.isDead(Flag.carry | Flag.auxiliary)) return undefined;
  const counted = (): Instruction => window.make(step > 0 ? "inc" : "dec", to);
  if (isGeneral(to) && to.number === SP && to.size > 1) return dropByPopping(step, window);
  if (step === 1 || step === -1) return { count: 1, nodes: [counted()] };
  if (!window.isDead(Flag.overflow)) return undefined;
  if (Math.abs(step) === 2 && window.forSize && isGeneral(to) && !window.inLoop) {
    return window.ifShorter({ count: 1, nodes: [counted(), counted()] });
  }
  const fitsNegated = Math.abs(step) === 128 && numberIn(node.operands[1], sizeOf(to)) === 128;
  return fitsNegated ? window.becomes(node.op === "add" ? "sub" : "add", to, immediate(-128)) : undefined;
};

function dropByPopping(bytes: number, window: Window): Rewrite | undefined {
  const count = bytes / window.word;
  const suits = window.forSize && (count === 1 || count === 2) && window.isDead(STATUS_FLAGS);
  const spare = suits ? deadRegister(window, window.word, 0) : undefined;
  return spare && { count: 1, nodes: Array.from({ length: count }, () => window.make("pop", spare)) };
}

/** `loop` reaches 128 bytes, which so few instructions seldom pass. */
const LONGEST_COUNTED_LOOP = 24;

const countDown: Rule = ({ operands: [counter] }, window) => {
  const next = window.peek(1);
  const isCounter = counter === generalRegister(CX, window.word) && window.forSize;
  if (
    !isCounter ||
    !jumpTarget(next, window.instructions) ||
    window.instructions.traits(next!.op).condition?.relation !== "!="
  )
    return undefined;
  const body = window.nodes.slice(Math.max(0, window.at - LONGEST_COUNTED_LOOP), window.at);
  if (
    !body.some((node) => (node as Label).symbol === jumpTarget(next, window.instructions)) ||
    !window.isDead(STATUS_FLAGS, 1)
  )
    return;
  return { count: 2, nodes: [window.make("loop", next!.operands[0]!)] };
};

/** A last call that takes nothing from the stack can return for its caller, whatever that has pushed. */
const jumpToLast: Rule = (node, window) => {
  if (window.peek(1)?.op !== "return" || !leavesPlainly(window.procedure)) return undefined;
  const { pops, reaches } = window.surroundings.source.effectsOfCall(node);
  return pops === 0 && reaches === 0 ? { count: 2, nodes: [window.make("jmp", ...node.operands)] } : undefined;
};

/** What simplifying leaves of an address: a bare register, or a sum of two. */
const copyAddress: Rule = ({ operands: [to, address] }, window) => {
  const { base, index, slot, symbol, value } = address as Memory;
  const addition = additionFor(to!, address as Memory, window, 0);
  if (addition) return window.ifShorter({ count: 1, nodes: [addition] });
  if (index || slot || symbol || value !== 0 || base?.size !== sizeOf(to)) return undefined;
  return base === to ? { count: 1, nodes: [] } : window.ifShorter(window.becomes("mov", to!, base));
};

/** The first that applies is taken. */
function firstOf(...rules: Rule[]): Rule {
  return (node, window) => {
    let rewrite: Rewrite | undefined;
    for (let index = 0; !rewrite && index < rules.length; index++) rewrite = rules[index]!(node, window);
    return rewrite;
  };
}

const moveConstant = firstOf(reuseConstant, loadConstant, storeConstant);
const moveValue = firstOf(testInPlace, addInPlace, moveByExchange);

const RULES = new Map<string, Rule>([
  ["mov", (node, window) => (node.operands[1]!.kind === "immediate" ? moveConstant : moveValue)(node, window)],
  ["push", reuseConstant],
  ["cmp", firstOf(countThroughTests, compareWithZero, compareByCounting, reuseConstant)],
  ["call", jumpToLast],
  ["test", testByte],
  ["lea", copyAddress],
  ["add", firstOf(reuseFlags, addConstant, reuseConstant)],
  ["sub", firstOf(reuseFlags, addConstant, reuseConstant)],
  ["and", firstOf(reuseFlags, testByte, changeByte, maskByExtending)],
  ["or", firstOf(reuseFlags, changeByte)],
  ["xor", firstOf(reuseFlags, changeByte)],
  ["inc", reuseFlags],
  ["dec", firstOf(reuseFlags, countDown)],
  ["neg", reuseFlags],
]);

/** The move that has as good as been made where a test sets the zero flag. */
function moveImpliedBy({ op, operands: [subject, other] }: Instruction, window: Window): Instruction | undefined {
  if (!isGeneral(subject)) return undefined;
  if (op === "cmp" && other!.kind === "immediate") return window.make("mov", subject, other!);
  return op === "dec" || (op === "test" && other === subject) ? window.make("mov", subject, immediate(0)) : undefined;
}

/** After a call nothing is known, since these passes use the dead registers of callees too. */
function watchConstants(): Watcher {
  let last: Instruction | undefined;
  return (node, window) => {
    const { constants, instructions } = window;
    const effects = node.kind === "instruction" && !window.isPrefixed ? window.effectsOf(node) : undefined;
    const isFollowed = effects && !effects.other && (effects.flow === "next" || effects.flow === "branch");
    if (isFollowed) constants.pass(node as Instruction, window.at, effects);
    else constants.forgetAll();
    const staysIfEqual =
      isFollowed &&
      effects.flow === "branch" &&
      !effects.mayWrite &&
      instructions.traits((node as Instruction).op).condition?.relation === "!=";
    const move = staysIfEqual && last && window.forSize ? moveImpliedBy(last, window) : undefined;
    if (move) constants.pass(move, window.at, window.effectsOf(move));
    last = isFollowed ? (node as Instruction) : undefined;
    return constants.mask;
  };
}

export const shortestForms: ProcedurePass = {
  name: "shortest-forms",
  description: "choose the shortest instructions that leave the live registers and flags the same",
  preserves: [callGraph, summaries],
  onProcedure: (procedure, context) =>
    procedure.unoptimised ? undefined : rewriteProcedure(procedure, context, RULES, watchConstants()),
};
