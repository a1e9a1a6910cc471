import { fail, symbolsIn } from "../../core/index.js";
import type { LinkSymbol, Position, Program } from "../../core/index.js";

/** The module of an `extern` that names none, as with clang. */
const DEFAULT_MODULE = "env";

/** The library declares WASI's functions under this prefix, so their own names stay free for the program. */
const LIBRARY_PREFIX = /^__wasi_/;

function nameImport(symbol: LinkSymbol, use: Position | undefined): void {
  const { library = DEFAULT_MODULE, name, ordinal } = symbol.external!;
  if (symbol.kind !== "function")
    fail(`the variable '${symbol.name}' is extern, but a WebAssembly module can import only functions`, use);
  if (ordinal !== undefined)
    fail(`'${symbol.name}' is imported by number, but WebAssembly imports only by name`, symbol.position);
  symbol.external = { library, name: symbol.position?.file.library ? name.replace(LIBRARY_PREFIX, "") : name };
}

/** Settles the module and the name of each import that the program uses. */
export function nameImports({ chunks }: Program): void {
  for (const chunk of chunks) {
    for (const node of chunk.nodes) {
      const use = ("position" in node ? node.position : undefined) ?? chunk.symbol.position;
      for (const symbol of symbolsIn(node)) if (symbol.external) nameImport(symbol, use);
    }
  }
}
