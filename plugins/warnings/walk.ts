// Ways through a function, shared by the checks.
import { BP, locate, SP, someValue, type Checked, type Instruction, type InstructionSet } from "../../core/index.js";
import type { Effects, LinkSymbol, Position, Procedure, Register, Slot } from "../../core/index.js";

/** The tests of a condition, without its `&&`, `||` and `!`. */
export function testsOf(condition: Checked.Condition): Checked.Condition[] {
  if (condition.kind === "chain") return condition.tests.flatMap(testsOf);
  if (condition.kind === "not") return testsOf(condition.condition);
  return condition.kind === "after" ? [condition, ...testsOf(condition.condition)] : [condition];
}

/** The statements of a body, and those that its conditions hold. */
export function statementsOf(body: readonly Checked.Statement[]): Checked.Statement[] {
  return body.flatMap((statement) =>
    statement.kind === "branch"
      ? [...testsOf(statement.condition).flatMap((test) => (test.kind === "after" ? test.statement : [])), statement]
      : statement,
  );
}

function outerValues(statement: Checked.Statement): readonly Checked.Value[] {
  switch (statement.kind) {
    case "assign":
      return [...statement.targets, statement.value];
    case "update":
      return [statement.target, statement.value];
    case "unary":
      return [statement.target];
    case "swap":
      return [statement.left, statement.right];
    case "call":
      return [statement.call];
    case "assembly":
      return statement.operands;
    case "branch":
      return testsOf(statement.condition).flatMap((test) => (test.kind === "compare" ? [test.left, test.right] : []));
    default:
      return "value" in statement ? [statement.value] : [];
  }
}

/** Visits every value of a statement, at any depth. */
export function forEachValue(statement: Checked.Statement, visit: (value: Checked.Value) => void): void {
  for (const outer of outerValues(statement)) someValue(outer, (value) => (visit(value), false));
}

/** The registers that the source names in a value itself, not in its parts. */
export function registersIn(value: Checked.Value): Register[] {
  if (value.kind === "register") return [value.register];
  return "address" in value ? [value.address.base, value.address.index].filter((each) => each !== undefined) : [];
}

export function slotOf({ operands }: Instruction): Slot | undefined {
  return operands.find((operand) => operand.kind === "memory")?.slot;
}

/** Whether the source names (E)BP or (E)SP, and so may reach its frame in ways that no check can follow. */
export function handlesOwnFrame({ body }: Checked.CheckedFunction): boolean {
  let found = body.some((statement) => statement.kind === "assembly" && statement.op === "enter");
  const isStackRegister = ({ family, size, number }: Register): boolean =>
    family === "general" && size > 1 && (number === BP || number === SP);
  for (const statement of statementsOf(body)) {
    forEachValue(statement, (value) => (found ||= registersIn(value).some(isStackRegister)));
  }
  return found;
}

export interface Sweep<State> {
  readonly atEntry: State;
  /** At a label that only a later jump, or another function, reaches. */
  readonly unknown: State;
  merge(one: State, other: State): State;
  step(state: State, instruction: Instruction, effects: Effects): State;
}

/** Carries a state along every path that runs forwards, visiting each instruction once. */
export function sweep<State>({ nodes, bits }: Procedure, instructions: InstructionSet, rules: Sweep<State>): void {
  const arriving = new Map<LinkSymbol, State>();
  let state: State | undefined = rules.atEntry;
  const merged = (target: LinkSymbol): State | undefined => {
    const other = arriving.get(target);
    return state === undefined || other === undefined ? (state ?? other) : rules.merge(state, other);
  };
  for (const node of nodes) {
    if (node.kind === "label") state = merged(node.symbol);
    // Bytes among code are instructions that cannot be seen.
    if (node.kind === "data") state = rules.unknown;
    if (node.kind !== "instruction") continue;
    const effects = instructions.effects(node, bits);
    state = rules.step(state ?? rules.unknown, node, effects);
    const [target] = node.operands;
    const { flow } = effects;
    if ((flow === "jump" || flow === "branch") && target?.kind === "immediate" && target.symbol) {
      arriving.set(target.symbol, merged(target.symbol)!);
    }
    if (flow === "jump" || flow === "return" || flow === "stop" || node.op === "return") state = undefined;
  }
}

/** How a message about `from` refers to another place. */
export function placeOf(position: Position, from: Position | undefined): string {
  const { line } = locate(position);
  return position.file === from?.file ? `line ${line}` : `${position.file.name}:${line}`;
}
