// Turns checked statements into instructions, in the plainest way. Every gain is left to the passes.
// "The contract", in this folder, is the table in docs/language.md of the registers that each statement may change.
import { isCompileError } from "../diagnostics/compile-error.js";
import { withSlotsPlaced } from "../ir/frames.js";
import type { Node } from "../ir/nodes.js";
import type { Procedure } from "../ir/program.js";
import type { CheckedFunction, Statement } from "../semantics/checked.js";
import type { Unit } from "../semantics/scope.js";
import { Code } from "./code.js";
import { Keep } from "./keep.js";
import { lowerStatement } from "./statements.js";

function lowerAll(code: Code, statements: readonly Statement[]): Node[] {
  const { diagnostics, listener } = code.unit;
  for (const statement of statements) {
    diagnostics.current = statement.position;
    const start = code.nodes.length;
    try {
      lowerStatement(code, statement, Keep.NOTHING);
      listener?.lowers(statement, code.nodes.slice(start));
    } catch (error) {
      if (!isCompileError(error)) throw error;
      diagnostics.report(error);
      code.depth = code.floats = 0;
    }
  }
  return code.nodes;
}

/** For assembly and data that stand outside any function. */
export function lowerStatements(unit: Unit, statements: readonly Statement[]): Node[] {
  return lowerAll(new Code(unit, unit.settings.bits, unit.settings.cpu), statements);
}

export function lowerFunction(unit: Unit, checked: CheckedFunction): Procedure {
  const { symbol, body, frame, convention, dynamic, bits, cpu, goal } = checked;
  const code = new Code(unit, bits, cpu);
  let nodes = lowerAll(code, body);
  // A function with no frame of its own works in its caller's. Spelling its locals with (E)BP shows the passes that.
  if (frame.exit === "none")
    nodes = nodes.map((node) => (node.kind === "instruction" ? withSlotsPlaced(node, checked) : node));
  return {
    kind: "procedure",
    symbol,
    section: "code",
    nodes,
    alignment: undefined,
    bits,
    dynamic,
    frame,
    convention,
    goal,
    cpu,
    expansions: code.expansions,
  };
}
