import { counted } from "../../../core/index.js";
import type { Compilation, External, LinkSymbol, Position, Procedure, Program } from "../../../core/index.js";
import { isSettledByHand } from "../../../core/passes/index.js";
import type { Headers } from "./headers.js";
import { functionNamed } from "./tables.js";

/** The counts are of dwords. */
interface WrongCall {
  readonly symbol: LinkSymbol;
  readonly position: Position;
  readonly given: number;
  readonly expected: number;
}

/** How many dwords a function of Windows takes off the stack, if that is known. */
function dwordsOf({ library = "", name }: External): number | undefined {
  const api = functionNamed(name);
  const isSame = api?.name === name && api.library === `${library.toLowerCase().replace(/\.dll$/, "")}.dll`;
  if (!isSame || api.parameters.at(-1) === "...") return undefined;
  return api.parameters.reduce((dwords, type) => dwords + (type === "qword" || type === "double" ? 2 : 1), 0);
}

function wrongCallsIn({ nodes }: Procedure): WrongCall[] {
  return nodes.flatMap((node) => {
    if (node.kind !== "instruction" || node.op !== "call" || node.written || !node.site) return [];
    const { position, operands } = node;
    const symbol = operands[0]?.kind === "immediate" ? operands[0].symbol : undefined;
    if (!symbol?.external || !position || position.file.builtIn) return [];
    const [given, expected] = [node.site.stackBytes / 4, dwordsOf(symbol.external)];
    return expected === undefined || given === expected ? [] : { symbol, position, given, expected };
  });
}

const fact = ({ symbol, given, expected }: WrongCall): string =>
  `'${symbol.name}' takes ${counted(expected, "argument")}, not ${given}`;

/**
 * The result checks the calls of functions that were declared with no parameters: by the program itself, by /IND, or
 * by the run-time library, whose declaration a program sees in place of that of <windows.h>.
 */
export function checkArgumentCounts(compilation: Compilation, headers: Headers): (program: Program) => void {
  const { diagnostics, instructions } = compilation;
  const help = "a function of Windows is called with the wrong number of arguments";
  const kind = diagnostics.declareWarning({ number: 42, name: "import-arguments", help, shown: "always" });

  function check(procedure: Procedure): void {
    const calls = wrongCallsIn(procedure);
    if (calls.length === 0) return;
    const excesses = new Map<Position, number>();
    for (const { position, given, expected } of calls)
      excesses.set(position, (excesses.get(position) ?? 0) + 4 * (given - expected));
    const isSettled = isSettledByHand(procedure, instructions, excesses);
    for (const call of calls) {
      const danger = "so the caller can return to a wrong address and crash; pass exactly what it takes";
      if (headers.includedBy.has("program") && call.symbol.position?.file.builtIn)
        diagnostics.error(fact(call), call.position);
      else if (!isSettled) diagnostics.warn(kind, `${fact(call)}, ${danger}`, call.position);
    }
  }

  return ({ chunks }) => {
    for (const chunk of chunks) if (chunk.kind === "procedure") check(chunk);
  };
}
