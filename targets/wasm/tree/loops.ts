// Orders a function's blocks so that each loop lies together, is entered only at its top, and holds every jump back.
import { assignment, Block, type Graph, jumpTo } from "./blocks.js";
import { constant, get, variable } from "./expression.js";
import { type Nest, reducibleParts, type Region } from "./reducible.js";

export interface Order {
  readonly blocks: Block[];
  /** By the place of a loop's first block, the place after its last. */
  readonly loopEnds: Map<number, number>;
}

type Part = Block | Nest | Region;

/** Loops with several entries are searched level by level. Past this many visits, the rest become one dispatch loop. */
const SPARE_VISITS = 50_000;
const VISITS_PER_BLOCK = 6;

/** Tarjan's strongly connected components, each before those that it leads to. Jumps to the head do not count. */
function componentsOf({ head, blocks }: Region): Block[][] {
  const unvisited = new Set(blocks);
  const lowest = new Map<Block, number>();
  const [open, components]: [Block[], Block[][]] = [[], []];
  const path: { block: Block; height: number; next: number }[] = [];
  const enter = (block: Block): void => {
    unvisited.delete(block);
    lowest.set(block, open.length);
    path.push({ block, height: open.push(block) - 1, next: 0 });
  };
  const reach = (from: Block, to: Block): unknown =>
    lowest.set(from, Math.min(lowest.get(from)!, lowest.get(to) ?? Infinity));
  for (enter(head); path.length > 0;) {
    const top = path.at(-1)!;
    const target = top.block.exit.targets[top.next++];
    if (target && unvisited.has(target)) enter(target);
    else if (target && target !== head) reach(top.block, target);
    if (target) continue;
    path.pop();
    if (lowest.get(top.block)! < top.height) reach(path.at(-1)!.block, top.block);
    else components.push(open.splice(top.height));
    if (open.length === top.height) for (const block of components.at(-1)!) lowest.set(block, Infinity);
  }
  return components.reverse();
}

/** Makes the jumps to the entries set a variable and go to one new head, which passes them on. */
class Dispatcher {
  readonly head = new Block();
  /** The blocks that set the variable, for the jumps from outside the loop and from inside it. */
  readonly outer = new Map<Block, Block>();
  readonly inner = new Map<Block, Block>();
  private readonly numbers: ReadonlyMap<Block, number>;
  private readonly next = variable();

  constructor(entries: ReadonlySet<Block>) {
    const targets = [...entries];
    this.numbers = new Map(targets.map((block, number) => [block, number]));
    this.head.exit = { kind: "table", operands: [get(this.next)], targets };
  }

  /** What a jump to the block must go to instead. */
  standInFor(target: Block, isInside: boolean): Block {
    const [number, made] = [this.numbers.get(target), isInside ? this.inner : this.outer];
    if (number === undefined) return target;
    if (!made.has(target)) {
      const setter = new Block();
      setter.statements = [assignment(this.next, constant(number))];
      setter.exit = jumpTo(this.head);
      made.set(target, setter);
    }
    return made.get(target)!;
  }
}

/** Without the jumps to these, the component has no cycle. */
function targetsOfJumpsBack(component: readonly Block[], places: ReadonlyMap<Block, number>): Block[] {
  const members = new Set(component);
  return component.flatMap((block) =>
    block.exit.targets.filter((target) => members.has(target) && !(places.get(target)! > places.get(block)!)),
  );
}

/** The region's blocks and the loops directly inside it, in order. With `flat`, those loops hold no others. */
function partsOf(region: Region, flat: ReadonlyMap<Block, number> | undefined): Part[] {
  const plain = reducibleParts(region);
  if (plain) return plain;
  const components = componentsOf(region);
  const entries = new Map<Block[], Set<Block>>();
  const loopOf = new Map<Block, Block[]>();
  for (const component of components) {
    const first = component[0]!;
    if (component.length === 1 && (first === region.head || !first.exit.targets.includes(first))) continue;
    entries.set(component, new Set(flat && targetsOfJumpsBack(component, flat)));
    for (const block of component) loopOf.set(block, component);
  }
  for (const block of region.blocks)
    for (const target of block.exit.targets)
      if (loopOf.get(target) !== loopOf.get(block)) entries.get(loopOf.get(target)!)?.add(target);
  const dispatchers = new Map<Block[] | undefined, Dispatcher>();
  for (const [loop, found] of entries) if (found.size > 1) dispatchers.set(loop, new Dispatcher(found));
  for (const block of dispatchers.size > 0 ? region.blocks : []) {
    block.exit.targets.forEach((target, index, targets) => {
      const loop = loopOf.get(target);
      targets[index] = dispatchers.get(loop)?.standInFor(target, loop === loopOf.get(block)) ?? target;
    });
  }
  return components.flatMap((blocks): Part[] => {
    const dispatcher = dispatchers.get(blocks);
    if (!dispatcher) return entries.has(blocks) ? [{ head: blocks[0]!, blocks }] : blocks;
    const { head, outer, inner } = dispatcher;
    return [...outer.values(), { head, blocks: [head, ...blocks, ...inner.values()] }];
  });
}

/** A loop with several entries gets a dispatcher, whose blocks are new. */
export function orderBlocks({ blocks }: Graph): Order {
  const order: Order = { blocks: [], loopEnds: new Map() };
  const places = new Map(blocks.map((block, place) => [block, place]));
  let allowance = SPARE_VISITS + VISITS_PER_BLOCK * blocks.length;
  // The next comes last. A number closes the loop that began at that place.
  const tasks: (Part | number)[] = partsOf({ head: blocks[0]!, blocks }, undefined).reverse();
  for (let task = tasks.pop(); task !== undefined; task = tasks.pop()) {
    if (typeof task === "number") order.loopEnds.set(task, order.blocks.length);
    else if (task instanceof Block) order.blocks.push(task);
    else {
      if ("blocks" in task) allowance -= task.blocks.length;
      const parts = "blocks" in task ? partsOf(task, allowance < 0 ? places : undefined) : task.parts;
      tasks.push(order.blocks.length);
      for (const part of parts.toReversed()) tasks.push(part);
    }
  }
  return order;
}
