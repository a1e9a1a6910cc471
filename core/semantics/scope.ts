import type { Compilation } from "../compilation.js";
import { fail, isCompileError } from "../diagnostics/compile-error.js";
import { didYouMean } from "../diagnostics/suggest.js";
import type { Slot } from "../ir/operands.js";
import type { Frame } from "../ir/program.js";
import { registerNamed } from "../ir/registers.js";
import type { LinkSymbol } from "../ir/symbols.js";
import type { Listener } from "../listener.js";
import type { Position } from "../source/source-file.js";
import { LIMITS, stop, type Totals } from "../syntax/limits.js";
import type { Declarator, Name } from "../syntax/tree.js";
import type { Call, CaseRange, Statement } from "./checked.js";
import type { Callee, Entity, Variable } from "./entities.js";
import type { Globals } from "./globals.js";
import type { ImageBuilder } from "./image-builder.js";
import { machineWord, type ScalarType } from "./types.js";

/** What checking one program shares. */
export interface Unit extends Omit<Compilation, "names" | "outputPath" | "activePlugin"> {
  readonly listener?: Listener | undefined;
  readonly globals: Globals;
  readonly image: ImageBuilder;
  /** Names whose declaration had an error, or that have been reported as undeclared. */
  readonly excused: Set<string>;
  /** The functions being expanded, outermost first, the tokens that expansions have parsed, and the nesting in all. */
  readonly expansions: { readonly open: Callee[]; tokens: number; depth: number };
  readonly totals: Totals;
  macroNames(): Iterable<string>;
  /** Asks the plugins to declare a name. */
  supply(name: Name): void;
}

/** A loop or a switch, as `break`, `continue` and `case` see it. */
export interface Breakable {
  readonly exit: LinkSymbol;
  readonly next?: LinkSymbol;
  readonly arms?: { readonly type: ScalarType; readonly cases: CaseRange[]; otherwise?: LinkSymbol };
}

/** The function, or the expansion, whose body is being checked. */
export interface Routine {
  readonly callee: Callee;
  /** An expansion has none. */
  readonly frame: Frame | undefined;
  /** `asked` with `@`, or `offered` by `inline`, which gives way to a call at the least difficulty. */
  readonly expansion: "asked" | "offered" | undefined;
  readonly exit: LinkSymbol;
  readonly self: Slot | undefined;
  readonly destructors: Call[];
}

/** Thrown to give up an expansion in favour of a call. */
export class NotExpandable extends Error {
  /** `always` says that no other place could expand it either. */
  constructor(readonly always = false) {
    super();
  }
}

/** Thrown for a fault that follows from one already reported. */
export class AlreadyReported extends Error {}

/** The names in sight at one point of the source, and the statements checked so far. */
export class Scope {
  readonly statements: Statement[] = [];
  readonly blocks: Map<string, Variable>[] = [new Map()];
  readonly labels = new Map<string, LinkSymbol>();
  readonly breakables: Breakable[] = [];
  /** What `$` stands for; set by the instruction or initialiser being checked. */
  here: (() => LinkSymbol) | undefined;
  /** Whether the expression being checked must be constant, so that any arithmetic on addresses is left to the linker. */
  isStatic = false;
  /** Whether anything but declarations has been met. */
  hasRunStatement = false;

  constructor(
    readonly unit: Unit,
    readonly routine?: Routine,
  ) {}

  get word(): ScalarType {
    return machineWord(this.unit.settings.bits);
  }

  emit(statement: Statement): void {
    this.statements.push(statement);
  }

  statically<Result>(check: () => Result): Result {
    const outer = this.isStatic;
    this.isStatic = true;
    try {
      return check();
    } finally {
      this.isStatic = outer;
    }
  }

  /** Stops unless the stack has room to parse a body or an initialiser in the middle of what is being checked. */
  requireRoomToParse(position: Position): void {
    const most = LIMITS.nestingOfDeferred;
    if (this.unit.expansions.depth > most)
      stop(`with the expansions and sizes that lead here, this is nested more than ${most} deep`, position);
  }

  nested<Result>(position: Position, check: () => Result): Result {
    const { expansions } = this.unit;
    if (expansions.depth >= LIMITS.checkedNesting)
      stop(`once it is expanded and grouped, this is nested more than ${LIMITS.checkedNesting} deep`, position);
    expansions.depth++;
    try {
      return check();
    } finally {
      expansions.depth--;
    }
  }

  local(name: string): Variable | undefined {
    for (let at = this.blocks.length - 1; at >= 0; at--) {
      const variable = this.blocks[at]!.get(name);
      if (variable) return variable;
    }
    return undefined;
  }

  label(name: Name): LinkSymbol | undefined {
    const symbol = this.labels.get(name.text);
    if (symbol) this.unit.listener?.uses(name, symbol);
    return symbol;
  }

  global(name: Name): Entity | undefined {
    const { globals } = this.unit;
    const known = globals.find(name.text, name.position.file);
    if (known || globals.forwards.has(name.text) || globals.tags.has(name.text)) return known;
    this.unit.supply(name);
    return globals.find(name.text, name.position.file);
  }

  /** The symbol of something that may be declared later. */
  forward({ text, position }: Name): LinkSymbol {
    return this.unit.image.use(this.unit.globals.forward(text, position).symbol);
  }

  undeclared({ text, position }: Name): never {
    const { excused, globals, sources } = this.unit;
    if (this.routine?.expansion === "offered") throw new NotExpandable();
    if (excused.has(text)) throw new AlreadyReported();
    excused.add(text);
    const locals = this.blocks.flatMap((block) => [...block.keys()]);
    const members = this.routine?.callee.owner?.members.keys() ?? [];
    const national = text.search(/[\x80-\xff]/);
    const register = registerNamed(text);
    if (register?.family === "ymm")
      fail(`'${text}' is not declared; it is a register only in an instruction whose table takes one`, position);
    const words = register ? [text.toUpperCase()] : ["return", "break", "continue"];
    const hint = didYouMean(text, [...locals, ...members, ...globals.names(), ...this.unit.macroNames(), ...words]);
    const oddity =
      national < 0
        ? ""
        : `; it has ${sources.describeCharacter({ ...position, startOffset: position.startOffset + national })}`;
    return fail(`'${text}' is not declared${hint || oddity}`, position);
  }

  /** If a declaration fails, later uses of its names are not reported. */
  excusing<Result>(declarators: readonly Pick<Declarator, "name">[], declare: () => Result): Result {
    try {
      return declare();
    } catch (error) {
      if (!(error instanceof NotExpandable))
        for (const { name } of declarators) if (name) this.unit.excused.add(name.text);
      throw error;
    }
  }

  /** Notes something that would not mean the same in an expansion that nobody asked for. */
  needsOwnCall(): void {
    if (this.routine?.expansion === "offered") throw new NotExpandable();
  }

  /** Reports a fault in one statement or declaration, so that the next can be checked. */
  attempt(position: Position, check: () => void): void {
    const { diagnostics } = this.unit;
    diagnostics.current = position;
    try {
      check();
    } catch (error) {
      if (error instanceof AlreadyReported) return this.unit.listener?.drops(position);
      if (!isCompileError(error)) throw error;
      this.needsOwnCall();
      diagnostics.report(error);
    }
  }
}
