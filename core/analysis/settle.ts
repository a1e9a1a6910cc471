// Summarises procedures, callees first, until no summary changes.
import type { Routine } from "./call-graph.js";
import { isSameCall } from "./calls.js";
import type { Summaries } from "./summaries.js";
import { summarise } from "./summary.js";

/** Says whether callers have something new to learn. */
function summariseOne(whole: Summaries, { procedure }: Routine): boolean {
  const body = whole.bodyOf(procedure);
  const old = body.summary.call;
  summarise(body, whole.unseen.call);
  return !isSameCall(old, body.summary.call);
}

function settleCycle(whole: Summaries, routines: readonly Routine[]): void {
  const callers = new Map(routines.map((routine) => [routine, [] as Routine[]]));
  for (const caller of routines) for (const callee of caller.callees) callers.get(callee)?.push(caller);
  const stale = new Set(routines);
  for (const routine of stale) {
    stale.delete(routine);
    if (summariseOne(whole, routine)) for (const caller of callers.get(routine)!) stale.add(caller);
  }
}

export function settleAll(whole: Summaries): void {
  const { bottomUp, looseCode } = whole.graph;
  for (let start = 0, end = 1; start < bottomUp.length; start = end++) {
    if (!bottomUp[start]!.recursive) summariseOne(whole, bottomUp[start]!);
    else {
      while (bottomUp[end]?.recursive) end++;
      settleCycle(whole, bottomUp.slice(start, end));
    }
  }
  for (const routine of looseCode) summariseOne(whole, routine);
}

/** Summarises a procedure that has changed, and the callers that this affects. Gives all of those. */
export function settleFrom(whole: Summaries, edited: Routine): Routine[] {
  const [stale, revised] = [new Set([edited]), new Set<Routine>()];
  for (const routine of stale) {
    stale.delete(routine);
    revised.add(routine);
    if (!summariseOne(whole, routine)) continue;
    for (const caller of whole.graph.bottomUp) if (caller.callees.has(routine)) stale.add(caller);
  }
  return [...revised];
}
