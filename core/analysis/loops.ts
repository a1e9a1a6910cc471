/** The nodes from a label to the last jump back into them. */
export interface Loop {
  readonly head: number;
  readonly end: number;
  /** 1 for a loop that lies in no other. */
  readonly depth: number;
  /** Whether it can be entered only at its head, and is no deeper than `DEEPEST_LOOP`. */
  readonly simple: boolean;
}

/** Passes walk a node once for each loop around it, and a tangle of `goto`s can make thousands of those. */
export const DEEPEST_LOOP = 12;

/** Takes, for each node, the label that it jumps to or a negative number. Outer loops come before those inside them. */
export function findLoops(targets: Int32Array): Loop[] {
  const lastSource = new Int32Array(targets.length).fill(-1);
  const firstSource = new Int32Array(targets.length).fill(targets.length);
  for (let at = 0; at < targets.length; at++) {
    const target = targets[at]!;
    if (target < 0) continue;
    if (target < at) lastSource[target] = at;
    else if (at < firstSource[target]!) firstSource[target] = at;
  }
  const found: { head: number; end: number; isEntered: boolean }[] = [];
  /** The labels and loops after the present node that no loop has taken in yet, the nearest last. */
  const later: { start: number; end: number; firstSource: number }[] = [];
  for (let head = targets.length - 1; head >= 0; head--) {
    let [end, first] = [Math.max(head, lastSource[head]!), targets.length];
    if (end === head && firstSource[head] === targets.length) continue;
    while (later.length > 0 && later.at(-1)!.start <= end) {
      const inner = later.pop()!;
      [end, first] = [Math.max(end, inner.end), Math.min(first, inner.firstSource)];
    }
    if (end > head) found.push({ head, end, isEntered: first < head });
    later.push({ start: head, end, firstSource: Math.min(first, firstSource[head]!) });
  }
  const ends: number[] = [];
  return found.toReversed().map(({ head, end, isEntered }) => {
    while (ends.length > 0 && ends.at(-1)! < head) ends.pop();
    const depth = ends.push(end);
    return { head, end, depth, simple: !isEntered && depth <= DEEPEST_LOOP };
  });
}
