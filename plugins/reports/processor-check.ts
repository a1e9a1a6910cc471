import { locate, printInstruction, PROCESSORS } from "../../core/index.js";
import type { Chunk, Image, Instruction, InstructionSet, Plugin } from "../../core/index.js";

/** An instruction that is too new for the processor in force where it stands. */
interface Excess {
  readonly instruction: Instruction;
  readonly chunk: Chunk;
  readonly needed: number;
  readonly allowed: number;
}

function withArticle(name: string): string {
  return `${/^[8AEIO]/i.test(name) ? "an" : "a"} ${name}`;
}

/** The least processor that runs the program. There are several if tables give their own names to one number. */
function leastProcessors(image: Image, instructions: InstructionSet): string[] {
  let least = 0;
  for (const { nodes } of image.chunks) for (const { cpu } of nodes) least = Math.max(least, cpu);
  const named = new Set<string>();
  for (const { chunk, nodes } of image.chunks) {
    for (const { node, cpu } of nodes) {
      const name = cpu === least && node.kind === "instruction" && instructions.namedProcessor(node, chunk.bits);
      if (name) named.add(name);
    }
  }
  return named.size > 0 ? [...named] : [PROCESSORS[least]!];
}

/** The worst excess of each source line. Code that has no line of the user's counts as one line for each chunk. */
function findExcesses(image: Image, outsideFunctions: number): Excess[] {
  const worst = new Map<string | Chunk, Excess>();
  for (const { chunk, nodes } of image.chunks) {
    const allowed = chunk.kind === "procedure" ? chunk.cpu : outsideFunctions;
    for (const { node, cpu } of nodes) {
      if (cpu <= allowed || node.kind !== "instruction") continue;
      const { position } = node;
      const key = position && !position.file.builtIn ? `${position.file.path}:${locate(position).line}` : chunk;
      if (cpu > (worst.get(key)?.needed ?? 0)) worst.set(key, { instruction: node, chunk, needed: cpu, allowed });
    }
  }
  return [...worst.values()];
}

/** Names the least processor in the summary, and warns where the source needs more than the chosen one. */
export const processorCheck: Plugin = {
  name: "processor-check",
  apply({ hooks, diagnostics, instructions, settings }) {
    const tooNew = diagnostics.declareWarning({
      number: 30,
      name: "processor",
      help: "a line needs a newer processor than the chosen one",
      shown: "always",
    });
    const warn = ({ instruction, chunk, needed, allowed }: Excess): void => {
      const position = instruction.position?.file.builtIn ? undefined : instruction.position;
      const subject = `'${printInstruction(instruction)}'${position ? "" : ` in '${chunk.symbol.name}'`}`;
      const name = instructions.namedProcessor(instruction, chunk.bits) ?? PROCESSORS[needed]!;
      const message = `${subject} needs ${withArticle(name)}, but the chosen processor is the ${PROCESSORS[allowed]}`;
      diagnostics.warn(tooNew, message, position);
    };
    hooks.done.tap("processor-check", (_files, image) => {
      if ((settings.format.target ?? "x86") !== "x86") return;
      diagnostics.addFact(`needs ${leastProcessors(image, instructions).map(withArticle).join(" and ")}`);
      if (settings.cpuChosen) findExcesses(image, settings.cpu).forEach(warn);
    });
  },
};
