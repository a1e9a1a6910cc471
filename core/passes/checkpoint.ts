import type { Node } from "../ir/nodes.js";
import type { Chunk, Program } from "../ir/program.js";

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
      slots: slots.map((slot) => ({ slot, offset: slot.offset, temporary: slot.temporary, confined: slot.confined })),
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
      Object.assign(chunk.frame, { keepsFlags: undefined, byStackPointer: undefined, poppedInto: undefined }, frame);
      chunk.frame.parameters = frame!.parameters.slice();
      chunk.frame.locals = frame!.locals.slice();
    }
  };
}

/** The arrays and objects that a chunk is made of. Registers are shared by all, and never change. */
function partsOf(chunk: Chunk): object[] {
  const inside = (node: Node): (object | undefined)[] => {
    if (node.kind === "data") return [node.bytes, node.references, ...node.references];
    if (node.kind !== "instruction") return node.kind === "label" ? [node.symbol] : [];
    return [node.site, node.operands, ...node.operands.filter(({ kind }) => kind !== "register")];
  };
  return [chunk, chunk.symbol, ...chunk.nodes.flatMap((node) => [node, ...inside(node)])].filter((part) => !!part);
}

function saved(part: object): () => void {
  if (part instanceof Uint8Array) return part.set.bind(part, part.slice());
  const copy = Array.isArray(part) ? { ...part, length: part.length } : { ...part };
  return () => {
    for (const key of Object.keys(part)) if (!(key in copy)) Reflect.deleteProperty(part, key);
    Object.assign(part, copy);
  };
}

/** The same for passes from outside, which may also change a node, its bytes or a symbol in place. */
export function deepCheckpoint(program: Program): () => void {
  const undoes = [...program.chunks.flatMap(partsOf).map(saved), checkpoint(program)];
  return () => undoes.forEach((undo) => undo());
}
