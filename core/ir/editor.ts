import type { Node } from "./nodes.js";

/** What is left of nodes among which some have been struck out. */
export function compact(nodes: readonly (Node | undefined)[]): Node[] {
  const kept: Node[] = [];
  for (let at = 0; at < nodes.length; at++) if (nodes[at]) kept.push(nodes[at]!);
  return kept;
}

/** The nodes with some, by their indices, replaced by any number of others. */
export function expand(nodes: readonly Node[], replacements: ReadonlyMap<number, readonly Node[]>): Node[] {
  const result: Node[] = [];
  let next = 0;
  for (const at of Int32Array.from(replacements.keys()).sort()) {
    while (next < at) result.push(nodes[next++]!);
    const replacement = replacements.get(next++)!;
    for (let index = 0; index < replacement.length; index++) result.push(replacement[index]!);
  }
  while (next < nodes.length) result.push(nodes[next++]!);
  return result;
}
