import { fail } from "../diagnostics/compile-error.js";
import { LIMITS } from "../syntax/limits.js";
import type * as Syntax from "../syntax/tree.js";
import type { Type } from "./entities.js";
import { checkNumber } from "./expressions.js";
import { tagNamed } from "./paths.js";
import type { Scope } from "./scope.js";
import { signatureOf, stackConvention } from "./signatures.js";
import { defineStruct } from "./structs.js";
import { DWORD, pointerTo, scalarNamed, VOID } from "./types.js";

/** The type that a declaration starts with. A struct that is spelt out there is defined. */
export function baseType(scope: Scope, { words, declarators, position }: Syntax.Variables): Type {
  const { type } = words;
  scope.unit.listener?.spells(words, declarators);
  if (type?.kind === "aggregate") return defineStruct(scope, type);
  // A pointer to a tag is only a machine word, so the tag may be declared later or be the one that is being defined.
  if (type?.kind === "tag")
    return declarators.every((declarator) => declarator.stars) ? VOID : tagNamed(scope, type.name);
  if (type) return scalarNamed(type.name, scope.unit.settings.bits);
  const untyped = declarators.find((declarator) => !declarator.parameterList);
  return untyped ? fail(`'${untyped.name?.text ?? ":"}' needs a type before it`, position) : scope.word;
}

export function isPrototype({ parameterList, pointsToFunction }: Syntax.Declarator): boolean {
  return parameterList !== undefined && !pointsToFunction;
}

/** The type of one element, and the size of them all; 0 after `[]`. */
export interface Shape {
  readonly type: Type;
  readonly size: number;
  readonly volatile?: boolean | undefined;
}

export function shapeOf(scope: Scope, base: Type, words: Syntax.Words, declarator: Syntax.Declarator): Shape {
  const { unit } = scope;
  const { stars, count, position, owner } = declarator;
  if (owner) fail("only a method can be defined with '::'", position);
  let type = base;
  if (declarator.pointsToFunction) {
    const signature = signatureOf(unit, words, declarator, stackConvention(unit));
    type = { ...(words.far ? DWORD : scope.word), name: "function*", signature };
  } else if (stars)
    type = pointerTo(base.kind === "scalar" ? base : VOID, stars, Boolean(words.far), unit.settings.bits);
  if (type.kind === "scalar" && !type.size) fail("a variable cannot be void", position);
  const elements = count === "open" ? 0 : count ? checkNumber(scope, count, "the length of an array") : 1;
  if (elements < 0) fail("the length of an array cannot be negative", position);
  const size = elements * type.size;
  if (size > LIMITS.variableBytes)
    fail(`this array takes ${size} bytes, and the most is ${LIMITS.variableBytes}`, position);
  return { type, size, volatile: isVolatile(words, type) };
}

export function isVolatile(words: Syntax.Words, type: Type): boolean {
  return Boolean(words.volatile || (type.kind === "struct" && type.volatile));
}
