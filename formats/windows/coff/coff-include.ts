// `#include "name.obj"` links a COFF object into the program.
import { fail, internalSymbol, label, reservedWords } from "../../../core/index.js";
import type { Compilation, LinkSymbol, LinkValue, Node } from "../../../core/index.js";
import type { Plugin, Position, Program, SourceFile } from "../../../core/index.js";
import { type ObjectFile, type ObjectSection, type ObjectSymbol, readObject } from "./coff-reader.js";

const name = "coff-include";
const POINTER_PREFIX = "__imp_";

interface Included {
  readonly object: ObjectFile;
  readonly path: string;
  readonly position: Position;
}

/** A name that an object defines. It is `exact` unless it is the C name without its underscore. */
interface Offer {
  readonly included: Included;
  readonly exact: boolean;
}

/** A name that an object needs. `cell` is a variable that holds its address. */
interface Need {
  readonly cell: LinkSymbol;
  readonly target: LinkSymbol;
}

/** How a program may write a name of an object: `_add@8` is `_add` or `add`. */
function spellingsOf(linkName: string): string[] {
  const plain = linkName.replace(/@\d+$/, "");
  const spellings = plain.startsWith("_") ? [plain, plain.slice(1)] : [plain];
  return spellings.filter((each) => /^[A-Za-z_]\w*$/.test(each) && !reservedWords().includes(each));
}

class ObjectLinker {
  private readonly offers = new Map<LinkSymbol, Offer>();
  private readonly needs = new Map<string, Need>();

  constructor(private readonly compilation: Compilation) {}

  /** The object's sections, one after another. */
  nodesOf(included: Included): Node[] {
    const { object, position } = included;
    const starts = new Map([...object.sections.keys()].map((number) => [number, internalSymbol("section")]));
    const commons = object.symbols.filter(({ section, value, isPublic }) => isPublic && !section && value);
    const commonStarts = new Map(commons.map((symbol) => [symbol, internalSymbol(symbol.name)]));
    const placeOf = (symbol: ObjectSymbol): LinkValue => {
      const { section, value } = symbol;
      if (section < 0) return { value };
      if (!section) return { value: 0, symbol: commonStarts.get(symbol) ?? this.need(symbol.name, included) };
      return {
        value,
        symbol: starts.get(section) ?? fail(`'${included.path}' refers to a section of notes`, position),
      };
    };
    for (const symbol of object.symbols) {
      const section = object.sections.get(symbol.section);
      if (symbol.isPublic && (section || commonStarts.has(symbol)))
        this.offer(symbol.name, placeOf(symbol), included, section?.isShared ?? false);
    }
    const sections = [...object.sections].flatMap(([number, section]) =>
      sectionNodes(section, starts.get(number)!, placeOf, position),
    );
    const variables = commons.flatMap((symbol) => {
      const section = { bytes: new Uint8Array(symbol.value), alignment: 16, isShared: false, relocations: [] };
      return sectionNodes(section, commonStarts.get(symbol)!, placeOf, position);
    });
    return [...sections, ...variables];
  }

  /** Runs once the source has been read, when it is known what the program defines itself. */
  settleOffers(program: Program): void {
    const own = new Set(program.chunks.map(({ symbol }) => symbol));
    for (const [symbol, { included, exact }] of this.offers) {
      if (own.has(symbol) && exact) fail(`'${symbol.name}' is also defined in '${included.path}'`, symbol.position);
      if (own.has(symbol)) symbol.formula = undefined;
      symbol.external = undefined;
    }
    for (const { cell } of this.needs.values()) program.roots.add(cell);
  }

  /** Runs after the passes, which may have pointed a cell at a function's guard or twin. */
  settleNeeds({ chunks }: Program): void {
    const bySymbol = new Map(chunks.map((chunk) => [chunk.symbol, chunk]));
    for (const { cell, target } of this.needs.values()) {
      const [held] = bySymbol.get(cell)!.nodes.flatMap((node) => (node.kind === "data" ? node.references : []));
      target.formula = { operator: "+", left: held!, right: { value: 0 } };
    }
  }

