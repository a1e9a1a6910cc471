// Translates all that the exports lead to.
import { fail, isCompileError, type LinkSymbol, type Position } from "../../../core/index.js";
import { type Boundary, boundaryOf } from "../source/boundary.js";
import type { Source, Unit } from "../source/units.js";
import { Stacks } from "../stack/stacks.js";
import { Reach } from "../stack/use.js";
import { Contract, Graph } from "../tree/blocks.js";
import type { Expression } from "../tree/expression.js";
import type { Callee } from "./calls.js";
import { Host } from "./host.js";
import { type Surroundings, translateUnit } from "./unit.js";

/** For a function that came as IR text, which has no declaration. */
const NO_ARGUMENTS: Boundary = {
  parameters: [],
  result: { size: 0, signed: false, float: false },
  isOnFloatStack: false,
  stackBytes: 0,
  pops: 0,
  fault: undefined,
};

const isOwn = (position: Position | undefined): boolean => position !== undefined && !position.file.builtIn;

export class Translator implements Surroundings {
  readonly stacks: Stacks;
  readonly host: Host;
  readonly graphs = new Map<Unit, Graph>();
  readonly exports = new Map<string, Graph>();
  /** Set once something calls through a pointer. */
  table: Graph[] | undefined;
  private readonly tableContract = new Contract("shared");
  /** For each unit, a call in the program's own text that leads to it, and what that calls. */
  private readonly causes = new Map<Unit, { position: Position; name: string }>();
  private current: Unit | undefined;

  constructor(
    readonly source: Source,
    exported: readonly LinkSymbol[],
    stackTop: number,
  ) {
    const units = exported.map((symbol) => source.unitAt(this.placeOf(symbol)));
    source.explore();
    this.stacks = new Stacks(source);
    this.host = new Host(
      stackTop,
      exported.some(({ name }) => name !== "_start"),
    );
    exported.forEach((symbol, index) => {
      const callee = this.callee(units[index]!, symbol.position);
      this.exports.set(symbol.name, this.host.callIn(symbol, this.boundaryOf(symbol), callee));
    });
    // Callees are added to the map while it is gone through.
    for (const [unit, graph] of this.graphs) this.translate((this.current = unit), graph);
  }

  callee(unit: Unit, position: Position | undefined): Callee {
    const cause = isOwn(position) ? { position: position!, name: unit.symbol.name } : this.causes.get(this.current!);
    if (cause && !this.causes.has(unit)) this.causes.set(unit, cause);
    const graph = this.graphOf(unit);
    return {
      contract: graph.contract,
      target: { graph },
      words: this.stacks.useOf(unit).words,
      takesArgumentsInMemory: this.stacks.takesArgumentsInMemory(unit),
    };
  }

  pointerCallee(index: Expression, words: number): Callee {
    this.table ??= [...this.source.addresses.table.keys()].map((place) => this.graphOf(this.source.unitAt(place)));
    const takesArgumentsInMemory = this.stacks.table.reach !== Reach.nothing;
    return { contract: this.tableContract, target: { index }, words, takesArgumentsInMemory };
  }

  private placeOf(symbol: LinkSymbol): number {
    const place = this.source.steps.placeOf({ symbol, value: 0 });
    return place ?? fail(`'${symbol.name}' begins with data, which WebAssembly cannot run`, symbol.position);
  }

  private boundaryOf(symbol: LinkSymbol): Boundary {
    const signature = this.source.compilation.names.signatureOf(symbol);
    if (signature) return boundaryOf(signature);
    return symbol.name === "_start" ? NO_ARGUMENTS : { ...NO_ARGUMENTS, fault: "its parameters are not known" };
  }

  private graphOf(unit: Unit): Graph {
    if (!this.graphs.has(unit))
      this.graphs.set(unit, new Graph(unit.symbol, this.stacks.isInTable(unit) ? this.tableContract : new Contract()));
    return this.graphs.get(unit)!;
  }

  /** What is refused in built-in code is reported at the line that calls it. */
  private translate(unit: Unit, graph: Graph): void {
    try {
      translateUnit(unit, graph, this);
    } catch (error) {
      const cause = this.causes.get(unit);
      if (!isCompileError(error) || isOwn(error.position) || !cause) throw error;
      fail(`in '${cause.name}', ${error.message}`, cause.position);
    }
  }
}
