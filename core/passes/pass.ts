import type { Node } from "../ir/nodes.js";
import type { Procedure, Program } from "../ir/program.js";
import type { PassContext, ProgramAnalysis } from "./analyses.js";

/**
 * The forms that a program goes through, in order:
 * - `lowered`: real registers, slots for locals, and arguments on the stack as the source passes them;
 * - `values`: a procedure with `virtuals` has virtual registers, and its arithmetic may take three operands;
 * - `allocated`: real registers again;
 * - `encoded`: the same, with each instruction in the form that the target will emit.
 */
export type Phase = "lowered" | "values" | "allocated" | "encoded";

export const PHASES: readonly Phase[] = ["lowered", "values", "allocated", "encoded"];

export interface Ordered {
  readonly name: string;
  /** The form that it works on. It runs at the end of that phase, unless `before` says otherwise. */
  readonly phase?: Phase | undefined;
  /** Set for one that ends its phase by making the next form, as a register allocator does. */
  readonly leaves?: Phase | undefined;
  /** Names of passes or groups. They place this one, and never move the built-in ones. */
  readonly before?: readonly string[] | undefined;
  readonly after?: readonly string[] | undefined;
}

interface PassBase extends Ordered {
  /** One line, for the list of passes. */
  readonly description?: string;
  /** The program analyses whose results stay true when this pass changes something. */
  readonly preserves?: readonly ProgramAnalysis<unknown>[];
  /** The program is right without it. If it fails, the passes run again and leave that function unoptimised. */
  readonly optional?: boolean | undefined;
}

export interface ProgramPass extends PassBase {
  /** Changes the program in place. Returning `false` says that it changed nothing. */
  onProgram(program: Program, context: PassContext): boolean | void;
}

export interface ProcedurePass extends PassBase {
  /** Gives the procedure's new nodes, or nothing to leave it as it is. */
  onProcedure(procedure: Procedure, context: PassContext): Node[] | undefined;
}

export type Pass = ProgramPass | ProcedurePass;

/** Passes that run in the order given, and again while they change something. A pass may be in several groups. */
export interface PassGroup extends Ordered {
  readonly passes: readonly Pass[];
  /** The most times that the group runs. */
  readonly rounds: number;
}

export interface PassObserver {
  /** Sees the program as it was lowered, even if no pass runs. */
  start?(program: Program): void;
  /** Sees the program after the last pass. */
  finish?(program: Program): void;
  /** `group` is the pass's entry in the schedule, which has its phase. */
  before?(pass: Pass, program: Program, group?: PassGroup): void;
  after?(pass: Pass, program: Program, changed: boolean, group?: PassGroup): void;
  /** Hears of what a pass throws, and may throw something better. */
  failed?(pass: Pass, error: unknown): void;
}
