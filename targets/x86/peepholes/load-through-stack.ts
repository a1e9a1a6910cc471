import { immediate, type Instruction, type Memory, type Plugin, type Register } from "../../../core/index.js";
import { fitsByte, namedBy, STACK_POINTER } from "../../../core/passes/index.js";
import { peepholeOption } from "./peephole-option.js";
import type { Rewrite, Window } from "./peephole.js";

/** Only 32-bit constants gain. Short loops keep their single instruction, and code that handles (E)SP its stack. */
function pushAndPop({ operands: [to, from] }: Instruction, window: Window): Rewrite | undefined {
  if (from?.kind !== "immediate" || !fitsByte(from, 4) || (to as Register | Memory).size !== 4) return undefined;
  if (namedBy(to!) & STACK_POINTER || window.surroundings.looksAtStack || window.inLoop) return undefined;
  const pushed = immediate(from.value | 0, undefined, window.word === 4 ? undefined : 4);
  return { count: 1, nodes: [window.make("push", pushed), window.make("pop", to!)] };
}

export const loadThroughStack: Plugin = peepholeOption({
  name: "load-through-stack",
  word: "LRS",
  help: "under /OC, load small constants with push and pop",
  rules: new Map([["mov", pushAndPop]]),
  after: ["shortest-forms"],
  before: ["near-stack-top", "small-addresses", "share-sequences", "chain-jumps"],
  goal: "size",
});
