// Follows every address through the whole program, to prove that no store reaches code and no jump reaches data.
//
// Each register at each instruction, and each piece of memory, has a cell with the regions and offsets that it may
// ever hold. Memory is followed in no order, and a function once for all of its callers. Whatever is not understood
// raises a `Doubt`, which ends the attempt.
import type { Chunk } from "../../ir/program.js";
import type { PassContext } from "../../passes/analyses.js";
import { Arithmetic } from "./arithmetic.js";
import { Calls } from "./calls.js";
import { ImageRegions } from "./image.js";
import { Memory } from "./memory.js";
import { Cell, Doubt, Network } from "./network.js";
import type { Surroundings } from "./outside.js";
import { walk, type Whole } from "./walk.js";

export { Doubt } from "./network.js";
export type { Callback, Surroundings, SystemCall } from "./outside.js";

/** These keep the time in proportion to the program. Most take under five steps for each node. */
const STEPS = { atLeast: 200_000, perNode: 40 };

/** Throws a `Doubt` if there is no proof. Otherwise it says whether code that it could not see may run as well. */
export function followAddresses(
  context: PassContext,
  code: ReadonlySet<Chunk>,
  surroundings: Surroundings,
): { hasUnknownCode: boolean } {
  const { program, compilation } = context;
  const network = new Network(
    program.chunks.reduce((steps, { nodes }) => steps + STEPS.perNode * nodes.length, STEPS.atLeast),
  );
  const tools = {
    network,
    arithmetic: new Arithmetic(network),
    memory: new Memory(network),
    instructions: compilation.instructions,
  };
  const image = new ImageRegions(tools, { program, code, imageBase: surroundings.imageBase });
  const calls = new Calls({ ...tools, image, context }, surroundings, (callee) => walk(whole, callee));
  const whole: Whole = { ...tools, image, context, calls, vectors: new Cell() };
  network.copy(tools.arithmetic.anyNumber, whole.vectors);
  const chunks = new Map(program.chunks.map((chunk) => [chunk.symbol, chunk]));
  const entry = chunks.get(surroundings.entry);
  if (entry?.kind !== "procedure") throw new Doubt("it begins outside any function");
  calls.start(entry);
  for (const symbol of surroundings.exports ?? []) {
    const chunk = chunks.get(symbol);
    const address = image.valueOf({ symbol, value: 0 });
    if (chunk?.kind === "procedure") calls.export(chunk, true);
    else if (!(symbol.size! <= 4)) calls.outside.lend(address, symbol.position, true);
    else {
      // A scalar is too small to be code, but the other program may read it and set it.
      const access = { address, bytes: symbol.size!, position: symbol.position };
      calls.outside.lend(tools.memory.load(access), symbol.position, true);
      tools.memory.store(access, calls.outside.fromHost);
    }
  }
  calls.finish();
  tools.memory.check();
  return { hasUnknownCode: calls.outside.hasUnknownCode };
}
