import type { Compilation, GlobalNames } from "./compilation.js";
import { describeFormat, ownerOfFormat } from "./contracts/format.js";
import type { Blame } from "./diagnostics/blame.js";
import { fail, isCompileError } from "./diagnostics/compile-error.js";
import { didYouMean } from "./diagnostics/suggest.js";
import { finishFormat, startupOf } from "./format-steps.js";
import { internalSymbol, type Node } from "./ir/nodes.js";
import type { Program } from "./ir/program.js";
import type { LinkSymbol } from "./ir/symbols.js";
import { readIrFile } from "./ir/text-program.js";
import type { Listener } from "./listener.js";
import { lowerFunction, lowerStatements } from "./lower/procedure.js";
import type { Callee } from "./semantics/entities.js";
import { evaluateUntyped } from "./semantics/expressions.js";
import {
  checkFunction,
  declarePrototype,
  defineFunction,
  isDynamic,
  refuseUnsuitedPromise,
} from "./semantics/functions.js";
import { Globals, symbolOf } from "./semantics/globals.js";
import { ImageBuilder } from "./semantics/image-builder.js";
import { moveLabelsToData } from "./semantics/outside-labels.js";
import { Scope, type Unit } from "./semantics/scope.js";
import { checkStatement, defineGlobalLabel } from "./semantics/statements.js";
import { declareGlobals } from "./semantics/variables.js";
import type { StructLayout } from "./semantics/struct-layout.js";
import type { Signature } from "./semantics/types.js";
import { isIrFile } from "./source/paths.js";
import type { Position, SourceFile } from "./source/source-file.js";
import { Stopped, Totals } from "./syntax/limits.js";
import { pathOf } from "./syntax/literals.js";
import { Parser } from "./syntax/parser.js";
import type * as Syntax from "./syntax/tree.js";

/** Reads a program one declaration at a time: parse, check, lower, and add to the image. */
export class FrontEnd implements GlobalNames {
  private readonly unit: Unit;
  private readonly parser: Parser;
  private readonly supplied = new Set<string>();
  private signaturesInText: ReadonlyMap<LinkSymbol, Signature> | undefined;
  private started = false;

  constructor(
    services: Omit<Compilation, "names" | "outputPath" | "activePlugin">,
    private readonly blame: Blame,
    listener?: Listener,
  ) {
    const globals = new Globals(listener);
    const unit: Unit = (this.unit = {
      ...services,
      listener,
      globals,
      image: new ImageBuilder(services.settings, services.instructions, () => this.start()),
      excused: new Set(),
      expansions: { open: [], tokens: 0, depth: 0 },
      totals: new Totals(),
      macroNames: () => this.parser.macroNames(),
      supply: (name) => this.supply(name),
    });
    this.parser = new Parser({
      ...services,
      listener,
      kindOf: (name) => globals.find(name)?.kind ?? (globals.tags.has(name) ? "tag" : undefined),
      isFromLibrary: (name) => globals.isFromLibrary(name),
      hasMember: (tag, name) => globals.tags.get(tag)?.members.has(name) ?? false,
      excuse: (names) => names.forEach((name) => unit.excused.add(name)),
      totals: unit.totals,
      evaluate: (expression) => {
        const { value, exact, type, position } = evaluateUntyped(
          new Scope({ ...unit, excused: new Set() }),
          expression,
        );
        return { kind: "number", value, exact, float: type.float, position };
      },
    });
    services.options.directive("setdinproc", () => this.emitDynamic());
    listener?.begins(unit, (tokens) => this.parser.evaluate(tokens));
  }

  read(main: SourceFile): Program {
    try {
      return isIrFile(main.name) ? this.readIr(main) : this.readSource(main);
    } catch (error) {
      throw error instanceof Stopped ? error.reason : error;
    }
  }

  use(name: string, position?: Position): LinkSymbol {
    const { globals, image } = this.unit;
    const entity = globals.find(name, position?.file);
    return image.use(entity ? symbolOf(entity) : globals.forward(name, position).symbol);
  }

  find(name: string): LinkSymbol | undefined {
    const entity = this.unit.globals.find(name);
    const isPromise = entity?.kind === "function" && !entity.definition && !entity.symbol.external;
    return entity && !isPromise ? symbolOf(entity) : undefined;
  }

  signatureOf(symbol: LinkSymbol): Signature | undefined {
    return this.signaturesInText?.get(symbol) ?? this.unit.globals.functions.get(symbol)?.signature;
  }

