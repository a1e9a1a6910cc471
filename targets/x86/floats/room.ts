// Proves how many places of the x87 stack each procedure has to itself, whatever its callers hold there.
import type { Instruction, PassContext, Procedure, Program, ProgramAnalysis } from "../../../core/index.js";
import { proceduresOf } from "../../../core/index.js";
import type { CallGraph, ControlFlow, Routine } from "../../../core/passes/index.js";
import { callGraph, controlFlow, isFlatSystem, isOp, loadedSegments } from "../../../core/passes/index.js";
import { type Depths, depthsOf, type StackEffect, UNREACHED } from "./depths.js";
import { isLibrary, isX87, PLACES } from "./x87.js";

/** What the program's own assembly does with the state of the x87 and of SSE. */
export interface FloatState {
  /** It may see the flags that each instruction has left. */
  readonly reveals: boolean;
  /** It may choose another rounding or precision, or let exceptions trap. */
  readonly controls: boolean;
}

export const floatState: ProgramAnalysis<FloatState> = {
  name: "float-state",
  ofProgram(context) {
    const { program, compilation } = context;
    // Bytes among the instructions may be any of them.
    const isHidden = context.get(callGraph).bottomUp.some(({ opaque }) => opaque);
    const state = { reveals: isHidden, controls: isHidden };
    for (const { nodes } of program.chunks)
      for (const node of nodes) {
        if (node.kind !== "instruction" || !node.written || isLibrary(node)) continue;
        const use = compilation.instructions.traits(node.op).floatState;
        if (use && use !== "resets") state[use] = true;
      }
    return state;
  },
};

export interface Room {
  readonly depths: Depths;
  /** The places that no caller holds. */
  readonly places: number;
}

/** Code that the compiler cannot see keeps the usual convention: it gets an empty stack, and leaves only a result. */
function unseenCall({ nodes, instructions, blocks }: ControlFlow, at: number): StackEffect {
  const next = nodes.slice(at + 1, blocks.starts[blocks.of[at]! + 1]).find((node) => isX87(node, instructions));
  const isLastCall = !nodes.slice(at + 1, nodes.indexOf(next!, at)).some((node) => (node as Instruction).op === "call");
  return { needs: 0, adds: isOp(nodes[at], "call") && isOp(next, "fstp") && isLastCall ? 1 : 0 };
}

class RoomProof {
  private readonly graph: CallGraph;
  private readonly routines: readonly Routine[];
  private readonly depths = new Map<Routine, Depths>();
  /** The most values that may be on the stack when it is entered. */
  private readonly held = new Map<Routine, number>();

  constructor(private readonly context: PassContext) {
    this.graph = context.get(callGraph);
    this.routines = [...this.graph.bottomUp, ...this.graph.looseCode];
  }

  rooms(): Map<Procedure, Room> | undefined {
    if (!this.findDepths() || !this.routines.every((routine) => this.keepsConvention(routine))) return undefined;
    if (this.mayInterruptWithFloats() || !this.findHeld()) return undefined;
    const roomOf = (routine: Routine): Room => ({
      depths: this.depths.get(routine)!,
      places: PLACES - (this.held.get(routine) ?? 0),
    });
    return new Map(this.graph.bottomUp.map((routine) => [routine.procedure, roomOf(routine)]));
  }

  private flowOf({ procedure }: Routine): ControlFlow {
    return this.context.get(controlFlow, procedure);
  }

  private effectOfCall(flow: ControlFlow, at: number): StackEffect {
    if (flow.effects[at]!.flow === "interrupt") return { needs: 0, adds: 0 };
    const callee = this.graph.targetOf(flow.nodes[at] as Instruction);
    return callee ? (this.depths.get(callee) ?? { needs: 0, adds: undefined }) : unseenCall(flow, at);
  }

