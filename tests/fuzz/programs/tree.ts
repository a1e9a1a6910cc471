// A random program. It shares nothing with the compiler, so that its evaluation is an independent judge.
export interface Type {
  name: string;
  size: number;
  signed: boolean;
  /** As in `DSBYTE`. */
  memory: string;
}

export const TYPES: Type[] = [
  { name: "byte", size: 1, signed: false, memory: "BYTE" },
  { name: "char", size: 1, signed: true, memory: "CHAR" },
  { name: "word", size: 2, signed: false, memory: "WORD" },
  { name: "short", size: 2, signed: true, memory: "INT" },
  { name: "dword", size: 4, signed: false, memory: "DWORD" },
  { name: "long", size: 4, signed: true, memory: "LONG" },
];

export const unsigned = (size: number) => TYPES.find((type) => type.size === size && !type.signed)!;
export const [AX, CX, DX, BX, SI, DI] = [0, 1, 2, 3, 6, 7];

export interface Variable {
  name: string;
  type: Type;
  /** One for each element. */
  initial: number[];
}

/** `offset` is 1 for AH and its kin. */
export type Register = { kind: "register"; number: number; offset: number; type: Type };
export type Index = number | Expression;
/** An element of `objects`, or `this` when absent from a member. */
export type Place = { kind: "place"; variable: Variable; type: Type; index?: Index; object?: Index; member?: boolean };
export type Pointed = { kind: "pointed"; pointer: number; offset: number; type: Type };
export type Target = Register | Place | Pointed;
export type Call = { kind: "call"; callee: Routine; arguments: Expression[]; object?: Index; type: Type };
export type Operand =
  | Target
  | Call
  | { kind: "number"; value: number }
  | { kind: "negated"; operand: Target }
  | { kind: "group"; expression: Expression };

export interface Expression {
  prefix?: Type;
  first: Operand;
  /** A `running` operand is the register that holds the running value. */
  steps: { operator: string; operand: Operand; running?: boolean }[];
}

export interface Test {
  not: boolean;
  left: Expression;
  relation?: string;
  right?: Expression;
}

export interface Condition {
  tests: Test[];
  operators: string[];
}

export type Statement = { removed?: boolean } & (
  | { kind: "assign"; targets: Target[]; value: Expression }
  | { kind: "update"; target: Target; operator: string; value: Expression }
  | { kind: "unary"; target: Target; operator: string }
  | { kind: "swap"; left: Target; right: Target }
  | { kind: "point"; pointer: number; place: Place }
  | { kind: "call"; call: Call }
  | { kind: "assembly"; op: string; target: Register; source: Register | Place | { kind: "number"; value: number } }
  | { kind: "flagged"; target: Target; operator: string; value: Expression; flag: string; body: Statement[] }
  | { kind: "if"; condition: Condition; body: Statement[]; otherwise: Statement[] }
  | { kind: "for" | "do" | "loop"; counter: Place; count: number; body: Statement[] }
  | { kind: "switch"; value: Expression; arms: { low?: number; high?: number; body: Statement[] }[] }
  | { kind: "break" | "continue" }
  | { kind: "return"; value: Expression }
);

export interface Routine {
  name: string;
  type: Type;
  /** Such as `: cdecl`. */
  words: [dynamic: string, convention: string];
  method: boolean;
  parameters: (Variable | Register)[];
  locals: Variable[];
  body: Statement[];
}

export interface Program {
  bits: 16 | 32;
  /** Compiled with /DE. */
  wide: boolean;
  globals: Variable[];
  members: Variable[];
  /** Each calls only earlier ones. The last is the one that runs. */
  routines: Routine[];
}

export const OBJECTS = 2;
export const POINTERS = 2;

export function bodiesOf(statement: Statement): Statement[][] {
  if (statement.kind === "switch") return statement.arms.map((arm) => arm.body);
  return statement.kind === "if" ? [statement.body, statement.otherwise] : "body" in statement ? [statement.body] : [];
}

export function statementsIn(body: Statement[]): Statement[] {
  return body.flatMap((statement) =>
    statement.removed ? [] : [statement, ...bodiesOf(statement).flatMap(statementsIn)],
  );
}