  structNamed(tag: string): StructLayout | undefined {
    return this.unit.globals.tags.get(tag);
  }

  compile(name: string, text: string, { library = false } = {}): void {
    const { plugin, authors } = this.blame;
    if (plugin && !plugin.builtIn) authors.note(`the plugin '${plugin.name}'`, text);
    const file = this.unit.sources.builtIn(name, text);
    this.declareAll(library ? { ...file, library } : file);
  }

  private readSource(main: SourceFile): Program {
    const { image, settings, instructions, listener } = this.unit;
    this.declareAll(main);
    this.start();
    this.complete();
    if (listener) this.checkUnused(listener.chooses(image.postponed()));
    if (settings.format.defines.includes("__SMALL__")) moveLabelsToData(image.program, instructions);
    return image.program;
  }

  private readIr(main: SourceFile): Program {
    const { program, signatures } = readIrFile(main, {
      unit: this.unit,
      compile: (file) => this.declareAll(file),
      start: () => this.start(),
      complete: () => this.complete(),
    });
    this.signaturesInText = signatures;
    return program;
  }

  private complete(): void {
    const { image, diagnostics } = this.unit;
    if (!diagnostics.hasErrors) this.finishFormat();
    for (const root of image.program.roots) image.use(root);
    do this.emitDynamic();
    while (this.supplyMissing());
    image.finish();
    this.reportUndefined();
  }

  /** A check goes on to the dynamic code even if the format refuses the program, as for want of `main`. */
  private finishFormat(): void {
    const { image, settings, diagnostics, listener } = this.unit;
    try {
      finishFormat(settings.format, image.program, this);
    } catch (error) {
      if (!listener || !isCompileError(error)) throw error;
      diagnostics.report(error);
    }
  }

  /** Reads dynamic items as if something outside the program used them. */
  private checkUnused(symbols: readonly LinkSymbol[]): void {
    const { image, diagnostics } = this.unit;
    for (const symbol of symbols) {
      image.program.roots.add(image.use(symbol));
      try {
        this.emitDynamic();
      } catch (error) {
        if (!(error instanceof Stopped)) throw error;
        diagnostics.report(error.reason);
      }
    }
    while (this.supplyMissing()) this.emitDynamic();
    this.reportUndefined();
  }

  private declareAll(file: SourceFile): void {
    for (const declaration of this.parser.declarations(file)) {
      const scope = new Scope(this.unit);
      scope.attempt(declaration.position, () => this.declare(scope, this.unit.hooks.syntax.call(declaration)));
    }
  }

  private declare(scope: Scope, declaration: Syntax.Declaration): void {
    const { image } = this.unit;
    switch (declaration.kind) {
      case "variables":
        return declareGlobals(scope, declaration);
      case "function":
        return scope.excusing([declaration.declarator], () => this.define(declaration));
      case "directive":
        return declaration.nodes.length
          ? this.addRaw(internalSymbol("padding"), [...declaration.nodes], "data")
          : undefined;
      case "label":
        return this.addRaw(defineGlobalLabel(scope, declaration.name), []);
      case "instructions":
        this.start();
        checkStatement(scope, declaration.statement);
        return this.addRaw(internalSymbol("assembly"), lowerStatements(this.unit, scope.statements));
      case "imports":
        return this.declareImports(declaration);
      case "placement":
        this.start();
        this.unit.listener?.uses(declaration.name, undefined);
        scope.global(declaration.name);
        if (!image.emitNow(this.use(declaration.name.text, declaration.position))) {
          fail(
            `'${declaration.name.text}' is not a dynamic function that is still to be placed`,
            declaration.name.position,
          );
        }
    }
  }

  private addRaw(symbol: LinkSymbol, nodes: Node[], section: "code" | "data" = "code"): void {
    const { image } = this.unit;
    this.start();
    const isNop = nodes.some((node) => node.kind === "align" && node.fill === "nop");
    image.add(image.block("raw", symbol, isNop ? "code" : section, nodes, false));
  }

  private define(definition: Syntax.FunctionDefinition): void {
    const { unit } = this;
    if (!isDynamic(definition.words)) this.start();
    const callee = defineFunction(unit, definition);
    if (definition.words.exported) unit.image.program.roots.add(callee.symbol);
    if (isDynamic(definition.words)) unit.image.postpone(callee.symbol, () => this.emitPostponed(callee));
    else this.emitFunction(callee);
  }

