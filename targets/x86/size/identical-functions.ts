import type { Instruction, LinkSymbol, Node, Procedure, ProgramPass } from "../../../core/index.js";
import { immediate, proceduresOf } from "../../../core/index.js";
import { append, callGraph, mayShrink, selfContained, sharedWith } from "../../../core/passes/index.js";
import { type Shapes, shapesOf } from "./shapes.js";

function targetOf({ operands: [first] }: Instruction): LinkSymbol | undefined {
  return first?.kind === "immediate" ? first.symbol : undefined;
}

function redirect(node: Node, twins: ReadonlyMap<LinkSymbol | undefined, LinkSymbol>): Node {
  const twin = node.kind === "instruction" && twins.get(targetOf(node));
  return twin ? { ...(node as Instruction), operands: [immediate(0, twin)] } : node;
}

/** A quick number that is the same for twins: their length, and the mnemonics that they start with. */
function outlineOf({ nodes }: Procedure): number {
  const initial = (node: Node): number => (node.kind === "instruction" ? node.op.charCodeAt(0) : 0);
  return nodes.slice(0, 8).reduce((hash, node) => (hash * 31 + initial(node)) | 0, nodes.length);
}

/** Equal for two procedures only if their code and their frames are. */
function fingerprint({ symbol, nodes, bits, cpu, frame }: Procedure, shapes: Shapes): string {
  const labels = new Map<LinkSymbol | undefined, number>([[symbol, -1]]);
  for (const node of nodes) if (node.kind === "label") labels.set(node.symbol, labels.size);
  const slots = [...frame.parameters, ...frame.locals].map(({ offset, size }) => `${offset}:${size}`);
  const textOf = (node: Node): string => {
    if (node.kind !== "instruction") return node.kind === "align" ? `align ${node.boundary} ${node.fill}` : ":";
    const target = node.op === "push" ? undefined : labels.get(targetOf(node));
    return (
      (node.written ? "$" : "") + (target === undefined ? shapes.idOf(node) : `${node.op} ${node.reach} ${target}`)
    );
  };
  return [
    bits,
    cpu,
    frame.exit,
    frame.popBytes,
    frame.poppedInto?.map(({ name }) => name),
    slots.join(" "),
    nodes.map(textOf),
  ].join();
}

export const identicalFunctions: ProgramPass = {
  name: "identical-functions",
  description: "under /OC, keep the first of functions that have the same code and whose addresses are not taken",
  onProgram(program, context): boolean {
    const [graph, fixed] = [context.get(callGraph), selfContained(context)];
    const firsts = new Map<string, Procedure>();
    const twins = new Map<LinkSymbol | undefined, LinkSymbol>();
    const calledByFixed = new Set(
      proceduresOf(program).flatMap((each) =>
        fixed.has(each) || graph.of(each).frozen ? [...graph.of(each).callees] : [],
      ),
    );
    const alike = new Map<number, Procedure[]>();
    for (const procedure of proceduresOf(program)) {
      if (!mayShrink(procedure, context) || procedure.frame.exit === "none" || fixed.has(procedure)) continue;
      append(alike, outlineOf(procedure), procedure);
    }
    for (const procedure of [...alike.values()].filter(({ length }) => length > 1).flat()) {
      const [routine, text] = [
        graph.of(procedure),
        fingerprint(procedure, shapesOf(context.compilation.instructions, procedure.bits)),
      ];
      const first = firsts.get(text);
      if (!first) firsts.set(text, procedure);
      else if (!routine.escapes && !calledByFixed.has(routine)) {
        twins.set(procedure.symbol, first.symbol);
        first.nodes = first.nodes.map((node, at) => sharedWith(node, [procedure.nodes[at]!]));
      }
    }
    if (twins.size === 0) return false;
    program.chunks = program.chunks.filter(({ symbol }) => !twins.has(symbol));
    for (const procedure of proceduresOf(program)) {
      const callsTwin = [...graph.of(procedure).callees].some((callee) => twins.has(callee.procedure.symbol));
      if (callsTwin) procedure.nodes = procedure.nodes.map((node) => redirect(node, twins));
    }
    return true;
  },
};
