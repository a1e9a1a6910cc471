// .debug_line: the source line of each address.
import type { SourceFile } from "../../../../core/index.js";
import { concat, dwords, words } from "../../../../core/kit/index.js";
import { nameBytes, type Run } from "../facts.js";
import { leb128, text, VERSION, withLength } from "./encoding.js";

const STEP = { row: 1, address: 2, line: 3, file: 4 };
const [END_SEQUENCE, SET_ADDRESS] = [1, 2];
const STANDARD_OPERAND_COUNTS = [0, 1, 1, 1, 1, 0, 0, 0, 1, 0, 0, 1];

/** Numbers the files from 1, as they are first named. */
export class Files {
  readonly numbers = new Map<string, number>();

  numberOf({ name }: SourceFile): number {
    if (!this.numbers.has(name)) this.numbers.set(name, this.numbers.size + 1);
    return this.numbers.get(name)!;
  }
}

/** Runs that touch form one sequence. */
function program(runs: readonly Run[], files: Files): Uint8Array {
  const steps: number[][] = [];
  let last = { address: 0, line: 1 };
  runs.forEach(({ file, lines, start, end }, index) => {
    if (runs[index - 1]?.end !== start) {
      steps.push([0, 5, SET_ADDRESS, ...dwords(start)]);
      last = { address: start, line: 1 };
    }
    steps.push([STEP.file, ...leb128(files.numberOf(file))]);
    for (const row of lines) {
      steps.push([STEP.address, ...leb128(row.address - last.address)]);
      steps.push([STEP.line, ...leb128(row.line - last.line), STEP.row]);
      last = row;
    }
    if (runs[index + 1]?.start !== end) steps.push([STEP.address, ...leb128(end - last.address), 0, 1, END_SEQUENCE]);
  });
  return concat(steps);
}

export function lineTable(runs: readonly Run[], files: Files): Uint8Array {
  const steps = program(runs, files);
  // Instructions of any length, every row a statement, and a range for special steps, which are not used.
  const rules = [1, 1, 0, 1, STANDARD_OPERAND_COUNTS.length + 1, ...STANDARD_OPERAND_COUNTS];
  const names = Array.from(files.numbers.keys(), (name) => [...text(nameBytes(name)), 0, 0, 0]);
  return withLength([words(VERSION), withLength([rules, [0], ...names, [0]]), steps]);
}
