import { fail } from "../diagnostics/compile-error.js";
import { internalSymbol } from "../ir/nodes.js";
import type { Position } from "../source/source-file.js";
import { LIMITS, stop } from "../syntax/limits.js";
import { checkBody } from "./bodies.js";
import type { Statement } from "./checked.js";
import type { Callee } from "./entities.js";
import { parsedBody } from "./functions.js";
import { NotExpandable, Scope } from "./scope.js";

function canExpand({ definition, signature, owner, mustBeCalled }: Callee): boolean {
  if (definition?.body?.kind !== "deferred" || owner || mustBeCalled || signature.onFloatStack) return false;
  return signature.exit === "ret" && signature.parameters.every((parameter) => parameter.register);
}

/**
 * The statements that run in place of a call, if it is to be expanded. A function with stack parameters or locals
 * is called even after `@`: its frame would change the caller's, and the optimiser can still merge the two.
 */
export function expansionOf(outer: Scope, callee: Callee, asked: boolean, position: Position): Statement[] | undefined {
  const { unit } = outer;
  const { expansions, settings, options, totals } = unit;
  const isOffered = callee.definition?.words.inline && settings.expandInline && !callee.definition.frameless;
  const { name } = callee.symbol;
  if (asked && expansions.open.includes(callee)) fail(`'${name}' cannot be expanded inside itself`, position);
  if (!(asked || isOffered) || !canExpand(callee) || expansions.open.includes(callee)) return undefined;
  const isDeepest = expansions.open.length >= LIMITS.expansionDepth;
  if (asked && isDeepest) stop(`expansions are nested more than ${LIMITS.expansionDepth} deep`, position);
  const hasRoom = expansions.tokens < LIMITS.inlinedTokens && expansions.depth < LIMITS.nestingOfDeferred / 2;
  if (!asked && (isDeepest || !hasRoom)) return undefined;
  outer.requireRoomToParse(position);
  const exit = internalSymbol("end");
  const scope = new Scope(unit, {
    callee,
    frame: undefined,
    expansion: asked ? "asked" : "offered",
    exit,
    self: undefined,
    destructors: [],
  });
  const { state } = options;
  expansions.open.push(callee);
  try {
    const { parsedTokens } = totals.used;
    const body = parsedBody(unit, callee.definition!);
    expansions.tokens += totals.used.parsedTokens - parsedTokens;
    checkBody(scope, body, position);
    return scope.statements;
  } catch (error) {
    if (!(error instanceof NotExpandable)) throw error;
    callee.mustBeCalled = callee.mustBeCalled || error.always;
    return undefined;
  } finally {
    expansions.open.pop();
    options.state = state;
  }
}
