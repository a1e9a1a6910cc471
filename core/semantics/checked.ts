// The checked program: every name is resolved, every computation has its type, and control flow is labels and jumps.
import type { Node } from "../ir/nodes.js";
import type { Slot } from "../ir/operands.js";
import type { Convention, Frame, Goal, Bits } from "../ir/program.js";
import type { Register } from "../ir/registers.js";
import type { IntegerOperator, LinkSymbol, LinkValue } from "../ir/symbols.js";
import type { Position } from "../source/source-file.js";
import type { Relation } from "../syntax/tree.js";
import type { ScalarType, Signature } from "./types.js";

interface Typed {
  readonly type: ScalarType;
  readonly position: Position;
}

/** A number or a fixed address. With a float type, `value` may have a fraction. */
export interface Constant extends Typed, LinkValue {
  readonly kind: "constant";
  /** The whole of a `qword`. */
  readonly exact?: bigint | undefined;
}

export interface RegisterValue extends Typed {
  readonly kind: "register";
  readonly register: Register;
  /** Makes it the 8-byte pair `high:register`. */
  readonly high?: Register | undefined;
}

/** A part of an address that takes code to work out: `value * scale`. */
export interface Term {
  readonly value: Expression;
  readonly scale: number;
}

/** The sum of all that is present. */
export interface Address extends LinkValue {
  readonly segment?: Register | undefined;
  readonly slot?: Slot | undefined;
  readonly base?: Register | undefined;
  readonly index?: Register | undefined;
  readonly scale: number;
  readonly terms: readonly Term[];
  /** Written `*pointer`, which is followed through (E)BX. A far pointer is the only term, and is a `dword`. */
  readonly throughPointer?: boolean | undefined;
  /** The registers that `#pragma indexregs` offers for working out the terms, in place of (E)SI and (E)DI. */
  readonly indexRegisters?: readonly number[] | undefined;
}

export interface BitRange {
  /** From bit 0 of the first byte, so below 8. */
  readonly offset: number;
  readonly width: number;
}

export interface Place extends Typed {
  readonly kind: "place";
  readonly address: Address;
  /** Only the target of a statement has this; a bit field that is read becomes shifts and masks. */
  readonly bits?: BitRange | undefined;
}

export interface Argument {
  readonly value: Expression;
  /** Where it is loaded; otherwise it is pushed. */
  readonly register: Register | undefined;
}

export interface Call extends Typed {
  readonly kind: "call";
  /** What is called or, for an expansion, what runs in place of the call. */
  readonly target:
    Constant | RegisterValue | Place | { readonly kind: "expansion"; readonly body: readonly Statement[] };
  /** The function that an expansion is the body of, unless it is a built-in operation. */
  readonly expanded?: LinkSymbol | undefined;
  /** In the order they are evaluated. */
  readonly arguments: readonly Argument[];
  /** A method's object, which is pushed last. */
  readonly self: Expression | undefined;
  readonly callerPops: boolean;
  readonly exit: "ret" | "retf" | "iret";
  /** The condition code of the flag that the result is tested by. */
  readonly flag: string | undefined;
  /** The callee leaves its `double` in st(0), from where it is moved to EDX:EAX. */
  readonly onFloatStack?: Signature["onFloatStack"];
}

export interface Step {
  readonly operator: IntegerOperator;
  readonly operand: Value;
  readonly position: Position;
  /** Under /DE: this product, and the steps up to the next division, keep double width. */
  readonly wide?: boolean | undefined;
}

/** A running value of one type. Each operand is fitted to that type before it is used. */
export interface Expression extends Typed {
  readonly kind: "expression";
  readonly first: Value;
  readonly steps: readonly Step[];
  /** Set if these are the shifts and masks that read a bit field, whose address is to be worked out only once. */
  readonly field?: Place | undefined;
}

export type Value =
  | Constant
  | RegisterValue
  | Place
  | Call
  | Expression
  | (Typed &
      (
        | { readonly kind: "address"; readonly address: Address }
        | { readonly kind: "negated"; readonly operand: Value }
        /** A built-in floating-point function. */
        | { readonly kind: "maths"; readonly name: string; readonly operands: readonly Expression[] }
        | {
            readonly kind: "choice";
            readonly condition: Condition;
            readonly then: Expression;
            readonly otherwise: Expression;
          }
      ));

export type Target = RegisterValue | Place;

export type Condition =
  /** Both sides have one type. */
  | { readonly kind: "compare"; readonly relation: Relation; readonly left: Expression; readonly right: Expression }
  | { readonly kind: "flag"; readonly code: string }
  | { readonly kind: "not"; readonly condition: Condition }
  | { readonly kind: "after"; readonly statement: Statement; readonly condition: Condition }
  /** Groups to the right. `operators[n]` follows `tests[n]`. */
  | { readonly kind: "chain"; readonly tests: readonly Condition[]; readonly operators: readonly ("&&" | "||")[] };

export interface CaseRange {
  readonly low: number;
  readonly high: number;
  readonly target: LinkSymbol;
  readonly position: Position;
}

export type Statement = { readonly position: Position } & (
  | {
      readonly kind: "assign";
      readonly targets: readonly Target[];
      readonly value: Expression;
      /** A local's initialiser, where copying a variable changes no register. */
      readonly onEntry?: boolean;
    }
  | { readonly kind: "update"; readonly target: Target; readonly operator: IntegerOperator; readonly value: Expression }
  | { readonly kind: "unary"; readonly target: Target; readonly operator: "++" | "--" | "-" | "!" }
  | { readonly kind: "swap"; readonly left: Target; readonly right: Target }
  | { readonly kind: "call"; readonly call: Call }
  | { readonly kind: "copy"; readonly to: Address; readonly from: Address; readonly size: number }
  | { readonly kind: "fill"; readonly to: Address; readonly value: Expression; readonly size: number }
  /** Puts a function's result in the accumulator, or pushes it on the x87 stack. */
  | { readonly kind: "result"; readonly value: Expression; readonly onFloatStack?: boolean | undefined }
  | { readonly kind: "label"; readonly symbol: LinkSymbol; readonly loopHead?: boolean }
  | { readonly kind: "jump"; readonly target: LinkSymbol }
  | { readonly kind: "branch"; readonly condition: Condition; readonly when: boolean; readonly target: LinkSymbol }
  | {
      readonly kind: "switch";
      readonly value: Expression;
      readonly cases: readonly CaseRange[];
      readonly otherwise: LinkSymbol;
    }
  | {
      readonly kind: "assembly";
      readonly op: string;
      readonly operands: readonly (Constant | RegisterValue | Place)[];
      readonly reach: "short" | "near" | "far" | undefined;
    }
  /** Data or padding. */
  | { readonly kind: "node"; readonly node: Node }
  /** The end of the function. The destructors run first, and the result survives them. */
  | {
      readonly kind: "leave";
      readonly destructors: readonly Call[];
      readonly result: ScalarType;
      /** The instruction for a `return` in a frameless function, whose own end runs on into the next. */
      readonly bare?: { readonly exit: Call["exit"]; readonly popBytes: number } | undefined;
    }
);

export interface CheckedFunction {
  readonly symbol: LinkSymbol;
  readonly body: readonly Statement[];
  readonly frame: Frame;
  readonly convention: Convention;
  readonly result: ScalarType;
  /** The condition code of the flag that its result is tested by. */
  readonly flag: string | undefined;
  readonly dynamic: boolean;
  readonly bits: Bits;
  readonly cpu: number;
  readonly goal: Goal;
}
