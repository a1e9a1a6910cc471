// The syntax tree: what was written, with macros expanded and no name looked up.
import type { Node } from "../ir/nodes.js";
import type { Convention } from "../ir/program.js";
import type { Register } from "../ir/registers.js";
import type { IntegerOperator } from "../ir/symbols.js";
import type { OptionState } from "../options/store.js";
import type { Position } from "../source/source-file.js";

interface Located {
  readonly position: Position;
}

export interface Name extends Located {
  readonly text: string;
}

/** `int` and `unsigned` are machine words; every other spelling maps to one of the rest. */
export type ScalarName =
  "byte" | "char" | "word" | "short" | "dword" | "long" | "qword" | "int" | "unsigned" | "float" | "double" | "void";

export type Relation = "==" | "!=" | "<" | "<=" | ">" | ">=";
export type Operator = IntegerOperator | Relation | "&&" | "||" | "=" | `${IntegerOperator}=` | "><" | "?" | ":";

export interface Step extends Located {
  readonly operator: Operator;
  readonly operand: Operand;
}

/** Operands and operators in a row. C-- has no precedence, so assignments and conditions are flat too. */
export interface Expression extends Located {
  readonly first: Operand;
  readonly steps: readonly Step[];
}

export interface NumberLiteral extends Located {
  readonly kind: "number";
  readonly value: number;
  readonly float?: boolean;
  /** The whole of an integer that `value` cannot hold. */
  readonly exact?: bigint | undefined;
}

export interface StringLiteral extends Located {
  readonly kind: "string";
  /** Adjacent strings, each as written between its quotes. */
  readonly pieces: readonly string[];
  /** Any of `z`, `n` and `$` for the terminator, and `o` or `w` for the code page. */
  readonly suffix: string;
  /** Written `L"..."`. */
  readonly wide?: boolean;
}

export interface PathPart extends Name {
  /** The `Base` of `Base::name`. */
  readonly qualifier?: Name | undefined;
  readonly index?: Expression | undefined;
}

/** `name`, `a[i].b`, `::name`, `EBX.Tag.member` or `ES:name`. A destructor's part starts with `~`. */
export interface Path extends Located {
  readonly kind: "path";
  readonly global: boolean;
  readonly segment?: Register | undefined;
  readonly base?: Register | undefined;
  readonly parts: readonly PathPart[];
}

export interface Call extends Located {
  readonly kind: "call";
  readonly callee: Operand;
  readonly convention: Convention | undefined;
  /** An empty slot, as in `F(, , 3)`, is undefined. */
  readonly arguments: readonly (Expression | undefined)[];
  /** Written with `@`. */
  readonly expand: boolean;
}

export interface Assembly extends Located {
  readonly kind: "assembly";
  readonly mnemonic: string;
  readonly reach: "short" | "near" | "far" | undefined;
  readonly operands: readonly Expression[];
}

export type Operand =
  | NumberLiteral
  | StringLiteral
  | Path
  | Call
  /** The `$test` of a condition. */
  | Assembly
  | (Located &
      /** With `high` it is the pair `high:register`. */
      (
        | { readonly kind: "register"; readonly register: Register; readonly high?: Register }
        | {
            readonly kind: "memory";
            readonly segment: Register;
            readonly type: ScalarName;
            readonly address: Expression;
          }
        | { readonly kind: "unary"; readonly operator: "-" | "!" | "~" | "*" | "#"; readonly operand: Operand }
        | { readonly kind: "postfix"; readonly operator: "++" | "--"; readonly operand: Operand }
        | { readonly kind: "typed"; readonly type: ScalarName; readonly operand: Operand }
        | { readonly kind: "group"; readonly expression: Expression }
        | { readonly kind: "sizeof"; readonly of: Operand }
        | { readonly kind: "sizeof-type"; readonly type: ScalarName }
        | { readonly kind: "sizeof-file"; readonly file: StringLiteral }
        | { readonly kind: "new"; readonly tag: Name; readonly arguments: Call["arguments"] | undefined }
        | { readonly kind: "flag"; readonly name: string }
        | { readonly kind: "here" }
        /** `condition ? then : otherwise`. Only a plugin makes one: the grammar leaves `?` and `:` as steps. */
        | {
            readonly kind: "choice";
            readonly condition: Expression;
            readonly then: Expression;
            readonly otherwise: Expression;
          }
      ));

export interface FileContents extends Located {
  readonly kind: "file";
  readonly file: StringLiteral;
  /** The start and length of an `EXTRACT`. */
  readonly slice: readonly [Expression, Expression] | undefined;
}

export type InitialiserItem = FileContents | (Located & { readonly kind: "value"; readonly value: Expression });

export type Initialiser =
  InitialiserItem | (Located & { readonly kind: "list"; readonly items: readonly (InitialiserItem | undefined)[] });

/** Text that is parsed only when it is needed, with the macros of that moment. */
export interface Deferred<Parsed> {
  readonly kind: "deferred";
  parse(): Parsed;
}

export interface Aggregate extends Located {
  readonly kind: "aggregate";
  readonly union: boolean;
  readonly tag: Name | undefined;
  readonly bases: readonly Name[];
  readonly members: readonly (Variables | Directive)[];
}

export type TypeSpecifier =
  { readonly kind: "scalar"; readonly name: ScalarName } | { readonly kind: "tag"; readonly name: Name } | Aggregate;

