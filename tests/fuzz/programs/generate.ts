// Makes a random program from a seed, and strikes out the statements whose effect the language leaves open.
import { evaluate } from "./judge/evaluate.js";
import type { Choices } from "./make/declarations.js";
import { ProgramMaker } from "./make/routines.js";

export function generate(seed: number, choices: Choices = {}) {
  const program = new ProgramMaker(Math.imul(seed, 0x9e3779b1)).make(choices);
  for (let outcome = evaluate(program); ; outcome = evaluate(program)) {
    if ("expected" in outcome) return { program, expected: outcome.expected };
    outcome.removed = true;
  }
}
