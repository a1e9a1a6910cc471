// Control that passes from one chunk into the next.
import { type Instruction, symbolsIn } from "../ir/nodes.js";
import type { Chunk, Program } from "../ir/program.js";
import type { PassContext } from "../passes/analyses.js";
import { controlFlow } from "./control-flow.js";
import { describeInterrupt } from "./interrupts.js";
import type { LoaderHeader } from "./loader-header.js";

/** Bytes outside any function, such as a signature, are not run unless something leads to them. */
export function mayBeEntered({ symbol, nodes }: Chunk, { roots }: Program, header?: LoaderHeader): boolean {
  if (roots.has(symbol) || nodes.some(({ kind }) => kind === "instruction" || kind === "label")) return true;
  // A KolibriOS program starts where its header says, so a label that nothing else names only marks a place.
  return symbol.kind === "label" && (!header || header.named.has(symbol));
}

/** The start-up code ends by asking the system to end the program. A program's own `int` may reach its own handler. */
function endsProgram(chunk: Chunk, at: number, context: PassContext): boolean {
  if (chunk.kind !== "procedure" || !chunk.symbol.position?.file.builtIn) return false;
  const [target] = (chunk.nodes[at] as Instruction).operands;
  if (target?.kind === "immediate" && target.symbol?.external?.name === "ExitProcess") return true;
  const flow = context.get(controlFlow, chunk);
  return flow.effects[at]!.flow === "interrupt" && describeInterrupt(context, flow, at, chunk.bits)?.stops === true;
}

/** Whether control may pass from the end of this chunk into the next piece of code. */
export function mayRunOn(chunk: Chunk, context: PassContext): boolean {
  if (chunk.kind === "procedure" && chunk.frame.exit !== "none") return false;
  const end = chunk.nodes.length - 1;
  const named = new Set(chunk.nodes.flatMap(symbolsIn));
  const at = chunk.nodes.findLastIndex((node, index) =>
    node.kind === "label"
      ? node.symbol.kind !== "internal" || named.has(node.symbol)
      : index < end || (node as Instruction).op !== "return",
  );
  const last = chunk.nodes[at];
  if (last?.kind !== "instruction") return true;
  return !context.compilation.instructions.traits(last.op).leaves && !endsProgram(chunk, at, context);
}
