// A compile ends before V8 has optimised most of the code, and unoptimised code pays dearly for the iterator protocol.
// So the bundle's `for...of` loops and array patterns are rewritten to index arrays directly.
import { type ArrayPattern, type Expression, type ForOfStatement, parse, type Pattern } from "acorn";
import { simple } from "acorn-walk";
import MagicString from "magic-string";

const HELPERS =
  "var $isArray = Array.isArray, $first = (items, count) => { if ($isArray(items)) return items; " +
  "const taken = []; for (const item of items) if (taken.push(item) === count) break; return taken; };";

function isPlain(pattern: Pattern): pattern is ArrayPattern {
  return pattern.type === "ArrayPattern" && pattern.elements.every((each) => each && each.type !== "RestElement");
}

/** `[a, b]` becomes `{0: a, 1: b}`. */
function byIndex(text: MagicString, pattern: ArrayPattern): void {
  text.update(pattern.start, pattern.start + 1, "{").update(pattern.end - 1, pattern.end, "}");
  pattern.elements.forEach((element, index) => text.appendLeft(element!.start, `${index}: `));
}

function rewritePattern(text: MagicString, pattern: Pattern, value: Expression | null | undefined): void {
  if (!value || !isPlain(pattern)) return;
  byIndex(text, pattern);
  if (value.type !== "ArrayExpression")
    text.appendLeft(value.start, "$first(").appendRight(value.end, `, ${pattern.elements.length})`);
}

/** Any other iterable is still iterated, but is not closed on `break`: no generator here has a `finally`. */
function rewriteLoop(text: MagicString, { await: awaits, left, right, body, start }: ForOfStatement): void {
  if (awaits || left.type !== "VariableDeclaration") return;
  const pattern = left.declarations[0]!.id;
  let item = "$each === null ? $all[$at++] : $step.value";
  if (isPlain(pattern)) {
    byIndex(text, pattern);
    item = `$first(${item}, ${pattern.elements.length})`;
  }
  const setUp = "$each = $isArray($all) ? null : $all[Symbol.iterator](), $at = 0, $step";
  const test = "$each === null ? $at < $all.length : !($step = $each.next()).done";
  const declaration = `${text.slice(left.start, left.end)} = ${item};`;
  text.overwrite(start, right.start, "for (let $all = (");
  text.update(right.end, body.start, `), ${setUp}; ${test};) { ${declaration}\n`).appendLeft(body.end, " }");
}

export function withIndexLoops(source: string): string {
  const text = new MagicString(source);
  simple(parse(source, { ecmaVersion: "latest" }), {
    ForOfStatement: (loop) => rewriteLoop(text, loop),
    VariableDeclarator: ({ id, init }) => rewritePattern(text, id, init),
  });
  return text.toString().replace('"use strict";', `"use strict"; ${HELPERS.replaceAll("$", "$$$$")}`);
}
