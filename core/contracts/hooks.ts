// What a tap may answer, and how it must leave what it is given.
import type { Contracts } from "../diagnostics/blame.js";
import type { StartupBlock } from "../format.js";
import type { OutputFile } from "../hooks.js";
import type { InterruptEffects } from "../ir/interrupts.js";
import type { Chunk, Program } from "../ir/program.js";
import type { Expression } from "../semantics/checked.js";
import type { SourceFile } from "../source/source-file.js";
import type * as Syntax from "../syntax/tree.js";
import { ARRAY, breachOf, BYTES, faultIn, faultInEach, INTEGER, isObject } from "./shape.js";
import { type Need, OBJECT, oneOf, optional, type Shape, TEXT } from "./shape.js";

const DECLARATIONS: Record<Syntax.Declaration["kind"], Shape<Record<string, unknown>>> = {
  variables: { words: OBJECT, declarators: ARRAY },
  function: { words: OBJECT, declarator: OBJECT },
  directive: { nodes: ARRAY },
  label: { name: OBJECT },
  instructions: { statement: OBJECT },
  imports: { library: OBJECT, declarations: ARRAY },
  placement: { name: OBJECT },
};

const CODE = optional(["a string of C-- text", TEXT[1]]);
const PATH: Need = ["a file's name", (value) => typeof value === "string" && value !== ""];
const ORDER = optional(["a number", (value) => !Number.isNaN(Number(value))]);

const SOURCE: Shape<SourceFile> = { path: TEXT, name: TEXT, text: TEXT };
const PARSED: Shape<Syntax.Expression> = { first: OBJECT, steps: ARRAY };
const TYPED: Shape<Expression> = { kind: oneOf(["expression"]), type: OBJECT, first: OBJECT, steps: ARRAY };
const BLOCK: Shape<StartupBlock> = { order: ORDER, declarations: CODE, onStart: CODE, onExit: CODE };
const EFFECTS: Shape<InterruptEffects> = { reads: INTEGER, mayWrite: INTEGER, buffer: optional(OBJECT) };
const CHUNK: Shape<Chunk> = { symbol: OBJECT, section: oneOf(["code", "data", "post"]), nodes: ARRAY };
const FILE: Shape<OutputFile> = { path: PATH, bytes: BYTES };

function faultInDeclaration(value: unknown): string | undefined {
  const subject = "the declaration";
  return (
    faultIn(subject, value, { kind: oneOf(Object.keys(DECLARATIONS)) }) ??
    faultIn(subject, value, DECLARATIONS[(value as Syntax.Declaration).kind])
  );
}

export function faultInProgram({ chunks }: Program): string | undefined {
  return breachOf("the program's 'chunks'", chunks, ARRAY) ?? faultInEach("a chunk", chunks, CHUNK);
}

/** An answer is ignored where things are to be added to a list. `member` is one that such a thing has. */
function returnsInsteadOfAdding(answer: unknown, list: readonly unknown[], member: string): string | undefined {
  const isLost = [answer].flat().some((item) => isObject(item) && member in item && !list.includes(item));
  return isLost ? "what it returns is ignored; push that on the array that it is given" : undefined;
}

/** A tap with no answer may have changed the value in place. */
const chain =
  (check: (value: unknown) => string | undefined) =>
  (answer: unknown, given: unknown): string | undefined =>
    check(answer === undefined ? given : answer);

export const CONTRACTS: Contracts = {
  source: (answer) => (answer ? faultIn("the source file", answer, SOURCE) : undefined),
  parsed: chain((value) => faultIn("the expression", value, PARSED)),
  syntax: chain(faultInDeclaration),
  supply: (answer) => breachOf("its answer", answer, CODE),
  missing: (answer) => breachOf("its answer", answer, CODE),
  startup: (answer, blocks: StartupBlock[], added) =>
    faultInEach("a block", added, BLOCK) ?? returnsInsteadOfAdding(answer, blocks, "onStart"),
  expression: chain((value) => faultIn("the expression", value, TYPED)),
  interrupt: (answer) => (answer ? faultIn("its answer", answer, EFFECTS) : undefined),
  layout: (answer, program: Program) =>
    isObject(answer) && "chunks" in answer && answer.chunks !== program.chunks
      ? "what it returns is ignored; change the program that it is given"
      : faultInProgram(program),
  emit: chain((value) => breachOf("its answer", value, BYTES)),
  done: (answer, files: OutputFile[]) =>
    files.length === 0
      ? "it must leave the program's file"
      : (faultInEach("a file", files, FILE) ?? returnsInsteadOfAdding(answer, files, "bytes")),
};
