// What a pass must have, and what the nodes that it makes must be.
import type { Instruction, Node, Reference } from "../ir/nodes.js";
import type { Operand } from "../ir/operands.js";
import type { Frame, Procedure, Program } from "../ir/program.js";
import { type Ordered, type Pass, type PassGroup, PHASES } from "../passes/pass.js";
import { faultInProgram } from "./hooks.js";
import type { Need, Shape } from "./shape.js";
import { ARRAY, arrayOf, BYTES, COUNT, faultIn, faultInEach } from "./shape.js";
import { INTEGER, isObject, OBJECT, oneOf, optional, TEXT } from "./shape.js";

const NAMES = optional(arrayOf(TEXT));
const SYMBOL = optional(OBJECT);
const REGISTER = optional(["a register", (value) => isObject(value) && value.kind === "register"]);
const NUMBER: Need = ["a number", (value) => typeof value === "number"];

const STEP: Shape<Ordered> = {
  name: TEXT,
  phase: optional(oneOf(PHASES)),
  leaves: optional(oneOf(PHASES)),
  before: NAMES,
  after: NAMES,
};

const OPERANDS: { readonly [Kind in Operand["kind"]]: Shape<Extract<Operand, { kind: Kind }>> } = {
  register: { name: TEXT, number: COUNT, size: COUNT },
  immediate: { value: NUMBER, symbol: SYMBOL },
  memory: { value: NUMBER, symbol: SYMBOL, size: COUNT, base: REGISTER, index: REGISTER, segment: REGISTER },
  far: { value: NUMBER, segment: INTEGER },
};

const NODES: { readonly [Kind in Node["kind"]]: Shape<Extract<Node, { kind: Kind }>> } = {
  instruction: { op: TEXT, operands: ARRAY },
  label: { symbol: OBJECT },
  data: { bytes: BYTES, references: ARRAY },
  space: { size: COUNT },
  align: { boundary: COUNT },
};

const REFERENCE: Shape<Reference> = { offset: INTEGER, size: COUNT, symbol: OBJECT, value: NUMBER };
const PROCEDURE: Shape<Procedure> = { frame: OBJECT, bits: oneOf([16, 32]) };
const FRAME: Shape<Frame> = { parameters: arrayOf(OBJECT), locals: arrayOf(OBJECT), popBytes: INTEGER };

/** For a pass or a group. */
export function faultInStep(subject: string, step: Pass | PassGroup): string | undefined {
  const fault = faultIn(subject, step, STEP);
  if (fault) return fault;
  if ("passes" in step) {
    const own = faultIn<PassGroup>(subject, step, { passes: ARRAY, rounds: NUMBER });
    return own ?? step.passes.map((pass) => faultInStep(`a pass in ${subject}`, pass)).find(Boolean);
  }
  const work = "onProgram" in step ? step.onProgram : step.onProcedure;
  return typeof work === "function" ? undefined : `${subject} must have a function onProgram or onProcedure`;
}

function faultInKind(subject: string, value: unknown, shapes: Readonly<Record<string, object>>): string | undefined {
  const shape = isObject(value) ? shapes[value.kind as string] : undefined;
  return faultIn(subject, value, shape ?? { kind: oneOf(Object.keys(shapes)) });
}

function faultInNode(node: Node): string | undefined {
  const fault = faultInKind("a node", node, NODES);
  if (fault) return fault;
  if (node.kind === "data") return faultInEach("an address among data", node.references, REFERENCE);
  for (const operand of node.kind === "instruction" ? node.operands : []) {
    const breach = faultInKind(`an operand of '${(node as Instruction).op}'`, operand, OPERANDS);
    if (breach) return breach;
  }
  return undefined;
}

/** Only whether each part is what its type says. `verifyProgram` counts on that, and judges the meaning. */
export function faultInCode(program: Program): string | undefined {
  const fault = faultInProgram(program);
  for (const chunk of fault ? [] : program.chunks) {
    let breach =
      chunk.kind !== "procedure"
        ? undefined
        : (faultIn("it", chunk, PROCEDURE) ?? faultIn("its frame", chunk.frame, FRAME));
    for (const node of chunk.nodes) breach ??= faultInNode(node);
    if (breach) return `in '${chunk.symbol.name}', ${breach}`;
  }
  return fault;
}