  /** A call within a cycle counts as never returning, until its callee has been seen to. */
  private findDepths(): boolean {
    const repeats = this.routines.some(({ recursive }) => recursive);
    for (let changed = true; changed;) {
      changed = false;
      for (const routine of this.routines) {
        const [flow, old] = [this.flowOf(routine), this.depths.get(routine)];
        const found = depthsOf(flow, (at) => this.effectOfCall(flow, at));
        if (!found || found.needs > PLACES || (old?.adds !== undefined && old.adds !== found.adds)) return false;
        changed ||= repeats && (old?.adds !== found.adds || old?.needs !== found.needs);
        this.depths.set(routine, found);
      }
    }
    return true;
  }

  /** One that unseen code may call takes nothing. It leaves nothing, unless it is a result for another program. */
  private keepsConvention(routine: Routine): boolean {
    const { needs, adds = 0 } = this.depths.get(routine)!;
    const { escapes, addressTaken, procedure } = routine;
    if (procedure.frame.exit === "none" && adds !== 0) return false;
    return !escapes || (needs === 0 && (adds === 0 || (adds === 1 && !addressTaken && !!procedure.symbol.exported)));
  }

  /** Only an operating system gives a handler an x87 stack of its own. */
  private mayInterruptWithFloats(): boolean {
    const hasSystem = isFlatSystem(this.context.program, this.context);
    const isHandler = ({ procedure, addressTaken }: Routine): boolean =>
      procedure.frame.exit === "iret" || (addressTaken && !hasSystem);
    const reached = new Set(this.routines.filter(isHandler));
    // A handler may call through a pointer.
    if (reached.size > 0) for (const routine of this.routines) if (routine.addressTaken) reached.add(routine);
    for (const { callees } of reached) for (const callee of callees) reached.add(callee);
    return [...reached].some((routine) => this.depths.get(routine)!.deepest > 0);
  }

  private findHeld(): boolean {
    const waiting = new Set(this.routines);
    for (const routine of waiting) {
      waiting.delete(routine);
      const { nodes, effects, exits, instructions } = this.flowOf(routine);
      const { before } = this.depths.get(routine)!;
      for (let at = 0; at < nodes.length; at++) {
        const [node, { flow, other }] = [nodes[at] as Instruction, effects[at]!];
        const held = (this.held.get(routine) ?? 0) + before[at]!;
        if (before[at] === UNREACHED || held <= 0) continue;
        if (other && instructions.traits(node.op).floatState === "resets") return false;
        if (flow !== "call" && (flow === "return" || !exits.includes(at))) continue;
        const callee = this.graph.targetOf(node);
        if (!callee || callee.procedure.frame.exit === "none" || held > PLACES) return false;
        if (held <= (this.held.get(callee) ?? 0)) continue;
        this.held.set(callee, held);
        waiting.add(callee);
      }
    }
    return true;
  }
}

/** 32-bit code for speed that has x87 instructions of the compiler's. */
function hasFloats({ bits, goal, nodes }: Procedure): boolean {
  return (
    bits === 32 &&
    goal === "speed" &&
    nodes.some((node) => isOp(node, "fstp") || isOp(node, "fistp") || isOp(node, "fcompp"))
  );
}

/**
 * The procedures whose floats may be rearranged, each with its room. There are none if the program may notice which
 * instructions run, or if the depth of the stack is not known everywhere.
 */
export function roomsOf(program: Program, context: PassContext): Map<Procedure, Room> {
  const rooms = new Map<Procedure, Room>();
  if (!proceduresOf(program).some(hasFloats)) return rooms;
  const { reveals, controls } = context.get(floatState);
  if (reveals || (controls && !context.compilation.settings.fast) || context.get(loadedSegments).has("ds"))
    return rooms;
  const { ranges } = context.get(callGraph);
  for (const [procedure, room] of new RoomProof(context).rooms() ?? []) {
    const { needs, deepest } = room.depths;
    const suits = procedure.bits === 32 && procedure.goal === "speed" && !ranges.measured.has(procedure);
    // An operation on variables may take two places more than the lowered code did.
    if (suits && needs === 0 && deepest + 2 <= room.places) rooms.set(procedure, room);
  }
  return rooms;
}
