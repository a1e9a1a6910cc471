// Makes a random program from a seed, and strikes out the statements whose effect the language leaves open.
import { evaluate } from "./judge/evaluate.js";
import { ProgramMaker } from "./make/routines.js";

/** `features` take the place of those that the seed picks. */
export function generate(seed: number, features?: string[]) {
  const program = new ProgramMaker(Math.imul(seed, 0x9e3779b1)).make(features);
  for (let outcome = evaluate(program); ; outcome = evaluate(program)) {
    if ("expected" in outcome) return { program, expected: outcome.expected };
    outcome.removed = true;
  }
}
