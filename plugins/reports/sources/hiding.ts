// A plugin's pass may know a statement by the identity of its position. A report must not change what the pass does,
// so while it runs each instruction has the very position that it would have in a plain compile.
import type { Chunk, Instruction, Pass, PassObserver, Position, Program } from "../../../core/index.js";
import { originsOf } from "../../../core/passes/index.js";

function instructionsOf({ nodes }: Chunk): Instruction[] {
  return nodes.filter((node) => node.kind === "instruction");
}

export function hidingOrigins(isFromOutside: (pass: Pass) => boolean): PassObserver {
  const hidden = new Map<Instruction, Position>();
  const reveal = ({ chunks }: Program): void => {
    if (hidden.size === 0) return;
    for (const chunk of chunks) {
      const nodes = instructionsOf(chunk);
      // An instruction that the pass has made takes after the nearest one from the same statement.
      const nearest = new Map<Position | undefined, Position>();
      for (const node of nodes.toReversed()) if (hidden.has(node)) nearest.set(node.position, hidden.get(node)!);
      for (const node of nodes) {
        if (hidden.has(node)) nearest.set(node.position, hidden.get(node)!);
        else if (nearest.has(node.position)) hidden.set(node, nearest.get(node.position)!);
      }
    }
    for (const [node, position] of hidden) Object.assign(node, { position });
    hidden.clear();
  };
  return {
    before(pass, program) {
      // A pass that has failed is not followed by `after`.
      reveal(program);
      for (const node of isFromOutside(pass) ? program.chunks.flatMap(instructionsOf) : []) {
        const [origin] = originsOf(node);
        if (!origin) continue;
        hidden.set(node, node.position!);
        Object.assign(node, { position: origin.position });
      }
    },
    after: (_, program) => reveal(program),
    finish: reveal,
  };
}
