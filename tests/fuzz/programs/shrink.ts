// Cuts a failing program down for as long as it stays defined and still fails in the same way.
import type { Checker, Failure } from "./check.js";
import { evaluate, type Verdict } from "./judge/evaluate.js";
import { print } from "./print/program.js";
import { bodiesOf, constant, type Expression, type Program, type Statement, statementsIn } from "./tree.js";

/** Makes a program smaller, and gives the means to undo that. */
type Cut = () => () => void;

const NOT_PARTS = new Set(["callee", "body", "otherwise", "arms", "variable", "type"]);

const change =
  (object: object, changes: () => object): Cut =>
  () => {
    const after = changes();
    const before = Object.fromEntries(Object.keys(after).map((key) => [key, object[key]]));
    Object.assign(object, after);
    return () => void Object.assign(object, before);
  };

const without = (object: object, key: string, item: unknown) =>
  change(object, () => ({ [key]: object[key].filter((each) => each !== item) }));

const removal =
  (statements: Statement[]): Cut =>
  () => {
    const undoes = statements.map((statement) => change(statement, () => ({ removed: true }))());
    return () => undoes.toReversed().forEach((undo) => undo());
  };

function partsOf(value: object): object[] {
  const parts = Object.entries(value).filter(([key, part]) => part && typeof part === "object" && !NOT_PARTS.has(key));
  return [value, ...parts.flatMap(([, part]) => partsOf(part))];
}

const allStatements = ({ routines }: Program) => routines.toReversed().flatMap(({ body }) => statementsIn(body));

function* removals(program: Program) {
  const { reached } = evaluate(program) as Verdict;
  yield removal(allStatements(program).filter((statement) => !reached.has(statement)));
  for (const size of [8, 3, 1]) {
    const statements = allStatements(program).toReversed();
    for (let at = 0; at < statements.length; at += size) yield removal(statements.slice(at, at + size));
  }
}

/** Puts a body in the place of the statement that holds it. */
function* unwrappings(program: Program) {
  const bodies = [...program.routines.map(({ body }) => body), ...allStatements(program).flatMap(bodiesOf)];
  for (const body of bodies) {
    for (const statement of body.filter(({ removed }) => !removed)) {
      for (const inner of bodiesOf(statement)) {
        yield () => {
          const before = [...body];
          if (body.includes(statement)) body.splice(body.indexOf(statement), 1, ...inner);
          return () => void body.splice(0, body.length, ...before);
        };
      }
    }
  }
}

function* simplifications(program: Program) {
  for (const part of allStatements(program).flatMap(partsOf) as any[]) {
    if (typeof part.index === "object") yield change(part, () => ({ index: 0 }));
    if (part.operators?.length) yield change(part, () => ({ tests: part.tests.slice(0, 1), operators: [] }));
    for (const item of part.items?.length > 1 ? part.items : []) yield without(part, "items", item);
    if (part.kind === "assign" && part.value.first.kind !== "number")
      yield change(part, () => ({ value: { first: constant(1), steps: [] } }));
    if (!("steps" in part)) continue;
    const { steps } = part as Expression;
    // Two numbers at the start would be folded in 32 bits.
    const isSafe = (step) =>
      part.first.kind !== "number" || part.steps.find((each) => each !== step)?.operand.kind !== "number";
    for (const step of steps.toReversed()) if (isSafe(step)) yield without(part, "steps", step);
  }
}

function* declarations(program: Program) {
  const isUnused = (name: string, times: number) =>
    print(program).split(new RegExp(`(?<![a-z0-9])${name}\\b`)).length <= times + 1;
  for (const routine of program.routines.slice(0, -1).toReversed()) {
    if (!program.routines.some(({ next }) => next === routine)) yield without(program, "routines", routine);
  }
  for (const routine of program.routines) for (const local of routine.locals) yield without(routine, "locals", local);
  for (const key of ["globals", "pointers", "structs"] as const) {
    for (const item of program[key]) if (isUnused(item.name, 1)) yield without(program, key, item);
  }
}

const gist = ({ kind, message }: Failure) => (kind === "wrong" ? kind : message.replace(/\d+/g, ""));

export async function shrink(failure: Failure, checker: Checker): Promise<Failure> {
  const { program } = failure;
  let [smallest, text] = [failure, print(program)];
  async function keeps() {
    const [verdict, shorter] = [evaluate(program), print(program)];
    if (!("expected" in verdict) || shorter.length >= text.length) return false;
    const [result] = await checker.failuresOf([{ ...failure, expected: verdict.expected }]);
    if (!result || gist(result) !== gist(failure)) return false;
    [smallest, text] = [result, shorter];
    return true;
  }
  for (let size = Infinity; text.length < size;) {
    size = text.length;
    for (const cuts of [removals, declarations, unwrappings, simplifications]) {
      for (const cut of cuts(program)) {
        const undo = cut();
        if (!(await keeps())) undo();
      }
    }
  }
  return smallest;
}
