import { fail } from "../../core/index.js";
import type { Compilation, Position, SourceFile } from "../../core/index.js";

const name = "library";

/** A floating-point conversion of printf, or a type that one built at run time might print. */
const MAY_PRINT_FLOATS = /%[-+ #\d.*]*[lL]?[efgEFG]|\b(?:float|double)\b/;

/** Tokens are cached by a file's identity, so each file gets one marked twin. */
const marked = new WeakMap<SourceFile, SourceFile>();

function asLibrary(file: SourceFile): SourceFile {
  if (!marked.has(file)) marked.set(file, { ...file, builtIn: true, library: true });
  return marked.get(file)!;
}

/** Answers an `#include` from lib/ when the usual search finds nothing. Each file is read once, whatever /CRI says. */
export function findHeaders({ hooks, options, settings, sources }: Compilation): void {
  const included = new Set<string>();
  const ownFiles = new Set<SourceFile | undefined>();
  let first: { target: string; position: Position } | undefined;
  const target = (): string => `${settings.bits}-bit code on the system '${settings.format.system}'`;

  hooks.source.tap({ name, stage: 100 }, ({ path, position }, found) => {
    ownFiles.add(found);
    if (found && !position.file.builtIn) return undefined;
    const spelling = path.replaceAll("\\", "/").toLowerCase();
    const file = /^[\w/-]+\.h(--)?$/.test(spelling) ? sources.readInstalled(`lib/${spelling}`) : undefined;
    if (!file) return undefined;
    if (included.has(spelling)) return sources.builtIn(spelling, "");
    included.add(spelling);
    first ??= { target: target(), position };
    return asLibrary(file);
  });

  // What a header declares depends on the target, which is settled only when the first code is compiled.
  // The early stage comes before /OBJ or /COFF wraps the format, which changes nothing for a header.
  hooks.startup.tap({ name, stage: -3000 }, () => {
    if (!first || first.target === target()) return;
    fail(
      `the library was included for ${first.target}, but this is ${target()}; choose the output first`,
      first.position,
    );
  });

  // Like Borland's linker, leave the floating-point conversions out of a printf that cannot need them.
  options.define("__PRINTS_FLOATS__", () =>
    [sources.main, ...ownFiles].some((file) => file && MAY_PRINT_FLOATS.test(file.text)) ? 1 : undefined,
  );
}
