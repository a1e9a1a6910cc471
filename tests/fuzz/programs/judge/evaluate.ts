// Runs a program's statements directly, and finds any whose effect the language leaves open.
import type { Operand, Program, Statement } from "../tree.js";
import { demand, UNDEFINED } from "./arithmetic.js";
import { emptyStack, type Exit } from "./calls.js";
import { Control } from "./control.js";

const MOST_STEPS = 800;
/** These look after the flags themselves. Any other statement but a plain copy leaves them undefined. */
const MINDS_FLAGS = new Set(
  "assembly carry call if stacked return ret jump goto labelled subroutine break continue".split(" "),
);

const isPlain = (operand: Operand) =>
  operand.kind === "register" ||
  (operand.kind === "place" &&
    !operand.owner &&
    operand.index === undefined &&
    operand.type.size < 8 &&
    !operand.type.real);

function keepsFlags(statement: Statement) {
  if (statement.kind !== "assign") return MINDS_FLAGS.has(statement.kind);
  const { targets, value } = statement;
  const sides = [...targets, value.first];
  const hasSameSize = (side) => side.type.size === targets[0]!.type.size;
  return !value.prefix && !value.steps.length && sides.every((side) => isPlain(side) && hasSameSize(side));
}

class Evaluation extends Control {
  /** The innermost statement that has gone wrong. */
  culprit: Statement | undefined;
  readonly reached = new Set<Statement>();
  private steps = 0;

  start() {
    this.enter(this.program.routines.at(-1)!, { base: undefined, top: emptyStack(), mayEscape: false });
  }

  protected block(body: Statement[]): Exit {
    for (const statement of body) {
      const exit = statement.removed ? undefined : this.step(statement);
      if (exit) return exit;
    }
    return undefined;
  }

  private step(statement: Statement): Exit {
    try {
      demand(++this.steps < MOST_STEPS);
      this.reached.add(statement);
      const keeps = keepsFlags(statement);
      if (!keeps) this.flags = {};
      const exit = this.statement(statement);
      if (!keeps) this.flags = {};
      return exit;
    } catch (error) {
      if (error === UNDEFINED) this.culprit ??= statement;
      throw error;
    }
  }

  private statement(statement: Statement): Exit {
    // prettier-ignore
    switch (statement.kind) {
      case "assign": return void this.assign(statement);
      case "update": return void this.update(statement);
      case "unary": return void this.unary(statement);
      case "swap": return void this.swap(statement);
      case "copy": return void this.copy(statement);
      case "point": return void this.point(statement);
      case "advance": return void this.advance(statement);
      case "string": return void this.string(statement);
      case "segment": return void this.loadSegment(statement);
      case "assembly": return void this.assembly(statement);
      case "carry": return void this.setCarry(statement);
      case "move8": return void this.move8(statement);
      case "call": return this.perform(statement.call);
      case "flagged": {
        const flags = this.update(statement)();
        this.flags = {};
        return flags[statement.flag] ? this.block(statement.body) : undefined;
      }
      case "if": return this.block(this.condition(statement.condition) ? statement.body : statement.otherwise);
      case "switch": return this.select(statement);
      case "stacked": return this.stacked(statement);
      case "subroutine": return void this.subroutine(statement);
      case "labelled": return this.labelled(statement);
      case "goto": return !statement.flag || this.flag(statement.flag) ? "goto" : undefined;
      case "guarded": return this.guarded(statement);
      case "throw": return this.unwind();
      case "return": return this.giveBack(statement);
      case "ret": return demand(this.isAtEntry()) ?? "return";
      case "jump": return this.jump(statement);
      case "escape": return this.escape(statement);
      case "break": case "continue": return statement.kind;
      default: return this.loop(statement);
    }
  }
}

export interface Verdict {
  /** The bytes of the globals at the end. One that is no number may hold anything. */
  expected: unknown[];
  reached: Set<Statement>;
}

/** What the program does, or the statement that leaves it open. */
export function evaluate(program: Program): Verdict | Statement {
  const evaluation = new Evaluation(program);
  try {
    evaluation.start();
  } catch (error) {
    if (error !== UNDEFINED) throw error;
    return evaluation.culprit!;
  }
  return { expected: evaluation.output.bytes, reached: evaluation.reached };
}
