// The names of the Windows API, as the tables of lib/cmmc/win32 give them.
import { tableText } from "./table-text.js";

/** A file with one row to a line, sorted by the name that begins it. It is searched by halves, and never parsed. */
class Table {
  private loaded: string | undefined;

  constructor(private readonly file: string) {}

  private get text(): string {
    return (this.loaded ??= tableText(this.file));
  }

  names(): string[] {
    return this.text.match(/^\w+/gm)!;
  }

  /** What follows the name. */
  find(name: string): string | undefined {
    const { text } = this;
    for (let [low, high] = [0, text.length]; low < high;) {
      const start = text.lastIndexOf("\n", ((low + high) >> 1) - 1) + 1;
      const [space, end] = [text.indexOf(" ", start), text.indexOf("\n", start)];
      const found = text.slice(start, space);
      if (found === name) return text.slice(space + 1, end).trimEnd();
      if (found < name) low = end + 1;
      else high = start;
    }
    return undefined;
  }

  /** Follows a row such as `MessageBox = MessageBoxA`. */
  resolve(name: string): { name: string; row: string } | undefined {
    const row = this.find(name);
    return row?.startsWith("= ") ? this.resolve(row.slice(2)) : row === undefined ? undefined : { name, row };
  }
}

export const TABLES = {
  constants: new Table("constants"),
  types: new Table("types"),
  macros: new Table("macros"),
  shorthands: new Table("shorthands"),
  structs: new Table("structs"),
  imports: new Table("imports"),
};

/** For some of the imports, the arguments that they call. */
export const CALLBACKS = new Table("callbacks");

/** A string keeps its quotes. */
export function constantNamed(name: string): number | string | undefined {
  const row = TABLES.constants.find(name);
  return row === undefined || row.endsWith('"') ? row : Number(row);
}

export interface ApiMacro {
  readonly parameters?: readonly string[];
  readonly text: string | number;
}

export function macroNamed(name: string): ApiMacro | undefined {
  const text = constantNamed(name) ?? TABLES.types.find(name);
  if (text !== undefined) return { text };
  const row = TABLES.macros.find(name) ?? TABLES.shorthands.find(name);
  if (row === undefined) return undefined;
  const [, list, body] = /^(?:\((.*?)\) )?(.*)/.exec(row)!;
  return list === undefined ? { text: body! } : { parameters: list.match(/\w+/g) ?? [], text: body! };
}

/** As `struct { ... }`. Inner structs are spelt out, so that a program's own RECT cannot change a PAINTSTRUCT. */
export function structNamed(name: string): string | undefined {
  return TABLES.structs.resolve(name)?.row.replace(/(?<=[{;] )[A-Z]\w*/g, (inner) => structNamed(inner)!);
}

export interface ApiFunction {
  /** As the DLL spells it. */
  readonly name: string;
  readonly library: string;
  readonly result: string;
  /** Their types. Those of a `cdecl` function end with `...`. */
  readonly parameters: readonly string[];
}

export function functionNamed(wanted: string): ApiFunction | undefined {
  const found = TABLES.imports.resolve(wanted);
  if (!found) return undefined;
  const [library, result, ...parameters] = found.row.match(/[\w.]+/g)!;
  return { name: found.name, library: `${library}.dll`, result: result!, parameters };
}
