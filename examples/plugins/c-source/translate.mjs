// One instruction of the C-- machine as C. What the arithmetic does to the flags is in machine.h.
import { fail, generalRegister, isHighByte, printInstruction, registerNamed, wholeNumber } from "cmmc";
import { STATUS_FLAGS } from "cmmc/passes";

const HOST_FUNCTIONS = ["__c_write", "__c_read", "__c_exit"];
const PAIRS = { 1: ["al", "ah"], 2: ["ax", "dx"], 4: ["eax", "edx"] };
const REPEATS = { rep: "ZF", repe: "ZF", repz: "ZF", repne: "!ZF", repnz: "!ZF" };

const wholeName = (register) => generalRegister(wholeNumber(register), 4).name;
const shiftOf = (register) => (isHighByte(register) ? 8 : 0);

/** Reads and writes the operands of one instruction. */
function operandsOf(node, machine, refuse) {
  const number = (operand) => {
    const { symbol } = operand;
    if (symbol?.external) refuse(`'${symbol.name}' is external`);
    if (machine.isLabel(symbol) && (operand.kind === "memory" || operand.value !== 0)) refuse("code has no bytes");
    return `${machine.valueOf(operand)}u`;
  };
  const address = (operand) => {
    const { base, index, scale, segment } = operand;
    if (segment?.name === "fs" || segment?.name === "gs" || (base ?? index)?.size === 2) refuse("memory is flat");
    return [base?.name, index && `${index.name} * ${scale}`, number(operand)].filter(Boolean).join(" + ");
  };
  const get = (operand) => {
    if (operand.kind === "immediate") return number(operand);
    if (operand.kind === "memory") return `load(${address(operand)}, ${operand.size || 4})`;
    return operand.size === 4 ? operand.name : `cut(${wholeName(operand)} >> ${shiftOf(operand)}, ${operand.size})`;
  };
  const set = (operand, value) => {
    if (operand.kind === "memory") return `store(${address(operand)}, ${operand.size || 4}, ${value});`;
    if (operand.size === 4) return `${operand.name} = ${value};`;
    return `set_part(&${wholeName(operand)}, ${shiftOf(operand)}, ${operand.size}, ${value});`;
  };
  if (node.operands.some(({ kind, family }) => kind === "far" || (family && family !== "general")))
    refuse("there are only the general registers");
  return { address, get, set };
}

function transfer(node, { get }, machine, refuse) {
  const [to] = node.operands;
  if (node.reach === "far" || (to.kind !== "immediate" && (to.size || 4) !== 4)) refuse("there are no segments");
  if (to.kind !== "immediate") return { prepare: `next = ${get(to)}; `, go: "continue;" };
  if (!machine.isLabel(to.symbol) || to.value !== 0) refuse("it does not lead to a label in a function");
  return { prepare: "", go: `goto ${machine.labelOf(to.symbol)};` };
}

function controlStatement(node, operands, machine, refuse) {
  const [to] = node.operands;
  if (node.op === "ret") return `next = pop(4); esp += ${to?.value ?? 0}; continue;`;
  if (node.op === "call" && to.symbol?.external && HOST_FUNCTIONS.includes(to.symbol.name))
    return `eax = ${to.symbol.name.slice(2)}();`;
  const { condition, hasTarget } = machine.instructions.traits(node.op);
  if (!hasTarget) return undefined;
  const { prepare, go } = transfer(node, operands, machine, refuse);
  if (node.op === "call") {
    const back = machine.newReturnAddress();
    return `${prepare}push(${back}u, 4); ${go} case ${back}u:;`;
  }
  if (node.op === "jmp") return prepare + go;
  const test = condition ? `holds(${condition.code})` : { loop: "--ecx", loopd: "--ecx", jecxz: "!ecx" }[node.op];
  return test && `if (${test}) ${go}`;
}

