import { fail, generalRegister, immediate, instruction, memory, SP } from "../../core/index.js";
import type { Compilation, Instruction, LinkSymbol, Node, Position, Program } from "../../core/index.js";
import { describeFormat } from "../../core/kit/index.js";

const name = "start-library";

type Pragma = (subject: string, position: Position) => void;

function callOf(symbol: LinkSymbol): Instruction {
  return instruction("call", [immediate(0, symbol)], symbol.position, { site: { stackBytes: 0, callerPops: false } });
}

function beforeReturns(nodes: readonly Node[], calls: () => Instruction[]): Node[] {
  return nodes.flatMap((node) => (node.kind === "instruction" && node.op === "return" ? [...calls(), node] : [node]));
}

/**
 * The pragmas by which a part of the library asks for start-up code. They stand in dynamic bodies, which are read long
 * after the start-up code is compiled, and only if they are used. So a pass adds the calls, and an include costs nothing.
 */
export function aroundMain({ hooks, names, settings }: Compilation): Record<string, Pragma> {
  const before = new Set<LinkSymbol>();
  const after = new Set<LinkSymbol>();
  const atExit = new Set<LinkSymbol>();
  let stack: LinkSymbol | undefined;

  function onProgram({ chunks }: Program): void {
    const chunkNamed = (wanted: string, need: string): Program["chunks"][number] => {
      const symbol = names.find(wanted);
      return chunks.find((chunk) => chunk.symbol === symbol) ?? fail(need);
    };
    const main = chunkNamed("main", "the library's arguments, environment and atexit need a function 'main'");
    const body = beforeReturns(main.nodes, () => [...after].map(callOf));
    main.nodes = [...[...before].map(callOf), ...body];
    if (!stack) return;
    const advice =
      settings.jumpToMain === "none"
        ? "; drop /J0"
        : `, but ${describeFormat(settings.format)} has no function '__startup'`;
    const startup = chunkNamed("__startup", `the library's arguments and environment need the start-up code${advice}`);
    startup.nodes.unshift(instruction("mov", [memory(4, { symbol: stack }), generalRegister(SP, 4)], stack.position));
  }

  /** An object file or a DLL may have no main, and a program's own exit is its own business. */
  function addExitCalls({ chunks }: Program): void {
    const calls = (): Instruction[] => [...atExit].map(callOf);
    for (const chunk of chunks) {
      const { name: title, position } = chunk.symbol;
      if (chunk.symbol === names.find("main")) chunk.nodes = beforeReturns(chunk.nodes, calls);
      else if (position?.file.builtIn && (title === "exit" || title === "EXIT")) chunk.nodes.unshift(...calls());
    }
  }

  // Just after the calls of #pragma startup have been added, so that these come before them.
  hooks.lowered.tap({ name, stage: -99 }, (passes) => {
    if (before.size > 0) passes.add({ name, description: "Adds the library's calls to main", onProgram });
    if (atExit.size === 0) return;
    passes.add({ name: "end-library", description: "Adds the library's calls to each exit", onProgram: addExitCalls });
  });
  return {
    before_main: (subject, position) => before.add(names.use(subject, position)),
    after_main: (subject, position) => after.add(names.use(subject, position)),
    at_exit: (subject, position) => atExit.add(names.use(subject, position)),
    initial_stack: (subject, position) => (stack = names.use(subject, position)),
  };
}
