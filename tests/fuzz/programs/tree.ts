// A random program. It shares nothing with the compiler, so that its evaluation is an independent judge.
export interface Type {
  name: string;
  size: number;
  signed: boolean;
  /** As in `DSBYTE`. */
  memory?: string;
  real?: boolean;
  /** Those of a struct or union. */
  members?: Variable[];
  union?: boolean;
}

export const INTEGERS: Type[] = [
  { name: "byte", size: 1, signed: false, memory: "BYTE" },
  { name: "char", size: 1, signed: true, memory: "CHAR" },
  { name: "word", size: 2, signed: false, memory: "WORD" },
  { name: "short", size: 2, signed: true, memory: "INT" },
  { name: "dword", size: 4, signed: false, memory: "DWORD" },
  { name: "long", size: 4, signed: true, memory: "LONG" },
];
export const QWORD: Type = { name: "qword", size: 8, signed: false, memory: "QWORD" };
export const FLOAT: Type = { name: "float", size: 4, signed: true, memory: "FLOAT", real: true };
export const DOUBLE: Type = { name: "double", size: 8, signed: true, memory: "DOUBLE", real: true };

export const unsigned = (size: number) => INTEGERS.find((type) => type.size === size && !type.signed) ?? QWORD;
export const [AX, CX, DX, BX, SP, BP, SI, DI] = [0, 1, 2, 3, 4, 5, 6, 7];

export interface Variable {
  /** Empty for a nameless union. */
  name: string;
  type: Type;
  count: number;
  /** One for each scalar in it, or none. */
  initial: number[];
  /** The width of a bit field. */
  bits?: number;
  /** It counts down the levels of a recursion. */
  isDepth?: boolean;
  /** A pointer is declared as a plain word, with a star, or as `far`. */
  pointer?: { to: Type; form: "word" | "star" | "far" };
}

/** `offset` is 1 for AH and its kin. */
export type Register = { kind: "register"; number: number; offset: number; type: Type };
/** A number counts elements. So does an expression, unless it is a lone register on an array of scalars. */
export type Index = number | Expression;
/** As in `EBX.Tag`. */
export type Overlay = { kind: "overlay"; base: Register; type: Type };
export type Owner = Place | Overlay | { kind: "this"; type: Type };
export type Place = { kind: "place"; variable: Variable; type: Type; index?: Index; owner?: Owner };
/** `outer` is the frame pointer that the function saved on entry. */
export type Frame = { kind: "frame"; which: "SP" | "BP" | "outer" };
export type Address = { kind: "address"; place: Place } | Frame | Register | Place;
/** Typed memory, or `*base` when it has no segment. */
export type Pointed = { kind: "pointed"; base: Frame | Register | Place; offset: number; type: Type; segment?: string };
export type Target = Register | Place | Pointed;

/** How a function is reached. All but `name` and `pointer` pass whole words, and are statements. */
export type Route = "name" | "pointer" | "variable" | "register" | "$name" | "$variable" | "$memory" | "$int";
export interface Call {
  kind: "call";
  callee: Routine;
  arguments: Expression[];
  type: Type;
  route: Route;
  owner?: Owner;
  /** The register of that route. */
  through?: Register;
}

export type Constant = { kind: "number"; value: number };
export type Operand =
  Target | Address | Call | Constant | { kind: "negated"; operand: Target } | { kind: "group"; expression: Expression };

export interface Expression {
  prefix?: Type;
  first: Operand;
  /** A `running` operand is the register that holds the running value. */
  steps: { operator: string; operand: Operand; running?: boolean }[];
}

export type Flag = "CARRYFLAG" | "ZEROFLAG" | "MINUSFLAG";
export type Comparison = { not: boolean; left: Expression; relation?: string; right?: Expression };
export type Test = Comparison | { not: boolean; flag: Flag };

export interface Condition {
  tests: Test[];
  operators: string[];
}

/** A word that is pushed, and where it is popped to; it is dropped if that is nowhere. */
export type Pushed = { from: Register | Place | Constant; to?: Register | Place } | "all" | "flags";

