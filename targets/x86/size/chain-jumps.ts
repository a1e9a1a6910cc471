import type { Instruction, LinkSymbol, Node, Procedure, ProcedurePass } from "../../../core/index.js";
import { internalSymbol, label, symbolsIn } from "../../../core/index.js";
import { append, callGraph, Editor, hasFrame, isOp } from "../../../core/passes/index.js";
import { jumpTarget, jumpTo, like, mayRewrite } from "../../../core/passes/index.js";
import { type Shapes, shapesOf } from "./shapes.js";

const SHORT_JUMP = 2;
const SHORT_REACH = 126;
const MOST_ROUNDS = 2;
const MOST_HOPS = 3;
/** In nodes. */
const FEWEST_FOR_LONG_JUMP = 40;

function exitBytes(procedure: Procedure): number {
  const { frame, cpu } = procedure;
  const unwinding = !hasFrame(procedure) ? 0 : frame.locals.length > 0 && cpu === 0 ? 3 : 1;
  return unwinding + (frame.popBytes > 0 && !frame.poppedInto ? 3 : 1);
}

/** A guess at a procedure's layout. The linker has the last word, so a wrong guess costs only bytes. */
class Layout {
  readonly addresses: Int32Array;
  readonly sizes: Int32Array;
  /** The indices of the jumps to each label. */
  readonly jumps = new Map<LinkSymbol, number[]>();
  readonly labels = new Map<LinkSymbol, number>();

  constructor(procedure: Procedure, jumps: readonly number[], shapes: Shapes) {
    const { nodes, bits, cpu } = procedure;
    this.addresses = new Int32Array(nodes.length + 1);
    this.sizes = new Int32Array(nodes.length);
    for (const at of jumps) {
      append(this.jumps, jumpTarget(nodes[at], shapes.instructions)!, at);
      this.sizes[at] = SHORT_JUMP;
    }
    for (let at = 0; at < nodes.length; at++) {
      const node = nodes[at]!;
      if (node.kind === "label") this.labels.set(node.symbol, at);
      else if (node.kind === "instruction")
        this.sizes[at] ||= node.op === "return" ? exitBytes(procedure) : shapes.sizeOf(node);
    }
    const nearBytes = (at: number): number => bits / 8 + (isOp(nodes[at], "jmp") ? 1 : cpu < 3 ? 3 : 2);
    for (let round = 0, grown = true; grown && round < MOST_ROUNDS; round++) {
      grown = false;
      for (let at = 0; at < nodes.length; at++) this.addresses[at + 1] = this.addresses[at]! + this.sizes[at]!;
      for (const [target, sources] of this.jumps) {
        for (const at of sources) {
          if (this.isLong(at) || this.reaches(at, this.labels.get(target))) continue;
          this.sizes[at] = nearBytes(at);
          grown = true;
        }
      }
    }
  }

  isLong(jump: number): boolean {
    return this.sizes[jump]! > SHORT_JUMP;
  }

  reaches(jump: number, to: number | undefined): boolean {
    return (
      to !== undefined && Math.abs(this.addresses[to]! - this.addresses[jump + (to > jump ? 1 : 0)]!) <= SHORT_REACH
    );
  }
}

/** For each long jump that can be short, the jump with the same goal that it may go to. */
function findRelays(nodes: readonly Node[], layout: Layout): Map<number, number> {
  const relays = new Map<number, number>();
  for (const [target, sources] of layout.jumps) {
    if (sources.length < 2) continue;
    const place = layout.labels.get(target) ?? Infinity;
    const forward = sources.filter((at) => at < place).toReversed();
    // The last jump back closes a loop, and is the likeliest to run often.
    const backward = sources.filter((at) => at > place);
    for (const side of [forward, backward])
      relayWithin(side, side === backward ? side.at(-1) : undefined, nodes, layout, relays);
  }
  return relays;
}

/** `sources` go outwards from their target. */
function relayWithin(
  sources: number[],
  kept: number | undefined,
  nodes: readonly Node[],
  layout: Layout,
  relays: Map<number, number>,
): void {
  const hops = new Map<number, number>();
  sources.forEach((at, index) => {
    if (!layout.isLong(at) || at === kept || hops.has(at)) return;
    let best: number | undefined;
    for (const step of [-1, 1]) {
      for (let other = index + step; layout.reaches(at, sources[other]); other += step) {
        const relay = sources[other]!;
        const suits = isOp(nodes[relay], "jmp") || isOp(nodes[relay], (nodes[at] as Instruction).op);
        const depth = hops.get(relay) ?? 0;
        if (suits && depth < MOST_HOPS && (best === undefined || depth < (hops.get(best) ?? 0))) best = relay;
      }
      if (best !== undefined) break;
    }
    if (best === undefined) return;
    relays.set(at, best);
    if (!hops.has(best)) hops.set(best, 0);
    hops.set(at, hops.get(best)! + 1);
  });
}

/** The last `return` goes if nothing runs on into it, and each jump to it has become a `return` of its own. */
function withoutUnusedExit(nodes: Node[], tabled: ReadonlySet<LinkSymbol>): Node[] {
  const [before, exit, last] = nodes.slice(-3);
  const isCutOff = (isOp(before, "jmp") || isOp(before, "return")) && isOp(last, "return");
  if (!isCutOff || exit?.kind !== "label" || exit.symbol.kind !== "internal" || tabled.has(exit.symbol)) return nodes;
  return nodes.some((node) => symbolsIn(node).includes(exit.symbol)) ? nodes : nodes.slice(0, -2);
}

export const chainJumps: ProcedurePass = {
  name: "chain-jumps",
  description: "return in place of jumping to the exit; under /OC, reach far labels through nearby jumps",
  preserves: [callGraph],
  onProcedure(procedure, context): Node[] | undefined {
    const { nodes, goal, bits, frame } = procedure;
    if (!mayRewrite(procedure, context)) return undefined;
    const { instructions } = context.compilation;
    const exits = new Set<LinkSymbol | undefined>();
    const jumps: number[] = [];
    for (let at = 0; at < nodes.length; at++) {
      const node = nodes[at]!;
      if (node.kind === "label" && isOp(nodes[at + 1], "return") && frame.exit !== "none") exits.add(node.symbol);
      else if (jumpTarget(node, instructions)) jumps.push(at);
    }
    const hasLongJumps = goal === "size" && jumps.length > 1 && nodes.length >= FEWEST_FOR_LONG_JUMP;
    const layout = hasLongJumps ? new Layout(procedure, jumps, shapesOf(instructions, bits)) : undefined;
    const relays = layout ? findRelays(nodes, layout) : new Map<number, number>();
    const names = new Map([...relays.values()].map((at) => [at, internalSymbol("relay")]));
    const editor = new Editor(procedure);
    for (const at of jumps) {
      const [jump, relay, name] = [nodes[at] as Instruction, relays.get(at), names.get(at)];
      const bytes = goal === "speed" ? Infinity : layout && relay === undefined ? layout.sizes[at]! : SHORT_JUMP;
      const returns = jump.op === "jmp" && exits.has(jumpTarget(jump, instructions)) && exitBytes(procedure) <= bytes;
      const relayed = relay === undefined ? jump : jumpTo(names.get(relay)!, jump, jump.op);
      const node = returns ? like(jump, "return") : relayed;
      if (name || node !== jump) editor.replace(at, name ? [label(name), node] : [node]);
    }
    const result = editor.finish();
    return result && withoutUnusedExit(result, context.get(callGraph).tabled);
  },
};
