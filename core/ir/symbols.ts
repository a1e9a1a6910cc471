import type { Position } from "../source/source-file.js";

export type IntegerOperator = "+" | "-" | "*" | "/" | "%" | "&" | "|" | "^" | "<<" | ">>";

/** A number that is known once the image is laid out: `value`, plus the address of `symbol` if there is one. */
export interface LinkValue {
  readonly value: number;
  readonly symbol?: LinkSymbol | undefined;
}

/** Arithmetic on addresses, such as `#end - #start`, in unsigned 32 bits. */
export interface Formula {
  readonly operator: IntegerOperator;
  readonly left: LinkValue;
  readonly right: LinkValue;
}

/** Where an `extern` name comes from. An object file's externals have no library. */
export interface External {
  readonly library?: string | undefined;
  /** The name in the library, with its `@8` if it has one. */
  readonly name: string;
  readonly ordinal?: number | undefined;
}

/**
 * A name for an address. Symbols are compared by identity, since names may repeat.
 * A label node gives one its address, unless it has a formula or is external.
 */
export interface LinkSymbol {
  readonly name: string;
  /** `internal` is a label that the compiler made, and `label` one that the program wrote. */
  kind: "function" | "variable" | "label" | "constant" | "internal";
  /** Its definition or, until there is one, its first use. */
  position?: Position | undefined;
  formula?: Formula | undefined;
  external?: External | undefined;
  /** It is no address, but the number of bytes that the chunks of this section take. */
  measures?: "code" | "data" | "post" | undefined;
  /** Declared outside any function and not `static`, so an object file makes it public. */
  global?: boolean;
  /** Declared `_export`. */
  exported?: boolean;
  /** Start-up code that jumps to a function whose return ends the program, so nothing reads the registers it leaves. */
  final?: boolean;
  /** A string that may share its bytes with another. */
  shareable?: boolean;
  /** A variable that is read and written exactly as the source says, since something else may be using it. */
  volatile?: boolean;
  /** The declared type of a variable or of a function's result, for maps and debuggers. */
  typeName?: string;
  /** A variable's size in bytes. */
  size?: number;
}

/** Integer arithmetic in 32 bits. The divisor must not be zero. */
export function calculate(operator: IntegerOperator, left: number, right: number, signed: boolean): number {
  const [a, b] = signed ? [left | 0, right | 0] : [left >>> 0, right >>> 0];
  const wrap = (result: number): number => (signed ? result | 0 : result >>> 0);
  switch (operator) {
    case "+":
      return wrap(a + b);
    case "-":
      return wrap(a - b);
    case "*":
      return wrap(Math.imul(a, b));
    case "/":
      return wrap(a / b);
    case "%":
      return wrap(a % b);
    case "&":
      return wrap(a & b);
    case "|":
      return wrap(a | b);
    case "^":
      return wrap(a ^ b);
    case "<<":
      return right >>> 0 > 31 ? 0 : wrap(a << b);
    case ">>":
      if (signed) return a >> Math.min(right >>> 0, 31);
      return right >>> 0 > 31 ? 0 : a >>> b;
  }
}