export type Statement = { removed?: boolean } & (
  | { kind: "assign"; targets: Target[]; value: Expression }
  | { kind: "update"; target: Target; operator: string; value: Expression }
  | { kind: "unary"; target: Target; operator: string }
  | { kind: "swap"; left: Target; right: Target }
  | { kind: "copy"; target: Place; source: Place | Constant }
  /** A far pointer gets a segment that is `paragraphs` above DS, and an offset to match. */
  | { kind: "point"; target: Register | Place; source: Address; paragraphs?: number; byLea?: boolean }
  | { kind: "advance"; target: Register | Place; by: number }
  /** With no `repeats` it has no `rep`. */
  | { kind: "string"; op: "lods" | "stos" | "movs"; size: number; repeats: number }
  | { kind: "segment"; name: string; paragraphs: number }
  | { kind: "call"; call: Call }
  /** An instruction of one operand ignores `source`. */
  | { kind: "assembly"; op: string; target: Register | Place; source: Register | Place | Constant }
  | { kind: "carry"; op: "stc" | "clc" | "cmc" }
  /** Eight bytes go through an MMX register, whatever the sizes of the two variables. */
  | { kind: "move8"; target: Place; source: Place }
  | { kind: "flagged"; target: Target; operator: string; value: Expression; flag: Flag; body: Statement[] }
  | { kind: "if"; condition: Condition; body: Statement[]; otherwise: Statement[] }
  | { kind: "for" | "do" | "loop"; counter: Place | Register; count: number; body: Statement[] }
  | { kind: "switch"; value: Expression; arms: { low?: number; high?: number; body: Statement[] }[] }
  | { kind: "stacked"; unit: Type; items: Pushed[]; body: Statement[] }
  /** Like `setjmp`: a `throw` during the body goes on at `otherwise`. */
  | { kind: "guarded"; body: Statement[]; otherwise: Statement[] }
  /** A `subroutine` is called at a label in its own function. A `labelled` body ends at the label of each `goto` in it. */
  | { kind: "subroutine" | "labelled"; body: Statement[] }
  /** With a flag it is a conditional jump in assembly. */
  | { kind: "goto"; flag?: Flag }
  | { kind: "break" | "continue" | "throw" | "ret" }
  | { kind: "return"; value?: Expression }
  | { kind: "jump"; callee: Routine; route: "goto" | "push" | "$name" | "$variable" | "$memory" }
  /** Drops the return address, and so returns for the caller. */
  | { kind: "escape"; into?: Register }
);
export type Of<Kind> = Statement & { kind: Kind };

export interface Routine {
  name: string;
  type: Type;
  dynamic: "" | ":" | "inline";
  convention: string;
  distance: "" | "far" | "interrupt";
  parameters: (Variable | Register)[];
  locals: Variable[];
  body: Statement[];
  /** The struct whose method it is. */
  owner?: Type;
  /** The flag that is its result. A handler that has one ends with `retf 2`. */
  flag?: Flag;
  /** It has `inline` after its header. */
  frameless?: boolean;
  /** The caller whose parameters and locals it repeats, and works on. */
  host?: Routine;
  /** The function that it runs on into. */
  next?: Routine;
  /** It is never named: the code between these two marks is copied, and the copy runs. */
  copied?: "labels" | "variables";
}

export interface Program {
  bits: 16 | 32;
  /** Compiled to WebAssembly. */
  wasm: boolean;
  /** Compiled with `--fast`, so it must keep the rules of C. */
  fast: boolean;
  /** Compiled with /DE. */
  wide: boolean;
  features: string[];
  structs: Type[];
  /** Their bytes are the program's output. */
  globals: Variable[];
  /** They start at the first global. */
  pointers: Variable[];
  /** Each calls only earlier ones and itself. The last is the one that runs. */
  routines: Routine[];
}

export const UNARY_INSTRUCTIONS = ["inc", "dec", "neg", "not"];

export const lone = (first: Operand): Expression => ({ first, steps: [] });
export const constant = (value: number): Constant => ({ kind: "number", value });
export const named = (variable: Variable): Place => ({ kind: "place", variable, type: variable.type });
export const isField = (operand: Operand) => operand.kind === "place" && operand.variable.bits !== undefined;
export const isFar = (target: Target) =>
  target.kind === "pointed" && target.base.kind === "place" && target.base.variable.pointer?.form === "far";
export const isVariable = (parameter: Variable | Register): parameter is Variable => "name" in parameter;
export const pushesBackwards = ({ convention }: Routine) => convention === "cdecl" || convention === "stdcall";
export const takesStack = ({ parameters, owner }: Routine) => !!owner || parameters.some(isVariable);
export const hasFrame = (routine: Routine) => takesStack(routine) || routine.locals.length > 0;

export function bodiesOf(statement: Statement): Statement[][] {
  if (statement.kind === "switch") return statement.arms.map((arm) => arm.body);
  return "otherwise" in statement ? [statement.body, statement.otherwise] : "body" in statement ? [statement.body] : [];
}

export function statementsIn(body: Statement[]): Statement[] {
  return body.flatMap((statement) =>
    statement.removed ? [] : [statement, ...bodiesOf(statement).flatMap(statementsIn)],
  );
}

type Part = Operand | Owner | Expression;

/** Whether the part, or anything in it, is as wanted. */
export function contains(part: Part | number | undefined, isWanted: (part: Operand | Owner) => boolean): boolean {
  if (typeof part !== "object") return false;
  const has = (inner: Part | number | undefined) => contains(inner, isWanted);
  if ("steps" in part) return has(part.first) || part.steps.some((step) => has(step.operand));
  if (isWanted(part)) return true;
  // prettier-ignore
  switch (part.kind) {
    case "place": return has(part.index) || has(part.owner);
    case "pointed": case "overlay": return has(part.base);
    case "address": return has(part.place);
    case "negated": return has(part.operand);
    case "group": return has(part.expression);
    case "call": return has(part.owner) || part.arguments.some(has);
    default: return false;
  }
}
