// Where the arguments of an imported or exported function lie, and their types as the host sees them.
import type { Register, ScalarType, Signature } from "../../../core/index.js";
import { alignUp } from "../../../core/kit/index.js";
import type { ValueType } from "../tree/expression.js";

export type Scalar = Pick<ScalarType, "size" | "signed" | "float">;

export interface Parameter {
  readonly type: Scalar;
  readonly register: Register | undefined;
  /** Without a register, its distance from the last word that is pushed. */
  readonly offset: number;
}

export interface Boundary {
  readonly parameters: readonly Parameter[];
  readonly result: Scalar;
  readonly isOnFloatStack: boolean;
  readonly stackBytes: number;
  readonly pops: number;
  /** Why the host cannot take part in such a call. */
  readonly fault: string | undefined;
}

const WORD: Scalar = { size: 4, signed: false, float: false };

export function valueTypeOf({ size, float }: Scalar): ValueType {
  return float ? (size === 8 ? "f64" : "f32") : size === 8 ? "i64" : "i32";
}

function faultOf({ parameters, exit, takesThis }: Signature): string | undefined {
  if (exit !== "ret") return "it is far, or an interrupt function";
  if (takesThis) return "it is a method";
  if (parameters.some(({ tag }) => tag)) return "it takes a struct whole; pass its address";
  const isOdd = parameters.some(({ register }) => register && register.family !== "general");
  return isOdd ? "it takes an argument in a segment or x87 register" : undefined;
}

/** Of the `pushed` bytes, those that no parameter describes count as further dwords. */
export function boundaryOf(signature: Signature, pushed = 0): Boundary {
  const { convention, result, onFloatStack } = signature;
  const bytesOf = ({ type, register }: Omit<Parameter, "offset">): number => (register ? 0 : alignUp(type.size, 4));
  const declared = signature.parameters.reduce((sum, each) => sum + bytesOf(each), 0);
  const further = Array.from({ length: (pushed - declared) / 4 }, () => ({ type: WORD, register: undefined }));
  const stackBytes = declared + 4 * further.length;
  const isPushedInOrder = convention === "pascal" || convention === "fastcall";
  let before = 0;
  const parameters = [...signature.parameters, ...further].map(({ type, register }): Parameter => {
    const [start, end] = [before, (before += bytesOf({ type, register }))];
    return { type, register, offset: isPushedInOrder ? stackBytes - end : start };
  });
  const pops = convention === "cdecl" ? 0 : stackBytes;
  return { parameters, result, isOnFloatStack: Boolean(onFloatStack), stackBytes, pops, fault: faultOf(signature) };
}
