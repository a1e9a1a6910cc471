import {
  forEachStatement,
  symbolsIn,
  type LinkSymbol,
  type Position,
  type Program,
  type Syntax,
} from "../../core/index.js";
import { defineWarning, type Warn } from "./define.js";
import { surveyOf } from "./survey.js";
import { slotOf } from "./walk.js";

/** What other chunks, or the format, refer to. */
function usedSymbols({ chunks, roots }: Program): Set<LinkSymbol> {
  const used = new Set(roots);
  for (const { symbol, nodes } of chunks) {
    for (const node of nodes) for (const each of symbolsIn(node)) if (each !== symbol) used.add(each);
  }
  for (const { formula } of used) {
    for (const { symbol } of formula ? [formula.left, formula.right] : []) if (symbol) used.add(symbol);
  }
  return used;
}

/** The parameters and locals of a function, in order. */
function namesIn({ declarator }: Syntax.FunctionDefinition, { statements }: Syntax.Body): Syntax.Name[] {
  const names = declarator.parameterList!.parameters.flatMap(({ name }) => name ?? []);
  forEachStatement(statements, (statement) => {
    if (statement.kind === "variables") names.push(...statement.declarators.flatMap(({ name }) => name ?? []));
  });
  return names;
}

export const unused = defineWarning(
  { number: 8, name: "unused", help: "a variable, parameter or function is never used", frequent: true },
  ({ hooks, name, isOn, remember, onLowered, onProcedure }) => {
    const globals = new Map<Position | undefined, Warn>();
    const locals = new Map<Position | undefined, () => Syntax.Name[]>();
    hooks.syntax.tap(name, (declaration) => {
      if (!isOn()) return declaration;
      const declarators = declaration.kind === "variables" ? declaration.declarators : [];
      for (const declarator of declarators) globals.set(declarator.name?.position, remember());
      if (declaration.kind === "function" && declaration.body?.kind === "body") {
        globals.set(declaration.position, remember());
        const { body } = declaration;
        locals.set(declaration.position, () => namesIn(declaration, body));
      }
      return declaration;
    });

    onProcedure(({ nodes, frame, symbol }, warn, checked) => {
      const slots = [...frame.parameters, ...frame.locals];
      if (slots.length === 0 || surveyOf(checked).handlesOwnFrame) return;
      const instructions = nodes.filter((node) => node.kind === "instruction");
      const used = new Set(instructions.map(slotOf));
      if (slots.every((slot) => used.has(slot))) return;
      // From the address of one parameter a function may walk to the rest.
      const walks = instructions.some((each) => each.op === "lea" && frame.parameters.includes(slotOf(each)!));
      const names = new Map<string, Syntax.Name[]>();
      for (const each of locals.get(symbol.position)?.() ?? [])
        names.set(each.text, [...(names.get(each.text) ?? []), each]);
      for (const slot of slots) {
        const declared = names.get(slot.name)?.shift();
        const isParameter = slot.offset > 0;
        if (!declared || used.has(slot) || (isParameter && walks)) continue;
        warn(`the ${isParameter ? "parameter" : "local"} '${slot.name}' is never used`, declared.position);
      }
    });

    onLowered((program) => {
      if (globals.size === 0) return;
      const used = usedSymbols(program);
      let isRunInto = false;
      for (const chunk of program.chunks) {
        const { symbol, nodes } = chunk;
        const isUsed =
          used.has(symbol) || symbol.exported || symbol.name === "main" || (isRunInto && chunk.kind === "procedure");
        if (chunk.section === "code") isRunInto = chunk.kind !== "procedure" || chunk.frame.exit === "none";
        if (isUsed || nodes.some((node) => node.kind === "label" && used.has(node.symbol))) continue;
        globals.get(symbol.position)?.(`the ${symbol.kind} '${symbol.name}' is never used`, symbol.position);
      }
    });
  },
);