/** All that may stand before the name in a declaration. */
export interface Words {
  /** The leading `:`. */
  dynamic?: boolean;
  static?: boolean;
  inline?: boolean;
  far?: boolean;
  interrupt?: boolean;
  exported?: boolean;
  extern?: boolean;
  volatile?: boolean;
  /** Declared in the list of a DLL's functions. */
  imported?: boolean;
  convention?: Convention;
  /** Calls are checked, and floats passed to `...`, as for the library's functions. Only a plugin sets it. */
  checkedAsC?: boolean;
  /** The flag that a function's result is tested by. */
  flag?: string;
  /** The type was written `st`: a `double` that is returned on the x87 stack. */
  onFloatStack?: boolean;
  type?: TypeSpecifier;
}

export interface Parameter extends Located {
  /** Its own type or, unless it is a register, the last one named. */
  readonly type: ScalarName | undefined;
  /** The struct that it is, or points to; `type` is then `void`. */
  readonly tag?: Name | undefined;
  /** Whether the type stands before this very parameter. */
  readonly ownsType?: boolean;
  readonly stars: number;
  readonly far: boolean;
  readonly name: Name | undefined;
  readonly register: Register | undefined;
}

export interface ParameterList {
  readonly parameters: readonly Parameter[];
  /** `()` is `open`, and a list that ends in `...` is `variadic`. */
  readonly form: "open" | "fixed" | "variadic";
}

export interface Declarator extends Located {
  /** Only a bit field may have none. */
  name?: Name;
  /** The `Tag` of `Tag::name`. */
  owner?: Name;
  stars: number;
  /** `[]` is `"open"`. */
  count?: Expression | "open";
  bits?: Expression;
  /** Makes it a function or, with `pointsToFunction`, a pointer to one. */
  parameterList?: ParameterList;
  pointsToFunction?: boolean;
  /** The registers after `uses`, which a definition saves. */
  uses?: readonly Register[] | "allregs";
  /** In an import list: the `@8` and the `.429` after the name. */
  argumentBytes?: number;
  ordinal?: number;
  initialiser?: Initialiser | Deferred<Initialiser>;
}

/** Variables, members or prototypes; with no declarators, just a type. */
export interface Variables extends Located {
  readonly kind: "variables";
  readonly words: Words;
  readonly declarators: readonly Declarator[];
}

export interface Body {
  readonly kind: "body";
  /** The options in force where it starts. */
  readonly state: OptionState;
  readonly statements: readonly Statement[];
  readonly end: Position;
}

export interface FunctionDefinition extends Located {
  readonly kind: "function";
  readonly words: Words;
  readonly declarator: Declarator;
  /** `inline` after the header. */
  readonly frameless: boolean;
  /** Absent if it has a syntax error. */
  readonly body: Body | Deferred<Body> | undefined;
}

/** A directive that has run: the options it left, and what it puts into the image. */
export interface Directive extends Located {
  readonly kind: "directive";
  readonly state: OptionState;
  readonly nodes: readonly Node[];
}

export interface LabelDefinition extends Located {
  readonly kind: "label";
  readonly name: Name;
  /** Written with `@`, or with no lower-case letter. */
  readonly local: boolean;
}

export interface DataList extends Located {
  readonly kind: "data";
  readonly size: number;
  readonly items: readonly { readonly count: Expression | undefined; readonly value: Expression }[];
}

export interface IfArm extends Located {
  readonly condition: Expression;
  readonly then: Statement;
}

export type Statement =
  | Variables
  | Directive
  | LabelDefinition
  | Assembly
  | DataList
  | (Located &
      (
        | { readonly kind: "block"; readonly statements: readonly Statement[] }
        | { readonly kind: "expression"; readonly expression: Expression }
        | { readonly kind: "if"; readonly arms: readonly IfArm[]; readonly otherwise: Statement | undefined }
        | { readonly kind: "while" | "do"; readonly condition: Expression | undefined; readonly body: Statement }
        | {
            readonly kind: "for";
            readonly start: readonly Statement[];
            readonly condition: Expression | undefined;
            readonly next: readonly Statement[];
            readonly body: Statement;
          }
        | { readonly kind: "loop" | "loopnz"; readonly counter: Expression | undefined; readonly body: Statement }
        | { readonly kind: "switch"; readonly value: Expression; readonly body: Statement }
        /** `default` has no values, and a range has two. */
        | { readonly kind: "case"; readonly values: readonly Expression[] }
        | { readonly kind: "break" | "continue"; readonly levels: Expression | undefined }
        | { readonly kind: "goto"; readonly name: Name; readonly arguments?: Call["arguments"] | undefined }
        | { readonly kind: "return"; readonly value: Expression | undefined }
        /** `tag` says what lies at the address. */
        | { readonly kind: "delete"; readonly value: Expression; readonly tag?: Name | undefined }
      ));

export type Declaration =
  | Variables
  | FunctionDefinition
  | Directive
  | LabelDefinition
  | (Located &
      (
        | { readonly kind: "instructions"; readonly statement: Statement }
        | { readonly kind: "imports"; readonly library: StringLiteral; readonly declarations: readonly Variables[] }
        /** `@ void name();` puts a dynamic function here. */
        | { readonly kind: "placement"; readonly name: Name }
      ));
