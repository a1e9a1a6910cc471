// Calls that push more or less than the callee takes off the stack.
import { counted } from "../../core/index.js";
import type { Bits, Checked, InstructionSet, Position, Procedure, Program, Traits } from "../../core/index.js";
import { isSettledByHand } from "../../core/passes/index.js";
import { defineWarning } from "./define.js";
import { calleeOf, stackBytesOf, surveyOf } from "./survey.js";
import { procedureOf, targetOf } from "./walk.js";

/** What a callee takes off the stack. */
interface Removal {
  readonly bytes: number;
  /** Absent where the header does not list them. */
  readonly count: number | undefined;
}

/** Near or far, but not from an interrupt. */
const isPlainReturn = ({ flow, stack }: Traits): boolean => flow === "return" && (stack === 1 || stack === 2);
const isPushOrPop = ({ flow, stack }: Traits): boolean => flow === "next" && stack !== 0;

/** Gives nothing for a function that may reach or remove its arguments in a way of its own. */
function removalBy({ frame, nodes }: Procedure, instructions: InstructionSet): Removal | undefined {
  const written = nodes.filter((node) => node.kind === "instruction").filter((node) => node.written);
  const amounts = written
    .filter(({ op }) => isPlainReturn(instructions.traits(op)))
    .map(({ operands: [amount] }) => (amount?.kind === "immediate" ? amount.value : 0));
  const [bytes = frame.exit === "none" ? undefined : frame.popBytes] = amounts;
  const popsFirst = written.find(({ op }) => isPushOrPop(instructions.traits(op)))?.op === "pop";
  const labels = new Set(nodes.map((node) => node.kind === "label" && node.symbol));
  const jumpsOut = nodes.some(
    (node) => node.kind === "instruction" && node.op === "jmp" && !labels.has(targetOf(node)!),
  );
  if (bytes === undefined || amounts.some((amount) => amount !== bytes) || popsFirst || jumpsOut) return undefined;
  const named = frame.parameters.filter(({ name }) => name !== "this");
  return { bytes, count: bytes === frame.popBytes ? named.length : undefined };
}

/** For a callee whose code is elsewhere. Its header, if it has one, lists `missing` more parameters than are passed. */
function removalByHeader(call: Checked.Call, bits: Bits, missing = 0): Removal | undefined {
  const word = bits / 8;
  const { bytes, count } = pushedBy(call, bits);
  if (missing > 0) return { bytes: bytes + missing * word, count: count + missing };
  // Any other count than none is an error of the Windows formats.
  const decorated = bytes === 0 ? /@(\d+)$/.exec(calleeOf(call)?.external?.name ?? "") : undefined;
  return decorated ? { bytes: Number(decorated[1]), count: Number(decorated[1]) / word } : undefined;
}

function pushedBy(call: Checked.Call, bits: Bits): { bytes: number; count: number } {
  const sizes = call.arguments.map((argument) => stackBytesOf(argument, bits)).filter((size) => size > 0);
  return { bytes: sizes.reduce((sum, size) => sum + size, call.self ? bits / 8 : 0), count: sizes.length };
}

function describe(call: Checked.Call, bits: Bits, removal: Removal): string {
  const pushed = pushedBy(call, bits);
  const name = calleeOf(call)?.name;
  const [takes, passes] =
    removal.count === undefined || removal.count === pushed.count
      ? [counted(removal.bytes, "byte"), pushed.bytes]
      : [counted(removal.count, "argument"), pushed.count];
  const fact = `${name ? `'${name}'` : "this function"} takes ${takes} off the stack, and this call pushes ${passes}`;
  const remedy = pushed.bytes > removal.bytes ? "pass only what it takes, or make it cdecl" : "pass all that it takes";
  return `${fact}, so the caller can return to a wrong address and crash; ${remedy}`;
}

export const argumentCount = defineWarning(
  {
    number: 25,
    name: "argument-count",
    help: "a call pushes more or less than the function takes off the stack",
    shown: "always",
    replaces: "missing-argument",
  },
  ({ hooks, name, onProcedure, instructions }) => {
    const missing = new Map<Position, number>();
    const reportedAsEarly = new Set<Position>();
    const removals = new Map<Procedure, Removal | undefined>();
    hooks.noticed.tap(name, (notice) => {
      if (notice.kind === "early-call" && notice.problem.startsWith("passes")) reportedAsEarly.add(notice.position);
      if (notice.kind === "missing-arguments" && !notice.inRegisters)
        missing.set(notice.position, notice.expected - notice.given);
    });

    function removalAt(call: Checked.Call, bits: Bits, program: Program): Removal | undefined {
      if (call.callerPops || call.target.kind === "expansion" || reportedAsEarly.has(call.position)) return undefined;
      const callee = procedureOf(program, calleeOf(call));
      if (!callee) return removalByHeader(call, bits, missing.get(call.position));
      if (!removals.has(callee)) removals.set(callee, removalBy(callee, instructions));
      return removals.get(callee);
    }

    onProcedure((procedure, warn, checked, program) => {
      const { bits } = procedure;
      const excesses = new Map<Position, number>();
      const wrong: [Checked.Call, Removal][] = [];
      for (const { call, statement } of surveyOf(checked).calls) {
        const removal = removalAt(call, bits, program);
        const excess = removal ? pushedBy(call, bits).bytes - removal.bytes : 0;
        if (excess === 0) continue;
        excesses.set(statement.position, excess + (excesses.get(statement.position) ?? 0));
        wrong.push([call, removal!]);
      }
      if (wrong.length === 0 || isSettledByHand(procedure, instructions, excesses)) return;
      for (const [call, removal] of wrong) warn(describe(call, bits, removal), call.position);
    });
  },
);
