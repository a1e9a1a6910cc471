import type { Program } from "../ir/program.js";

/** Remembers what passes may change in a program, and gives a function that puts it all back. */
export function checkpoint(program: Program): () => void {
  const chunks = program.chunks.slice();
  const roots = [...program.roots];
  const saved = chunks.map((chunk) => {
    const frame = chunk.kind === "procedure" ? chunk.frame : undefined;
    const slots = frame ? [...frame.parameters, ...frame.locals] : [];
    return {
      chunk,
      nodes: chunk.nodes.slice(),
      formula: chunk.symbol.formula,
      virtuals: chunk.kind === "procedure" ? chunk.virtuals : undefined,
      frame: frame && { ...frame, parameters: frame.parameters.slice(), locals: frame.locals.slice() },
      slots: slots.map((slot) => ({ slot, offset: slot.offset, temporary: slot.temporary })),
    };
  });
  return () => {
    program.chunks = chunks.slice();
    program.roots.clear();
    for (const root of roots) program.roots.add(root);
    for (const { chunk, nodes, formula, virtuals, frame, slots } of saved) {
      chunk.nodes = nodes.slice();
      chunk.symbol.formula = formula;
      for (const { slot, ...place } of slots) Object.assign(slot, place);
      if (chunk.kind !== "procedure") continue;
      chunk.virtuals = virtuals;
      Object.assign(chunk.frame, { keepsFlags: undefined, byStackPointer: undefined }, frame);
      chunk.frame.parameters = frame!.parameters.slice();
      chunk.frame.locals = frame!.locals.slice();
    }
  };
}