  private offer(linkName: string, place: LinkValue, included: Included, isShared: boolean): void {
    for (const [at, spelling] of spellingsOf(linkName).entries()) {
      const exact = at === 0;
      if (!exact && this.compilation.names.find(spelling)?.kind === "label") continue;
      const symbol = this.compilation.names.use(spelling, included.position);
      const earlier = this.offers.get(symbol);
      if (earlier?.exact && exact && !isShared)
        fail(`'${spelling}' is defined in both '${earlier.included.path}' and '${included.path}'`, included.position);
      if (earlier && (earlier.exact || !exact)) continue;
      symbol.formula = { operator: "+", left: place, right: { value: 0 } };
      this.offers.set(symbol, { included, exact });
    }
  }

  /** A dynamic variable is read after the whole source, so its initialiser sees every name of the program. */
  private need(linkName: string, { path, position }: Included): LinkSymbol {
    const isPointer = linkName.startsWith(POINTER_PREFIX);
    const wanted = isPointer ? linkName.slice(POINTER_PREFIX.length) : linkName;
    let need = this.needs.get(wanted);
    if (!need) {
      const [exact, plain = exact] = spellingsOf(wanted);
      if (!exact) fail(`'${path}' needs '${wanted}', which is no name in C--`, position);
      const { names } = this.compilation;
      const cell = `__address_${this.needs.size}`;
      names.compile(path, `:dword ${cell} =\n#ifdef ${exact}\n#::${exact}\n#else\n#::${plain}\n#endif\n;`);
      this.needs.set(wanted, (need = { cell: names.use(cell), target: internalSymbol(wanted) }));
    }
    return isPointer ? need.cell : need.target;
  }
}

function sectionNodes(
  { bytes, alignment, relocations }: ObjectSection,
  start: LinkSymbol,
  placeOf: (symbol: ObjectSymbol) => LinkValue,
  position: Position,
): Node[] {
  const view = new DataView(bytes.buffer);
  const references = relocations.map(({ offset, symbol: target, isRelative }) => {
    const place = placeOf(target);
    const left = { ...place, value: place.value + view.getInt32(offset, true) };
    const right = isRelative ? { symbol: start, value: offset + 4 } : { value: 0 };
    view.setInt32(offset, 0);
    const symbol: LinkSymbol = { name: target.name, kind: "constant", formula: { operator: "-", left, right } };
    return { offset, size: 4, symbol, value: 0 };
  });
  return [
    { kind: "align", boundary: alignment, fill: "nop" },
    label(start),
    { kind: "data", bytes, references, position },
  ];
}

export const coffInclude: Plugin = {
  name,
  apply(compilation): void {
    const { hooks, options, sources, settings } = compilation;
    const openers = new Map<SourceFile, Included>();
    const linker = new ObjectLinker(compilation);
    hooks.source.tap(name, ({ path, position }, found) => {
      if (!found || !/\.obj$/i.test(path)) return undefined;
      if (settings.bits !== 32) fail("an object can be linked only into 32-bit code", position);
      const opener = sources.builtIn(found.name, "#pragma object");
      openers.set(opener, { object: readObject(sources.readBinary(path, position), path, position), path, position });
      return opener;
    });
    options.directive("pragma object", (reader) => {
      const included = openers.get(reader.position.file) ?? fail('write #include "name.obj"', reader.position);
      for (const node of linker.nodesOf(included)) reader.emit(node);
    });
    hooks.lowered.tap({ name, stage: -100 }, (passes) => {
      if (openers.size) passes.observe({ start: (program) => linker.settleOffers(program) });
    });
    hooks.layout.tap({ name, stage: -105 }, (program) => void (openers.size && linker.settleNeeds(program)));
  },
};
