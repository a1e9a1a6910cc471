// The names by which Windows C compilers and import libraries know functions: `_name`, or `_name@8` for stdcall.
import { proceduresOf } from "../../../core/index.js";
import type { Compilation, Convention, LinkSymbol, Program, Syntax, WarningKind } from "../../../core/index.js";
import type { Public } from "./coff-file.js";

const UNKNOWN_SIZE: WarningKind = {
  number: 47,
  name: "import-size",
  help: "nothing tells how many bytes of arguments an import takes, which its name in a COFF object must say",
  shown: "always",
};

interface Prototype {
  readonly convention: Convention;
  /** Undefined for `name;` and `name();`, which take anything. */
  readonly bytes: number | undefined;
}

/** C can refer to a name only if it starts so. */
export const isCName = (name: string): boolean => name.startsWith("_");

function bytesOf({ type, stars, register }: Syntax.Parameter): number {
  return register ? 0 : !stars && (type === "double" || type === "qword") ? 8 : 4;
}

function prototypeOf({ convention = "stdcall" }: Syntax.Words, { parameterList }: Syntax.Declarator): Prototype {
  // The size of a struct is not in the syntax, so the calls have to tell it.
  const passesStruct = parameterList?.parameters.some(({ tag, stars }) => tag && !stars);
  const parameters = parameterList?.form === "fixed" && !passesStruct ? parameterList.parameters : undefined;
  return {
    convention: parameterList?.form === "variadic" ? "cdecl" : convention,
    bytes: parameters?.reduce((bytes, parameter) => bytes + bytesOf(parameter), 0),
  };
}

export class WindowsNames {
  private readonly prototypes = new Map<string, Prototype[]>();
  /** The bytes that the calls of each import pass. */
  private readonly passed = new Map<string, Set<number>>();
  private readonly ownNames = new Map<LinkSymbol, string>();

  constructor(private readonly compilation: Compilation) {
    compilation.diagnostics.declareWarning(UNKNOWN_SIZE);
    compilation.hooks.syntax.tap("coff", (declaration) => {
      if (declaration.kind === "imports") declaration.declarations.forEach((each) => this.notePrototypes(each));
      return declaration;
    });
  }

  /** Looks at the program before any pass has changed its calls and frames. */
  survey(program: Program): void {
    for (const node of program.chunks.flatMap(({ nodes }) => nodes)) {
      if (node.kind !== "instruction" || node.op !== "call" || node.written || !node.site) continue;
      const name = node.operands[0]?.kind === "immediate" ? node.operands[0].symbol?.external?.name : undefined;
      if (name) this.passed.set(name, (this.passed.get(name) ?? new Set<number>()).add(node.site.stackBytes));
    }
    for (const { symbol, convention, frame } of proceduresOf(program)) {
      const stem = isCName(symbol.name) ? symbol.name : symbol.exported ? `_${symbol.name}` : undefined;
      if (stem && convention === "cdecl") this.ownNames.set(symbol, stem);
      if (stem && convention === "stdcall") this.ownNames.set(symbol, `${stem}@${frame.popBytes}`);
    }
  }

  /** The second names of what is meant for C, where its own name is not the one that C will ask for. */
  aliasesOf(publics: readonly LinkSymbol[]): Public[] {
    const taken = new Set(publics.map(({ name }) => name));
    return publics.flatMap((symbol) => {
      const isFunction = symbol.kind === "function";
      const isForC = symbol.exported && !isFunction && !isCName(symbol.name);
      const name = isForC ? `_${symbol.name}` : this.ownNames.get(symbol);
      return name && !taken.has(name) ? { name, symbol, isFunction } : [];
    });
  }

  /** An `extern` outside an import list keeps its name, and so does an import that is written as C would have it. */
  ofExternal({ name: own, external, position }: LinkSymbol): string {
    const { name, library } = external!;
    if (!library) return name;
    const prototypes = this.prototypes.get(own) ?? [];
    const isStdcall = prototypes.every(({ convention }) => convention === "stdcall");
    if (name.includes("@") || !isStdcall) return isCName(name) ? name : `_${name}`;
    const bytes = prototypes.find((each) => each.bytes !== undefined)?.bytes ?? this.agreedBytes(name);
    if (bytes !== undefined) return `_${name}@${bytes}`;
    const advice = "list its parameters, or declare it cdecl if it is";
    const message = `the calls of '${name}' do not tell its bytes of arguments, so it is linked as '_${name}'; ${advice}`;
    this.compilation.diagnostics.warn(UNKNOWN_SIZE, message, position);
    return `_${name}`;
  }

  private notePrototypes({ words, declarators }: Syntax.Variables): void {
    for (const declarator of declarators) {
      const name = declarator.name!.text;
      this.prototypes.set(name, [...(this.prototypes.get(name) ?? []), prototypeOf(words, declarator)]);
    }
  }

  /** A call with no arguments may have had them pushed by hand, so it counts only if all are like it. */
  private agreedBytes(name: string): number | undefined {
    const all = [...(this.passed.get(name) ?? [])];
    const stated = all.length > 1 ? all.filter((bytes) => bytes > 0) : all;
    return stated.length === 1 ? stated[0] : undefined;
  }
}
