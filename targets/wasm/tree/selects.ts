// Replaces a branch round a few cheap assignments with `select`, which the processor cannot mispredict.
import { assignment, type Block, dropUnreached, type Graph, type Statement } from "./blocks.js";
import { type Expression, get, isLoad, variable, visit } from "./expression.js";
import { choose } from "./fold.js";

/** In instructions, not counting those that only get a variable or a constant. Both arms will always be run. */
const MOST_WORK = 4;

function workIn({ target, value, acts }: Statement): number {
  let work = acts || target?.type !== "i32" ? Infinity : 1;
  visit(value, (each) => {
    // These may trap, or take long.
    if (isLoad(each) || each.op === "call" || /div|rem/.test(each.op)) work = Infinity;
    else if (each.operands.length > 0) work++;
  });
  return work;
}

function selecting(condition: Expression, yes: readonly Statement[], no: readonly Statement[]): Statement[] {
  const { target } = yes[0] ?? no[0]!;
  if ([yes, no].every((arm) => arm.length <= 1 && (arm[0]?.target ?? target) === target))
    return [assignment(target!, choose(condition, yes[0]?.value ?? get(target!), no[0]?.value ?? get(target!)))];
  const holds = variable();
  return [
    assignment(holds, condition),
    ...yes.map(({ target: each, value }) => assignment(each!, choose(get(holds), value, get(each!)))),
    ...no.map(({ target: each, value }) => assignment(each!, choose(get(holds), get(each!), value))),
  ];
}

export function useSelects(graph: Graph): void {
  const entries = new Map<Block, number>();
  for (const { exit } of graph.blocks) for (const to of exit.targets) entries.set(to, (entries.get(to) ?? 0) + 1);
  const after = (arm: Block): Block =>
    entries.get(arm) === 1 && arm.exit.kind === "jump" ? arm.exit.targets[0]! : arm;
  for (const block of graph.blocks.toReversed()) {
    const { kind, operands, targets } = block.exit;
    if (kind !== "branch") continue;
    const join = [after(targets[0]!), after(targets[1]!)].find((each) =>
      targets.every((arm) => arm === each || after(arm) === each),
    );
    const [yes, no] = targets.map((arm) => (arm === join ? [] : arm.statements)) as [Statement[], Statement[]];
    const work = join ? [...yes, ...no].reduce((sum, statement) => sum + workIn(statement), 0) : Infinity;
    if (work === 0 || work > MOST_WORK) continue;
    block.statements.push(...selecting(operands[0]!, yes, no));
    block.exit = { kind: "jump", operands: [], targets: [join!] };
    entries.set(join!, entries.get(join!)! - 1);
  }
  dropUnreached(graph);
}
