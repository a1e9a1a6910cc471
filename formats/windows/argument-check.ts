import type { Diagnostics, Program } from "../../core/index.js";

/** The `@8` of an imported name is what the function takes off the stack, so any other call would wreck the stack. */
export function checkArgumentBytes({ chunks }: Program, diagnostics: Diagnostics): void {
  for (const { nodes } of chunks) {
    for (const node of nodes) {
      if (node.kind !== "instruction" || node.op !== "call" || node.written || !node.site) continue;
      const [target] = node.operands;
      const name = target?.kind === "immediate" ? target.symbol?.external?.name : undefined;
      const expected = name && /@(\d+)$/.exec(name)?.[1];
      const given = node.site.stackBytes;
      // With no arguments written, the program may have pushed them itself.
      if (!expected || given === 0 || given === Number(expected)) continue;
      diagnostics.error(`'${name}' takes ${expected} bytes of arguments, and this call passes ${given}`, node.position);
    }
  }
}
