// What a mnemonic is, whatever its operands: its table's columns, and what follows from its forms.
import { registerNamed, type Register, type RegisterFamily } from "../ir/registers.js";
import { conditionNamed, withCondition, type Condition } from "./conditions.js";
import { ALL_REGISTERS, Flag, type Flow, type StateMask } from "./effects.js";
import type { Form } from "./form.js";
import { familyOf, vectorBytes } from "./operand-kinds.js";
import type { FloatOperation, MnemonicColumns, Operation } from "./table.js";

/** All but `cycles` are false, zero or undefined for a mnemonic that no table has. */
export interface Traits {
  readonly flow: Flow;
  /** It is a jump or a return, so control goes elsewhere and does not come back. */
  readonly leaves: boolean;
  /** It has a form with a relative target: a jump, a branch or a call. */
  readonly hasTarget: boolean;
  /** It has a form with a one-byte distance. */
  readonly hasShortForm: boolean;
  /** It has only a one-byte distance, on every processor. */
  readonly isShortOnly: boolean;
  readonly isPrefix: boolean;
  /** Of a member of a `{cc}` family. */
  readonly condition: Condition | undefined;
  /** The member of that family that tests the opposite condition. */
  readonly opposite: string | undefined;

  /** What it works out into its first operand. Among virtual registers such an instruction has a separate destination. */
  readonly computes: Operation | undefined;
  /** How many values that operation takes. */
  readonly sources: 0 | 1 | 2;
  readonly isCommutative: boolean;
  /** What it adds to its only operand. */
  readonly step: number | undefined;
  /** It copies its second operand into a wider first. */
  readonly extends: "zero" | "sign" | undefined;
  /** It leaves a quotient and a remainder, or traps. */
  readonly divides: boolean;
  /** Its last operand is a shift count, which no register but CL can hold. */
  readonly countsInCl: boolean;
  /** How long its result takes on a recent processor; 1 unless a table says more. */
  readonly cycles: number;

  /** The items that it pops, or pushes if negative. A far return pops two, and one from an interrupt three. */
  readonly stack: number;
  /** What it pushes or pops in place of an operand. */
  readonly stacks: "flags" | "registers" | undefined;
  /** The segment register that it loads besides its first operand. */
  readonly loadsSegment: Register | undefined;
  /** It steps through memory at (E)SI or (E)DI. */
  readonly isString: boolean;
  /** The size of each of those steps. */
  readonly stringBytes: number | undefined;
  readonly isX87: boolean;
  /** How many values it takes from the top of the x87 stack and how many it leaves there, if that is all it does to it. */
  readonly x87Stack?: MnemonicColumns["x87Stack"];
  readonly x87Computes?: FloatOperation | undefined;
  /** The destination is the right side of `x87Computes`. */
  readonly isReversed?: boolean;
  /** It reveals the status of the x87 or of SSE, controls their rounding and exceptions, or resets the x87. */
  readonly floatState?: MnemonicColumns["floatState"];

  /** For each operand, the `Access` bits of all its forms. */
  readonly access: readonly number[];
  /** The registers that some form may change without naming them, leaving out the stack pointer of a push or pop. */
  readonly changes: StateMask;
  /** The families of registers that its forms take. */
  readonly families: ReadonlySet<RegisterFamily>;
  /** The most bytes that a form with a kind such as `m256` reaches. */
  readonly vectorBytes: number;
}

const COMMUTATIVE: readonly (Operation | undefined)[] = ["+", "*", "&", "|", "^"];

export function sourcesOf(operation: Operation | undefined): 0 | 1 | 2 {
  return !operation ? 0 : operation === "negate" || operation === "complement" ? 1 : 2;
}

/** The opcodes D8 to DF hand an instruction to the coprocessor. */
function isEscape({ opcode, vex }: Form): boolean {
  return !vex && (opcode[0]! & 0xf8) === 0xd8;
}

function isString({ memory, stack, reads }: Form): boolean {
  return Boolean(memory) && !stack && ((reads?.[0] ?? 0) & Flag.direction) !== 0;
}

function accessOf(forms: readonly Form[]): number[] {
  const all: number[] = [];
  for (const { access } of forms) access.forEach((bits, index) => (all[index] = (all[index] ?? 0) | bits));
  return all;
}

function changesOf(forms: readonly Form[]): StateMask {
  const masks = forms.flatMap(({ writes = [], mayWrite = [] }) => [...writes, ...mayWrite]);
  return masks.reduce((all, mask) => all | mask, 0) & ALL_REGISTERS;
}

export function traitsOf(forms: readonly Form[]): Traits {
  const columns: MnemonicColumns = Object.assign({}, ...forms.map((form) => form.columns));
  const { computes, loadsSegment } = columns;
  const kinds = forms.flatMap(({ operands }) => operands);
  const flow = forms[0]?.flow ?? "next";
  const member = forms[0]?.member;
  const condition = member && conditionNamed(member.condition);
  const starts = (kind: string): boolean => forms.some(({ operands }) => operands[0] === kind);
  return {
    flow,
    leaves: flow === "jump" || flow === "return",
    hasTarget: starts("rel8") || starts("rel"),
    hasShortForm: starts("rel8"),
    isShortOnly: starts("rel8") && !starts("rel"),
    isPrefix: forms[0]?.prefix ?? false,
    condition,
    opposite: member && withCondition(member.family, condition!.opposite),
    computes,
    sources: sourcesOf(computes),
    isCommutative: COMMUTATIVE.includes(computes),
    step: columns.step,
    extends: columns.extends,
    divides: columns.divides ?? false,
    countsInCl: forms.some(({ operands, count }) => count !== undefined && operands[count] === "cl"),
    cycles: columns.cycles ?? 1,
    stack: forms[0]?.stack ?? 0,
    stacks: columns.stacks,
    loadsSegment: loadsSegment && registerNamed(loadsSegment),
    isString: forms.some(isString),
    stringBytes: forms.find(isString)?.size,
    isX87: columns.x87 ?? forms.some(isEscape),
    x87Stack: columns.x87Stack,
    x87Computes: columns.x87Computes,
    isReversed: columns.reversed ?? false,
    floatState: columns.floatState,
    access: accessOf(forms),
    changes: changesOf(forms),
    families: new Set(kinds.flatMap((kind) => familyOf(kind) ?? [])),
    vectorBytes: Math.max(0, ...kinds.map((kind) => vectorBytes(kind) ?? 0)),
  };
}
