// Warnings about what only the parser or the checker can see.
import { defineWarning } from "./define.js";

export const definitionSkipped = defineWarning(
  { number: 7, name: "definition-skipped", help: "a definition is skipped, because the name is defined above" },
  ({ hooks, name, warn }) =>
    hooks.noticed.tap(name, (notice) => {
      if (notice.kind !== "skipped-definition") return;
      warn(`'${notice.name}' is defined above, so this definition is skipped`, notice.position);
    }),
);

export const missingArgument = defineWarning(
  { number: 15, name: "missing-argument", help: "a call passes fewer arguments than the function has parameters" },
  ({ hooks, name, warn }) =>
    hooks.noticed.tap(name, (notice) => {
      if (notice.kind !== "missing-arguments") return;
      const { given, expected, inRegisters, position } = notice;
      // A register function called with no arguments is the usual way to say that they are loaded already.
      if (inRegisters && given === 0) return;
      const effect = inRegisters ? "the other registers keep what they hold" : "the rest is whatever lies on the stack";
      warn(`this call passes ${given} of ${expected} arguments; ${effect}`, position);
    }),
);

export const byteIndex = defineWarning(
  {
    number: 17,
    name: "byte-index",
    help: "a constant index counts bytes and lands inside an element",
    shown: "always",
  },
  ({ hooks, name, warn }) =>
    hooks.noticed.tap(name, (notice) => {
      if (notice.kind !== "byte-index" || notice.index % notice.elementSize === 0) return;
      const { index, elementSize, position } = notice;
      const lands = `[${index}] lands inside element ${Math.floor(index / elementSize)}`;
      warn(`a constant index counts bytes, so ${lands}; element ${index} is [${index * elementSize}]`, position);
    }),
);

export const earlyCall = defineWarning(
  { number: 21, name: "early-call", help: "a call before a function's declaration does not suit it", shown: "always" },
  ({ hooks, name, warn }) =>
    hooks.noticed.tap(name, (notice) => {
      if (notice.kind !== "early-call") return;
      warn(`'${notice.name}' is declared only later, so this call ${notice.problem}`, notice.position);
    }),
);

export const sizeofElement = defineWarning(
  { number: 22, name: "sizeof-element", help: "sizeof of an element gives the whole array's size", shown: "always" },
  ({ hooks, name, warn }) =>
    hooks.noticed.tap(name, ({ kind, position }) => {
      if (kind === "sizeof-element") warn("sizeof ignores an index, so this is the size of the whole array", position);
    }),
);

export const longCharacter = defineWarning(
  { number: 24, name: "long-character", help: "a character constant has more than four characters", shown: "always" },
  ({ hooks, name, warn }) =>
    hooks.noticed.tap(name, ({ kind, position }) => {
      if (kind === "long-character") warn('only the last four characters count; a string is written "so"', position);
    }),
);

// A hint, so that old sources still build under --fatal-warnings.
export const sloppy = defineWarning(
  {
    number: 50,
    name: "sloppy",
    help: "a faulty form is accepted because old programs have it",
    shown: "always",
    hint: true,
    frequent: true,
  },
  ({ hooks, name, warn }) =>
    hooks.noticed.tap(name, (notice) => {
      if (notice.kind === "sloppy") warn(notice.problem, notice.position);
    }),
);
