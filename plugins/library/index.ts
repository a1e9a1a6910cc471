// The run-time library in lib/: finds its files, and does for it what C-- text cannot.
import { fail } from "../../core/index.js";
import type { Compilation, DirectiveReader, Plugin, Position, StartupBlock } from "../../core/index.js";
import { exitStatements } from "../../core/kit/index.js";
import { aroundMain } from "./around-main.js";
import { ClassicProcedures } from "./classic.js";
import { findHeaders } from "./headers.js";
import { layerOf, supplyLayer } from "./layer.js";
import { LookAhead } from "./look-ahead.js";
import { keepNullFree } from "./null-address.js";
import { replacements } from "./replacements.js";
import { readVariadics } from "./variadic.js";

const name = "library";

const SYSTEMS = ["dos", "dpmi", "windows", "kolibri", "linux", "wasi", "none"] as const;
const NEEDS_NO_INCLUDE = /^WRITE(|STR|LN|WORD|INT|DWORD|LONG|HEX|DIGITS)$/;

/** Says which system's code to compile. 32-bit code in a 16-bit format cannot call DOS. */
function systemOf({ settings }: Compilation): (typeof SYSTEMS)[number] {
  const { format, bits } = settings;
  return bits === format.bits && !format.systemLayer && SYSTEMS.includes(format.system) ? format.system : "none";
}

export const library: Plugin = {
  name,
  apply(compilation): void {
    const { hooks, options, settings } = compilation;
    const lacking = new Set<string>();
    const causes = new Map<string, string>();
    const onDemand = new Set<string>();
    const program = new LookAhead(compilation.sources);
    const replace = replacements(compilation);
    const firstCalls = new Map<string, Position>();
    let blocks: readonly StartupBlock[] = [];
    const refuse = (wanted: string, position?: Position): never =>
      fail(`the library has no '${wanted}' for ${settings.format.name} output${causes.get(wanted) ?? ""}`, position);

    for (const system of SYSTEMS) {
      options.define(`__SYSTEM_${system.toUpperCase()}__`, () => (systemOf(compilation) === system ? 1 : undefined));
    }
    findHeaders(compilation);
    keepNullFree(compilation);
    supplyLayer(compilation, () => exitStatements(blocks));
    const classic = new ClassicProcedures(compilation, program);

    const pragmas: Record<string, (subject: string, position: Position, reader: DirectiveReader) => void> = {
      ...aroundMain(compilation),
      classic: (header) => classic.declareHeader(header),
      explain: (wanted, _, reader) => causes.set(wanted, `, since ${reader.string()}`),
      lacks: (wanted) => lacking.add(wanted),
      on_demand: (wanted) => onDemand.add(wanted),
      replace: (old, position, reader) => replace(old, reader.word(), position),
      reads: () => readVariadics(compilation),
      refuse: (wanted) => refuse(wanted, firstCalls.get(wanted)),
    };
    options.directive("pragma library", (reader) => {
      const { position } = reader;
      if (!position.file.builtIn) fail("#pragma library is only for the compiler's own library", position);
      const pragma = pragmas[reader.word()]!;
      while (!reader.atEnd()) pragma(reader.word(), position, reader);
    });

    hooks.startup.tap(name, (all) => void (blocks = all));
    hooks.supply.tap(name, (wanted, position) => {
      if ((onDemand.has(wanted) || lacking.has(wanted)) && program.declaresAfter(wanted, position)) return undefined;
      if (lacking.has(wanted)) refuse(wanted, position);
      if (onDemand.has(wanted)) return "#include <cmmc/stdio/index.h-->";
      if (wanted === "__finish_runtime_blocks") return `:void ${wanted}() {\n${exitStatements(blocks)}\n}`;
      if (!NEEDS_NO_INCLUDE.test(wanted) || classic.isFromHeader(wanted)) return undefined;
      if (systemOf(compilation) !== "none" || layerOf(settings)?.write !== undefined)
        return `#include <cmmc/classic/${wanted.toLowerCase()}.h-->`;
      // The program may still define its own, and then this body is never read.
      firstCalls.set(wanted, position);
      return `:fastcall ${wanted}(...) {\n#pragma library refuse ${wanted}\n}`;
    });
  },
};
