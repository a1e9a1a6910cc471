import type { Instruction, Memory, Node, Procedure, ProcedurePass, Register } from "../../../core/index.js";
import { FIRST_VIRTUAL, immediate, instruction, memory } from "../../../core/index.js";
import type { Body } from "../../../core/passes/index.js";
import { callGraph, Editor, hasFrame, isCompiled, isOp } from "../../../core/passes/index.js";
import { ownsItsFrame, registerOf, summaries, withAddress, withOperands } from "../../../core/passes/index.js";
import { plainForms } from "./plain-forms.js";
import { type Mention, type Traced, traceValues } from "./trace-values.js";
import { PINNED } from "./webs.js";

/** Each may be live throughout, so without a bound the time could grow with the square of the size. */
export const MOST_VARIABLES = 64;

/** Gives nothing for a web that must stay where it is. */
type Naming = (web: number, size: number) => Register | undefined;

function renamed(node: Instruction, mentions: readonly Mention[], virtualFor: Naming): Instruction {
  const operands = node.operands.slice();
  let destination: Register | undefined;
  for (const { operand: index, role, web } of mentions) {
    const old = node.operands[index] as Register | Memory;
    if (role === "base" || role === "index") {
      const address = operands[index] as Memory;
      const register = virtualFor(web, address[role]!.size);
      if (register && role === "base") operands[index] = withAddress(address, register, address.index);
      else if (register) operands[index] = withAddress(address, address.base, register);
    } else if (role === "destination") destination = virtualFor(web, old.size) ?? (old as Register);
    else operands[index] = virtualFor(web, old.size) ?? old;
  }
  // `sub eax, eax` reads neither operand, but they must stay the same.
  const isIgnored = node.operands[1] === node.operands[0] && !mentions.some(({ operand }) => operand === 1);
  if (isIgnored) operands[1] = operands[0]!;
  if (destination) operands.unshift(destination);
  return operands.some((operand, index) => operand !== node.operands[index]) ? withOperands(node, operands) : node;
}

/** Replaces each mention with the virtual register of its web. */
export function withVirtuals(editor: Editor, { webs, mentions, received }: Traced): Editor {
  const { procedure, original } = editor;
  const numbers = new Int32Array(webs.count);
  const virtualFor: Naming = (web, size) => {
    const root = webs.find(web);
    return root === PINNED ? undefined : registerOf((numbers[root] ||= procedure.virtuals!++), size);
  };
  const word = procedure.bits / 8;
  // A local that may be read before it is set starts at zero.
  for (const [slot, web] of received.toSorted(([a], [b]) => b.offset - a.offset)) {
    const source = slot.offset > 0 ? memory(word, { slot }) : immediate(0);
    editor.insertBefore(0, instruction("mov", [virtualFor(web, word)!, source], procedure.symbol.position));
  }
  for (let first = 0, end = 1; first < mentions.length; first = end++) {
    const { at } = mentions[first]!;
    while (mentions[end]?.at === at) end++;
    editor.replace(at, renamed(original[at] as Instruction, mentions.slice(first, end), virtualFor));
  }
  return editor;
}

function named(procedure: Procedure, body: Body): Node[] {
  const { nodes, temporaries } = plainForms(procedure, body);
  let room = MOST_VARIABLES;
  const slots = [...body.slots.plain, ...temporaries].filter(({ temporary }) => temporary || room-- > 0);
  const traced = traceValues(body, nodes, slots);
  procedure.virtuals = FIRST_VIRTUAL;
  const editor = withVirtuals(new Editor(procedure, nodes), traced);
  nodes.forEach((node, at) => {
    if (isOp(node, "forget") && body.isDeadAfter(at, body.flow.effects[at]!.writes)) editor.remove(at);
  });
  return editor.finish() ?? nodes;
}

/**
 * Gives each value a virtual register, unless something needs it in a certain register or in memory.
 * Arithmetic whose flags nothing reads gets its destination as an operand of its own.
 */
export const nameValues: ProcedurePass = {
  name: "name-values",
  description: "put locals, parameters and scratch values in virtual registers",
  phase: "lowered",
  leaves: "values",
  preserves: [callGraph, summaries],
  onProcedure(procedure, context) {
    if (procedure.virtuals) return undefined;
    const whole = context.get(summaries);
    if (!ownsItsFrame(whole.of(procedure)) || !(isCompiled(procedure) || hasFrame(procedure))) return undefined;
    return named(procedure, whole.bodyOf(procedure));
  },
};
