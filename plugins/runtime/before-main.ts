import { fail, immediate, instruction } from "../../core/index.js";
import type { Instruction, LinkSymbol, Plugin, Position, Program } from "../../core/index.js";

const name = "call-before-main";

interface Mention {
  readonly symbol: LinkSymbol;
  readonly position: Position;
}

function callOf({ symbol, position }: Mention, { chunks }: Program): Instruction {
  const callee = chunks.find((chunk) => chunk.symbol === symbol);
  if (
    callee?.kind !== "procedure" ||
    callee.frame.exit === "retf" ||
    callee.frame.exit === "iret" ||
    callee.frame.popBytes > 0
  ) {
    fail(`#pragma startup needs a near function without stack parameters, and '${symbol.name}' is not one`, position);
  }
  return instruction("call", [immediate(0, symbol)], position, { site: { stackBytes: 0, callerPops: false } });
}

/** `#pragma startup name`. The calls go into `main` itself, so they work with no start-up code too. */
export const callBeforeMain: Plugin = {
  name,
  apply({ options, hooks, names }): void {
    const mentions: Mention[] = [];
    options.directive("pragma startup", (reader) => {
      const { position } = reader;
      mentions.push({ symbol: names.use(reader.word(), position), position });
    });
    const addCalls = (program: Program): void => {
      const symbol = names.find("main");
      const main = program.chunks.find((chunk) => chunk.symbol === symbol);
      if (!main) fail("#pragma startup needs a function 'main'", mentions[0]!.position);
      main.nodes = [...mentions.map((mention) => callOf(mention, program)), ...main.nodes];
    };
    // The calls are part of the program, so they are there before any pass, whichever passes are chosen.
    hooks.lowered.tap({ name, stage: -100 }, (passes) => {
      if (mentions.length > 0) passes.observe({ start: addCalls });
    });
  },
};