function dataStatement(node, { address, get, set }, { instructions }) {
  const { op, operands } = node;
  const [a, b, c] = operands;
  const size = a?.size;
  const [low, high] = (PAIRS[size] ?? []).map(registerNamed);
  const { condition, isString } = instructions.traits(op);
  const pushed = Math.abs(instructions.effects(node, 32).stackDelta ?? size);
  if (condition && op.startsWith("set")) return set(a, `holds(${condition.code})`);
  if (condition && op.startsWith("cmov")) return `if (holds(${condition.code})) ${set(a, get(b))}`;
  const [, stem, width] = (isString && /^(movs|stos|lods|cmps|scas)([bwd])$/.exec(op)) || [];
  if (stem) return `op_${stem}(${{ b: 1, w: 2, d: 4 }[width]});`;
  // prettier-ignore
  switch (op) {
    case "nop": return ";";
    case "mov": case "movzx": return set(a, get(b));
    case "movsx": return set(a, `extend(${get(b)}, ${b.size})`);
    case "lea": return set(a, address(b));
    case "xchg": {
      // Memory is written first, since its address may hold the other operand.
      const [first, second] = b.kind === "memory" ? [b, a] : [a, b];
      return `{ uint32_t old = ${get(first)}; ${set(first, get(second))} ${set(second, "old")} }`;
    }
    case "add": case "adc": case "sub": case "sbb": case "and": case "or": case "xor":
    case "shl": case "sal": case "shr": case "sar": case "rol": case "ror": case "rcl": case "rcr":
      return set(a, `op_${op.replace("sal", "shl")}(${get(a)}, ${get(b)}, ${size})`);
    case "shld": case "shrd": return set(a, `op_${op}(${get(a)}, ${get(b)}, ${get(c)}, ${size})`);
    case "cmp": return `op_sub(${get(a)}, ${get(b)}, ${size});`;
    case "test": return `op_and(${get(a)}, ${get(b)}, ${size});`;
    case "inc": case "dec": return set(a, `step(${get(a)}, ${op === "inc" ? 1 : -1}, ${size})`);
    case "neg": return set(a, `op_sub(0, ${get(a)}, ${size})`);
    case "not": return set(a, `~${get(a)}`);
    case "imul": if (b) return set(a, `op_imul(${get(c ? b : a)}, ${get(c ?? b)}, ${size})`);
    // falls through
    case "mul": return `${set(low, `op_${op}(${get(low)}, ${get(a)}, ${size})`)} ${set(high, "upper")}`;
    case "div": case "idiv":
      return `${set(low, `op_${op}(${get(high)}, ${get(low)}, ${get(a)}, ${size})`)} ${set(high, "upper")}`;
    case "cbw": return "set_part(&eax, 0, 2, extend(eax, 1));";
    case "cwde": return "eax = extend(eax, 2);";
    case "cwd": return "set_part(&edx, 0, 2, extend(eax, 2) >> 16);";
    case "cdq": return "edx = extend(eax, 4) >> 32;";
    case "push": return `push(${get(a)}, ${pushed});`;
    case "pop": return `{ uint32_t top = pop(${pushed}); ${set(a, "top")} }`;
    case "pushf": case "pushfd": return `push(get_flags(), ${pushed});`;
    case "popf": case "popfd": return `set_flags(pop(${pushed}));`;
    case "pusha": case "pushad": return `push_all(${pushed / 8});`;
    case "popa": case "popad": return `pop_all(${pushed / 8});`;
    case "enter": return b.value === 0 ? `push(ebp, 4); ebp = esp; esp -= ${a.value & 0xffff};` : undefined;
    case "leave": return "esp = ebp; ebp = pop(4);";
    case "clc": case "stc": case "cmc": return `CF = ${{ clc: 0, stc: 1, cmc: "!CF" }[op]};`;
    case "cld": case "std": return `DF = ${op === "std" ? 1 : 0};`;
    default: return undefined;
  }
}

/** A prefix is an instruction of its own, and is translated with the one that follows it. */
export function translate(nodes, at, machine) {
  const node = nodes[at];
  const refuse = (why) => fail(`the C target cannot express '${printInstruction(node)}': ${why}`, node.position);
  const isPrefix = (each) => each?.kind === "instruction" && machine.instructions.isPrefix(each.op);
  const prefix = isPrefix(nodes[at - 1]) && nodes[at - 1];
  if (isPrefix(node)) return !prefix && nodes[at + 1]?.kind === "instruction" ? "" : refuse("it prefixes nothing");
  const operands = operandsOf(node, machine, refuse);
  const statement = controlStatement(node, operands, machine, refuse) ?? dataStatement(node, operands, machine);
  if (!statement) refuse("it is not among the integer instructions");
  if (!prefix) return statement;
  const { isString } = machine.instructions.traits(node.op);
  if (!isString || !REPEATS[prefix.op]) refuse(`it has the prefix '${prefix.op}'`);
  const compares = machine.instructions.effects(node, 32).writes & STATUS_FLAGS;
  return `while (ecx) { ${statement} ecx--; ${compares ? `if (!(${REPEATS[prefix.op]})) break; ` : ""}}`;
}
