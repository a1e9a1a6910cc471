// Finds the loops of a region in one go, if each has a single entry. After Tarjan, "Testing flow graph reducibility" (1974).
import { append } from "../../../core/passes/index.js";
import type { Block } from "./blocks.js";

/** The blocks inside a loop, or all of them. Control enters only at `head`, and jumps to that do not count. */
export interface Region {
  readonly head: Block;
  readonly blocks: readonly Block[];
}

/** A loop whose blocks and inner loops are in order. */
export interface Nest {
  readonly parts: (Block | Nest)[];
}

/** What a depth-first search learns of a block. Those that it finds from there are numbered from `first` to `last`. */
interface Visit {
  readonly block: Block;
  readonly first: number;
  last: number;
  /** What leads to it, by a jump back and in other ways. */
  readonly latches: Visit[];
  readonly entries: Visit[];
  /** The heads of the innermost loop around it, and of one that is further out or the same. */
  loop: Visit | undefined;
  outer: Visit | undefined;
}

/** In the order in which the search leaves them. */
function search({ head, blocks }: Region): Visit[] {
  const members = new Set(blocks);
  const visits = new Map<Block, Visit>();
  const [path, left]: [{ visit: Visit; next: number }[], Visit[]] = [[], []];
  const enter = (block: Block, entries: Visit[]): void => {
    const visit = {
      block,
      first: visits.size,
      last: Infinity,
      latches: [],
      entries,
      loop: undefined,
      outer: undefined,
    };
    visits.set(block, visit);
    path.push({ visit, next: 0 });
  };
  for (enter(head, []); path.length > 0;) {
    const top = path.at(-1)!;
    const target = top.visit.block.exit.targets[top.next++];
    const known = target && visits.get(target);
    if (!target) {
      top.visit.last = visits.size - 1;
      left.push(path.pop()!.visit);
    } else if (!known && members.has(target)) enter(target, [top.visit]);
    else if (known && target !== head) (known.last === Infinity ? known.latches : known.entries).push(top.visit);
  }
  return left;
}

/** The head of the outermost loop that has been found around it, or else itself. */
function outermost(start: Visit): Visit {
  let root = start;
  while (root.outer) root = root.outer;
  for (let each = start, next = each.outer; next; each = next, next = each.outer) each.outer = root;
  return root;
}

/** Says whether the loop has only the one entry. */
function collapse(head: Visit): boolean {
  const body = new Set(head.latches.map(outermost));
  for (const member of body) {
    if (member.first < head.first || member.first > head.last) return false;
    if (member === head) continue;
    member.loop = member.outer = head;
    for (const entry of member.entries) body.add(outermost(entry));
  }
  return true;
}

/** The region's blocks and loops in order; undefined if some loop has several entries. */
export function reducibleParts(region: Region): (Block | Nest)[] | undefined {
  const visits = search(region);
  if (!visits.every((visit) => visit.latches.length === 0 || collapse(visit))) return undefined;
  const parts = new Map<Visit | undefined, (Block | Nest)[]>();
  for (const visit of visits.reverse()) {
    const nest = visit.latches.length > 0 ? { parts: [visit.block] } : undefined;
    if (nest) parts.set(visit, nest.parts);
    append(parts, visit.loop, nest ?? visit.block);
  }
  return parts.get(undefined);
}