  private emitFunction(callee: Callee): void {
    const { unit } = this;
    const checked = checkFunction(unit, callee);
    unit.hooks.checked.call(checked);
    unit.image.add(lowerFunction(unit, checked));
  }

  /** A dynamic body sees the options of the end of the source, unless the mode has changed since its header. */
  private emitPostponed(callee: Callee): void {
    const { options, settings } = this.unit;
    const [{ state }, { bits }] = [options, settings];
    options.state = callee.state!;
    const keepsMode = settings.bits === bits;
    if (keepsMode) options.state = state;
    new Scope(this.unit).attempt(callee.symbol.position!, () => this.emitFunction(callee));
    if (!keepsMode) options.state = state;
  }

  private declareImports({ library, declarations }: Syntax.Declaration & { kind: "imports" }): void {
    for (const { words, declarators } of declarations) {
      for (const declarator of declarators) {
        const { name, argumentBytes, ordinal, parameterList = { parameters: [], form: "open" } } = declarator;
        const header: Syntax.Words = {
          type: { kind: "scalar", name: "dword" },
          convention: "stdcall",
          ...words,
          extern: true,
          imported: true,
        };
        const { symbol } = declarePrototype(this.unit, header, { ...declarator, parameterList });
        const suffix = argumentBytes === undefined ? "" : `@${argumentBytes}`;
        if (symbol.external) symbol.external = { library: pathOf(library), name: name!.text + suffix, ordinal };
      }
    }
  }

  private emitDynamic(): void {
    this.start();
    this.unit.image.emitWanted();
  }

  /** Emits the start-up code, which fixes the options that shape it. */
  private start(): void {
    if (this.started) return;
    this.started = true;
    this.unit.options.freeze();
    const text = startupOf(this.unit, this.blame.authors);
    if (text) this.compile("start-up", text);
  }

  private supply({ text, position }: Syntax.Name): void {
    if (this.supplied.has(text)) return;
    const source = this.unit.hooks.supply.call(text, position);
    if (source !== undefined) this.compileSupplied(text, source);
  }

  /** Whether a plugin defined any of the names that the program has used and never defined. */
  private supplyMissing(): boolean {
    const { globals, image, hooks, excused } = this.unit;
    const before = this.supplied.size;
    const promises = globals.prototypes.filter(({ definition, owner }) => !definition && !owner);
    for (const { symbol } of [...globals.forwards.values(), ...promises]) {
      const { name, position, formula, external } = symbol;
      if (!position || formula || external || !image.isUsed(symbol) || excused.has(name) || this.supplied.has(name))
        continue;
      new Scope(this.unit).attempt(position, () => {
        // If a plugin refuses the name, that is the only message about it.
        excused.add(name);
        const source = hooks.missing.call(name, position);
        excused.delete(name);
        if (source === undefined) return;
        const promise = promises.find((each) => each.symbol === symbol);
        if (promise) globals.withdraw(promise);
        this.compileSupplied(name, source);
        if (promise) refuseUnsuitedPromise(this.unit, promise, position);
      });
    }
    return this.supplied.size > before;
  }

  private compileSupplied(text: string, source: string): void {
    this.supplied.add(text);
    const { options } = this.unit;
    const { state } = options;
    this.compile(text, source);
    options.state = state;
  }

  private reportUndefined(): void {
    const { globals, image, diagnostics, excused, settings } = this.unit;
    const placed = new Set(image.program.chunks.map((chunk) => chunk.symbol));
    const isMissing = (symbol: LinkSymbol): boolean =>
      image.isUsed(symbol) && !placed.has(symbol) && !symbol.formula && !symbol.external && !excused.has(symbol.name);
    for (const { symbol } of globals.forwards.values()) {
      // After an error the format has not finished, so the names that it defines for the start-up code are missing.
      if (!isMissing(symbol) || (diagnostics.hasErrors && (symbol.position?.file.builtIn ?? true))) continue;
      const hint = didYouMean(symbol.name, [...globals.names(), ...this.unit.macroNames()]);
      const isFormats = !symbol.position && ownerOfFormat(settings.format);
      const user = isFormats ? `, and is needed to build with ${describeFormat(settings.format)}` : "";
      diagnostics.error(`'${symbol.name}' is not defined${user}${hint}`, symbol.position);
    }
    for (const { symbol, definition, firstCall } of globals.prototypes) {
      if (!definition && isMissing(symbol))
        diagnostics.error(`'${symbol.name}' is declared but never defined`, firstCall ?? symbol.position);
    }
  }
}
