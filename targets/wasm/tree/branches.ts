// Tidies the jumps between blocks, and turns a run of comparisons with constants into a table.
import { type Block, dropUnreached, type Graph, jumpTo } from "./blocks.js";
import { type Expression, integerOf, isSame } from "./expression.js";
import { subtract } from "./fold.js";

const FEWEST_CASES = 4;
const MOST_ENTRIES_PER_CASE = 8;
/** Engines refuse a longer table. */
const MOST_ENTRIES = 65000;

/** Sends each jump to an empty block straight on to where that leads. */
function skipEmptyBlocks({ blocks }: Graph): void {
  const ends = new Map<Block, Block>();
  const endOf = (start: Block): Block => {
    const passed = new Set<Block>();
    let block = start;
    while (!ends.has(block) && !passed.has(block) && block.exit.kind === "jump" && block.statements.length === 0) {
      passed.add(block);
      block = block.exit.targets[0]!;
    }
    const end = ends.get(block) ?? block;
    for (const each of passed) ends.set(each, end);
    return end;
  };
  for (const { exit } of blocks) exit.targets.forEach((target, index) => (exit.targets[index] = endOf(target)));
}

interface Case {
  readonly subject: Expression;
  readonly value: number;
  readonly equal: Block;
  readonly otherwise: Block;
}

function caseOf({ exit }: Block): Case | undefined {
  if (exit.kind !== "branch") return undefined;
  const { op, operands } = exit.operands[0]!;
  const [yes, no] = exit.targets as [Block, Block];
  const value = op === "i32.eqz" ? 0 : op === "i32.eq" || op === "i32.ne" ? integerOf(operands[1]) : undefined;
  if (value === undefined) return undefined;
  const [equal, otherwise] = op === "i32.ne" ? [no, yes] : [yes, no];
  return { subject: operands[0]!, value, equal, otherwise };
}

function makeTable(first: Block, seen: Set<Block>): void {
  const cases: Case[] = [];
  for (let block = first; !seen.has(block) && (block === first || block.statements.length === 0);) {
    const found = caseOf(block);
    if (!found || !isSame(found.subject, (cases[0] ?? found).subject)) break;
    seen.add(block);
    cases.push(found);
    block = found.otherwise;
  }
  if (cases.length < FEWEST_CASES) return;
  const lowest = cases.reduce((least, { value }) => Math.min(least, value), Infinity);
  const length = cases.reduce((most, { value }) => Math.max(most, value), -Infinity) - lowest + 1;
  if (length > Math.min(MOST_ENTRIES_PER_CASE * cases.length, MOST_ENTRIES)) return;
  const targets = new Array<Block>(length + 1).fill(cases.at(-1)!.otherwise);
  for (const { value, equal } of cases.toReversed()) targets[value - lowest] = equal;
  first.exit = { kind: "table", operands: [subtract(cases[0]!.subject, lowest)], targets };
}

export function tidyBranches(graph: Graph): void {
  for (const block of graph.blocks) {
    const { kind, operands, targets } = block.exit;
    const known = kind === "branch" ? integerOf(operands[0]) : undefined;
    if (known !== undefined) block.exit = jumpTo(targets[known ? 0 : 1]!);
  }
  skipEmptyBlocks(graph);
  dropUnreached(graph);
  const seen = new Set<Block>();
  for (const block of graph.blocks) makeTable(block, seen);
  dropUnreached(graph);
}
