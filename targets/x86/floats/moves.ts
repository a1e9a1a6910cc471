// Lowering copies floats as integers. The x87 then waits for them in memory, and stalls on a double stored in halves.
import type { Instruction, Memory, Node, PassContext, Procedure, ProgramPass } from "../../../core/index.js";
import { generalRegister, immediate, memory, SP } from "../../../core/index.js";
import { type Body, callGraph, Editor, like, liveness, STATUS_FLAGS } from "../../../core/passes/index.js";
import { withoutCarriers } from "./carriers.js";
import { FloatConstants } from "./constants.js";
import { type Copy, CopyFinder } from "./copies.js";
import { roomsOf } from "./room.js";
import { type Variable, Variables } from "./variables.js";
import { isFloatSlot, memoryIf } from "./x87.js";

const ESP = generalRegister(SP, 4);
/** The greatest power of two whose reciprocal is a normal `double`. */
const GREATEST_EXPONENT = 1022;

/** The largest set of variables of which each has a property, given that the others do. */
function allThat(
  variables: readonly Variable[],
  holds: (each: Variable, others: Set<Variable>) => boolean,
): Set<Variable> {
  const kept = new Set(variables);
  for (let size = -1; size !== kept.size;) {
    size = kept.size;
    for (const variable of kept) if (!holds(variable, kept)) kept.delete(variable);
  }
  return kept;
}

/** The x87 turns a signalling NaN into a quiet one. These are the copies in which there is none, or nothing can tell. */
function harmless(copies: readonly Copy[], variables: Variables): Set<Copy> {
  const byNode = new Map(copies.flatMap((copy) => copy.parts.map((at): [number, Copy] => [at, copy])));
  const isAmong = (set: Set<Variable>, place: Copy["from" | "to"]): boolean =>
    typeof place === "object" && set.has(variables.at(place)!);
  const loose = new Set(variables.all.filter(({ isLoose, place }) => isLoose && isFloatSlot(place.slot!)));
  const onlyLoaded = allThat(
    variables.all,
    (variable, others) =>
      loose.has(variable) ||
      variable.mentions.every(({ at, node, writes }) =>
        writes ? node.op === "fstp" || byNode.has(at) : node.op === "fld" || isAmong(others, byNode.get(at)?.to),
      ),
  );
  const isQuiet = (copy: Copy | undefined, quiet: Set<Variable>): boolean =>
    !!copy && (typeof copy.from === "number" || isAmong(quiet, copy.from) || isAmong(onlyLoaded, copy.to));
  const quiet = allThat(
    variables.all,
    (variable, others) =>
      variable.isQuiet ||
      (variable.place.slot!.offset < 0 &&
        variable.mentions.every(({ at, writes, isFloat }) => !writes || isFloat || isQuiet(byNode.get(at), others))),
  );
  return new Set(copies.filter((copy) => isQuiet(copy, quiet)));
}

class Mover {
  private readonly editor: Editor;
  private readonly variables: Variables;

  constructor(
    private readonly body: Body,
    private readonly constants: FloatConstants,
    private readonly context: PassContext,
  ) {
    this.editor = new Editor(body.use.procedure);
    this.variables = new Variables(body, context.compilation.settings.fast === true);
  }

  run(): Node[] | undefined {
    const { copies } = new CopyFinder(this.body, this.variables, this.context.get(callGraph));
    const asFloats = harmless(copies, this.variables);
    for (const copy of copies) {
      if (asFloats.has(copy) && this.isWorthwhile(copy)) this.rewrite(copy, "fld", "fstp");
      // As an integer, the x87 keeps every bit of a double.
      else if (copy.size === 8 && typeof copy.from === "object") this.rewrite(copy, "fild", "fistp");
    }
    this.body.flow.nodes.forEach((node, at) => this.multiplyForDividing(node, at));
    return this.editor.finish();
  }

  /** A `float` argument that is pushed as a word leaves its function free to take others in registers. */
  private isWorthwhile({ to, from, size }: Copy): boolean {
    return !!to || size === 8 || (typeof from === "object" && from.slot?.name === "float" && !!from.slot.temporary);
  }

  private rewrite({ at, parts, size, to, from }: Copy, load: string, store: string): void {
    const { editor, body } = this;
    const near = body.flow.nodes[at] as Instruction;
    const first = typeof from === "number" ? this.constants.load(from, editor.procedure, near) : like(near, load, from);
    const makeRoom = body.isDeadAfter(at, STATUS_FLAGS)
      ? like(near, "sub", ESP, immediate(size))
      : like(near, "lea", ESP, memory(0, { base: ESP, value: -size }));
    for (const part of parts) editor.remove(part);
    const top: Memory = memory(size, { base: ESP });
    editor.replace(at, to ? [first, like(near, store, to)] : [first, makeRoom, like(near, store, top)]);
  }

  /** Dividing by a power of two gives the same bits as multiplying by its reciprocal. */
  private multiplyForDividing(node: Node, at: number): void {
    const place = memoryIf(node, "fdiv");
    const divisor = place && this.constants.valueAt(place);
    const exponent = Math.round(Math.log2(Math.abs(divisor ?? 0)));
    if (!(Math.abs(exponent) <= GREATEST_EXPONENT) || 2 ** exponent !== Math.abs(divisor!)) return;
    const near = node as Instruction;
    this.editor.replace(at, like(near, "fmul", this.constants.placeOf(1 / divisor!, this.editor.procedure, near)));
  }
}

function move(procedure: Procedure, constants: FloatConstants, context: PassContext): boolean {
  const { nodes } = procedure;
  const body = context.get(liveness, procedure);
  procedure.nodes =
    withoutCarriers(body, new Variables(body, context.compilation.settings.fast === true), context) ?? nodes;
  procedure.nodes = new Mover(context.get(liveness, procedure), constants, context).run() ?? procedure.nodes;
  return procedure.nodes !== nodes;
}

export const floatMoves: ProgramPass = {
  name: "float-moves",
  description: "under /OS, let the x87 copy the floats that it works on",
  onProgram(program, context) {
    const procedures = [...roomsOf(program, context).keys()].filter(({ virtuals }) => virtuals);
    if (procedures.length === 0) return false;
    const constants = new FloatConstants(program);
    const changed = procedures.filter((procedure) => move(procedure, constants, context));
    constants.store();
    return changed.length > 0;
  },
};
