import { distance } from "fastest-levenshtein";

/** Counts two neighbours typed in the wrong order as one slip. */
function slips(typed: string, candidate: string): number {
  const edits = distance(typed, candidate);
  if (edits !== 2 || typed.length !== candidate.length) return edits;
  const at = typed.split("").findIndex((character, index) => character !== candidate[index]);
  return typed[at] === candidate[at + 1] && typed[at + 1] === candidate[at] ? 1 : 2;
}

/** Empty, or `; did you mean 'x'?` for the nearest candidate that a slip of the fingers could explain. */
export function didYouMean(name: string, candidates: Iterable<string>): string {
  const typed = name.toLowerCase();
  let fewest = Math.min(3, Math.floor(typed.length / 3)) + 1;
  let nearest: string | undefined;
  for (const candidate of candidates) {
    if (candidate === name || Math.abs(candidate.length - typed.length) >= fewest) continue;
    const count = slips(typed, candidate.toLowerCase());
    if (count < fewest) [fewest, nearest] = [count, candidate];
  }
  return nearest === undefined ? "" : `; did you mean '${nearest}'?`;
}

/** `1 argument` or `2 arguments`. */
export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}
