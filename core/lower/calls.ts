// Calls and expansions: the arguments, the call itself, and the running values that must survive it.
import { fail } from "../diagnostics/compile-error.js";
import type { CallSite, Node } from "../ir/nodes.js";
import { immediate, memory, type Operand } from "../ir/operands.js";
import { AX, BP, generalRegister, type Register, registerNamed, SP } from "../ir/registers.js";
import type { Call, Expression, Statement, Value } from "../semantics/checked.js";
import { computation, registerValue } from "../semantics/values.js";
import { accessTo, directMemory } from "./address-forms.js";
import { memoryInPlace } from "./addresses.js";
import type { Code } from "./code.js";
import { Keep } from "./keep.js";
import { load } from "./load.js";
import { unwrapped } from "./plain-values.js";
import { loadFloatBits, pushValue } from "./pushes.js";
import { assignRegister, keptBy } from "./register-assignments.js";
import { only, readAfterEach, registersRead, setOf } from "./register-use.js";
import { lowerStatement } from "./statements.js";
import { takeFloatResult, withEmptyFloatStack } from "./x87.js";

const CS = registerNamed("cs")!;

/**
 * The operand of the `call`. Nothing can be saved for it, since the arguments are on top of the stack. So it never
 * takes a register that is `loaded` with an argument, but takes one of `keep` if the accumulator cannot stand in.
 */
function targetOperand(
  code: Code,
  target: Exclude<Call["target"], { kind: "expansion" }>,
  loaded: Keep,
  keep: Keep,
): Operand {
  if (target.kind === "constant") return immediate(target.value, target.symbol);
  if (target.kind === "register") return target.register;
  const takesAccumulator = !loaded.has(AX) && target.type.size === code.word;
  const operand = memoryInPlace(code, accessTo(target), takesAccumulator ? keep.merged(loaded) : loaded);
  if (operand) return operand;
  if (!takesAccumulator)
    fail("no register is free for the address of this function; copy it to a variable first", target.position);
  load(code, generalRegister(AX, code.word), target, keep.merged(loaded));
  return generalRegister(AX, code.word);
}

/** `add` would change the flag that a function returns its result in, so then `lea` does the work. */
function removeArguments(code: Code, site: CallSite, keepsFlags: boolean): void {
  const [sp, bp] = [generalRegister(SP, code.word), generalRegister(BP, code.word)];
  const value = site.stackBytes;
  if (!keepsFlags) return void code.emitWith({ site }, "add", [sp, immediate(value)]);
  if (code.bits === 32)
    return void code.emitWith({ site }, "lea", [sp, memory(0, { base: sp, value: value - code.depth })]);
  // 16-bit code cannot address by SP, so BP is saved over the last argument.
  code.emit("push", bp);
  code.emit("mov", bp, sp);
  code.emit("pop", memory(2, { base: bp, value }));
  code.emit("lea", sp, memory(0, { base: bp, value }));
  code.emit("pop", bp);
}

/** A jump across the edge of an expansion would miss what the statement around it has put on the stack. */
function refuseCrossing({ unit, position }: Code, nodes: readonly Node[]): void {
  const labels = new Set(nodes.flatMap((node) => (node.kind === "label" ? node.symbol : [])));
  const crosses = (node: Node): boolean => {
    if (node.kind !== "instruction") return node.kind === "label" && Boolean(node.symbol.global);
    const [target] = node.operands;
    const isJump = node.op !== "call" && unit.instructions.isBranch(node.op);
    return isJump && target?.kind === "immediate" && target.symbol !== undefined && !labels.has(target.symbol);
  };
  if (nodes.some(crosses))
    fail("this expansion has a global label or jumps out, so it cannot be in the middle of a computation", position);
}

function expand(code: Code, body: readonly Statement[], callee: Call["expanded"]): void {
  const { depth, position } = code;
  const start = code.nodes.length;
  code.depth = 0;
  for (const statement of body) lowerStatement(code, statement, Keep.NOTHING);
  Object.assign(code, { depth, position });
  const nodes = code.nodes.slice(start);
  if (callee && position) code.expansions.push({ callee, position, nodes });
  if (depth) refuseCrossing(code, nodes);
}

/** As in the original, only an object's address that has to be worked out may take the accumulator. */
function pushSelf(code: Code, self: Expression, keep: Keep, site: CallSite): void {
  const inner = unwrapped(self, code.word);
  const direct = inner.kind === "address" ? directMemory(code, inner.address, 0) : undefined;
  const isRegister = direct?.base && !(direct.index || direct.symbol || direct.value);
  const value = isRegister ? computation(self.type, registerValue(direct.base!, self.position)) : self;
  pushValue(code, value, { keep: inner.kind === "constant" ? keep.with(only(AX)) : keep, site });
}

/** Passes the arguments, and gives the registers that now hold some. */
function passArguments(code: Code, call: Call, keep: Keep, site: CallSite): Keep {
  const { target, self } = call;
  const values: Value[] = call.arguments.map((argument) => argument.value);
  const later = readAfterEach(values);
  const forTarget = target.kind === "expansion" ? 0 : registersRead(target);
  const forCall = forTarget | (self ? registersRead(self) : 0);
  let loaded = Keep.NOTHING;
  call.arguments.forEach(({ value, register }, at) => {
    // As in the original, a later argument sees what the earlier ones left in the accumulator.
    const kept = keep.merged(loaded).with(forCall | (later[at]! & ~only(AX)));
    if (!register) return pushValue(code, value, { keep: kept, site });
    if (value.type.float && register.family !== "x87")
      loadFloatBits(code, register, value, kept.with(keptBy(register, value)));
    else assignRegister(code, register, value, kept);
    // Any call in a later argument would overwrite the accumulator. The other registers are the program's concern.
    loaded = setOf(register) === only(AX) ? loaded.holding(register) : loaded.with(setOf(register));
  });
  if (self) pushSelf(code, self, keep.merged(loaded).with(forTarget), site);
  return loaded;
}

function emitCall(code: Code, call: Call, keep: Keep): void {
  const { target, exit, callerPops } = call;
  const site: CallSite = { stackBytes: 0, callerPops };
  const loaded = passArguments(code, call, keep, site);
  if (target.kind === "expansion") return expand(code, target.body, call.expanded);
  const operand = targetOperand(code, target, loaded, keep);
  const isFarPointer = operand.kind === "memory" && operand.size > code.word;
  if (exit === "iret") code.emit(code.bits === 32 ? "pushfd" : "pushf");
  if (exit !== "ret" && !isFarPointer) code.emit("push", CS);
  code.emitWith({ site, reach: isFarPointer ? "far" : undefined }, "call", [
    isFarPointer ? { ...operand, size: 0 } : operand,
  ]);
  if (callerPops && site.stackBytes) removeArguments(code, site, call.flag !== undefined);
  if (call.onFloatStack) takeFloatResult(code);
}

/** Makes the call, and lets `take` move the result before the running values come back. */
export function withResult(code: Code, call: Call, keep: Keep, take: () => void): void {
  const saved: Register[] = [];
  for (let number = 0; number < 8; number++) {
    const size = keep.heldSize(number);
    if (size) saved.push(generalRegister(number, Math.max(size, code.word)));
  }
  saved.forEach((register) => code.push(register));
  const free = saved.reduce((registers, register) => registers | setOf(register), only(AX));
  withEmptyFloatStack(code, () => emitCall(code, call, keep.without(free)));
  take();
  saved.toReversed().forEach((register) => code.pop(register));
}
