import { Unspecified, type Machine } from "./machine.js";

/** How a statement ends, if not by reaching its end. */
export type Signal = "break" | "continue" | "return" | undefined | void;

export interface Statement {
  /** Lists of inner statements, which repair and shrinking change in place. */
  blocks: Statement[][];
  text(): string;
  run(machine: Machine): Signal;
}

export function leaf(text: string, run: Statement["run"]): Statement {
  return { blocks: [], text: () => text, run };
}

export function lines(block: Statement[]) {
  return block.map((statement) => `${statement.text().replaceAll(/^/gm, "\t")}\n`).join("");
}

export const braced = (block: Statement[]) => `{\n${lines(block)}}`;

export function runBlock(machine: Machine, block: Statement[]): Signal {
  for (const statement of block) {
    try {
      machine.step();
      const signal = statement.run(machine);
      if (signal) return signal;
    } catch (error) {
      if (error instanceof Unspecified) error.statement ??= statement;
      throw error;
    }
  }
}

export function blocksIn(block: Statement[]): Statement[][] {
  return [block, ...block.flatMap(({ blocks }) => blocks.flatMap(blocksIn))];
}
